// Memory and string routines, as in standard C. GCC calls the first four on its own, for instance to copy a structure.
#pragma once

#include <stddef.h>

void *memcpy(void *restrict destination, const void *restrict source, size_t bytes);
void *memmove(void *destination, const void *source, size_t bytes);
void *memset(void *destination, int value, size_t bytes);
int memcmp(const void *left, const void *right, size_t bytes);

size_t strlen(const char *text);
int strcmp(const char *left, const char *right);
int strncmp(const char *left, const char *right, size_t most_bytes);
char *strchr(const char *text, int character);
char *strcpy(char *restrict destination, const char *restrict source);
