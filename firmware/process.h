// The life of the process: it starts in `main(argc, argv)`, and ends when that returns or any thread calls `exit`.
#pragma once

// Flushes standard output and ends every thread.
_Noreturn void exit(int status);

// Prints the message and a newline to standard error, and exits with 1.
_Noreturn void fatal(const char *format, ...) __attribute__((format(printf, 1, 2)));
