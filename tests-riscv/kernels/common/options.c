#include "options.h"

#include "runtime.h"

enum { MAX_STEPS = 1000000, EXIT_BAD_USAGE = 2 };

static const NumberOption THREADS = {.meaning = "threads", .least = 1, .most = MAX_THREADS};
static const NumberOption STEPS = {.meaning = "time steps", .least = 1, .most = MAX_STEPS};

static void print_usage_line(FILE *stream, const Usage *usage) {
  fprintf(stream, "usage: %s [-p THREADS] [-n SIZE]%s [-h]\n", usage->name,
          usage->default_steps > 0 ? " [-s STEPS]" : "");
}

static const char *form_of(const NumberOption *option) {
  return option->form != NULL ? option->form : "a whole number";
}

static void describe(const char *flag, const NumberOption *option) {
  printf("  %-11s %s: %s from %ld to %ld; ", flag, option->meaning, form_of(option), option->least, option->most);
}

static _Noreturn void show_help(const Usage *usage) {
  print_usage_line(stdout, usage);
  printf("%s\n", usage->summary);
  describe("-p THREADS", &THREADS);
  printf("default one for each core\n");
  describe("-n SIZE", &usage->size);
  printf("default %ld\n", usage->size.default_value);
  if (usage->default_steps > 0) {
    describe("-s STEPS", &STEPS);
    printf("default %ld\n", usage->default_steps);
  }
  exit(0);
}

__attribute__((format(printf, 2, 3))) static _Noreturn void reject(const Usage *usage, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fprintf(stderr, "%s: ", usage->name);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fprintf(stderr, "\n");
  print_usage_line(stderr, usage);
  exit(EXIT_BAD_USAGE);
}

// Reads "-p4" or "-p 4", leaving the cursor on the last word used.
static long take_number(const Usage *usage, const NumberOption *option, char ***cursor) {
  const char *flag = **cursor;
  const char *text = flag[2] != '\0' ? &flag[2] : *++*cursor;
  if (text == NULL) reject(usage, "%s (%s) needs a value", flag, option->meaning);
  long value;
  bool is_in_range = parse_long(text, &value) && value >= option->least && value <= option->most;
  if (!is_in_range || (option->has_form != NULL && !option->has_form(value))) {
    reject(usage, "%.2s (%s) must be %s from %ld to %ld, not '%s'", flag, option->meaning, form_of(option),
           option->least, option->most, text);
  }
  return value;
}

Options parse_options(const Usage *usage, int argc, char **argv) {
  Options options = {.threads = core_count(), .size = usage->size.default_value, .steps = usage->default_steps};
  for (char **cursor = argv + 1; cursor < argv + argc; cursor++) {
    const char *word = *cursor;
    char letter = word[0] == '-' ? word[1] : '\0';
    if (strcmp(word, "-h") == 0 || strcmp(word, "--help") == 0) show_help(usage);
    else if (letter == 'p') options.threads = take_number(usage, &THREADS, &cursor);
    else if (letter == 'n') options.size = take_number(usage, &usage->size, &cursor);
    else if (letter == 's' && usage->default_steps > 0) options.steps = take_number(usage, &STEPS, &cursor);
    else reject(usage, "unknown argument '%s'", word);
  }
  return options;
}
