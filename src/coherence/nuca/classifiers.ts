// What a home learns of how each core uses a line. Both of Kurian's protocols keep a mode and a counter for each.
import { bitsFor } from '../fields.ts';
import type { ProtocolSettings } from '../settings.ts';

export interface User {
  core: number;
  /** Private, or a replica sharer. */
  isPromoted: boolean;
  /** Its accesses at the home. */
  count: number;
  hasCopy: boolean;
}

export interface Roster {
  /**
   * `complete` follows every core. `majority` is the Limited-k list of the replication paper, section 2.2.5. `slots` are
   * the entry's own pointers, as in section III-B of the report.
   */
  readonly kind: 'complete' | 'majority' | 'slots';
  readonly size: number;
  readonly startsPromoted: boolean;
  readonly threshold: number;
}

export function localityRosterOf(settings: ProtocolSettings): Roster | undefined {
  const { 'locality.classifier': kind, 'locality.threshold': threshold } = settings;
  if (kind === 'none') return undefined;
  if (kind === 'limited')
    return { kind: 'slots', size: settings['directory.pointers'], startsPromoted: false, threshold };
  return {
    kind,
    size: kind === 'complete' ? Infinity : settings['locality.trackedCores'],
    startsPromoted: true,
    threshold,
  };
}

export function replicationRosterOf(settings: ProtocolSettings): Roster | undefined {
  if (settings['llc.replication'] !== 'locality') return undefined;
  const common = { startsPromoted: false, threshold: settings['llc.threshold'] };
  return settings['llc.classifier'] === 'complete'
    ? { ...common, kind: 'complete', size: Infinity }
    : { ...common, kind: 'majority', size: settings['llc.trackedCores'] };
}

export const counterBits = (roster: Roster | undefined): number => (roster ? bitsFor(roster.threshold + 1) : 0);

/** Of one entry. Slots have their core's number in the pointer beside them. */
export function rosterBits(roster: Roster | undefined, tiles: number): number {
  if (roster === undefined) return 0;
  const each = 1 + counterBits(roster) + (roster.kind === 'majority' ? bitsFor(tiles) : 0);
  return each * (roster.kind === 'complete' ? tiles : roster.size);
}

const isActive = ({ isPromoted, hasCopy, count }: User): boolean => (isPromoted ? hasCopy : count > 0);

/** The users of the lines in one slice. They are forgotten with the line's entry. */
export class Classifier {
  readonly threshold: number;
  private readonly lines = new Map<number, User[]>();
  private lastLine = 0;
  private lastUsers: User[] = [];

  constructor(private readonly roster: Roster) {
    this.threshold = roster.threshold;
  }

  find(line: number, core: number): User | undefined {
    const users = this.usersOf(line);
    for (let index = 0; index < users.length; index++) if (users[index].core === core) return users[index];
    return undefined;
  }

  /** One request looks its line up several times. */
  private usersOf(line: number): User[] {
    if (line === this.lastLine) return this.lastUsers;
    const known = this.lines.get(line);
    this.lastLine = line;
    this.lastUsers = known ?? [];
    if (known === undefined) this.lines.set(line, this.lastUsers);
    return this.lastUsers;
  }

  /** Begins to follow a new core if there is room. If not, the result only says how to treat it this once. */
  userOf(line: number, core: number, isWrite: boolean): User {
    const known = this.find(line, core);
    if (known !== undefined) return known;
    const { kind, size, startsPromoted } = this.roster;
    const users = this.usersOf(line);
    const user = { core, isPromoted: startsPromoted, count: 0, hasCopy: false };
    if (users.length < size) {
      users.push(user);
      return user;
    }
    const place = kind === 'slots' ? weakestSlot(users) : users.findIndex((other) => !isActive(other));
    if (kind === 'slots') user.isPromoted = place < 0 && !isWrite;
    else user.isPromoted = 2 * users.filter(({ isPromoted }) => isPromoted).length > users.length;
    if (place >= 0) users[place] = user;
    return user;
  }

  /** Clears the counters of those that have not been promoted. Returns whether any had begun to count. */
  noteWrite(line: number, writer: number): boolean {
    let wasCounting = false;
    for (const user of this.usersOf(line)) {
      if (user.core === writer || user.isPromoted) continue;
      wasCounting ||= user.count > 0;
      user.count = 0;
    }
    return wasCounting;
  }

  forget(line: number): void {
    this.lines.delete(line);
    this.lastLine = 0;
  }
}

/** An inactive remote core's, an inactive private one's, or that of the remote core with the lowest count; or -1. */
function weakestSlot(users: readonly User[]): number {
  let [weakest, least] = [-1, Infinity];
  for (let place = 0; place < users.length; place++) {
    const { isPromoted, hasCopy, count } = users[place];
    const rank = isPromoted ? (hasCopy ? Infinity : 0.5) : count;
    if (rank >= least) continue;
    weakest = place;
    least = rank;
  }
  return weakest;
}
