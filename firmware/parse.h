// Numbers from text. Each parser takes the whole text or nothing: on failure it returns false and leaves `value` alone.
#pragma once

#include <stdbool.h>

// An optional sign and decimal digits. Fails on overflow.
bool parse_long(const char *text, long *value);

// A decimal such as 2, -0.5 or 1e-6, to within a few units in the last place. Fails on overflow.
bool parse_double(const char *text, double *value);
