#include "team.h"

#include "alloc.h"
#include "process.h"
#include "thread.h"

typedef struct {
  TeamFunction *function;
  void *argument;
  int index;
  Thread *thread;
} Member;

static void run_member(void *argument) {
  const Member *member = argument;
  member->function(member->index, member->argument);
}

void team_run(int threads, TeamFunction *function, void *argument) {
  if (threads < 1 || threads > MAX_THREADS) fatal("a team has 1 to %d threads, not %d", MAX_THREADS, threads);
  Member *members = malloc((size_t)threads * sizeof *members);
  if (members == NULL) fatal("out of memory for a team of %d threads", threads);
  for (int index = 1; index < threads; index++) {
    members[index] = (Member){.function = function, .argument = argument, .index = index};
    members[index].thread = thread_start(run_member, &members[index]);
    if (members[index].thread == NULL) fatal("could start only %d of %d threads; ask for fewer", index, threads);
  }
  function(0, argument);
  for (int index = 1; index < threads; index++) thread_join(members[index].thread);
  free(members);
}
