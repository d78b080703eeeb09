import { NO_SLOT } from '../../memory/cache-array.ts';
import { NO_TILE } from '../fields.ts';
import { LineTable } from '../line-table.ts';

export const PREDICTOR_WAYS = 8;

const enum Field {
  /** Inverted, so that a new entry has none. */
  holder,
  /** The paper's Cop. */
  wantsLine,
  count,
}

/** Which L1 is thought to have a line: section 3.5 of ARMCO's paper. */
export class LocationPredictor extends LineTable {
  constructor(
    entries: number,
    private readonly onAccess: () => void,
  ) {
    super(entries, Field.count, undefined, PREDICTOR_WAYS);
  }

  private get(line: number, field: Field): number {
    const slot = this.array.find(line);
    return slot === NO_SLOT ? 0 : this.array.fields[Field.count * slot + field];
  }

  /** Nothing takes an entry only to say nothing. */
  private set(line: number, field: Field, value: number): void {
    if (value === 0 && this.array.find(line) === NO_SLOT) return;
    this.array.fields[Field.count * this.slotFor(line, () => this.array.victim(line)) + field] = value;
    this.onAccess();
  }

  holderOf(line: number): number {
    return ~this.get(line, Field.holder);
  }

  /** For a miss, which counts as a use of the entry. */
  lookUp(line: number): number {
    const slot = this.array.find(line);
    this.onAccess();
    if (slot !== NO_SLOT) this.array.touch(slot);
    return slot === NO_SLOT ? NO_TILE : this.holderOf(line);
  }

  wantsLine(line: number): boolean {
    return this.get(line, Field.wantsLine) !== 0;
  }

  noteHolder(line: number, tile: number): void {
    this.set(line, Field.holder, ~tile);
  }

  noteUse(line: number, wasConsecutive: boolean): void {
    this.set(line, Field.wantsLine, Number(wasConsecutive));
  }
}
