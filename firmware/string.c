#include "string.h"

#include <stdint.h>

typedef uint64_t __attribute__((may_alias)) Word;

static void copy_upwards(unsigned char *to, const unsigned char *from, size_t bytes) {
  if (((uintptr_t)to | (uintptr_t)from) % sizeof(Word) == 0) {
    for (; bytes >= sizeof(Word); bytes -= sizeof(Word), to += sizeof(Word), from += sizeof(Word)) {
      *(Word *)to = *(const Word *)from;
    }
  }
  while (bytes-- > 0) *to++ = *from++;
}

void *memcpy(void *restrict destination, const void *restrict source, size_t bytes) {
  copy_upwards(destination, source, bytes);
  return destination;
}

void *memmove(void *destination, const void *source, size_t bytes) {
  unsigned char *to = destination;
  const unsigned char *from = source;
  if ((uintptr_t)to - (uintptr_t)from >= bytes) {
    copy_upwards(to, from, bytes);
  } else {
    // The destination starts inside the source, whose tail an upward copy would overwrite before reading it.
    while (bytes-- > 0) to[bytes] = from[bytes];
  }
  return destination;
}

void *memset(void *destination, int value, size_t bytes) {
  unsigned char *to = destination;
  Word pattern = (unsigned char)value * 0x0101010101010101u;
  for (; bytes > 0 && (uintptr_t)to % sizeof(Word) != 0; bytes--) *to++ = (unsigned char)value;
  for (; bytes >= sizeof(Word); bytes -= sizeof(Word), to += sizeof(Word)) *(Word *)to = pattern;
  while (bytes-- > 0) *to++ = (unsigned char)value;
  return destination;
}

int memcmp(const void *left, const void *right, size_t bytes) {
  const unsigned char *left_bytes = left, *right_bytes = right;
  for (size_t i = 0; i < bytes; i++) {
    if (left_bytes[i] != right_bytes[i]) return left_bytes[i] - right_bytes[i];
  }
  return 0;
}

size_t strlen(const char *text) {
  return (size_t)(strchr(text, '\0') - text);
}

int strcmp(const char *left, const char *right) {
  return strncmp(left, right, SIZE_MAX);
}

int strncmp(const char *left, const char *right, size_t most_bytes) {
  for (size_t i = 0; i < most_bytes; i++) {
    if (left[i] != right[i] || left[i] == '\0') return (unsigned char)left[i] - (unsigned char)right[i];
  }
  return 0;
}

char *strchr(const char *text, int character) {
  for (; *text != (char)character; text++) {
    if (*text == '\0') return NULL;
  }
  return (char *)text;
}

char *strcpy(char *restrict destination, const char *restrict source) {
  return memcpy(destination, source, strlen(source) + 1);
}
