// One thread spins on a flag that another sets after much work of its own.
#include <pthread.h>
#include <stdio.h>
#include <string.h>

static volatile _Alignas(128) int flag[32], data[32], work[32], looks[32];

static void *publish(void *unused) {
  // Each store to the line moves the writer's logical time on, and its look at the flag leases that far ahead.
  for (int turn = 0; turn < 20000; turn++) work[0] = turn;
  __sync_synchronize();
  data[0] = 42 + flag[0];
  for (int turn = 0; turn < 2000; turn++) work[0] = turn;
  __sync_synchronize();
  flag[0] = 1;
  return unused;
}

int main(int argc, char **argv) {
  pthread_t writer;
  pthread_create(&writer, NULL, publish, NULL);
  if (argc > 1 && strcmp(argv[1], "counting") == 0) {
    while (!flag[0]) looks[0]++;
  } else if (argc > 1 && strcmp(argv[1], "bounded") == 0) {
    for (long turn = 0; turn < 1000000 && !flag[0];) turn++;
  } else {
    while (!flag[0]) {
    }
  }
  __sync_synchronize();
  printf("%d\n", data[0]);
  return pthread_join(writer, NULL);
}
