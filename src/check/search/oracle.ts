// What the search's loads must return. Each store writes the next version number into a line's first word. Its second
// word is never written, and tells a line's real bytes from those of an empty slot.
import type { StateReader, StateWriter } from '../../coherence/snapshot.ts';

export const FIRST_VERSION = 1;
export const GENUINE = 0x5a5a;

/** The versions of one line. */
export class Versions {
  newest = FIRST_VERSION;

  /** Bytes that are not the newest version's are all equally wrong, so a state need not tell them apart. */
  encode(words: Int32Array, at: number): number {
    return words[at + 1] === GENUINE && words[at] === this.newest ? FIRST_VERSION : 0;
  }

  decode(version: number, words: Int32Array, at: number): void {
    words[at] = version;
    words[at + 1] = version === 0 ? 0 : GENUINE;
  }

  read(): number {
    return this.newest;
  }

  write(): number {
    return ++this.newest;
  }

  save(_out: StateWriter): void {}

  load(_from: StateReader): void {
    this.newest = FIRST_VERSION;
  }
}
