// A litmus test as the model and the runner take it.
import type { Instruction } from '../../isa/instruction.ts';
import { InputError } from '../../support/errors.ts';
import type { FinalState } from '../options.ts';
import { DATA_ADDRESS } from '../testbed.ts';

/** Each instruction runs at most this often in the model. herd, too, goes round a loop twice more. */
export const MAX_VISITS = 3;

/** A test that is well formed, and beyond the model. */
export class Refusal extends InputError {}

export interface ValueType {
  readonly bytes: number;
  readonly signed: boolean;
}

export interface Location {
  readonly name: string;
  /** Absent where the test declares none. The location is then as wide as its accesses. */
  type: ValueType | undefined;
  initial: bigint;
}

export interface Word {
  readonly instruction: Instruction;
  /** RCpc annotations of a plain access, such as `lw.aq`. */
  readonly acquire: boolean;
  readonly release: boolean;
  /** A fence that stands in for such an annotation on real harts, and that the model passes over. */
  readonly standsIn: boolean;
}

export interface Thread {
  readonly registers: BigInt64Array;
  readonly code: readonly Word[];
  /** Indices into `code`. */
  readonly labels: ReadonlyMap<string, number>;
}

/** A register or a location whose final value matters. */
export type Variable = { readonly key: string; readonly type: ValueType | undefined } & (
  | { readonly thread: number; readonly register: number }
  | { readonly location: number }
);

/** Takes the final values, in the order of the test's `variables`. */
export type Proposition = (values: readonly bigint[]) => boolean;

export interface LitmusTest {
  readonly name: string;
  readonly locations: readonly Location[];
  readonly threads: readonly Thread[];
  readonly variables: readonly Variable[];
  /** The indices of those that a final state shows. The rest are only filtered on. */
  readonly shown: readonly number[];
  readonly filter: Proposition;
  readonly proposition: Proposition;
  readonly condition: string;
}

const LOCATION_STRIDE = 0x100;

/** Where the model puts a location. A run puts it elsewhere, and translates pointers. */
export const addressOf = (location: number): bigint => BigInt(DATA_ADDRESS + LOCATION_STRIDE * location);

/** The location that an address lies in or just after. */
export function locationNear({ locations }: LitmusTest, address: bigint): number | undefined {
  const index = Math.floor((Number(address) - DATA_ADDRESS) / LOCATION_STRIDE);
  return index >= 0 && index < locations.length ? index : undefined;
}

export function locationAt(test: LitmusTest, address: bigint): number | undefined {
  const index = locationNear(test, address);
  return index !== undefined && addressOf(index) === address ? index : undefined;
}

export function asType(value: bigint, { bytes, signed }: ValueType = { bytes: 8, signed: true }): bigint {
  return signed ? BigInt.asIntN(8 * bytes, value) : BigInt.asUintN(8 * bytes, value);
}

/** One of the ways in which a test can end. */
export interface Outcome {
  /** Equal for equal states. */
  readonly key: string;
  readonly state: FinalState;
  readonly satisfies: boolean;
}

/** Nothing if the filter rejects these final values. */
export function outcomeOf(test: LitmusTest, raw: readonly bigint[]): Outcome | undefined {
  const values = raw.map((value, index) => asType(value, test.variables[index].type));
  if (!test.filter(values)) return undefined;
  const entries = test.shown.map((index) => {
    const location = locationAt(test, values[index]);
    return [test.variables[index].key, location === undefined ? String(values[index]) : test.locations[location].name];
  });
  return { key: entries.join(), state: Object.fromEntries(entries), satisfies: test.proposition(values) };
}
