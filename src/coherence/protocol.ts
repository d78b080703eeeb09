import type { DataPort } from '../memory/port.ts';
import type { CacheParts } from './cache-controller.ts';
import type { Consistency } from './consistency.ts';
import type { Receiver } from './fabric.ts';
import type { HomeParts } from './home-controller.ts';
import type { MessageType } from './message.ts';
import type { Table } from './table.ts';

export interface RunningController extends Receiver {
  readonly peakQueue: number;
  readonly awaitedLine: number | undefined;
  stateOf(line: number): string;
}

export interface RunningCache extends RunningController, DataPort {
  readonly holdsLine: boolean;
}

/** One kind of controller: what it keeps for each line, and how to build one. */
export interface ControllerKind<Parts, Built> {
  readonly table: Pick<Table<never>, 'name' | 'reachableStates'>;
  /** The words of the array's `fields` that the simulation uses. */
  fieldWords(tiles: number): number;
  /** The bits that hardware would keep beside a stable line's tag and data. */
  storageBits(tiles: number): number;
  build(parts: Parts): Built;
}

/** A protocol's controllers and the messages between them. */
export interface Controllers {
  readonly messages: readonly MessageType[];
  readonly cache: ControllerKind<CacheParts, RunningCache>;
  readonly home: ControllerKind<HomeParts, RunningController>;
}

export interface Protocol {
  readonly name: string;
  readonly summary: string;
  /** The strongest model that it preserves. A core may weaken it. */
  readonly consistency: Consistency;
  /** Absent for a functional run. */
  readonly controllers?: () => Controllers;
}
