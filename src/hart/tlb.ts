import { PAGE_BYTES } from '../memory/image.ts';

/** Also the place of each permission's tag within a TLB entry. */
export const enum Permission {
  read,
  write,
  execute,
}

export interface PageTable {
  /** The frame behind a virtual page, or `NO_FRAME` if the access must trap. The answer goes into that TLB. */
  frameOf(page: number, permission: Permission, tlb: Int32Array): number;
}

export const NO_FRAME = -1;

/** An entry is a tag for each permission and then the frame. Tags are inverted, so zeroed memory is an empty TLB. */
export const enum TlbEntry {
  frame = 3,
  words = 4,
  indexBits = 14,
  count = 1 << indexBits,
}

/** Addresses are signed, since a kernel's lie just below zero, and within this of it. A page's tag then fits 31 bits. */
export const ADDRESS_REACH = 2 ** 42;
const PAGE_BIAS = ADDRESS_REACH / PAGE_BYTES;

export const TLB_BYTES = TlbEntry.count * TlbEntry.words * 4;

/** Of a page's number counted from `-ADDRESS_REACH`. Higher bits are folded in, or the buckets of a large radix sort would share a few entries. */
export function tlbEntryOf(page: number): number {
  return ((page ^ (page >>> TlbEntry.indexBits)) & (TlbEntry.count - 1)) * TlbEntry.words;
}

/** Looks a page up, refilling from the page table. The TLB only saves host time: a miss costs no cycles. */
export function lookUp(tlb: Int32Array, table: PageTable, page: number, permission: Permission): number {
  const entry = tlbEntryOf(page + PAGE_BIAS);
  const tag = ~(page + PAGE_BIAS);
  if (tlb[entry + permission] === tag) return tlb[entry + TlbEntry.frame];
  const frame = table.frameOf(page, permission, tlb);
  if (frame === NO_FRAME) return NO_FRAME;
  if (tlb[entry + TlbEntry.frame] !== frame) clearEntry(tlb, entry);
  tlb[entry + permission] = tag;
  tlb[entry + TlbEntry.frame] = frame;
  return frame;
}

function clearEntry(tlb: Int32Array, entry: number): void {
  tlb[entry + Permission.read] = 0;
  tlb[entry + Permission.write] = 0;
  tlb[entry + Permission.execute] = 0;
}

export function forgetPage(tlb: Int32Array, page: number): void {
  // Only an entry in use is written, so that the host need not commit the TLBs of idle harts.
  const entry = tlbEntryOf(page + PAGE_BIAS);
  if (tlb[entry + TlbEntry.frame] !== 0) clearEntry(tlb, entry);
}
