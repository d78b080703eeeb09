// The small tables of a hub, section 2.2 and figure 3. They only decide when to delegate and whom to ask, so the search
// does without them, and tries every answer.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { NO_TILE } from '../fields.ts';
import { LineTable } from '../line-table.ts';

/** Which node a consumer last heard was a line's acting home. It is replaced at random. */
export class ConsumerTable extends LineTable {
  constructor(
    entries: number,
    private readonly choose: (choices: number) => number,
  ) {
    super(entries, 1);
  }

  producerOf(line: number): number {
    const slot = this.array.find(line);
    return slot === NO_SLOT ? NO_TILE : this.array.fields[slot];
  }

  note(line: number, producer: number): void {
    const { array } = this;
    array.fields[this.slotFor(line, () => array.setOf(line) * array.ways + this.choose(array.ways))] = producer;
  }
}

const enum Field {
  /** Inverted, so that a new entry has none. */
  lastWriter,
  /** The paper counts readers, but only asks whether there were any. */
  wasRead,
  writeRepeats,
  count,
}

export interface DetectorOptions {
  readonly entries: number;
  /** At which the write-repeat counter saturates. */
  readonly repeats: number;
}

/** Finds lines that one node keeps writing, with reads by others between. It sees only misses. */
export class Detector extends LineTable {
  constructor(
    private readonly options: DetectorOptions,
    indexOf: ((line: number) => number) | undefined,
  ) {
    super(options.entries, Field.count, indexOf);
  }

  private fieldsOf(line: number): number {
    return Field.count * this.slotFor(line, () => this.array.victim(line));
  }

  read(line: number, reader: number): void {
    const { fields } = this.array;
    const at = this.fieldsOf(line);
    if (~fields[at + Field.lastWriter] !== reader) fields[at + Field.wasRead] = 1;
  }

  /** What the write-repeat counter would be after this write. Another writer clears it. */
  private repeatsWith(at: number, writer: number): number {
    const { fields } = this.array;
    if (~fields[at + Field.lastWriter] !== writer) return 0;
    return Math.min(this.options.repeats, fields[at + Field.writeRepeats] + fields[at + Field.wasRead]);
  }

  isProducer(line: number, writer: number): boolean {
    const slot = this.array.find(line);
    return slot !== NO_SLOT && this.repeatsWith(Field.count * slot, writer) === this.options.repeats;
  }

  write(line: number, writer: number): void {
    const { fields } = this.array;
    const at = this.fieldsOf(line);
    fields[at + Field.writeRepeats] = this.repeatsWith(at, writer);
    fields[at + Field.lastWriter] = ~writer;
    fields[at + Field.wasRead] = 0;
  }
}
