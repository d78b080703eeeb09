#include "check.h"
#include <setjmp.h>
#include <sys/mman.h>

#define WRITABLE (PROT_READ | PROT_WRITE)
#define ANONYMOUS (MAP_PRIVATE | MAP_ANONYMOUS)

static char *map(long bytes, int flags, int file) {
  char *start = mmap(NULL, bytes, WRITABLE, flags, file, 0);
  CHECK(start != MAP_FAILED);
  return start;
}

static sigjmp_buf escape;

static void leave(int signal, siginfo_t *info, void *context) { siglongjmp(escape, signal); }

/* The signal that a store raises, or 0. */
static int store_raises(volatile char *address) {
  int signal = sigsetjmp(escape, 1);
  if (!signal) *address = 1;
  return signal;
}

static void errors(void) {
  char *pages = map(2 * PAGE, ANONYMOUS, -1);
  FAILS(mmap(NULL, 0, WRITABLE, ANONYMOUS, -1, 0), EINVAL);
  FAILS(mmap(NULL, PAGE, WRITABLE, MAP_ANONYMOUS, -1, 0), EINVAL);
  FAILS(mmap(NULL, PAGE, WRITABLE, MAP_PRIVATE, 900, 0), EBADF);
  FAILS(mmap(NULL, 1L << 60, WRITABLE, ANONYMOUS, -1, 0), ENOMEM);
  FAILS(mmap(pages + 1, PAGE, WRITABLE, ANONYMOUS | MAP_FIXED, -1, 0), EINVAL);
  FAILS(munmap(pages + 1, PAGE), EINVAL);
  FAILS(munmap(pages, 0), EINVAL);
  FAILS(mprotect(pages + 1, PAGE, PROT_READ), EINVAL);
  FAILS(msync(pages, PAGE, MS_SYNC | MS_ASYNC), EINVAL);
  OK(munmap(pages + PAGE, PAGE));
  FAILS(mprotect(pages, 2 * PAGE, PROT_READ), ENOMEM);
  FAILS(msync(pages, 2 * PAGE, MS_SYNC), ENOMEM);
}

static void errors_that_qemu_omits(void) {
  char *pages = map(2 * PAGE, ANONYMOUS, -1);
  FAILS(mmap(pages, PAGE, WRITABLE, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0), EEXIST);
  FAILS(mremap(pages, PAGE, 2 * PAGE, 0), ENOMEM);
  FAILS(madvise(pages, PAGE, 99), EINVAL);
  FAILS(mlockall(MCL_ONFAULT), EINVAL);
  FAILS(mlock(pages, -1), EINVAL);
  FAILS(memfd_create(memset(pages, 'n', 250), 0), EINVAL);
  OK(munmap(pages + PAGE, PAGE));
  FAILS(madvise(pages, 2 * PAGE, MADV_NORMAL), ENOMEM);
  FAILS(mremap(pages + PAGE, PAGE, PAGE, 0), EFAULT);
}

static void protection(void) {
  char *pages = map(3 * PAGE, ANONYMOUS, -1);
  pages[PAGE] = 5;
  OK(mprotect(pages + PAGE, 1, PROT_NONE));
  CHECK(!store_raises(pages + PAGE - 1) && store_raises(pages + PAGE) == SIGSEGV && !store_raises(pages + 2 * PAGE));
  CHECK(mprotect(pages, 3 * PAGE, WRITABLE) == 0 && pages[PAGE] == 5);
  CHECK(munmap(pages + PAGE, PAGE) == 0 && store_raises(pages + PAGE) == SIGSEGV);
}

static void remapping(void) {
  char *pages = map(3 * PAGE, ANONYMOUS, -1), *target = map(PAGE, ANONYMOUS, -1);
  pages[0] = 1, pages[PAGE] = 2, pages[2 * PAGE] = 3;
  char *moved = mremap(pages, 2 * PAGE, 100 * PAGE, MREMAP_MAYMOVE);
  CHECK(moved != pages && moved[PAGE] == 2 && moved[2 * PAGE] == 0 && pages[2 * PAGE] == 3);
  CHECK(store_raises(pages) == SIGSEGV && mremap(moved, 100 * PAGE, PAGE, 0) == moved);
  CHECK(mremap(moved, PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, target) == target && target[0] == 1);
  CHECK(madvise(target, PAGE, MADV_DONTNEED) == 0 && target[0] == 0);
}

static void heap(void) {
  char *start = sbrk(3 * PAGE);
  start[2 * PAGE] = 1;
  CHECK(brk(start) == 0 && sbrk(3 * PAGE) == start && start[2 * PAGE] == 0);
  FAILS(sbrk(1L << 50), ENOMEM);
}

/* Other cores' caches still hold a frame's old contents when it is handed out again. */
static void *dirty_and_unmap(void *index) {
  for (int round = 0; round < 6; round++) {
    char *pages = map(2 * PAGE, ANONYMOUS, -1);
    for (int at = 0; at < 2 * PAGE; at += 256) CHECK(pages[at]++ == 0);
    OK(munmap(pages, 2 * PAGE));
  }
  return NULL;
}

static void reused_frames(void) { in_threads(4, dirty_and_unmap); }

static void sparse(void) {
  long bytes = 16L << 30;
  unsigned char resident[2];
  char *pages = map(bytes, ANONYMOUS | MAP_NORESERVE, -1);
  for (long at = 0; at < bytes; at += 1L << 30) pages[at] = at >> 30;
  for (long at = 0; at < bytes; at += 1L << 30) CHECK(pages[at] == at >> 30 && pages[at + 99] == 0);
  CHECK(mincore(pages, 2 * PAGE, resident) == 0 && resident[0] & 1);
  OK(munmap(pages, bytes));
}

static void private_files(void) {
  char *pages = map(2 * PAGE, MAP_PRIVATE, create("private", "text"));
  CHECK(!strcmp(pages, "text") && store_raises(pages + PAGE) == SIGBUS);
  pages[0] = 'n';
  CHECK(munmap(pages, 2 * PAGE) == 0 && !strcmp(contents_of("private"), "text"));
  int reader = open("private", O_RDONLY);
  FAILS(mmap(NULL, PAGE, WRITABLE, MAP_SHARED, reader, 0), EACCES);
  FAILS(mprotect(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, reader, 0), PAGE, WRITABLE), EACCES);
  FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("private", O_WRONLY), 0), EACCES);
}

static void shared_files(void) {
  int file = create("shared", "text");
  char *first = map(PAGE, MAP_SHARED, file), *second = map(PAGE, MAP_SHARED, file);
  first[0] = 'n';
  CHECK(!strcmp(second, "next") && !strcmp(map(PAGE, MAP_PRIVATE, file), "next"));
  CHECK(pwrite(file, "s", 1, 2) == 1 && !strcmp(first, "nest"));
  close(file);
  second[0] = 'b';
  CHECK(!strcmp(contents_of("shared"), "best"));
  /* The test reads this after the run. */
  first[0] = 'r';
}

static void truncation(void) {
  int file = memfd_create("shrinking", 0);
  OK(ftruncate(file, 2 * PAGE));
  char *pages = map(2 * PAGE, MAP_SHARED, file);
  pages[1] = pages[200] = pages[PAGE] = 7;
  CHECK(ftruncate(file, 100) == 0 && store_raises(pages + PAGE) == SIGBUS);
  CHECK(ftruncate(file, 2 * PAGE) == 0 && pages[1] == 7 && pages[200] == 0 && pages[PAGE] == 0);
}

static int (*generated)(void);

static void *call_generated(void *expected) { return (void *)(long)(generated() == (long)expected); }

static void self_modifying_code(void) {
  uint32_t *code = mmap(NULL, PAGE, WRITABLE | PROT_EXEC, ANONYMOUS, -1, 0);
  generated = (int (*)(void))code;
  for (long value = 1; value <= 3; value++) {
    code[0] = 0x00000513 | value << 20; /* li a0, value */
    code[1] = 0x00008067;               /* ret */
    __builtin___clear_cache((char *)code, (char *)(code + 2));
    for (int call = 0; call < 5000; call++) CHECK(generated() == value);
    CHECK(join(spawn(call_generated, (void *)value)) != NULL);
  }
}

int main(int argc, char **argv) {
  handle(SIGSEGV, leave, 0);
  handle(SIGBUS, leave, 0);
  CASE(errors);
  CASE_BEYOND_QEMU(errors_that_qemu_omits);
  CASE(protection);
  CASE(remapping);
  CASE_BEYOND_QEMU(heap);
  CASE(reused_frames);
  CASE(sparse);
  CASE(private_files);
  CASE(shared_files);
  CASE(truncation);
  CASE(self_modifying_code);
}
