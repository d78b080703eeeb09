// Integer instructions from their assembly text, by way of the same encodings that the decoder reads.
import { closest } from 'fastest-levenshtein';
import { ACQUIRE_BIT, RELEASE_BIT } from './atomic.ts';
import { PATTERNS } from './decoder.ts';
import { DISCARD_REGISTER, Unit } from './instruction.ts';
import { INTEGER_REGISTERS, OPERANDS } from './operands.ts';

export class AssemblyError extends Error {
  /** `operand` counts from 0, and is absent where the mnemonic is at fault. */
  constructor(
    message: string,
    readonly operand?: number,
  ) {
    super(message);
  }
}

/** Of two definitions with one name, the later is the general one. */
const BY_NAME = new Map(PATTERNS.map((pattern) => [pattern.definition.name, pattern]));

export function parseRegister(text: string): number | undefined {
  const numbered = /^x([12]?\d|3[01])$/.exec(text);
  const number = numbered ? Number(numbered[1]) : INTEGER_REGISTERS.indexOf(text === 'fp' ? 's0' : text);
  return number < 0 ? undefined : number;
}

export function parseInteger(text: string): bigint | undefined {
  const [, sign, digits] = /^([+-]?)\s*(\d+|0x[\da-f]+)$/i.exec(text) ?? [];
  return digits === undefined ? undefined : sign === '-' ? -BigInt(digits) : BigInt(digits);
}

/** Splits `amoadd.w.aq.rl` into its name and its ordering bits. */
export function splitOrdering(mnemonic: string): { name: string; acquire: boolean; release: boolean } {
  const [, name, suffix = ''] = /^(.*?)(\.aq\.rl|\.aqrl|\.aq|\.rl)?$/s.exec(mnemonic) as RegExpExecArray;
  return { name, acquire: suffix.includes('aq'), release: suffix.includes('rl') };
}

/** Every field is a rearrangement of bits, so what each bit is worth can be read off the decoder. */
function insert(kind: string, value: number, text: string, operand: number): number {
  const extract = (bits: number): number =>
    OPERANDS[kind].extract(bits) % (kind === 'rd' ? DISCARD_REGISTER : Infinity);
  let bits = 0;
  for (let bit = 0; bit < 32; bit++) if ((extract(1 << bit) & -extract(1 << bit) & value) !== 0) bits |= 1 << bit;
  if (extract(bits) !== value) throw new AssemblyError(`${text} does not fit this instruction`, operand);
  return bits;
}

function encodeOperand(kind: string, text: string, operand: number): number {
  const [, offsetKind, baseKind] = /^(\w*)\((\w+)\)$/.exec(kind) ?? [];
  if (baseKind !== undefined) {
    const [, offset, base] = /^(.*?)\s*\(\s*(\w+)\s*\)$/.exec(text) ?? [];
    if (base === undefined) throw new AssemblyError(`expected an address such as 0(x6), not "${text}"`, operand);
    if (offsetKind === '' && offset !== '' && parseInteger(offset) !== 0n)
      throw new AssemblyError('an atomic takes no offset; put the whole address in the register', operand);
    return (
      encodeOperand(baseKind, base, operand) | (offsetKind ? encodeOperand(offsetKind, offset || '0', operand) : 0)
    );
  }
  const isRegister = kind.startsWith('r');
  const value = isRegister ? parseRegister(text) : parseInteger(text);
  if (value === undefined)
    throw new AssemblyError(`expected ${isRegister ? 'a register such as x5' : 'a number'}, not "${text}"`, operand);
  const isUpper = kind === 'upper' && value >= 0 && value < 1 << 20;
  return insert(kind, isUpper ? Number(value) << 12 : Number(value), text, operand);
}

function fenceSet(text: string, operand: number): number {
  if (!/^(?=.)i?o?r?w?$/.test(text)) throw new AssemblyError(`expected r, w or rw, not "${text}"`, operand);
  return [...text].reduce((set, letter) => set | (8 >> 'iorw'.indexOf(letter)), 0);
}

/** The target of a branch or `jal` is given as an offset in bytes. */
export function assemble(mnemonic: string, operands: readonly string[]): number {
  const { name, acquire, release } = splitOrdering(mnemonic);
  const pattern = BY_NAME.get(name);
  if (pattern === undefined || ((acquire || release) && pattern.definition.unit !== Unit.atomic))
    throw new AssemblyError(
      `unknown instruction "${mnemonic}"; did you mean "${closest(mnemonic, [...BY_NAME.keys()])}"?`,
    );
  const { match, definition } = pattern;
  if (/\b(f[ds]\d?|csr)\b/.test(definition.operands))
    throw new AssemblyError(`${name} is not an integer instruction, and only those are supported`);
  const kinds = name === 'fence' ? ['predecessors', 'successors'] : definition.operands.split(', ').filter(Boolean);
  if (operands.length !== kinds.length)
    throw new AssemblyError(
      `${name} takes ${kinds.length} operands (${kinds.join(', ') || 'none'}), not ${operands.length}`,
    );
  if (name === 'fence') return match | (fenceSet(operands[0], 0) << 24) | (fenceSet(operands[1], 1) << 20);
  const ordering = (acquire ? ACQUIRE_BIT : 0) | (release ? RELEASE_BIT : 0);
  return kinds.reduce((bits, kind, index) => bits | encodeOperand(kind, operands[index], index), match | ordering);
}

/** Such as `sw x5, 8(x6)`. */
export function assembleText(text: string): number {
  const [mnemonic, ...operands] = text.trim().split(/[\s,]+/);
  return assemble(mnemonic, operands);
}
