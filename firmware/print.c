#include "print.h"

#include "format.h"
#include "lock.h"
#include "syscall.h"

enum { STDOUT_DESCRIPTOR = 1, STDERR_DESCRIPTOR = 2, STREAM_BUFFER_BYTES = 1024, EINTR = 4 };

struct Stream {
  Lock lock; // Guards the rest.
  bool has_failed;
  size_t used;
  char buffer[STREAM_BUFFER_BYTES];
};

static FILE standard_output, standard_error;
FILE *const stdout = &standard_output, *const stderr = &standard_error;

static void drain(FILE *stream) {
  int descriptor = stream == stdout ? STDOUT_DESCRIPTOR : STDERR_DESCRIPTOR;
  for (size_t sent = 0; sent < stream->used && !stream->has_failed;) {
    long result = syscall3(SYS_WRITE, descriptor, (long)&stream->buffer[sent], (long)(stream->used - sent));
    if (result > 0) sent += (size_t)result;
    else if (result != -EINTR) stream->has_failed = true;
  }
  stream->used = 0;
}

static void append_to_stream(void *context, char character) {
  FILE *stream = context;
  if (stream->used == sizeof stream->buffer) drain(stream);
  stream->buffer[stream->used++] = character;
}

int fflush(FILE *stream) {
  lock_acquire(&stream->lock);
  drain(stream);
  int result = stream->has_failed ? -1 : 0;
  lock_release(&stream->lock);
  return result;
}

int vfprintf(FILE *stream, const char *format, va_list arguments) {
  lock_acquire(&stream->lock);
  int count = format_to_sink(append_to_stream, stream, format, arguments);
  if (stream == stderr) drain(stream);
  lock_release(&stream->lock);
  return count;
}

int fprintf(FILE *stream, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int count = vfprintf(stream, format, arguments);
  va_end(arguments);
  return count;
}

int printf(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int count = vfprintf(stdout, format, arguments);
  va_end(arguments);
  return count;
}

typedef struct {
  char *next;
  size_t room; // Includes the place of the terminating zero.
} TextBuffer;

static void append_to_text(void *context, char character) {
  TextBuffer *text = context;
  if (text->room <= 1) return;
  *text->next++ = character;
  text->room--;
}

int snprintf(char *buffer, size_t capacity, const char *format, ...) {
  TextBuffer text = {buffer, capacity};
  va_list arguments;
  va_start(arguments, format);
  int count = format_to_sink(append_to_text, &text, format, arguments);
  va_end(arguments);
  if (capacity > 0) *text.next = '\0';
  return count;
}
