import { MachineError } from '../../support/errors.ts';
import type { SearchStep } from '../options.ts';
import { addOutcomes, describeMove, isSettling, lineName, type Move, makeMove, movesOf } from './moves.ts';
import { NumberList, StateStore } from './state-store.ts';
import type { World } from './world.ts';

export interface Counterexample {
  diagnosis: string;
  steps: SearchStep[];
}

/** Breadth first, so that the first fault found has a shortest way to it. */
export class Search {
  transitions = 0;
  depth = 0;
  private readonly store = new StateStore();
  private readonly parents = new NumberList();
  private expanded = 0;
  private levelEnd = 1;
  private readonly restStates = new NumberList();
  /** The settling moves, as pairs of states. */
  private readonly edges = new NumberList();
  private readonly initial: Uint8Array;

  constructor(private readonly world: World) {
    const { bytes, length } = world.canonical();
    this.initial = bytes.slice(0, length);
    this.store.add(bytes, length);
    this.parents.push(0);
  }

  get states(): number {
    return this.store.size;
  }

  get isExhausted(): boolean {
    return this.expanded === this.store.size;
  }

  /** Tries every move from the next state. */
  expand(): Counterexample | undefined {
    const { world, store, edges } = this;
    const state = this.expanded++;
    if (state === this.levelEnd) {
      this.levelEnd = store.size;
      this.depth++;
    }
    const before = store.bytesOf(state);
    world.load(before);
    const moves = movesOf(world);
    if (world.isAtRest) this.restStates.push(state);
    else if (!moves.some(isSettling))
      return this.stuckAt(state, 'deadlock: nothing is in flight, and a request still waits');
    try {
      for (const move of moves) {
        if (!makeMove(world, move)) continue;
        addOutcomes(world, move, moves);
        const { bytes, length } = world.canonical();
        const next = store.add(bytes, length);
        if (next === this.parents.length) this.parents.push(state);
        if (isSettling(move)) {
          edges.push(state);
          edges.push(next);
        }
        this.transitions++;
        world.load(before);
      }
    } catch (error) {
      if (error instanceof MachineError) return this.faultAfter(state);
      throw error;
    }
    return undefined;
  }

  /** Once every state is known: the first from which no order of arrivals leads to rest. */
  findLivelock(): Counterexample | undefined {
    const { states, edges } = this;
    const lastEdgeInto = new Int32Array(states).fill(-1);
    const earlierEdge = new Int32Array(edges.length / 2);
    for (let edge = 0; edge < earlierEdge.length; edge++) {
      const to = edges.items[2 * edge + 1];
      earlierEdge[edge] = lastEdgeInto[to];
      lastEdgeInto[to] = edge;
    }
    const canRest = new Uint8Array(states);
    const queue = this.restStates;
    for (let index = 0; index < queue.length; index++) canRest[queue.items[index]] = 1;
    for (let index = 0; index < queue.length; index++) {
      for (let edge = lastEdgeInto[queue.items[index]]; edge >= 0; edge = earlierEdge[edge]) {
        const from = edges.items[2 * edge];
        if (canRest[from] === 0) queue.push(from);
        canRest[from] = 1;
      }
    }
    const doomed = canRest.indexOf(0);
    return doomed < 0
      ? undefined
      : this.stuckAt(doomed, 'livelock: from here, no order of arrivals lets every request finish');
  }

  /** Makes the first move that `fits` accepts, and describes it. */
  private stepWhere(fits: (move: Move) => boolean): SearchStep {
    const { world } = this;
    const { bytes, length } = world.exact();
    const before = bytes.slice(0, length);
    world.load(before);
    const moves = movesOf(world);
    for (const move of moves) {
      const describe = describeMove(world, move);
      if (fits(move)) return describe();
      addOutcomes(world, move, moves);
      world.load(before);
    }
    throw new MachineError(
      'the protocol does not repeat itself: it keeps state outside its lines, or is not symmetric as it says',
    );
  }

  /** Stored states have their caches renumbered, so the way to one is found again with the numbers kept. */
  private replayTo(state: number): SearchStep[] {
    const { world, store } = this;
    const path: number[] = [];
    for (let at = state; at !== 0; at = this.parents.items[at]) path.unshift(at);
    world.load(this.initial);
    return path.map((wanted) =>
      this.stepWhere((move) => {
        if (!makeMove(world, move)) return false;
        const { bytes, length } = world.canonical();
        return Buffer.compare(bytes.subarray(0, length), store.bytesOf(wanted).subarray(0, length)) === 0;
      }),
    );
  }

  private faultAfter(state: number): Counterexample {
    const steps = this.replayTo(state);
    let diagnosis = '';
    const last = this.stepWhere((move) => {
      try {
        if (makeMove(this.world, move)) this.world.exact();
      } catch (error) {
        if (!(error instanceof MachineError)) throw error;
        diagnosis = error.message
          .replace(`of tile ${this.world.homeTile} `, '')
          .replace(/the cache of tile (\d)/, 'cache $1');
      }
      return diagnosis !== '';
    });
    return { diagnosis, steps: [...steps, { ...last, state: '' }] };
  }

  private stuckAt(state: number, problem: string): Counterexample {
    const { world } = this;
    const steps = this.replayTo(state);
    const lines = world.lines.map((line) => {
      const inCaches = world.caches.map((cache, tile) => `${cache.stateOf(line)} in cache ${tile}`);
      return `Line ${lineName(world, line)} is ${[`${world.home.stateOf(line)} at its home`, ...inCaches].join(', ')}`;
    });
    return { diagnosis: [problem, ...lines].join('. '), steps };
  }
}
