// The A extension (unprivileged manual, chapter 14). These perform in the memory system, so the core issues them.
import { type AtomicKind, Cause, type Definition, define, type Execute, Unit } from './instruction.ts';

export const ACQUIRE_BIT = 1 << 26;
export const RELEASE_BIT = 1 << 25;

// Sign extension keeps the unsigned order of words, so one comparison serves both widths.
const isBelow = (a: bigint, b: bigint): boolean => BigInt.asUintN(64, a) < BigInt.asUintN(64, b);

/** Without a branch: Node 20's optimiser aborts the process where one chooses between two 64-bit BigInts. */
const pick = (isFirst: boolean, first: bigint, second: bigint): bigint =>
  second ^ ((first ^ second) & BigInt(isFirst ? -1 : 0));

const OPERATIONS: readonly (readonly [name: string, funct5: string, kind: AtomicKind])[] = [
  ['lr', '00010', 'loadReserved'],
  ['sc', '00011', 'storeConditional'],
  ['amoswap', '00001', (_, operand) => operand],
  ['amoadd', '00000', (old, operand) => old + operand],
  ['amoxor', '00100', (old, operand) => old ^ operand],
  ['amoand', '01100', (old, operand) => old & operand],
  ['amoor', '01000', (old, operand) => old | operand],
  ['amomin', '10000', (old, operand) => pick(old < operand, old, operand)],
  ['amomax', '10100', (old, operand) => pick(old < operand, operand, old)],
  ['amominu', '11000', (old, operand) => pick(isBelow(old, operand), old, operand)],
  ['amomaxu', '11100', (old, operand) => pick(isBelow(old, operand), operand, old)],
];

const WIDTHS = [
  { suffix: 'w', funct3: '010', bytes: 4 },
  { suffix: 'd', funct3: '011', bytes: 8 },
];

const leaveToCore: Execute = (hart) => hart.raise(Cause.needsCore);

export const ATOMIC: readonly Definition[] = OPERATIONS.flatMap(([name, funct5, atomic]) =>
  WIDTHS.map(({ suffix, funct3, bytes }) => {
    const [rs2, operands] = atomic === 'loadReserved' ? ['00000', 'rd, (rs1)'] : ['.....', 'rd, rs2, (rs1)'];
    const encoding = `${funct5} .. ${rs2} ..... ${funct3} ..... 0101111`;
    return define(`${name}.${suffix}`, encoding, operands, Unit.atomic, leaveToCore, bytes, atomic);
  }),
);
