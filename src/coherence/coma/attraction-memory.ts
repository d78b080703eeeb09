// What both cache-only protocols know about a node's memory: which copies may go, and what to do when none can.
import { type CacheArray, NO_SLOT } from '../../memory/cache-array.ts';
import { InputError } from '../../support/errors.ts';
import { counted, hex } from '../../support/format.ts';
import type { ProtocolSettings } from '../settings.ts';
import type { TableView } from '../table.ts';

export const COMA_TALLIES = {
  attractionHits: 'a miss of the caches was served by the tile’s own attraction memory',
  relocations: 'a master copy had to leave its attraction memory',
  refusedOffers: 'an attraction memory did not take one',
  swaps: 'none would, and it went to backing store',
};

/** The `count` of a refusal. A memory that is only busy may have room soon. */
export const enum Refusal {
  busy,
  full,
}

interface Memory {
  readonly array: CacheArray;
  canEvict(slot: number): boolean;
}

/** The ways of an attraction memory. A copy that is not the master can be dropped without a word. */
export class AttractionWays {
  private readonly shared: number;

  constructor(
    private readonly memory: Memory,
    table: TableView,
  ) {
    this.shared = table.states.findIndex(({ name }) => name === 'shared');
  }

  canEvict(slot: number): boolean {
    return this.memory.array.states[slot] === this.shared && this.memory.canEvict(slot);
  }

  /** A master goes only if no other copy can. */
  victimFor(line: number): number {
    const { memory } = this;
    const copy = memory.array.victim(line, this);
    return copy === NO_SLOT ? memory.array.victim(line, memory) : copy;
  }

  /** Why a master that is absent here cannot come, if it cannot. */
  refusalOf(line: number): Refusal | undefined {
    const { array } = this.memory;
    let refusal = Refusal.full;
    for (let slot = array.setOf(line) * array.ways, end = slot + array.ways; slot < end; slot++) {
      if (array.tags[slot] === 0 || this.canEvict(slot)) return undefined;
      if (!this.memory.canEvict(slot)) refusal = Refusal.busy;
    }
    return refusal;
  }
}

/** Masters move while one looks for a place, so a single round of refusals proves little. */
export const isHomeless = (fullRefusals: number, caches: number): boolean => fullRefusals >= 2 * caches;

const REMEDY = 'raise coma.size or coma.ways';

export function requireSwap({ 'coma.whenFull': whenFull }: ProtocolSettings, line: number, lineBytes: number): void {
  if (whenFull === 'stop')
    throw new InputError(
      `no attraction memory has room for the last copy of the line at physical address ${hex(line * lineBytes)}: its set holds only other master copies on every tile; ${REMEDY}, or set coma.whenFull=swap`,
    );
}

export const swapWarnings = ({ swaps }: Readonly<Record<string, number>>): string[] =>
  swaps > 0
    ? [
        `the attraction memories had no room for a last copy ${counted(swaps, 'time')}, and it went to backing store at DRAM’s speed, which flatters the machine; ${REMEDY}`,
      ]
    : [];
