import { type Access, Op } from '../memory/port.ts';
import { Count, type Counters } from '../support/counters.ts';
import type { CacheObserver } from './cache-controller.ts';

/** The history has two bits a line, in chunks that are made when first wanted. */
const CHUNK_SHIFT = 12;
const CHUNK_BYTES = (1 << CHUNK_SHIFT) / 4;
const byteOf = (line: number): number => (line >> 2) & (CHUNK_BYTES - 1);
const shiftOf = (line: number): number => 2 * (line & 3);

/** By a line's two bits. */
const CAUSES = [Count.coldMisses, Count.capacityMisses, Count.sharingMisses, Count.wordMisses];

/** Counts an L1's misses by cause, from how it last lost each line, and times them. */
export class MissLog implements CacheObserver {
  onMiss: ((access: Access, cycles: number) => void) | undefined = undefined;
  /** The cause that a miss would have, as its place in `CAUSES`. */
  private readonly history = new Map<number, Uint8Array>();

  constructor(
    private readonly counters: Counters,
    private readonly clock: { readonly now: number },
  ) {}

  missed(access: Access, line: number, hasCopy: boolean): void {
    access.missedAt = this.clock.now;
    const byte = this.history.get(line >> CHUNK_SHIFT)?.[byteOf(line)] ?? 0;
    const withCopy = access.op === Op.load ? Count.renewalMisses : Count.upgradeMisses;
    access.missCause = hasCopy ? withCopy : CAUSES[(byte >> shiftOf(line)) & 3];
    if (access.op !== Op.prefetch) this.counters[access.missCause]++;
  }

  /** A prefetch that brings no line is no miss, since its store will be. */
  filled(access: Access, line: number, isElsewhere = false): void {
    if (access.op === Op.prefetch) {
      if (isElsewhere) return;
      this.counters[access.missCause]++;
    }
    if (isElsewhere) this.note(line, Count.wordMisses);
    this.counters[Count.finishedMisses]++;
    this.counters[Count.missCycles] += this.clock.now - access.missedAt;
    this.onMiss?.(access, this.clock.now - access.missedAt);
  }

  lost(line: number, evicted: boolean): void {
    this.note(line, evicted ? Count.capacityMisses : Count.sharingMisses);
  }

  private note(line: number, nextMiss: Count): void {
    let chunk = this.history.get(line >> CHUNK_SHIFT);
    if (chunk === undefined) {
      chunk = new Uint8Array(CHUNK_BYTES);
      this.history.set(line >> CHUNK_SHIFT, chunk);
    }
    const cause = CAUSES.indexOf(nextMiss);
    chunk[byteOf(line)] = (chunk[byteOf(line)] & ~(3 << shiftOf(line))) | (cause << shiftOf(line));
  }
}
