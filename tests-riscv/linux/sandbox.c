/*
 * sandbox OUTSIDE PID: OUTSIDE is a directory that the guest may not change, and holds a file named `kept`. PID is a
 * process of the host. With `allowed` in place of PID, the directory was given to --allow-write.
 */
#include "check.h"
#include <limits.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

static const char *outside;
static int host_process;

static void writing_is_refused(const char *path) {
  CHECK(!strcmp(contents_of(path), "kept"));
  FAILS(open(path, O_WRONLY), EACCES);
  FAILS(open(path, O_RDWR | O_APPEND), EACCES);
  FAILS(open(path, O_RDONLY | O_TRUNC), EACCES);
  FAILS(truncate(path, 0), EACCES);
  FAILS(chmod(path, 0), EACCES);
  FAILS(utimensat(AT_FDCWD, path, NULL, 0), EACCES);
  FAILS(access(path, W_OK), EACCES);
  FAILS(linkat(AT_FDCWD, path, AT_FDCWD, "/hartmesh/cwd/alias", AT_SYMLINK_FOLLOW), EACCES);
}

static void paths_and_links(void) {
  char path[PATH_MAX];
  sprintf(path, "%s/kept", outside);
  writing_is_refused(path);
  OK(symlink(path, "to-file") | symlink(outside, "to-folder"));
  writing_is_refused("to-file");
  writing_is_refused("to-folder/kept");
  sprintf(path, "../../../../../../../../../../../..%s/kept", outside);
  writing_is_refused(path);
  sprintf(path, "to-folder/..%s/kept", strrchr(outside, '/'));
  writing_is_refused(path);
  OK(symlink("to-folder/new", "dangling"));
  FAILS(open("dangling", O_CREAT | O_WRONLY, 0600), EACCES);
}

static void names(void) {
  close(create("mine", "mine"));
  FAILS(rename("mine", "to-folder/kept"), EACCES);
  FAILS(rename("mine", "to-folder/new"), EACCES);
  FAILS(rename("to-folder/kept", "stolen"), EACCES);
  FAILS(rename(outside, "stolen"), EACCES);
  FAILS(link("mine", "to-folder/new"), EACCES);
  FAILS(symlink("mine", "to-folder/new"), EACCES);
  FAILS(mkdir("to-folder/new", 0700), EACCES);
  FAILS(unlink("to-folder/kept"), EACCES);
  FAILS(mkfifo("fifo", 0600), EPERM);
}

static void descriptors(void) {
  char path[32];
  int file = open("to-file", O_RDONLY), folder = open(outside, O_DIRECTORY);
  FAILS(fchmod(file, 0), EACCES);
  FAILS(fchmod(folder, 0), EACCES);
  FAILS(futimens(file, NULL), EACCES);
  FAILS(ftruncate(file, 0), EINVAL);
  FAILS(openat(folder, "new", O_CREAT | O_WRONLY, 0600), EACCES);
  FAILS(mmap(NULL, PAGE, PROT_WRITE, MAP_SHARED, file, 0), EACCES);
  FAILS(mprotect(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, file, 0), PAGE, PROT_WRITE), EACCES);
  CHECK(fcntl(file, F_SETFL, O_RDWR) == 0 && write(file, "x", 1) == -1);
  sprintf(path, "/proc/self/fd/%d", file);
  writing_is_refused(path);
}

static void directory_swapped_for_a_link(void) {
  OK(mkdir("swapped", 0700));
  int folder = open("swapped", O_DIRECTORY);
  OK(rmdir("swapped") | symlink(outside, "swapped"));
  FAILS(openat(folder, "kept", O_WRONLY), ENOENT);
  FAILS(fchmod(folder, 0), ENOENT);
}

static void working_directory_outside(void) {
  OK(chdir(outside));
  writing_is_refused("kept");
  FAILS(creat("new", 0600), EACCES);
}

static void no_network_and_no_processes(void) {
  FAILS(socket(AF_INET, SOCK_STREAM, 0), EAFNOSUPPORT);
  FAILS(fork(), ENOSYS);
  FAILS(execl("/hartmesh/program", "program", NULL), ENOSYS);
  FAILS(wait(NULL), ECHILD);
  FAILS(kill(host_process, SIGTERM), ESRCH);
  FAILS(tgkill(host_process, host_process, SIGTERM), ESRCH);
  FAILS(sigqueue(host_process, SIGTERM, (union sigval){0}), ESRCH);
}

static void allowed(void) {
  OK(chdir(outside));
  close(create("kept", "changed"));
  FAILS(rename(outside, "/hartmesh/cwd/stolen"), EACCES);
}

int main(int argc, char **argv) {
  outside = argv[1];
  if (!strcmp(argv[2], "allowed")) return CASE(allowed), 0;
  host_process = atoi(argv[2]);
  CASE(paths_and_links);
  CASE(names);
  CASE(descriptors);
  CASE(directory_swapped_for_a_link);
  CASE(working_directory_outside);
  CASE(no_network_and_no_processes);
}
