// What the hints of explicit communication ask for, under a protocol that takes them.
import type { Hart } from '../hart/hart.ts';
import { Permission } from '../hart/tlb.ts';
import { DELIVERY_HINT, PREFETCH_HINT, STREAM_EXCLUSIVE_HINT, STREAM_HINT } from '../isa/base.ts';
import type { Instruction } from '../isa/instruction.ts';
import { PAGE_BYTES, PAGE_MASK } from '../memory/image.ts';
import type { Delivery, HintedPort } from '../memory/port.ts';

/** The low two bits of a delivery hint's immediate. The rest say which 64 cores a mask is of. */
const enum Kind {
  toMask = 1,
  toCore,
  toSharers,
}

const PREFETCH_FOR_WRITE = 2;
const PREFETCH_OFFSET = ~31;

export const isHint = ({ definition }: Instruction): boolean =>
  definition === DELIVERY_HINT ||
  definition === STREAM_HINT ||
  definition === STREAM_EXCLUSIVE_HINT ||
  definition === PREFETCH_HINT;

/** Nothing if it names no core, which leaves the store a plain one. */
function deliveryOf({ halves }: Hart, { rs1, imm }: Instruction): Delivery | undefined {
  const kind = imm & 3;
  if (kind === Kind.toSharers) return { targets: undefined };
  const targets: number[] = [];
  if (kind === Kind.toCore && halves[2 * rs1 + 1] === 0 && halves[2 * rs1] >= 0) targets.push(halves[2 * rs1]);
  for (let bit = 0; kind === Kind.toMask && imm > 0 && bit < 64; bit++)
    if (halves[2 * rs1 + (bit >> 5)] & (1 << bit)) targets.push(64 * (imm >> 2) + bit);
  return targets.length === 0 ? undefined : { targets };
}

/** A stream never faults, and ends with its page. */
function stream(hart: Hart, instruction: Instruction, port: HintedPort): void {
  const { definition, rs1, rs2, imm } = instruction;
  const isPrefetch = definition === PREFETCH_HINT;
  const start = Number(hart.x[rs1]) + (isPrefetch ? imm & PREFETCH_OFFSET : 0);
  const address = hart.translate(start, Permission.read, 1);
  const bytes = Math.min(isPrefetch ? 1 : Number(hart.unsigned[rs2]), PAGE_BYTES - (address & PAGE_MASK));
  const isExclusive = isPrefetch ? (imm & PREFETCH_FOR_WRITE) !== 0 : definition === STREAM_EXCLUSIVE_HINT;
  if (address >= 0 && bytes > 0) port.stream(address, bytes, isExclusive);
}

/** Returns how the next instruction, if it is a store, is to be delivered. */
export function followHint(hart: Hart, hint: Instruction, port: HintedPort): Delivery | undefined {
  if (hint.definition === DELIVERY_HINT) return deliveryOf(hart, hint);
  stream(hart, hint, port);
  return undefined;
}
