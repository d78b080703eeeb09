// Where stores reach harts at different times, a load may miss a store that has its place in the order of its
// doubleword, until that store has completed or the load's own hart has seen it.
import type { Image } from '../memory/image.ts';
import { overlap } from '../memory/port.ts';
import type { Observation } from './observation.ts';

interface Spread {
  readonly store: Observation;
  /** The doubleword as the store found it. */
  readonly before: Uint8Array;
  readonly seenBy: Set<number>;
}

/** What a load may read in one doubleword, newest first, each with the store that it then has seen. */
export interface Choices {
  readonly doubleword: number;
  readonly versions: readonly { readonly bytes: Uint8Array; readonly spread: Spread | undefined }[];
}

export class SpreadingStores {
  /** By doubleword: its oldest store that has yet to complete, and all after that. */
  private readonly spreads = new Map<number, Spread[]>();

  constructor(private readonly image: Image) {}

  private bytesOf(doubleword: number): Uint8Array {
    return this.image.bytes.slice(doubleword, doubleword + 8);
  }

  /** Called before the store reaches the image. */
  add(doubleword: number, store: Observation): void {
    const spreads = this.spreads.get(doubleword) ?? [];
    spreads.push({ store, before: this.bytesOf(doubleword), seenBy: new Set([store.hart]) });
    this.spreads.set(doubleword, spreads);
  }

  /** Called once a store to the doubleword has completed. */
  settle(doubleword: number): void {
    const spreads = this.spreads.get(doubleword) ?? [];
    while (spreads[0]?.store.complete) spreads.shift();
    if (spreads.length === 0) this.spreads.delete(doubleword);
  }

  has(doubleword: number): boolean {
    return this.spreads.has(doubleword);
  }

  choicesOf(doubleword: number, load: Observation): Choices {
    const versions: Choices['versions'][number][] = [];
    let bytes = this.bytesOf(doubleword);
    for (const spread of this.spreads.get(doubleword)?.toReversed() ?? []) {
      if (!overlap(spread.store, load)) continue;
      versions.push({ bytes, spread });
      if (spread.store.complete || spread.seenBy.has(load.hart)) return { doubleword, versions };
      bytes = spread.before;
    }
    return { doubleword, versions: [...versions, { bytes, spread: undefined }] };
  }
}

/** Whether a load that returned these bytes made one of its choices. Of several that fit, it is held to the oldest. */
export function takeChoice({ doubleword, versions }: Choices, load: Observation, value: DataView): boolean {
  const fits = (byte: number, index: number): boolean => {
    const offset = doubleword + index - load.address;
    return offset < 0 || offset >= load.bytes || value.getUint8(offset) === byte;
  };
  const version = versions.findLast(({ bytes }) => bytes.every(fits));
  version?.spread?.seenBy.add(load.hart);
  return version !== undefined;
}
