// Fork and join: one function on many threads.
#pragma once

typedef void TeamFunction(int index, void *argument);

// Runs `function` once for each index below `threads`, index 0 on the calling thread, and returns when all have ended.
// Ends the process if it cannot start them all, since those already started may be waiting for the rest.
void team_run(int threads, TeamFunction *function, void *argument);
