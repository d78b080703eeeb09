// What all generated code agrees on: its locals, the words through which it talks to the translator, and the TLB's lookup.
import { PAGE_SHIFT } from '../../memory/image.ts';
import { type Code, get, i32, i64, set, Type } from '../../support/wasm.ts';
import { INTEGER_REGISTERS, TLB_OFFSET } from '../layout.ts';
import { ADDRESS_REACH, type Permission, TlbEntry } from '../tlb.ts';

export const enum Local {
  /** The hart's block of the arena. */
  hart,
  /** How many more instructions may run. */
  budget,
  pc,
  pageAddress,
  /** Of an instruction in the page, to go to or to hand back. */
  offset,
  /** 1 while results round to nearest and the inexact flag is already up, so that the host's arithmetic will do. */
  hostRounds,
  scratch,
  address,
  value,
  result,
  /** Eight doubles. */
  temporaries,
  /** Copies of the registers, as `Instruction.destination` numbers them. */
  registers = temporaries + 8,
  /** For each of a loop's first accesses, the page that it last used and how far that is from its frame. */
  sites = registers + 65,
}

/** A page's function returns what is left of the budget if it has jumped out of the page, and else the inverse of that. */
export const PARAMETERS = [Type.i32, Type.i32, Type.i64];
export const SITES = 12;
const times = (count: number, ...types: Type[]): Type[] => Array.from({ length: count }, () => types).flat();
export const LOCALS = [
  ...[Type.i64, Type.i32, Type.i32, Type.i32, Type.i64, Type.i64, Type.f64],
  ...times(8, Type.f64),
  ...times(INTEGER_REGISTERS, Type.i64),
  ...times(32, Type.f64),
  ...times(SITES, Type.i64, Type.i32),
];

/** Byte offsets in the block that the translator shares with generated code. */
export const enum Shared {
  /** Where the hart has got to: an integer between pages, and a double at the end. */
  pc = 0,
  hostRounds = 8,
  /** The slot of the page that has handed back, or 0 if an instruction has placed the hart itself. */
  slot = 12,
  /** For each frame, the slot of its translation with floats and then of that without, in 16 bits each. */
  slots = 16,
}

/** Addresses in the arena. */
export interface Places {
  readonly shared: number;
  /** The image's flags for each frame. */
  readonly watched: number;
}

const address = get(Local.address);

/** Points `scratch` at the TLB's entry for `base + offset`, and leaves that in `address`, biased above its page's offset. */
export function findEntry(base: Code, offset: number): Code {
  const folded = i32.xor(
    i32.wrap(i64.shrU(address, i64.const(PAGE_SHIFT))),
    i32.wrap(i64.shrU(address, i64.const(PAGE_SHIFT + TlbEntry.indexBits))),
  );
  return [
    set(Local.address, i64.add(base, i64.const(offset + ADDRESS_REACH))),
    set(
      Local.scratch,
      i32.add(get(Local.hart), i32.mul(i32.and(folded, i32.const(TlbEntry.count - 1)), i32.const(4 * TlbEntry.words))),
    ),
  ];
}

/** Whether that entry is of no use to an access of so many bytes, or the access is misaligned. */
export function misses(permission: Permission, bytes: number): Code {
  const tag = i64.load32S(get(Local.scratch), TLB_OFFSET + 4 * permission);
  const page = i64.shrU(address, i64.const(PAGE_SHIFT));
  // The tag is the page inverted, so together they have every bit.
  const difference = i64.add(i64.xor(tag, page), i64.const(1));
  return i64.ne(bytes === 1 ? difference : i64.or(difference, i64.and(address, i64.const(bytes - 1))), i64.const(0));
}

export const FRAME_OF_ENTRY = i32.load(get(Local.scratch), TLB_OFFSET + 4 * TlbEntry.frame);
