// How threads share one line. It follows the program's accesses alone, so every protocol is judged by the same terms.
import type { SharingPattern } from '../machine/result.ts';

/** An access that found its line written by another thread. */
export interface Collision {
  readonly writer: number;
  readonly writtenOffset: number;
  readonly thread: number;
  readonly offset: number;
  count: number;
}

const MOST_COLLISIONS = 64;
/** The share of changes of writer that must look like a hand-over, for a line to count as migratory. */
const MIGRATORY_SHARE = 0.7;

class User {
  /** The line's version at its last access, and at the last one that needed another thread's bytes. */
  seen: number;
  informed: number;
  /** The transfer that brought it the line, while nothing has shown that it was needed. */
  needless: Collision | undefined = undefined;

  constructor(version: number) {
    this.seen = version;
    this.informed = version;
  }
}

/** What is kept once a second thread has touched a line. */
class Sharing {
  readonly users = new Map<number, User>();
  readonly writers = new Set<number>();
  readonly collisions = new Map<string, Collision>();
  /** Each write makes a new version. */
  version = 0;
  transfers = 0;
  falseTransfers = 0;
  changesOfWriter = 0;
  migrations = 0;
  private readonly byteVersions: Float64Array;
  private readonly byteWriters: Int32Array;
  private writer = -1;
  private writtenOffset = 0;
  /** The other threads that have touched the line since its last write. */
  private readers = 0;

  constructor(firstThread: number, lineBytes: number) {
    this.users.set(firstThread, new User(0));
    this.byteVersions = new Float64Array(lineBytes);
    this.byteWriters = new Int32Array(lineBytes);
  }

  /** A transfer is false sharing unless, before the next, the thread touches a byte that another has written. */
  access(thread: number, offset: number, bytes: number, writes: boolean): void {
    let user = this.users.get(thread);
    const isNews = user === undefined || user.seen < this.version;
    if (user === undefined) {
      user = new User(this.version);
      this.users.set(thread, user);
    } else if (isNews) {
      user.needless = this.collide(thread, offset);
      this.transfers++;
      this.falseTransfers++;
    }
    if (isNews) this.readers++;
    if (user.needless !== undefined && this.readsOthers(thread, user, offset, bytes)) {
      user.needless.count--;
      user.needless = undefined;
      user.informed = this.version;
      this.falseTransfers--;
    }
    if (writes) this.write(thread, offset, bytes);
    user.seen = this.version;
  }

  private collide(thread: number, offset: number): Collision {
    const { writer, writtenOffset, collisions } = this;
    const key = `${writer} ${writtenOffset} ${thread} ${offset}`;
    const collision = collisions.get(key) ?? { writer, writtenOffset, thread, offset, count: 0 };
    if (collisions.size >= MOST_COLLISIONS && !collisions.has(key)) {
      for (const [other, { count }] of collisions) if (count === 0) collisions.delete(other);
    }
    if (collisions.size < MOST_COLLISIONS) collisions.set(key, collision);
    collision.count++;
    return collision;
  }

  private readsOthers(thread: number, { informed }: User, offset: number, bytes: number): boolean {
    for (let at = offset; at < offset + bytes; at++)
      if (this.byteVersions[at] > informed && this.byteWriters[at] !== thread) return true;
    return false;
  }

  private write(thread: number, offset: number, bytes: number): void {
    if (thread !== this.writer) {
      this.writers.add(thread);
      this.changesOfWriter++;
      if (this.readers <= 1) this.migrations++;
    }
    this.version++;
    this.writer = thread;
    this.writtenOffset = offset;
    this.readers = 0;
    for (let at = offset; at < offset + bytes; at++) {
      this.byteVersions[at] = this.version;
      this.byteWriters[at] = thread;
    }
  }
}

export class LineRecord {
  reads = 0;
  writes = 0;
  misses = 0;
  missCycles = 0;
  /** The lowest that was touched, by which the line is named. */
  firstOffset = Infinity;
  sharing: Sharing | undefined = undefined;

  constructor(private readonly firstThread: number) {}

  access(thread: number, offset: number, bytes: number, writes: boolean, lineBytes: number): void {
    if (writes) this.writes++;
    else this.reads++;
    if (offset < this.firstOffset) this.firstOffset = offset;
    if (thread !== this.firstThread) this.sharing ??= new Sharing(this.firstThread, lineBytes);
    this.sharing?.access(thread, offset, bytes, writes);
  }

  /** What the first thread did alone counts as setting the line up. */
  get pattern(): SharingPattern {
    const { sharing } = this;
    if (sharing === undefined) return 'private';
    if (sharing.writers.size <= 1) return sharing.writers.size === 0 ? 'read-only' : 'producer-consumer';
    const isFalselyShared = 2 * sharing.falseTransfers > sharing.transfers;
    return !isFalselyShared && sharing.migrations >= MIGRATORY_SHARE * sharing.changesOfWriter
      ? 'migratory'
      : 'widely-written';
  }
}
