// What the search's loads must return. Each store writes the next version number into a line's first word. Its second
// word is never written, and tells a line's real bytes from those of an empty slot.
import type { StateReader, StateWriter } from '../../coherence/snapshot.ts';

export const FIRST_VERSION = 1;
export const GENUINE = 0x5a5a;
const OUT_OF_DATE = -1;
const FIRST_TOKEN = 50;

/** The versions of one line. */
export class Versions {
  newest = FIRST_VERSION;

  /** Bytes that are not the newest version's are all equally wrong, so a state need not tell them apart. */
  encode(words: Int32Array, at: number, _renamed: readonly number[]): number {
    return words[at + 1] === GENUINE && words[at] === this.newest ? FIRST_VERSION : 0;
  }

  decode(version: number, words: Int32Array, at: number): void {
    words[at] = version;
    words[at + 1] = version === 0 ? 0 : GENUINE;
  }

  /** The version that a load at this logical time must return. */
  read(_stamp: number): number {
    return this.newest;
  }

  /** The new version, or 0 if a store cannot take effect at this logical time. */
  write(_stamp: number): number {
    return ++this.newest;
  }

  save(_out: StateWriter): void {}

  load(_from: StateReader): void {
    this.newest = FIRST_VERSION;
  }
}

/** Under logical time an old version may be the right one, so all are kept, each with the stamp of its store. */
export class TimedVersions extends Versions {
  private readonly stamps = [0, 0];
  private lastAccess = 0;

  override encode(words: Int32Array, at: number): number {
    return words[at + 1] === GENUINE ? words[at] : 0;
  }

  override read(stamp: number): number {
    let version = this.newest;
    while (this.stamps[version] > stamp) version--;
    this.lastAccess = Math.max(this.lastAccess, stamp);
    return version;
  }

  override write(stamp: number): number {
    if (stamp < this.lastAccess) return 0;
    this.lastAccess = stamp;
    this.stamps[++this.newest] = stamp;
    return this.newest;
  }

  override save(out: StateWriter): void {
    out.number(this.lastAccess);
    out.number(this.newest);
    for (let version = FIRST_VERSION + 1; version <= this.newest; version++) out.number(this.stamps[version]);
  }

  override load(from: StateReader): void {
    this.lastAccess = from.number();
    this.newest = from.number();
    for (let version = FIRST_VERSION + 1; version <= this.newest; version++) this.stamps[version] = from.number();
  }
}

/** What a store of that cache's writes, where its bytes can travel before it has a version. */
export const tokenOf = (tile: number): number => FIRST_TOKEN + tile;

/**
 * Under an update protocol a copy may hold a store that has yet to perform, and one that is out of date may yet be
 * mended. If `isAtomic` is false, it may also be read until the store after it has completed.
 */
export class UpdatedVersions extends Versions {
  /** The newest version whose store has completed. */
  settled = FIRST_VERSION;
  /** By cache: the version that its store has become during this move. */
  private readonly performed: number[] = [];

  constructor(readonly isAtomic: boolean) {
    super();
  }

  perform(tile: number): number {
    this.performed[tile] = ++this.newest;
    return this.newest;
  }

  /** The version that a word stands for, or its token while it has none. */
  resolve(word: number): number {
    return word >= FIRST_TOKEN ? (this.performed[word - FIRST_TOKEN] ?? word) : word;
  }

  /** Versions that nobody may read are all equally old. */
  encodeVersion(version: number): number {
    const oldest = this.isAtomic ? this.newest : this.settled;
    return version < oldest ? OUT_OF_DATE : FIRST_VERSION + version - oldest;
  }

  override encode(words: Int32Array, at: number, renamed: readonly number[]): number {
    if (words[at + 1] !== GENUINE) return 0;
    const version = this.resolve(words[at]);
    return version >= FIRST_TOKEN ? tokenOf(renamed[version - FIRST_TOKEN]) : this.encodeVersion(version);
  }

  override save(out: StateWriter): void {
    out.number(this.encodeVersion(this.newest));
  }

  override load(from: StateReader): void {
    this.newest = from.number();
    this.settled = FIRST_VERSION;
    this.performed.length = 0;
  }
}
