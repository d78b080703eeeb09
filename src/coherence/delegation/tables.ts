// The small tables of a hub, section 2.2 and figure 3. They only decide when to delegate and whom to ask, so the search
// does without them, and tries every answer.
import { CacheArray, type Geometry, NO_SLOT } from '../../memory/cache-array.ts';
import { NO_TILE } from '../fields.ts';

const WAYS = 4;

/** Its number of sets may be no power of two, which the protocol refuses. */
export function geometryOf(entries: number, mostWays = WAYS): Geometry {
  const ways = Math.min(mostWays, entries);
  return { sets: entries / ways, ways };
}

/** Some words for each of a few lines. */
class LineTable {
  protected readonly array: CacheArray;

  constructor(entries: number, fieldWords: number, indexOf?: (line: number) => number) {
    this.array = new CacheArray(
      { ...geometryOf(entries), fieldWords, lineBytes: 0, spareSlots: 0 },
      undefined,
      indexOf,
    );
  }

  /** `victim` picks the way of a full set. */
  protected slotFor(line: number, victim: () => number): number {
    const { array } = this;
    let slot = array.find(line);
    if (slot === NO_SLOT && !array.hasFreeWay(line)) array.release(victim());
    if (slot === NO_SLOT) slot = array.claim(line);
    array.touch(slot);
    return slot;
  }

  forget(line: number): void {
    const slot = this.array.find(line);
    if (slot !== NO_SLOT) this.array.release(slot);
  }
}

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
