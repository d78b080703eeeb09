// A line's access history tags, and what an owner makes of them: section 3.3 and table 2 of ARMCO's paper.
import type { CacheArray } from '../../memory/cache-array.ts';
import type { FieldKind } from '../fields.ts';
import type { Message } from '../message.ts';

/** The first two are inverted, so that a new line has none. */
const enum Field {
  lastReader,
  lastWriter,
  lastWrote,
  /** The local core's accesses since the fill, or another's access in place. From 2 it is the paper's Cop. */
  localRun,
  count,
}

export const HISTORY_FIELDS = Array<FieldKind>(Field.count).fill('statistic');

export const enum Treatment {
  inPlace,
  replicate,
  transfer,
  migrate,
}

/** They lie first among the array's fields. */
export class AccessHistory {
  constructor(
    private readonly array: CacheArray,
    private readonly tile: number,
  ) {}

  private get(slot: number, field: Field): number {
    return this.array.fields[slot * this.array.fieldWords + field];
  }

  lastReader(slot: number): number {
    return ~this.get(slot, Field.lastReader);
  }

  lastWriter(slot: number): number {
    return ~this.get(slot, Field.lastWriter);
  }

  isConsecutive(slot: number): boolean {
    return this.get(slot, Field.localRun) >= 2;
  }

  note(slot: number, core: number, writes: boolean, times: number): void {
    const { fields, fieldWords } = this.array;
    const at = slot * fieldWords;
    fields[at + (writes ? Field.lastWriter : Field.lastReader)] = ~core;
    fields[at + Field.lastWrote] = writes ? 1 : 0;
    fields[at + Field.localRun] = core === this.tile ? Math.min(2, fields[at + Field.localRun] + times) : 0;
  }

  /** Another core's copy ends a run of one. Cop stays, since DDCache reads it as use since the fill. */
  noteCopy(slot: number, core: number): void {
    const wasConsecutive = this.isConsecutive(slot);
    this.note(slot, core, false, 1);
    if (wasConsecutive) this.array.fields[slot * this.array.fieldWords + Field.localRun] = 2;
  }

  /** The access that the line is for sets the rest. */
  pack(slot: number, message: Message): void {
    message.peer = this.lastReader(slot);
    message.origin = this.lastWriter(slot);
  }

  begin(slot: number, lastReader: number, lastWriter: number): void {
    this.array.fields.set([~lastReader, ~lastWriter, 0, 0], slot * this.array.fieldWords);
  }

  /** For a written line. `needsLine` rules out an access in place. */
  treatmentOf(slot: number, core: number, writes: boolean, needsLine: boolean, isMigratory: boolean): Treatment {
    if (isMigratory && this.lastWriter(slot) !== this.tile) return writes ? Treatment.transfer : Treatment.replicate;
    if (isMigratory && !writes) return Treatment.migrate;
    const lastWrote = this.get(slot, Field.lastWrote) !== 0;
    const isRepeat = core === (lastWrote ? this.lastWriter(slot) : this.lastReader(slot));
    if (!isRepeat && !needsLine) return Treatment.inPlace;
    if (!writes) return Treatment.replicate;
    return isRepeat && !lastWrote ? Treatment.migrate : Treatment.transfer;
  }
}
