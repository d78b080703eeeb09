// Threads that share the whole address space. There is no thread-local storage.
#pragma once

#define MAX_THREADS 1024

// Nothing guards the end of a stack: put large arrays on the heap.
#define THREAD_STACK_BYTES (64 * 1024)

typedef struct Thread Thread;

// Runs `function(argument)` on a new thread, which sees all that the caller has written. Returns NULL on failure.
Thread *thread_start(void (*function)(void *argument), void *argument);

// Waits for the thread to end and frees it. All that it wrote is then visible.
void thread_join(Thread *thread);

// Offers this core to another thread.
void thread_yield(void);

// How many cores the process may run on, from 1 to MAX_THREADS.
int core_count(void);

// The core that the thread is on. It stays there while there are no more threads than cores.
int current_core(void);
