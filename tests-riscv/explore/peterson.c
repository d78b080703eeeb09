// Peterson's lock. With -DBROKEN it lacks the fence between announcing and looking, and both threads can enter.
#include <pthread.h>
#include <stdio.h>

static volatile _Alignas(64) int wants[2][16], turn[16], count[16];

static void *work(void *argument) {
  int me = (int)(long)argument;
  for (int round = 0; round < 100; round++) {
    wants[me][0] = 1;
    __asm__ volatile("fence w, w" ::: "memory");
    turn[0] = 1 - me;
#ifndef BROKEN
    __asm__ volatile("fence w, r" ::: "memory");
#endif
    while (wants[1 - me][0] && turn[0] != me) {
    }
    __asm__ volatile("fence r, rw" ::: "memory");
    count[0]++;
    __asm__ volatile("fence rw, w" ::: "memory");
    wants[me][0] = 0;
  }
  return NULL;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, work, (void *)1);
  work((void *)0);
  pthread_join(other, NULL);
  puts(count[0] == 200 ? "ok" : "an increment was lost");
  return count[0] != 200;
}
