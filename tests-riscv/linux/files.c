#include "check.h"
#include <dirent.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/uio.h>

static char buffer[PATH_MAX + 10];
static struct stat status;

static void reading_and_writing(void) {
  int file = create("data", "hello world");
  CHECK(pwrite(file, "W", 1, 6) == 1 && lseek(file, 0, SEEK_CUR) == 11 && read(file, buffer, 5) == 0);
  CHECK(lseek(file, -5, SEEK_END) == 6 && read(file, buffer, 99) == 5 && !memcmp(buffer, "World", 5));
  CHECK(preadv(file, (struct iovec[]){{buffer + 2, 2}, {buffer, 2}}, 2, 0) == 4 && !memcmp(buffer, "llhe", 4));
  CHECK(pread(file, buffer, 1, 1L << 62) == 0);
  FAILS(pread(file, buffer, 1, -1), EINVAL);
  FAILS(lseek(file, -1, SEEK_SET), EINVAL);
  FAILS(lseek(file, 0, 9), EINVAL);
  FAILS(lseek(file, 11, SEEK_DATA), ENXIO);
  FAILS(syscall(SYS_write, file, BAD_POINTER, 1), EFAULT);
  FAILS(syscall(SYS_readv, file, buffer, 1025), EINVAL);
  int appender = open("data", O_WRONLY | O_APPEND);
  CHECK(write(appender, "!", 1) == 1 && !strcmp(contents_of("data"), "hello World!"));
  FAILS(read(appender, buffer, 1), EBADF);
  CHECK(ftruncate(file, 4) == 0 && truncate("data", 6) == 0 && !strcmp(contents_of("data"), "hell"));
  CHECK(posix_fallocate(file, 0, 100) == 0 && fstat(file, &status) == 0 && status.st_size == 100);
  FAILS(ftruncate(file, -1), EINVAL);
  CHECK(sendfile(create("copy", ""), file, &(off_t){1}, 3) == 3 && !strcmp(contents_of("copy"), "ell"));
  OK(fsync(file) | flock(file, LOCK_EX) | lockf(file, F_LOCK, 0));
  FAILS(flock(file, 0), EINVAL);
  FAILS(fcntl(appender, F_SETLK, &(struct flock){F_RDLCK}), EBADF);
  CHECK(posix_fadvise(file, 0, 0, POSIX_FADV_RANDOM) == 0 && posix_fadvise(file, 0, 0, 99) == EINVAL);
  CHECK(open("data", O_WRONLY | O_TRUNC) >= 0 && stat("data", &status) == 0 && status.st_size == 0);
}

static void opening(void) {
  FAILS(open("missing", O_RDONLY), ENOENT);
  FAILS(open("", O_RDONLY), ENOENT);
  FAILS(open("missing/file", O_CREAT | O_WRONLY, 0600), ENOENT);
  FAILS(open("missing/", O_CREAT | O_WRONLY, 0600), EISDIR);
  FAILS(open("data", O_CREAT | O_EXCL, 0600), EEXIST);
  FAILS(open("data/", O_RDONLY), ENOTDIR);
  FAILS(open("data", O_DIRECTORY), ENOTDIR);
  FAILS(open(".", O_WRONLY), EISDIR);
  FAILS(read(open(".", O_RDONLY), buffer, 1), EISDIR);
  FAILS(read(open("data", O_PATH), buffer, 1), EBADF);
  FAILS(openat(900, "data", O_RDONLY), EBADF);
  FAILS(open(BAD_POINTER, O_RDONLY), EFAULT);
  memset(buffer, 'n', 300);
  FAILS(open(buffer, O_RDONLY), ENAMETOOLONG);
  FILE *temporary = tmpfile();
  int number;
  CHECK(fprintf(temporary, "123") == 3 && fseek(temporary, 0, SEEK_SET) == 0);
  CHECK(fscanf(temporary, "%d", &number) == 1 && number == 123);
}

static void descriptors(void) {
  int file = create("data", "abc"), copy = fcntl(file, F_DUPFD_CLOEXEC, 100);
  CHECK(copy == 100 && lseek(copy, 1, SEEK_SET) == 1 && lseek(file, 0, SEEK_CUR) == 1);
  CHECK(fcntl(copy, F_GETFD) == FD_CLOEXEC && fcntl(file, F_GETFD) == 0);
  CHECK(fcntl(file, F_SETFL, O_APPEND) == 0 && (fcntl(copy, F_GETFL) & (O_APPEND | O_ACCMODE)) == (O_APPEND | O_RDWR));
  CHECK(dup2(file, 101) == 101 && close(file) == 0 && dup(copy) == file);
  FAILS(dup3(file, file, 0), EINVAL);
  FAILS(dup2(file, -1), EBADF);
  CHECK(!isatty(file) && errno == ENOTTY);
  OK(close_range(100, 101, 0));
  FAILS(close(101), EBADF);
}

static void links(void) {
  OK(symlink("data", "soft") | link("data", "hard") | symlink("loop", "loop"));
  CHECK(readlink("soft", buffer, 3) == 3 && !memcmp(buffer, "dat", 3) && !strcmp(contents_of("soft"), "abc"));
  CHECK(lstat("soft", &status) == 0 && S_ISLNK(status.st_mode) && stat("soft", &status) == 0 && status.st_nlink == 2);
  FAILS(readlink("data", buffer, 9), EINVAL);
  FAILS(open("soft", O_NOFOLLOW), ELOOP);
  FAILS(open("loop", O_RDONLY), ELOOP);
  FAILS(link("data", "hard"), EEXIST);
  FAILS(renameat2(AT_FDCWD, "soft", AT_FDCWD, "hard", RENAME_NOREPLACE), EEXIST);
  OK(rename("hard", "moved") | unlink("soft") | access("data", R_OK | W_OK));
  FAILS(access("hard", F_OK), ENOENT);
}

static void directories(void) {
  struct dirent **entries;
  OK(mkdir("folder", 0755) | mkdir("folder/inner/", 0755) | symlink("folder/inner", "shortcut"));
  FAILS(mkdir("folder", 0755), EEXIST);
  FAILS(rmdir("folder"), ENOTEMPTY);
  FAILS(rmdir("folder/inner/."), EINVAL);
  FAILS(rmdir("shortcut/"), ENOTDIR);
  FAILS(rename("folder/inner/.", "elsewhere"), EBUSY);
  FAILS(rename("folder", "folder/inner/deeper"), EINVAL);
  FAILS(unlink("folder"), EISDIR);
  FAILS(chdir("data"), ENOTDIR);
  int start = open(".", O_DIRECTORY);
  OK(chdir("shortcut/.."));
  close(create("file", ""));
  CHECK(!strcmp(strrchr(getcwd(buffer, sizeof buffer), '/'), "/folder"));
  CHECK(getcwd(buffer, 2) == NULL && errno == ERANGE);
  CHECK(scandir(".", &entries, NULL, alphasort) == 4 && entries[2]->d_type == DT_REG && entries[3]->d_type == DT_DIR);
  OK(fchdir(start) | unlinkat(open("folder", O_DIRECTORY), "inner", AT_REMOVEDIR));
}

static void attributes(void) {
  struct statx extended;
  struct statvfs system;
  umask(027);
  int file = open("private", O_CREAT | O_WRONLY, 0666);
  CHECK(fstat(file, &status) == 0 && status.st_mode == (S_IFREG | 0640) && status.st_uid == getuid());
  OK(fchmod(file, 0604) | futimens(file, (struct timespec[]){{0, UTIME_OMIT}, {1234, 0}}));
  OK(statx(AT_FDCWD, "private", 0, STATX_BASIC_STATS, &extended));
  CHECK(extended.stx_mode == (S_IFREG | 0604) && extended.stx_mtime.tv_sec == 1234);
  CHECK(extended.stx_ino == status.st_ino);
  FAILS(fstatat(AT_FDCWD, "private", &status, 1), EINVAL);
  FAILS(statx(AT_FDCWD, "private", 0, STATX__RESERVED, &extended), EINVAL);
  FAILS(syscall(SYS_utimensat, file, NULL, NULL, AT_SYMLINK_NOFOLLOW), EINVAL);
  FAILS(access("private", 8), EINVAL);
  CHECK(statvfs(".", &system) == 0 && system.f_namemax == 255);
}

static void devices(void) {
  CHECK(read(open("/dev/zero", O_RDONLY), buffer, 9) == 9 && buffer[8] == 0);
  CHECK(read(open("/dev/null", O_RDONLY), buffer, 9) == 0 && read(open("/dev/urandom", O_RDONLY), buffer, 9) == 9);
  FAILS(write(open("/dev/full", O_WRONLY), "x", 1), ENOSPC);
}

static void *close_soon(void *file) {
  usleep(2);
  close((long)file);
  return NULL;
}

static void closing_during_a_call(void) {
  static struct iovec pieces[1024];
  for (int i = 0; i < 1024; i++) pieces[i] = (struct iovec){buffer, 1};
  long file = create("raced", "");
  pthread_t closer = spawn(close_soon, (void *)file);
  long written = writev(file, pieces, 1024);
  CHECK(written == 1024 || errno == EBADF);
  join(closer);
  CHECK(stat("raced", &status) == 0 && status.st_size == (written < 0 ? 0 : written));
}

static void descriptor_limit(void) {
  OK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){64, 64}));
  while (dup(0) >= 0) {}
  CHECK(errno == EMFILE && fcntl(63, F_GETFD) == 0);
  FAILS(open("never", O_CREAT | O_WRONLY, 0600), EMFILE);
  FAILS(access("never", F_OK), ENOENT);
}

int main(int argc, char **argv) {
  CASE(reading_and_writing);
  CASE(opening);
  CASE(descriptors);
  CASE(links);
  CASE(directories);
  CASE(attributes);
  CASE(devices);
  CASE(closing_during_a_call);
  CASE(descriptor_limit);
}
