// Formatted output, as in standard C; format.h lists the conversions.
//
// Standard output is written when its buffer fills, on `fflush` and at exit; standard error after every call.
// Calls from different threads do not interleave.
#pragma once

#include <stdarg.h>
#include <stddef.h>

typedef struct Stream FILE;
extern FILE *const stdout, *const stderr;

int printf(const char *format, ...) __attribute__((format(printf, 1, 2)));
int fprintf(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));
int vfprintf(FILE *stream, const char *format, va_list arguments);
int snprintf(char *buffer, size_t capacity, const char *format, ...) __attribute__((format(printf, 3, 4)));

// Returns 0, or -1 if any write to the stream has failed.
int fflush(FILE *stream);
