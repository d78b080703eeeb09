import { FENCE_I, FENCE_TSO, LOAD_LATEST, PAUSE } from '../isa/base.ts';
import type { Instruction } from '../isa/instruction.ts';
import { FenceOrder } from '../memory/port.ts';

import { isHint } from './hints.ts';

/** The bits of a fence's predecessor and successor sets. Device input and output count as reads and writes. */
const enum FenceSet {
  writes = 0b0101,
  reads = 0b1010,
}

/** The `FenceOrder` bits that the memory model gives an instruction of the fence unit. */
export function ordersOf(instruction: Instruction): number {
  const { definition, imm: sets } = instruction;
  if (definition === FENCE_TSO) return FenceOrder.all & ~FenceOrder.writeRead;
  if (definition === FENCE_I || definition === PAUSE || isHint(instruction)) return 0;
  if (definition === LOAD_LATEST) return FenceOrder.latest;
  const later = (sets & FenceSet.reads ? FenceOrder.readRead : 0) | (sets & FenceSet.writes ? FenceOrder.readWrite : 0);
  return ((sets >> 4) & FenceSet.reads ? later : 0) | ((sets >> 4) & FenceSet.writes ? later << 2 : 0);
}

/** Whether a fence with these orders makes the store after it a release, and no more. */
export const isRelease = (orders: number): boolean =>
  (orders & (FenceOrder.writeWrite | FenceOrder.writeRead)) === FenceOrder.writeWrite;
