// The states of this table are a thread's, and not a line's, since no line ever leaves its home.
import { type Action, impossible, named, numbered, stall, type TableSpec, when } from '../table.ts';
import type { Thread } from './thread.ts';

const STATES = {
  ready: { description: 'on a tile, and free to issue an access' },
  accessing: { description: 'waits for a home’s answer, which comes to the tile that it is on' },
  travelling: { description: 'on its way to its access’s home or its native tile, or waiting for a guest slot' },
} as const;

const EVENTS = {
  hit: 'its access hits in the L1-D of its tile',
  ownMiss: 'the access is at home there, and misses',
  nearAccess: 'the access has another home, to which it is to be sent',
  farAccess: 'the access has another home, to which the thread is to go',
  laterAccess: 'an access comes while another, or the thread, is under way',
  answer: 'a home has performed its access',
  arrival: 'a tile takes its context',
  eviction: 'another thread needs its guest slot',
  earlyEviction: 'the same while it waits for the L1-I, or may be between an LR and its SC',
};

export const [STATE, EVENT] = [numbered(STATES), numbered(EVENTS)];

const { perform, askOwnHome, askHome, finish, migrate, goHome, enter } = named({
  perform: (thread) => thread.performHit(),
  askOwnHome: (thread) => thread.askOwnHome(),
  askHome: (thread) => thread.askHome(),
  finish: (thread, _slot, answer) => thread.finish(answer),
  migrate: (thread) => thread.migrate(),
  goHome: (thread) => thread.goHome(),
  enter: (thread, _slot, context) => thread.enter(context),
} satisfies Record<string, Action<Thread>>);

export interface Variant {
  readonly sendsAccesses: boolean;
  readonly migrates: boolean;
}

/** A thread that never moves can have any number of accesses in flight. */
export function threadTable(variant: Variant): TableSpec<Thread, keyof typeof STATES, keyof typeof EVENTS> {
  const { sendsAccesses, migrates } = variant;
  const next = migrates ? 'accessing' : 'ready';
  return {
    name: 'thread',
    states: STATES,
    events: EVENTS,
    rows: {
      ready: {
        hit: { run: [perform] },
        ownMiss: { run: [askOwnHome], next },
        nearAccess: when(sendsAccesses, { run: [askHome], next }),
        // The access stays, and is the first thing tried on arrival, so every migration makes progress.
        farAccess: when(migrates, { run: [migrate], next: 'travelling', stall: true }),
        answer: when(!migrates, { run: [finish] }),
        eviction: when(migrates, { run: [goHome], next: 'travelling' }),
        earlyEviction: when(migrates, stall),
        otherwise: impossible('nothing of that kind is under way'),
      },
      accessing: {
        laterAccess: stall,
        answer: { run: [finish], next: 'ready' },
        eviction: stall,
        otherwise: impossible('it stays where it is, with one access outstanding'),
      },
      travelling: {
        laterAccess: stall,
        arrival: { run: [enter], next: 'ready' },
        otherwise: impossible('it has no slot, and no access outstanding'),
      },
    },
  };
}
