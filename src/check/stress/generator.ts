// Random machines and programs. Each case has its own mixture, since rare races need lopsided ones.
import type { Protocol } from '../../coherence/protocol.ts';
import type { Design } from '../../machine/design.ts';
import type { Config, Settings } from '../../machine/settings.ts';
import { OBLIVIOUS_ROUTINGS } from '../../network/routing/oblivious.ts';
import type { Dice } from '../../support/dice.ts';
import { upTo } from '../../support/lists.ts';
import { MAX_PROGRAMS } from '../testbed.ts';
import { MAX_OFFSET, type StressCase } from './stress-case.ts';

const PROGRAM_OPERATIONS = 48;
/** What one immediate holds. */
const MASK_BITS = 11;
const REPEATS = 24;
const AMOS = ['swap', 'add', 'xor', 'and', 'or', 'min', 'max', 'minu', 'maxu'];
const FENCES = [
  'fence.tso',
  'hint.latest',
  ...['r', 'w', 'rw'].flatMap((before) => ['r', 'w', 'rw'].map((after) => `fence ${before},${after}`)),
];

/** Caches of a few lines and buffers of a few entries, with whatever the protocol wants varied. */
export function randomSettings(dice: Dice, protocol: Protocol, pinned: Config | undefined): Settings {
  const lineBytes = pinned?.['cache.lineSize'] ?? dice.pick([16, 16, 32]);
  const [l1Ways, l2Ways, directoryWays] = upTo(3).map(() => dice.pick([1, 2]));
  const isPrivate = !protocol.needsSharedL2 && dice.chance(0.25);
  const usualCore = String(protocol.defaults?.['core.model'] ?? 'in-order');
  return {
    seed: dice.word(),
    cores: dice.pick([2, 3, 3, 4, 4, 5, 8]),
    'timing.perturb': 'on',
    'functional.quantum': 1,
    'cache.lineSize': lineBytes,
    'cache.evictionBuffers': dice.pick([1, 2]),
    'cache.reservationHoldCycles': dice.pick([1, 200]),
    'core.storeBufferEntries': dice.pick([0, 1, 2, 4]),
    'core.storeDrain': dice.pick(['in-order', 'out-of-order']),
    'core.amoBursts': dice.pick(['off', 'off', 'on']),
    'core.model': protocol.movesThreads ? 'in-order' : dice.pick([usualCore, usualCore, 'in-order', 'out-of-order']),
    'core.ordering': dice.pick(['rvwmo', 'tso', 'tso', 'sc']),
    'core.width': dice.pick([1, 2, 4]),
    'core.reorderEntries': dice.pick([4, 16, 64]),
    'core.storeQueueEntries': dice.pick([1, 4, 16]),
    'core.redirectCycles': dice.pick([0, 8]),
    'home.occupancyCycles': dice.pick([0, 0, 5]),
    'cache.occupancyCycles': dice.pick([0, 0, 0, 3]),
    'l1d.ways': l1Ways,
    'l1d.size': lineBytes * l1Ways * dice.pick([1, 2]),
    'l2.ways': l2Ways,
    'l2.size': lineBytes * l2Ways * dice.pick([1, 1, 2, 16]),
    'l2.sharing': isPrivate ? 'private' : 'shared',
    ...(isPrivate && { 'directory.ways': directoryWays, 'directory.entries': directoryWays * dice.pick([1, 8]) }),
    'dram.latencyNanoseconds': dice.pick([2, 30]),
    'dram.gigabytesPerSecond': 'unbounded',
    ...Object.fromEntries(
      Object.entries({ ...protocol.companions, ...protocol.settings }).map(([name, values]) => [
        name,
        dice.pick<string | number>(values),
      ]),
    ),
  };
}

/** The buffers of cut-through hold any packet of the lines that `randomSettings` draws, and a thread's context. */
export function randomNetwork(dice: Dice): Settings {
  const switching = dice.pick(['wormhole', 'wormhole', 'wormhole', 'cut-through', 'circuit', 'ideal']);
  return {
    'mesh.routing': dice.pick(OBLIVIOUS_ROUTINGS),
    'mesh.routeLookup': dice.pick(['node', 'source']),
    'mesh.switching': switching,
    'mesh.vcsPerClass': dice.pick([1, 2, 2, 3]),
    'mesh.vcFlits': switching === 'cut-through' ? 40 : dice.pick([1, 2, 4]),
    'mesh.routeCycles': dice.below(2),
    'mesh.allocationCycles': dice.below(2),
    'mesh.linkCycles': dice.below(2),
    'mesh.arbiters': dice.pick(['by-channel', 'booksim']),
    'mesh.tilePorts': dice.pick(['direct', 'linked']),
  };
}

export function randomCase(dice: Dice, { config, protocol }: Design, mostOperations: number): StressCase {
  const lineBytes = config['cache.lineSize'];
  const lastLine = Math.floor(MAX_OFFSET / lineBytes) - 2;
  // Lines a core count apart share a home.
  const spacing = dice.pick([1, config.cores]);
  const lines = upTo(dice.pick([1, 2, 3, 4, 6])).map((index) => (index * spacing) % (lastLine + 1));
  const [loads, stores, atomics, reservations, fences] = upTo(5).map(() => dice.pick([0.2, 1, 4]));
  const dependency = dice.pick([0, 0.3]);

  const place = (bytes: number, aligned: boolean): string => {
    const offset = aligned ? bytes * dice.below(lineBytes / bytes) : dice.below(lineBytes);
    return `${dice.pick(lines) * lineBytes + offset}${dice.chance(dependency) ? ' dep' : ''}`;
  };
  const plain = (kind: string): string[] => {
    const size = dice.below(4);
    return [`${kind}${'bhwd'[size]} ${place(1 << size, dice.chance(0.9))}`];
  };
  const ordering = (): string => dice.pick(['', '', '.aq', '.rl', '.aqrl']);
  const atomic = (names: readonly string[]): string[] => {
    const width = dice.pick(['w', 'd']);
    const where = place(width === 'w' ? 4 : 8, true);
    return names.map((name) => `${name}.${width}${ordering()} ${where}`);
  };
  const pair = (): string[] => {
    const [lr, sc] = atomic(['lr', 'sc']);
    return dice.pick([[lr, sc], [lr, sc], [lr, ...draw(), sc], [lr], [sc], [lr, sc, sc]]);
  };
  const burst = (): string[] => Array(1 + dice.below(3)).fill(`amoadd.w ${place(4, true)} x0`);
  const hinted = (): string[] => {
    const where = `${dice.pick(lines) * lineBytes} ${dice.pick([1, 2, 8]) * lineBytes}`;
    if (dice.chance(0.3)) return [`${dice.pick(['rstream', 'rstream-ex'])} ${where}`];
    return [dice.chance(0.5) ? 'sel' : `pset ${dice.below(1 << Math.min(config.cores, MASK_BITS))}`, ...plain('s')];
  };
  const kinds: readonly (readonly [weight: number, make: () => string[]])[] = [
    [3 * loads, () => plain('l')],
    [2 * stores, () => plain('s')],
    [atomics / 2, () => (dice.chance(0.7) ? atomic([`amo${dice.pick(AMOS)}`]) : burst())],
    [reservations / 2, pair],
    [fences / 2, () => [dice.pick(FENCES)]],
    [dependency, () => ['branch']],
    [protocol.takesHints ? stores + loads / 2 : 0, hinted],
    [0.2, () => [dice.chance(0.3) ? 'trap' : `${dice.pick(['fetch', 'peek'])} ${dice.pick(lines) * lineBytes}`]],
  ];
  const totalWeight = kinds.reduce((total, [weight]) => total + weight, 0);
  function draw(): string[] {
    let left = (dice.word() / 2 ** 32) * totalWeight;
    for (const [weight, make] of kinds) {
      left -= weight;
      if (left < 0) return make();
    }
    return [];
  }

  const programs = upTo(Math.min(config.cores, MAX_PROGRAMS)).map(() => {
    const program: string[] = [];
    while (program.length < PROGRAM_OPERATIONS) program.push(...draw());
    return program;
  });
  return { config, programs, repeats: Math.min(REPEATS, Math.ceil(mostOperations / programs.flat().length)) };
}
