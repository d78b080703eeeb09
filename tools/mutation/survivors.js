// Mutants that no tester catches. All but the last kind leave the machine correct.

/** A pattern for `protocol: mutant`, and the reason. */
export const SURVIVORS = [
  [
    /cache\.(evict\w+|leaving|displaced)\.\w+ goes to (evicting|leaving|displaced)/,
    'A cache that is evicting keeps bytes that it has passed on. Nothing asks for them again before the home acknowledges.',
  ],
  [
    /drops (clearOwner|forgetRequester|forgetRefusals|noteUncached|endSearch)$/,
    'The field is left stale. It is written before it is next read, or only changes how long something takes.',
  ],
  [
    /cache\.(exclusive|shared)\.load goes to (modified|owned)$/,
    'A clean line is taken for dirty, which costs a write-back that the home accepts or ignores.',
  ],
  [
    /(sharedData|downgrade) goes to invalid$|drops (keepLease|extend)$|(lastAck goes to owned|lastPurged goes to head|nak goes to overtaken|unwelcomeOffer goes to fetchingForWrite)$/,
    'A copy, its lease or the right to write it is given up early, which costs a miss or a renewal.',
  ],
  [
    /drops (goOnIfWeak|count\w+)$/,
    'A store waits longer than weak ordering asks, or a count and its time are left out.',
  ],
  [
    /drops (passUp|swapOut)$/,
    'A directory keeps a master copy for good. That is coherent, and the tests of memory pressure fail instead.',
  ],
  [
    /drops (note(Use|OwnWrite|Writer|Perceptron)|classifyByCopies|track|thaw|useEntry|planIntervention|(name|forget)Producer|forgetConsumers|takeCharge|shelter)$|(load|written|downgrade) goes to updated$/,
    'A counter, a predictor or a table of hints is not kept up. That changes only what is guessed or when, and the signatures test those.',
  ],
  [
    /drops (noteCopy|stopForwarding)$|refetching\.memoryData drops fill$/,
    'The field is left stale, in a kind of transaction that does not read it; or the bytes are already the right ones.',
  ],
  [
    /goes to (sharedDirty|writingSharedDirty|writingBack)$|(exclusive\.load|loneData) goes to shared$|(put|push|sharedTurn|producerDirty\.release) goes to invalid$|idle\.update goes to absent$/,
    'A clean copy is taken for dirty, or one that another cache or the home also has is given up early.',
  ],
  [
    /([sS]hared\.replace goes to shared|goes to surplus|notHome goes to overtaken|(sharedWrite|refusedEviction) goes to (recalling|uncached)|reserve goes to replacing)$/,
    'The wrong state does the same work as the right one, or keeps a coherent copy a little longer.',
  ],
  [
    /a merged store passes|a hit passes a pending write/,
    'The testers’ cores seldom or never ask for that. `npm test` fails instead.',
  ],
  [/drops hint$|hint drops removeSharer$/, 'A sharer stays listed, which costs a pointer and an invalidation.'],
  [
    /(stalePut goes to uncached|remoteAtomic goes to downgrading|release goes to displacing|nextToPurge goes to queuedForWrite)$/,
    'The wrong state does the same work as the right one, or reaches it by a detour.',
  ],
  [
    /a rollover replays nothing/,
    'A load whose own stamp has been lapped is replayed in any case, so only the paper’s earlier replay is lost. The signatures fail instead.',
  ],
  [/AMOs to different lines burst together/, 'They are relaxed, so RVWMO lets them pass each other.'],
  [
    /a fence’s predecessor/,
    'The core, the checker and the model decode a fence with one function, so all three err alike. The tests that hold the model to known outcomes fail instead.',
  ],
];
