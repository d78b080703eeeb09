// A case of the stress tester, and its operations as text and as instructions.
import { AssemblyError, assembleText } from '../../isa/assembler.ts';
import type { Config } from '../../machine/settings.ts';
import { InputError } from '../../support/errors.ts';
import { sum } from '../../support/lists.ts';
import { CODE_BYTES, MAX_PROGRAMS } from '../testbed.ts';

/**
 * An operation is an access and its offset in the data (`sw 20`, `amoadd.d.aq 8`), perhaps with `dep` to make its address
 * depend on the last load, and `x0` to discard an AMO's result; a fence (`fence r,w`, `fence.tso`, `hint.latest`);
 * `branch` on the last load; `trap`; `sel`, or `pset` and a mask, before a store; `rstream` or `rstream-ex`, an offset
 * and a length;
 * `fetch` and an offset, to fetch that line as code; or `peek` and an offset, for a load that nothing waits for.
 */
export interface StressCase {
  readonly config: Config;
  /** By core. */
  readonly programs: readonly (readonly string[])[];
  readonly repeats: number;
}

export const MAX_OFFSET = 2040;

export const enum Register {
  loaded = 5,
  address = 6,
  /** Tells the environment what an `ecall` is for. */
  request = 7,
  base = 8,
  /** Added to every value each time round, so that no store repeats an earlier one's bytes. */
  stride = 9,
  repeatsLeft = 10,
  firstValue = 11,
  values = 12,
}

/** Any other request is an offset: of a line to fetch as code or, inverted, of a byte to peek at. */
export const enum Request {
  finish = 2046,
  nothing = 2047,
}

export const sizeOf = ({ programs, repeats }: StressCase): number =>
  repeats * sum(programs.map(({ length }) => length));

const call = (request: number): string[] => [`addi x${Register.request} x0 ${request}`, 'ecall'];

/** They use the registers of a dependent address and of a request, which are set before each use. */
function hintOf(operation: string): string[] | undefined {
  const [first, second] = [`x${Register.address}`, `x${Register.request}`];
  const [, mask] = /^pset (\d+)$/.exec(operation) ?? [];
  const [, exclusive, offset, bytes] = /^rstream(-ex)? (\d+) (\d+)$/.exec(operation) ?? [];
  if (operation === 'sel') return ['sltiu x0 x0 3'];
  if (mask !== undefined) return [`addi ${first} x0 ${mask}`, `sltiu x0 ${first} 1`];
  if (offset === undefined) return undefined;
  const range = [`addi ${first} x${Register.base} ${offset}`, `addi ${second} x0 ${bytes}`];
  return [...range, `${exclusive ? 'sltu' : 'slt'} x0 ${first} ${second}`];
}

function instructionsOf(operation: string, index: number): string[] {
  if (operation.startsWith('fence')) return [operation];
  if (operation === 'hint.latest') return ['slti x0 x0 4'];
  const hint = hintOf(operation);
  if (hint !== undefined) return hint;
  if (operation === 'branch') return [`bne x${Register.loaded} x0 4`];
  if (operation === 'trap') return call(Request.nothing);
  const [, name, offset, depends, discards] =
    /^(fetch|peek|l[bhwd]u?|s[bhwd]|(?:lr|sc|amo[a-z]+)\.\S+) (\d+)( dep)?( x0)?$/.exec(operation) ?? [];
  if (name === undefined || Number(offset) > MAX_OFFSET)
    throw new AssemblyError(`write an access and an offset up to ${MAX_OFFSET}, as in "sw 8"`);
  if (name === 'fetch' || name === 'peek') return call(name === 'fetch' ? Number(offset) : ~Number(offset));
  const [loaded, address, value] = [Register.loaded, Register.address, Register.firstValue + (index % Register.values)];
  const base = depends ? address : Register.base;
  const setup = depends
    ? [`xor x${address} x${loaded} x${loaded}`, `add x${address} x${address} x${Register.base}`]
    : [];
  if (!name.includes('.')) return [...setup, `${name} x${name.startsWith('l') ? loaded : value} ${offset}(x${base})`];
  if (Number(offset) % (name.includes('.d') ? 8 : 4) !== 0) throw new AssemblyError('an atomic must be aligned');
  const operands = name.startsWith('lr') ? `x${loaded}` : `x${discards ? 0 : loaded} x${value}`;
  return [...setup, `addi x${address} x${base} ${offset}`, `${name} ${operands} (x${address})`];
}

/** Turns programs into loops of instructions. Most instructions recur, so it remembers them. */
export class Compiler {
  private readonly known = new Map<string, number>();

  private readonly assemble = (text: string): number => {
    const bits = this.known.get(text) ?? assembleText(text);
    this.known.set(text, bits);
    return bits;
  };

  compile(program: readonly string[]): number[] {
    const body = program.flatMap((operation, index) => {
      try {
        return instructionsOf(operation, index).map(this.assemble);
      } catch (error) {
        if (error instanceof AssemblyError) throw new InputError(`cannot replay "${operation}": ${error.message}`);
        throw error;
      }
    });
    const values = Array.from(
      { length: Math.min(program.length, Register.values) },
      (_, index) => Register.firstValue + index,
    );
    const left = `x${Register.repeatsLeft}`;
    const next = [
      ...values.map((value) => `add x${value} x${value} x${Register.stride}`),
      `addi ${left} ${left} -1`,
      `beq ${left} x0 8`,
    ];
    const words = [
      ...body,
      ...[...next, `jal x0 ${-4 * (body.length + next.length)}`, ...call(Request.finish)].map(this.assemble),
    ];
    if (4 * words.length > CODE_BYTES) throw new InputError('a core’s program is too long to replay; shorten it');
    return words;
  }
}

/** Such as `3* sw 0; lw 16 | sw 16; lw 0`: the repeats, if there are any, and each core's operations. */
export function caseText({ programs, repeats }: StressCase): string {
  return (repeats > 1 ? `${repeats}* ` : '') + programs.map((program) => program.join('; ')).join(' | ');
}

export function parseCase(text: string, config: Config): StressCase {
  const [, repeats = '1', rest] = /^\s*(?:([1-9]\d{0,6})\s*\*)?(.*)$/s.exec(text) as RegExpExecArray;
  const operationsOf = (program: string): string[] =>
    program
      .split(';')
      .map((operation) => operation.trim().replace(/\s+/g, ' '))
      .filter(Boolean);
  const programs = rest.split('|').map(operationsOf);
  if (programs.flat().length === 0)
    throw new InputError('the case to replay is empty; give one such as "sw 0; lw 16 | sw 16"');
  if (programs.length > Math.min(config.cores, MAX_PROGRAMS))
    throw new InputError(`the case has programs for ${programs.length} cores; give it as many, up to ${MAX_PROGRAMS}`);
  return { config, programs, repeats: Number(repeats) };
}
