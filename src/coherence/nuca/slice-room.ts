import { NO_SLOT } from '../../memory/cache-array.ts';
import { DataWays } from '../data-ways.ts';
import { NO_TILE } from '../fields.ts';
import { isLodger, Lodgers } from '../lodgers.ts';
import type { NucaHome } from './home.ts';
import type { Layout } from './layout.ts';
import { TALLY } from './messages.ts';

/** Above any line's number. */
const CODE_KEY = 1 << 29;
const LEVELS = 1 << 16;

/** Decides which of a slice's lines goes, for another of its own or for a replica. */
export class SliceRoom {
  private readonly lodgers: Lodgers;
  private readonly dataWays: DataWays | undefined;
  private readonly countsCopies: boolean;

  constructor(
    private readonly slice: NucaHome,
    private readonly layout: Layout,
  ) {
    const { replication, settings } = layout.policies;
    const holdsData = (slot: number): boolean => isLodger(slice.array.tags[slot]) || !slice.isElsewhere(slot);
    this.countsCopies = settings['llc.replacement'] === 'fewest-copies';
    this.lodgers = new Lodgers(slice, (tag) => this.victimForReplica(tag));
    this.dataWays =
      replication === 'migration' && slice.array.ways > settings['l2.ways']
        ? new DataWays(slice, settings['l2.ways'], holdsData, this.costOf)
        : undefined;
  }

  /** A home cannot tell a replica from an L1's copy. */
  private copiesOf(slot: number): number {
    const { slice } = this;
    if (isLodger(slice.array.tags[slot])) return this.layout.replicas[slice.tile].copiesOf(slice.field(slot, 0));
    return slice.owner(slot) === NO_TILE ? (slice.sharers.count?.(slot) ?? 0) : 1;
  }

  private readonly costOf = (slot: number): number =>
    !this.slice.canEvict(slot) ? Infinity : this.countsCopies ? this.copiesOf(slot) : 0;

  /** Victim replication takes a home line that nobody shares, or else another replica. */
  private readonly costForVictim = (slot: number): number => {
    if (isLodger(this.slice.array.tags[slot])) return 1;
    return this.copiesOf(slot) === 0 && this.slice.canEvict(slot) ? 0 : Infinity;
  };

  victimFor(line: number): number {
    const { array } = this.slice;
    return this.countsCopies ? array.cheapest(line, this.costOf) : array.victim(line, this.slice);
  }

  private victimForReplica(tag: number): number | undefined {
    const { array } = this.slice;
    if (array.hasFreeWay(tag) && (this.dataWays?.freeIn(tag) ?? 1) > 0) return undefined;
    return this.layout.policies.movesReplicas ? array.cheapest(tag, this.costForVictim) : this.victimFor(tag);
  }

  trim(line: number): void {
    this.dataWays?.trim(line);
  }

  /** ASR's throw of the dice. */
  isLucky(): boolean {
    return this.slice.choose(LEVELS) < LEVELS * this.layout.policies.settings['asr.level'];
  }

  admit(line: number, isCode = false): boolean {
    const isAdmitted = this.lodgers.admit(isCode ? line | CODE_KEY : line, isCode ? 0 : line);
    this.slice.tally(isAdmitted ? TALLY.replicasMade : TALLY.replicasRefused);
    if (isAdmitted) this.slice.tally(TALLY.replicaWrites);
    return isAdmitted;
  }

  has(line: number): boolean {
    return this.lodgers.slotOf(line) !== NO_SLOT;
  }

  use(line: number, isCode = false): boolean {
    return this.lodgers.use(isCode ? line | CODE_KEY : line);
  }

  release(line: number, isCode = false): void {
    this.lodgers.release(isCode ? line | CODE_KEY : line);
  }
}
