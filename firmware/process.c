#include "process.h"

#include "print.h"
#include "syscall.h"

int main(int argc, char **argv);

// The linker rewrites accesses to small globals to go through gp, and must not rewrite the one that sets gp.
__asm__(".pushsection .text._start, \"ax\"\n"
        ".globl _start\n"
        ".type _start, @function\n"
        "_start:\n"
        "  .option push\n"
        "  .option norelax\n"
        "  lla gp, __global_pointer$\n"
        "  .option pop\n"
        "  mv a0, sp\n"
        "  tail run_main\n"
        ".size _start, . - _start\n"
        ".popsection");

// Linux leaves argc on top of the stack, with the argument pointers after it.
__attribute__((used)) static _Noreturn void run_main(long *initial_stack) {
  exit(main((int)initial_stack[0], (char **)&initial_stack[1]));
}

void exit(int status) {
  fflush(stdout);
  syscall3(SYS_EXIT_GROUP, status, 0, 0);
  __builtin_unreachable();
}

void fatal(const char *format, ...) {
  fflush(stdout);
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fprintf(stderr, "\n");
  exit(1);
}
