// How a core and its port share a thread that moves between tiles.

/** The core, as the port sees it. */
export interface Passenger {
  /** Whether it waits for its tile's L1-I, and so cannot be evicted. */
  readonly isFetching: boolean;
  /** Stops the thread, and gives the bytes of its context. */
  depart(): Uint8Array;
  arrive(context: Uint8Array, tile: number): void;
}

export interface Journey {
  readonly isInTransit: boolean;
  /** Whether another context is on its tile. */
  readonly isSharing: boolean;
  board(passenger: Passenger): void;
  /** Called between instructions. A guest that was kept from its eviction leaves now. */
  settle(): void;
  /** The cycle in which it has its turn of a pipeline that it shares. */
  bookTurn(): number;
}

/** The program counter in the place of x0, the floating-point registers, and fcsr. */
export const INTEGER_CONTEXT_BYTES = 32 * 8;
export const FULL_CONTEXT_BYTES = 2 * INTEGER_CONTEXT_BYTES + 1;
