// Mutants that no tester catches. All but the last kind leave the machine correct.

/** A pattern for `protocol: mutant`, and the reason. */
export const SURVIVORS = [
  [
    /cache\.evict\w+\.\w+ goes to evicting/,
    'A cache that is evicting keeps bytes that it has passed on. Nothing asks for them again before the home acknowledges.',
  ],
  [/drops (clearOwner|forgetBytes)$/, 'The field is left stale, and is written before it is next read.'],
  [
    /cache\.(exclusive|shared)\.load goes to (modified|owned)$/,
    'A clean line is taken for dirty, which costs a write-back that the home accepts or ignores.',
  ],
  [
    /(sharedData|downgrade) goes to invalid$|drops (keepLease|extend)$/,
    'A copy or its lease is given up early, which costs a miss or a renewal.',
  ],
  [/AMOs to different lines burst together/, 'They are relaxed, so RVWMO lets them pass each other.'],
  [
    /a fence’s predecessor/,
    'The core, the checker and the model decode a fence with one function, so all three err alike. The tests that hold the model to known outcomes fail instead.',
  ],
];
