// Just enough of WebAssembly's binary format to write one function. Operators take their operands as arguments.

export type Code = number | readonly Code[];

export const enum Type {
  i32 = 0x7f,
  i64 = 0x7e,
  f64 = 0x7c,
}

function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: number): number[] {
  return value >= -0x40 && value < 0x40 ? [value & 0x7f] : [(value & 0x7f) | 0x80, ...signed(Math.floor(value / 0x80))];
}

export type Operator = (...operands: Code[]) => Code;

const operator =
  (opcode: number): Operator =>
  (...operands) => [operands, opcode];
const access =
  (opcode: number) =>
  (address: Code, offset: number, value: Code = []): Code => [address, value, opcode, 0, unsigned(offset)];

/** Numbers the operators that the format lists one after another. */
function run<const Name extends string, Made>(
  first: number,
  make: (opcode: number) => Made,
  names: readonly Name[],
): Record<Name, Made> {
  return Object.fromEntries(names.map((name, index) => [name, make(first + index)])) as Record<Name, Made>;
}

const COMPARISONS = ['eqz', 'eq', 'ne', 'ltS', 'ltU', 'gtS', 'gtU', 'leS', 'leU', 'geS', 'geU'] as const;
const ARITHMETIC = [
  'add',
  'sub',
  'mul',
  'divS',
  'divU',
  'remS',
  'remU',
  'and',
  'or',
  'xor',
  'shl',
  'shrS',
  'shrU',
] as const;

export const i32 = {
  const: (value: number): Code => [0x41, signed(value | 0)],
  ...run(0x45, operator, COMPARISONS),
  ...run(0x6a, operator, ARITHMETIC),
  load: access(0x28),
  load8U: access(0x2d),
  wrap: operator(0xa7),
};

export const i64 = {
  const: (value: number): Code => [0x42, signed(value)],
  ...run(0x50, operator, COMPARISONS),
  ...run(0x7c, operator, ARITHMETIC),
  load: access(0x29),
  ...run(0x30, access, ['load8S', 'load8U', 'load16S', 'load16U', 'load32S', 'load32U']),
  store: access(0x37),
  ...run(0x3c, access, ['store8', 'store16', 'store32']),
  ...run(0xac, operator, ['extendS', 'extendU']),
  truncate: operator(0xb0),
};

export const f64 = {
  const: (value: number): Code => [0x44, [...new Uint8Array(Float64Array.of(value).buffer)]],
  ...run(0x61, operator, ['eq', 'ne', 'lt', 'gt']),
  ...run(0xa0, operator, ['add', 'sub', 'mul', 'div']),
  abs: operator(0x99),
  load: access(0x2b),
  store: access(0x39),
};

const NO_RESULT = 0x40;
export const BLOCK: Code = [0x02, NO_RESULT];
export const LOOP: Code = [0x03, NO_RESULT];
export const END: Code = 0x0b;
export const UNREACHABLE: Code = 0x00;

export const get = (local: number): Code => [0x20, local];
export const set = (local: number, value: Code): Code => [value, 0x21, local];
export const call = (imported: number, argument: Code): Code => [argument, 0x10, imported];
export const leaveWith = (value: Code): Code => [value, 0x0f];
export const when = (condition: Code, body: Code): Code => [condition, 0x04, NO_RESULT, body, END];
/** A depth counts the enclosing blocks outwards, from 0. */
export const branch = (depth: number): Code => [0x0c, unsigned(depth)];
export const branchIf = (depth: number, condition: Code): Code => [condition, 0x0d, unsigned(depth)];
export const branchTable = (index: Code, depths: readonly number[], otherwise: number): Code => [
  index,
  0x0e,
  vector(depths.map(unsigned)),
  unsigned(otherwise),
];

function flatten(code: Code, into: number[] = []): number[] {
  if (typeof code === 'number') into.push(code);
  else for (const part of code) flatten(part, into);
  return into;
}

const vector = (items: readonly Code[]): Code => [unsigned(items.length), items];
const name = (text: string): Code => vector([...Buffer.from(text)]);

function sized(code: Code): Code {
  const bytes = flatten(code);
  return [unsigned(bytes.length), bytes];
}

export interface FunctionSpec {
  readonly parameters: readonly Type[];
  readonly locals: readonly Type[];
  /** Functions from one i32 to another. */
  readonly imports: readonly string[];
  /** Returns an i32. */
  readonly body: Code;
}

/** A module that exports the function as `run`, and imports its functions and `memory` from `host`. */
export function encodeModule({ parameters, locals, imports, body }: FunctionSpec): Uint8Array {
  const [FUNCTION, MEMORY] = [0, 2];
  const SHARED_OF_ANY_SIZE = [3, 0, unsigned(1 << 16)];
  const signature = (types: readonly Type[]): Code => [0x60, vector(types), vector([Type.i32])];
  const section = (id: number, entries: readonly Code[]): Code => [id, sized(vector(entries))];
  return Uint8Array.from(
    flatten([
      [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      section(1, [signature([Type.i32]), signature(parameters)]),
      section(2, [
        ...imports.map((each) => [name('host'), name(each), FUNCTION, 0]),
        [name('host'), name('memory'), MEMORY, SHARED_OF_ANY_SIZE],
      ]),
      section(3, [1]),
      section(7, [[name('run'), FUNCTION, imports.length]]),
      section(10, [sized([vector(locals.map((type) => [1, type])), body, END])]),
    ]),
  );
}
