/* PLUGIN is the path of the library built from plugin.c. */
#include "check.h"
#include <dlfcn.h>

static int (*count_call)(void);

static void *call_twice(void *unused) {
  CHECK(count_call() == 11 && count_call() == 12);
  return NULL;
}

static void loading(void) {
  CHECK(dlopen("libmissing.so", RTLD_NOW) == NULL);
  double (*root)(double) = dlsym(dlopen("libm.so.6", RTLD_LAZY), "sqrt");
  CHECK(root(49) == 7);
  void *plugin = dlopen(getenv("PLUGIN"), RTLD_NOW);
  count_call = dlsym(plugin, "count_call");
  in_threads(3, call_twice);
  if (getenv("CRASH")) ((void (*)(int *))dlsym(plugin, "crash_in_library"))(NULL);
  OK(dlclose(plugin));
}

int main(void) {
  CASE(loading);
  if (getenv("SHOW_MAPS")) fputs(contents_of("/proc/self/maps"), stdout);
}
