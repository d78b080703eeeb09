#include "parse.h"

#include "math.h"

static bool is_digit(char character) {
  return character >= '0' && character <= '9';
}

// Steps over a sign, if there is one, and returns 1 or -1.
static int take_sign(const char **text) {
  if (**text != '-' && **text != '+') return 1;
  return *(*text)++ == '-' ? -1 : 1;
}

bool parse_long(const char *text, long *value) {
  int sign = take_sign(&text);
  long total = 0;
  do {
    if (!is_digit(*text)) return false;
    // Digits carry the sign, because the most negative long has no positive twin.
    if (__builtin_mul_overflow(total, 10, &total)) return false;
    if (__builtin_add_overflow(total, sign * (*text - '0'), &total)) return false;
  } while (*++text != '\0');
  *value = total;
  return true;
}

static double scale_by_power_of_ten(double value, double exponent) {
  if (value == 0) return 0;
  // Up to 10^22 the powers are exact, so dividing by one rounds a short decimal correctly.
  if (exponent < -300) return value / 1e300 / pow(10, -exponent - 300);
  return exponent < 0 ? value / pow(10, -exponent) : value * pow(10, exponent);
}

bool parse_double(const char *text, double *value) {
  int sign = take_sign(&text);
  unsigned long significand = 0;
  long exponent = 0, written_exponent = 0;
  bool seen_digit = false, seen_point = false;
  for (; is_digit(*text) || (*text == '.' && !seen_point); text++) {
    if (*text == '.') {
      seen_point = true;
      continue;
    }
    seen_digit = true;
    if (seen_point) exponent--;
    if (significand < 1000000000000000000) significand = significand * 10 + (unsigned long)(*text - '0');
    else exponent++; // The digit is beyond a double's precision.
  }
  bool has_exponent = *text == 'e' || *text == 'E';
  if (!seen_digit || (has_exponent ? !parse_long(text + 1, &written_exponent) : *text != '\0')) return false;

  double magnitude = scale_by_power_of_ten((double)significand, (double)exponent + (double)written_exponent);
  if (isinf(magnitude)) return false;
  *value = sign * magnitude;
  return true;
}
