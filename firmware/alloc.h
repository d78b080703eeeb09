// Thread-safe allocation, as in standard C. Every block starts on a cache line and shares its lines with no other.
#pragma once

#include <stddef.h>

void *malloc(size_t bytes);
void *calloc(size_t count, size_t bytes_each);
void free(void *block);
