// An out-of-order core's loads perform before their places in program order are known, and may never get one. What
// each would have to return is noted as it performs, and judged when it commits.
import { type Access, Op, overlap, type SpeculationMonitor } from '../memory/port.ts';
import { HartChecker } from './hart-checker.ts';
import { doublewordsOf, NOT_PERFORMED, Observation } from './observation.ts';
import { FORGOTTEN } from './store-log.ts';

/** More than can perform while one load is in flight: the largest window and store queue. */
const RECENT_WRITES = 2048;
const RECENT_LOADS = 1024;

export class SpeculatingChecker extends HartChecker implements SpeculationMonitor {
  /** In the order that they performed. */
  private readonly recentWrites: Observation[] = [];
  /** By doubleword: the committed load that has read its newest version. */
  private readonly recentLoads = new Array<Observation | undefined>(RECENT_LOADS).fill(undefined);

  speculate(access: Access, pc: number): void {
    const load = new Observation(this, this.hart, pc, access);
    load.isSpeculative = true;
    access.witness = load;
  }

  override forwarded(access: Access): void {
    this.note(access.witness as Observation, access, false);
  }

  override performing(observation: Observation, access: Access): void {
    const { recentWrites } = this;
    if (observation.isSpeculative) {
      this.note(observation, access, true);
      return;
    }
    super.performing(observation, access);
    if (!observation.writes) return;
    this.checker.graph?.addStore(observation);
    if (recentWrites.push(observation) === 2 * RECENT_WRITES) recentWrites.splice(0, RECENT_WRITES);
  }

  private note(load: Observation, access: Access, readsMemory: boolean): void {
    const { log, spreading } = this.checker;
    const doublewords = doublewordsOf(load);
    this.place(load, access);
    for (const [index, doubleword] of doublewords.entries()) {
      const version = log.readAt(doubleword, load.stamp, this.scratchBytes, 8 * index);
      if (index === 0) load.version = version;
      if (version === FORGOTTEN) load.checkable = false;
      if (readsMemory && load.stamp > 0) log.noteAccess(doubleword, load.stamp);
    }
    this.expect(load, load.address - doublewords[0]);
    if (spreading !== undefined) this.spread(spreading, load);
  }

  commit(access: Access): void {
    const load = access.witness as Observation;
    if (load.sequence === NOT_PERFORMED) this.fail('a load committed without performing', ['the load', load]);
    load.after = access.after;
    this.append(load);
    const store = this.storePassedBy(load);
    if (store === undefined) {
      if (load.checkable) this.requireNewEnough(load);
    } else {
      if (store.op !== Op.store)
        this.fail(
          'a load passed an earlier atomic of its core to the same bytes',
          ['the load', load],
          ['the atomic', store],
        );
      load.choices = undefined;
      load.checkable = true;
      this.answer(load, store);
    }
    this.completed(load, access);
  }

  /** The youngest earlier write to its bytes that had not performed when it took its value. */
  private storePassedBy(load: Observation): Observation | undefined {
    const { recentWrites } = this;
    const pending = this.pendingStores.findLast((store) => overlap(store, load));
    if (pending !== undefined) return pending;
    for (
      let index = recentWrites.length - 1;
      index >= 0 && recentWrites[index].performedSequence > load.sequence;
      index--
    )
      if (overlap(recentWrites[index], load)) return recentWrites[index];
    return undefined;
  }

  /** It may not miss a store that its core has made, or that an earlier load of the same bytes has seen. */
  private requireNewEnough(load: Observation): void {
    const { log } = this.checker;
    const [doubleword] = doublewordsOf(load);
    const at = (doubleword >>> 3) % RECENT_LOADS;
    const earlier = this.recentLoads[at];
    const isAhead = earlier !== undefined && earlier.version > load.version && overlap(earlier, load);
    // One that had a choice may have read an older version than the newest.
    if (!isAhead && load.choices === undefined) this.recentLoads[at] = load;
    if (log.newestVersion(doubleword) === load.version) return;
    const missedByBoth = isAhead ? [...log.since(doubleword, earlier.version)].length : Infinity;
    const missed = [...log.since(doubleword, load.version)].find(
      (store, index) =>
        store !== undefined &&
        overlap(store, load) &&
        (store.hart === this.hart || (isAhead && index >= missedByBoth && overlap(store, earlier))),
    );
    if (missed !== undefined) this.failAsStale(load, missed);
  }
}
