// How a controller hands its state to the search, and takes another back. It reads in the order that it wrote.
import type { CacheArray } from '../memory/cache-array.ts';
import type { Access } from '../memory/port.ts';
import type { Message } from './message.ts';

export interface StateWriter {
  /** The few lines that exist. */
  readonly lines: readonly number[];
  /** An integer. */
  number(value: number): void;
  /** One of `lines`, or 0. */
  line(line: number): void;
  /** A tile's number, which the search may change. */
  tile(tile: number): void;
  /** The fields and bytes of a line that is present. */
  slot(array: CacheArray, slot: number): void;
  access(access: Access): void;
  message(message: Message): void;
}

export interface StateReader {
  readonly lines: readonly number[];
  number(): number;
  line(): number;
  tile(): number;
  slot(array: CacheArray, slot: number): void;
  access(): Access;
  message(): Message;
}
