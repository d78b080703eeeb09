// What GDB takes for threads and memory: a process's own, or a board's harts and whatever they have mapped.
import type { Routine } from '../core/environment.ts';
import type { Context, Hart } from '../hart/hart.ts';
import { MODE_NAMES } from '../hart/privileged/codes.ts';
import { Permission } from '../hart/tlb.ts';
import type { Kernel } from '../linux/kernel.ts';
import type { Board } from '../platform/board.ts';

export interface Target {
  readonly isLinux: boolean;
  /** For GDB to find a program that is position-independent, and its libraries. */
  readonly auxiliaryVector: Buffer | undefined;
  threads(): number[];
  threadOn(hart: Hart): number | undefined;
  /** The one whose view of memory is the thread's. */
  hartOf(thread: number): Hart;
  registersOf(thread: number): Context;
  describe(thread: number): string;
  isMapped(hart: Hart, address: number): boolean;
  /** Where in the image a write to a mapped address belongs, whatever its page permits; -1 for nowhere. */
  resolve(hart: Hart, address: number): Routine<number>;
}

function auxiliaryVectorOf({ space, program }: Kernel): Buffer {
  const afterZero = (start: number, stride: number): number => {
    let at = start;
    while (space.peek(at, 8).readBigUInt64LE() !== 0n) at += stride;
    return at + stride;
  };
  const start = afterZero(afterZero(program.stackPointer + 8, 8), 8);
  return space.peek(start, afterZero(start, 16) - start);
}

export function processTarget(kernel: Kernel, harts: readonly Hart[]): Target {
  const { threads, scheduler, space } = kernel;
  return {
    isLinux: true,
    auxiliaryVector: auxiliaryVectorOf(kernel),
    threads: () => [...threads.keys()],
    threadOn: ({ id }) => scheduler.cpus[id].thread?.id,
    hartOf: (id) => threads.get(id)?.cpu?.processor.hart ?? harts[0],
    registersOf: (id) => threads.get(id)?.registers ?? harts[0].save(),
    describe(id) {
      const thread = threads.get(id);
      if (thread?.state === 'running') return `on hart ${thread.hart.id}`;
      return thread?.state === 'sleeping' ? `waiting for ${thread.wait?.on}` : (thread?.state ?? 'exited');
    },
    isMapped: (_, address) => space.regions.at(address) !== undefined,
    *resolve(_, address) {
      const physical = yield* space.resolve(address, Permission.read);
      return typeof physical === 'number' ? physical : -1;
    },
  };
}

/** GDB counts threads from 1. */
export function boardTarget(board: Board, harts: readonly Hart[]): Target {
  return {
    isLinux: false,
    auxiliaryVector: undefined,
    threads: () => harts.map(({ id }) => id + 1),
    threadOn: ({ id }) => id + 1,
    hartOf: (thread) => harts[thread - 1],
    registersOf: (thread) => harts[thread - 1].save(),
    describe: (thread) => `hart ${thread - 1}, in ${MODE_NAMES[harts[thread - 1].privileged?.mode ?? 0]} mode`,
    isMapped: (hart, address) => board.locate(hart, address) >= 0,
    // biome-ignore lint/correctness/useYield: every page of a board is there already
    *resolve(hart, address) {
      return board.locate(hart, address);
    },
  };
}
