// The policies that watch a home's flows, and decide what a requester is given. The search tries every answer instead.
import { Classifier, localityRosterOf, replicationRosterOf } from './classifiers.ts';
import { Advice, reuseIn, TALLY, usesIn } from './messages.ts';
import type { Policies } from './policies.ts';

type Tally = (index: number) => void;

export interface Service {
  readonly line: number;
  readonly core: number;
  readonly isWrite: boolean;
  /** Whether other caches had the line when the request was taken up. */
  readonly wasShared: boolean;
}

export interface Adviser {
  /** A line goes out. Returns `Advice` for its reply. */
  serve(service: Service): number;
  /** Whether a read would be advised to replicate. */
  wouldReplicate?(line: number, core: number): boolean;
  /** `Advice` for an owner's downgrade. */
  downgrade?(line: number): number;
  /** A cache has given up its copy, with this `Report`. */
  gone(line: number, core: number, report: number, isEviction: boolean): void;
  /** An owner's written bytes have come. */
  written?(line: number): void;
  forget(line: number): void;
}

/** Private or remote: section III of "A Case for Fine-Grain Adaptive Cache Coherence". */
export class LocalityAdviser implements Adviser {
  constructor(
    private readonly users: Classifier,
    private readonly tally: Tally,
  ) {}

  isRemote(line: number, core: number, isWrite: boolean): boolean {
    const { isPromoted, count } = this.users.userOf(line, core, isWrite);
    return !isPromoted && count + 1 < this.users.threshold;
  }

  serveWord(line: number, core: number, isWrite: boolean): void {
    if (isWrite) this.users.noteWrite(line, core);
    this.users.userOf(line, core, isWrite).count++;
  }

  serve({ line, core, isWrite }: Service): number {
    if (isWrite) this.users.noteWrite(line, core);
    const user = this.users.userOf(line, core, isWrite);
    if (!user.isPromoted) this.tally(TALLY.promotions);
    user.isPromoted = true;
    user.hasCopy = true;
    return 0;
  }

  gone(line: number, core: number, report: number): void {
    const user = this.users.find(line, core);
    if (user === undefined || !user.hasCopy) return;
    user.hasCopy = false;
    user.count = 0;
    user.isPromoted = usesIn(report) >= this.users.threshold;
    if (!user.isPromoted) this.tally(TALLY.demotions);
  }

  forget(line: number): void {
    this.users.forget(line);
  }
}

/** Replica or not: section 2.2 of "Locality-Aware Data Replication in the Last-Level Cache". */
class ReuseAdviser implements Adviser {
  constructor(
    private readonly users: Classifier,
    private readonly tally: Tally,
  ) {}

  wouldReplicate(line: number, core: number): boolean {
    const { isPromoted, count } = this.users.userOf(line, core, false);
    return isPromoted || count + 1 >= this.users.threshold;
  }

  serve({ line, core, isWrite, wasShared }: Service): number {
    const user = this.users.userOf(line, core, isWrite);
    const othersCounted = isWrite && this.users.noteWrite(line, core);
    if (!user.isPromoted) {
      user.count = isWrite && (wasShared || othersCounted) ? 1 : user.count + 1;
      user.isPromoted = user.count >= this.users.threshold;
      if (user.isPromoted) this.tally(TALLY.replicaPromotions);
    }
    user.hasCopy = true;
    return user.isPromoted ? Advice.replicate : 0;
  }

  gone(line: number, core: number, report: number, isEviction: boolean): void {
    const user = this.users.find(line, core);
    if (user === undefined) return;
    user.hasCopy = false;
    if (reuseIn(report) === 0) return;
    user.isPromoted = reuseIn(report) + (isEviction ? 0 : user.count) >= this.users.threshold;
    user.count = 0;
    if (!user.isPromoted) this.tally(TALLY.replicaDemotions);
  }

  forget(line: number): void {
    this.users.forget(line);
  }
}

const [SHARED, WRITTEN] = [-1, -2];

/** ASR's sticky bits: a line is shared from a second core's access, and read-only until a write after that. */
class SharingAdviser implements Adviser {
  /** Its first user, or one of the two constants. */
  private readonly lines = new Map<number, number>();

  serve({ line, core, isWrite }: Service): number {
    const known = this.lines.get(line) ?? core;
    this.lines.set(line, known === core ? core : isWrite || known === WRITTEN ? WRITTEN : SHARED);
    return this.lines.get(line) === SHARED ? Advice.isSharedReadOnly : 0;
  }

  /** The reader that causes it is a second user. */
  downgrade(line: number): number {
    return this.lines.get(line) === WRITTEN ? 0 : Advice.isSharedReadOnly;
  }

  gone(): void {}

  written(line: number): void {
    if (this.lines.get(line) === SHARED) this.lines.set(line, WRITTEN);
  }

  forget(line: number): void {
    this.lines.delete(line);
  }
}

export function localityAdviserOf({ settings }: Policies, tally: Tally): LocalityAdviser | undefined {
  const roster = localityRosterOf(settings);
  return roster && new LocalityAdviser(new Classifier(roster), tally);
}

export function replicationAdviserOf({ settings, replication }: Policies, tally: Tally): Adviser | undefined {
  const roster = replicationRosterOf(settings);
  if (roster !== undefined) return new ReuseAdviser(new Classifier(roster), tally);
  return replication === 'selective' ? new SharingAdviser() : undefined;
}
