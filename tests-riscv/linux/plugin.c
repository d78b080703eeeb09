/* A shared library, for dlopen.c. */
static __thread int calls = 10;

int count_call(void) { return ++calls; }

void crash_in_library(int *pointer) { *pointer = 1; }
