#include "format.h"

#include <stdbool.h>
#include <stdint.h>

#include "decimal.h"
#include "math.h"
#include "string.h"

enum { NO_PRECISION = -1, DEFAULT_FLOAT_PRECISION = 6, MAX_INTEGER_DIGITS = 22 };

typedef struct {
  CharacterSink *sink;
  void *context;
  int count;
} Output;

typedef struct {
  bool left_justify, zero_pad, alternate, is_long;
  const char *positive_sign;
  int width, precision;
  char letter;
} Conversion;

static int max(int left, int right) {
  return left > right ? left : right;
}

static void put(Output *output, char character) {
  output->sink(output->context, character);
  output->count++;
}

static void put_repeated(Output *output, char character, int count) {
  for (int i = 0; i < count; i++) put(output, character);
}

static void put_text(Output *output, const char *text, int length) {
  for (int i = 0; i < length; i++) put(output, text[i]);
}

// Writes what comes before a field's body, and returns how many spaces must follow it.
static int open_field(Output *output, const Conversion *conversion, const char *prefix, int body_length) {
  int prefix_length = (int)strlen(prefix);
  int padding = conversion->width - prefix_length - body_length;
  if (!conversion->left_justify && !conversion->zero_pad) put_repeated(output, ' ', padding);
  put_text(output, prefix, prefix_length);
  if (conversion->left_justify) return padding;
  if (conversion->zero_pad) put_repeated(output, '0', padding);
  return 0;
}

static void format_text(Output *output, Conversion conversion, const char *prefix, const char *text, int length) {
  conversion.zero_pad = false;
  int trailing_spaces = open_field(output, &conversion, prefix, length);
  put_text(output, text, length);
  put_repeated(output, ' ', trailing_spaces);
}

static void format_string(Output *output, Conversion conversion, const char *text) {
  if (text == NULL) text = "(null)";
  int length = 0;
  while (length != conversion.precision && text[length] != '\0') length++;
  format_text(output, conversion, "", text, length);
}

static void format_integer(Output *output, Conversion conversion, const char *prefix, uint64_t value, unsigned base) {
  const char *alphabet = conversion.letter == 'X' ? "0123456789ABCDEF" : "0123456789abcdef";
  char digits[MAX_INTEGER_DIGITS];
  int count = 0;
  for (; value != 0; value /= base) digits[count++] = alphabet[value % base];

  if (conversion.precision == NO_PRECISION) conversion.precision = 1;
  else conversion.zero_pad = false;
  int leading_zeros = max(conversion.precision - count, conversion.alternate && base == 8 ? 1 : 0);
  int trailing_spaces = open_field(output, &conversion, prefix, leading_zeros + count);
  put_repeated(output, '0', leading_zeros);
  while (count > 0) put(output, digits[--count]);
  put_repeated(output, ' ', trailing_spaces);
}

static void format_signed(Output *output, Conversion conversion, int64_t value) {
  if (value < 0) format_integer(output, conversion, "-", -(uint64_t)value, 10);
  else format_integer(output, conversion, conversion.positive_sign, (uint64_t)value, 10);
}

static void format_unsigned(Output *output, Conversion conversion, uint64_t value) {
  unsigned base = conversion.letter == 'u' ? 10 : conversion.letter == 'o' ? 8 : 16;
  bool has_prefix = conversion.alternate && base == 16 && value != 0;
  format_integer(output, conversion, !has_prefix ? "" : conversion.letter == 'X' ? "0X" : "0x", value, base);
}

// Rounds for %g, and rewrites the conversion as the %e or %f that it stands for.
static void choose_general_style(Conversion *conversion, Decimal *decimal) {
  int significant_digits = max(conversion->precision, 1);
  decimal_round(decimal, significant_digits);
  int exponent = decimal->point - 1;
  int shown_digits = conversion->alternate ? significant_digits : decimal->count;
  conversion->letter = exponent < -4 || exponent >= significant_digits ? 'e' : 'f';
  conversion->precision = max(shown_digits - (conversion->letter == 'e' ? 1 : decimal->point), 0);
}

static void format_double(Output *output, Conversion conversion, double value) {
  const char *sign = signbit(value) ? "-" : conversion.positive_sign;
  if (!isfinite(value)) {
    format_text(output, conversion, sign, isnan(value) ? "nan" : "inf", 3);
    return;
  }
  Decimal decimal;
  decimal_expand(&decimal, value);
  if (conversion.precision == NO_PRECISION) conversion.precision = DEFAULT_FLOAT_PRECISION;
  if (conversion.letter == 'g') choose_general_style(&conversion, &decimal);
  bool is_scientific = conversion.letter == 'e';
  decimal_round(&decimal, (is_scientific ? 1 : decimal.point) + conversion.precision);

  int point = is_scientific ? 1 : decimal.point;
  int whole_digits = max(point, 1);
  bool shows_point = conversion.precision > 0 || conversion.alternate;
  int exponent = decimal.point - 1;
  int exponent_length = !is_scientific ? 0 : exponent <= -100 || exponent >= 100 ? 5 : 4;
  int length = whole_digits + shows_point + conversion.precision + exponent_length;

  int trailing_spaces = open_field(output, &conversion, sign, length);
  for (int i = point - whole_digits; i < point; i++) put(output, decimal_digit(&decimal, i));
  if (shows_point) put(output, '.');
  for (int i = 0; i < conversion.precision; i++) put(output, decimal_digit(&decimal, point + i));
  if (is_scientific) {
    put(output, 'e');
    format_signed(output, (Conversion){.positive_sign = "+", .precision = 2}, exponent);
  }
  put_repeated(output, ' ', trailing_spaces);
}

// Reads a width or a precision.
static int take_count(const char **format, va_list *arguments) {
  if (**format == '*') {
    ++*format;
    return va_arg(*arguments, int);
  }
  int count = 0;
  for (; **format >= '0' && **format <= '9'; ++*format) count = count * 10 + (**format - '0');
  return count;
}

// Reads what follows a '%'.
static Conversion take_conversion(const char **format, va_list *arguments) {
  Conversion conversion = {.positive_sign = "", .precision = NO_PRECISION};
  for (;; ++*format) {
    if (**format == '-') conversion.left_justify = true;
    else if (**format == '0') conversion.zero_pad = true;
    else if (**format == '#') conversion.alternate = true;
    else if (**format == '+') conversion.positive_sign = "+";
    else if (**format == ' ') conversion.positive_sign = *conversion.positive_sign == '+' ? "+" : " ";
    else break;
  }
  conversion.width = take_count(format, arguments);
  if (conversion.width < 0) {
    conversion.left_justify = true;
    conversion.width = -conversion.width;
  }
  if (**format == '.') {
    ++*format;
    conversion.precision = max(take_count(format, arguments), NO_PRECISION);
  }
  for (; **format == 'l' || **format == 'z'; ++*format) conversion.is_long = true;
  conversion.letter = **format;
  if (conversion.letter != '\0') ++*format;
  return conversion;
}

// Returns false if the conversion is not one of ours.
static bool format_argument(Output *output, Conversion conversion, va_list *arguments) {
  switch (conversion.letter) {
  case 'd':
  case 'i':
    format_signed(output, conversion, conversion.is_long ? va_arg(*arguments, long) : va_arg(*arguments, int));
    return true;
  case 'u':
  case 'o':
  case 'x':
  case 'X':
    format_unsigned(output, conversion,
                    conversion.is_long ? va_arg(*arguments, unsigned long) : va_arg(*arguments, unsigned));
    return true;
  case 'p':
    format_integer(output, conversion, "0x", (uintptr_t)va_arg(*arguments, void *), 16);
    return true;
  case 'c':
    format_text(output, conversion, "", &(char){(char)va_arg(*arguments, int)}, 1);
    return true;
  case 's':
    format_string(output, conversion, va_arg(*arguments, const char *));
    return true;
  case 'e':
  case 'f':
  case 'g':
    format_double(output, conversion, va_arg(*arguments, double));
    return true;
  case '%':
    put(output, '%');
    return true;
  default:
    return false;
  }
}

int format_to_sink(CharacterSink *sink, void *context, const char *format, va_list arguments) {
  Output output = {sink, context, 0};
  va_list remaining;
  va_copy(remaining, arguments);
  while (*format != '\0') {
    const char *start = format++;
    bool converted = *start == '%' && format_argument(&output, take_conversion(&format, &remaining), &remaining);
    if (!converted) put_text(&output, start, (int)(format - start));
  }
  va_end(remaining);
  return output.count;
}
