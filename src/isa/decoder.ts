import { ATOMIC } from './atomic.ts';
import { BASE } from './base.ts';
import { BIT_MANIPULATION } from './bit-manipulation.ts';
import { expand, isCompressed } from './compressed.ts';
import { CSR, isFloatCsr } from './csr.ts';
import { FLOAT } from './float/instructions.ts';
import { Cause, type Definition, DISCARD_REGISTER, define, type Instruction, Unit } from './instruction.ts';
import { MULTIPLY } from './multiply.ts';
import { OPERAND_NAME, OPERANDS } from './operands.ts';
import { PRIVILEGED } from './privileged.ts';

export interface Pattern {
  readonly mask: number;
  readonly match: number;
  readonly definition: Definition;
}

export function toBitPattern(encoding: string): Omit<Pattern, 'definition'> {
  const bits = encoding.replaceAll(' ', '');
  const mask = Number.parseInt(bits.replaceAll('0', '1').replaceAll('.', '0'), 2) | 0;
  return { mask, match: Number.parseInt(bits.replaceAll('.', '0'), 2) | 0 };
}

/** The first match wins, so a special case is listed before the instruction that it is carved from. */
export const PATTERNS: readonly Pattern[] = [
  ...BASE,
  ...MULTIPLY,
  ...ATOMIC,
  ...CSR,
  ...PRIVILEGED,
  ...FLOAT,
  ...BIT_MANIPULATION,
].map((definition) => ({ ...toBitPattern(definition.encoding), definition }));

export const ILLEGAL = define('illegal', '', '', Unit.system, (hart) => hart.raise(Cause.illegalInstruction));

const DEFINITIONS: readonly Definition[] = [...PATTERNS.map(({ definition }) => definition), ILLEGAL];

const OPCODE_MASK = 0x7f;
/** For each major opcode, the numbers of its definitions. */
const CANDIDATES = Array.from({ length: OPCODE_MASK + 1 }, (): number[] => []);
for (const [number, { match }] of PATTERNS.entries()) CANDIDATES[match & OPCODE_MASK].push(number);
const OPERANDS_OF = DEFINITIONS.map(({ operands }) =>
  (operands.match(OPERAND_NAME) ?? []).map((name) => OPERANDS[name]),
);

function numberOf(expanded: number): number {
  const matches = (number: number): boolean => (expanded & PATTERNS[number].mask) === PATTERNS[number].match;
  return CANDIDATES[expanded & OPCODE_MASK].find(matches) ?? PATTERNS.length;
}

export function definitionOf(expanded: number): Definition {
  return DEFINITIONS[numberOf(expanded)];
}

const OF_FLOATS = new Set(FLOAT);

function needsFloats(number: number, expanded: number): boolean {
  const definition = DEFINITIONS[number];
  return OF_FLOATS.has(definition) || (CSR.includes(definition) && isFloatCsr(expanded >>> 20));
}

/** Fills in everything but the links to other instructions. Without floats, what needs them is illegal. */
export function decode(instruction: Instruction, bits: number, hasFloats = true): void {
  const expanded = expand(bits);
  const found = numberOf(expanded);
  const number = hasFloats || !needsFloats(found, expanded) ? found : PATTERNS.length;
  const definition = DEFINITIONS[number];
  instruction.definition = definition;
  instruction.execute = definition.execute;
  instruction.unit = definition.unit;
  instruction.bytes = definition.bytes;
  instruction.bits = expanded;
  instruction.length = isCompressed(bits) ? 2 : 4;
  OPERANDS_OF[number].forEach(({ into, source, extract }) => {
    instruction[into] = extract(expanded);
    if (source) instruction[source[0]] = source[1] + instruction[into];
  });
  if (definition.operands.startsWith('rd')) instruction.destination = instruction.rd;
  if (definition.operands.startsWith('fd')) instruction.destination = DISCARD_REGISTER + 1 + instruction.rd;
}
