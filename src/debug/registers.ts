// The registers by GDB's numbers for RISC-V.
import type { Context } from '../hart/hart.ts';
import type { Privileged } from '../hart/privileged/privileged.ts';
import { REGISTERS } from '../hart/privileged/registers.ts';
import { FLOAT_REGISTERS, INTEGER_REGISTERS } from '../isa/operands.ts';

export const PC = 32;
const FIRST_FLOAT = 33;
const FIRST_CSR = 65;
const PRIVILEGE = FIRST_CSR + 4096;

/** The fields of `fcsr` by their CSR's number, with their shifts and masks. */
const FLOAT_CSRS = new Map<number, readonly [name: string, shift: number, mask: number]>([
  [FIRST_CSR + 1, ['fflags', 0, 31]],
  [FIRST_CSR + 2, ['frm', 5, 7]],
  [FIRST_CSR + 3, ['fcsr', 0, 255]],
]);

/** The many that always read as zero would bury the rest. */
const IS_LISTED = /^(?!m?hpm|pmpaddr(1[6-9]|[2-6]\d)|pmpcfg([4-9]|\d\d)|tdata|tselect)/;

const register = (name: string, number: number, type = 'int'): string =>
  `<reg name="${name}" bitsize="64" regnum="${number}" type="${type}"/>`;
const feature = (name: string, parts: readonly string[]): string =>
  `<feature name="org.gnu.gdb.riscv.${name}">${parts.join('')}</feature>`;

export function targetDescription(isLinux: boolean): string {
  const typeOf = (name: string): string => (name === 'ra' ? 'code_ptr' : /^[sgt]p$/.test(name) ? 'data_ptr' : 'int');
  const csrs = [...REGISTERS].flatMap(([number, { name }]) =>
    IS_LISTED.test(name) ? register(name, FIRST_CSR + number) : [],
  );
  return [
    '<?xml version="1.0"?><target><architecture>riscv:rv64</architecture>',
    `<osabi>${isLinux ? 'GNU/Linux' : 'none'}</osabi>`,
    feature('cpu', [
      ...INTEGER_REGISTERS.map((name, number) => register(name, number, typeOf(name))),
      register('pc', PC, 'code_ptr'),
    ]),
    feature('fpu', [
      ...FLOAT_REGISTERS.map((name, number) => register(name, FIRST_FLOAT + number, 'ieee_double')),
      ...[...FLOAT_CSRS].map(([number, [name]]) => register(name, number)),
    ]),
    ...(isLinux ? [] : [feature('csr', csrs), feature('virtual', [register('priv', PRIVILEGE)])]),
    '</target>',
  ].join('');
}

export const isOfContext = (number: number): boolean => number < FIRST_CSR || FLOAT_CSRS.has(number);

export function readRegister(context: Context, state: Privileged | undefined, number: number): bigint | undefined {
  if (number < FIRST_CSR)
    return number === PC ? BigInt(context.pc) : (context.x[number] ?? context.f[number - FIRST_FLOAT]);
  const field = FLOAT_CSRS.get(number);
  if (field) return BigInt((context.fcsr >> field[1]) & field[2]);
  return state && (number === PRIVILEGE ? BigInt(state.mode) : REGISTERS.get(number - FIRST_CSR)?.read(state));
}

export function writeContext(context: Context, number: number, value: bigint): void {
  const [, shift = 0, mask = 0] = FLOAT_CSRS.get(number) ?? [];
  if (number === PC) context.pc = Number(value & ~1n);
  else if (number >= FIRST_CSR)
    context.fcsr = (context.fcsr & ~(mask << shift)) | (Number(value & BigInt(mask)) << shift);
  else if (number >= FIRST_FLOAT) context.f[number - FIRST_FLOAT] = value;
  else if (number > 0) context.x[number] = value;
}

/** Returns whether there is such a register, and it can be written. */
export function writeCsr(state: Privileged | undefined, number: number, value: bigint): boolean {
  const write = REGISTERS.get(number - FIRST_CSR)?.write;
  if (state === undefined || write === undefined) return false;
  write(state, value);
  state.reviewInterrupts();
  return true;
}
