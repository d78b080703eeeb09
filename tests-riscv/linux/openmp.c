#include "check.h"
#include <omp.h>

static void team_fills_the_machine(void) {
  int threads = 0;
#pragma omp parallel reduction(+ : threads)
  threads++;
  CHECK(threads == atoi(getenv("CORES")));
}

static void loops(void) {
  long sum = 0, critical = 0, next = 0;
#pragma omp parallel num_threads(4)
  {
#pragma omp for schedule(dynamic, 7) reduction(+ : sum)
    for (int i = 0; i < 1000; i++) sum += i;
#pragma omp critical
    critical += omp_get_thread_num();
#pragma omp for ordered schedule(static, 1)
    for (int i = 0; i < 12; i++) {
#pragma omp ordered
      CHECK(next++ == i);
    }
  }
  CHECK(sum == 499500 && critical == 6);
}

static long fibonacci(int n) {
  long a, b;
  if (n < 2) return n;
#pragma omp task shared(a)
  a = fibonacci(n - 1);
  b = fibonacci(n - 2);
#pragma omp taskwait
  return a + b;
}

static void tasks(void) {
#pragma omp parallel num_threads(4)
#pragma omp single
  CHECK(fibonacci(9) == 34);
}

int main(int argc, char **argv) {
  CASE_BEYOND_QEMU(team_fills_the_machine);
  CASE(loops);
  CASE(tasks);
}
