// Just enough of WebAssembly's binary format to write one function. Operators take their operands as arguments.

/** Names a block or a loop, for the branches within it. */
export type Label = string | number;

export type Code =
  | number
  | readonly Code[]
  | { readonly opens: Label | undefined }
  | { readonly closes: true }
  | { readonly depthOf: Label };

export const enum Type {
  i32 = 0x7f,
  i64 = 0x7e,
  f64 = 0x7c,
}

function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

function signed(value: bigint): number[] {
  const low = Number(value & 0x7fn);
  return value >= -0x40n && value < 0x40n ? [low] : [low | 0x80, ...signed(value >> 7n)];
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
  'rotl',
  'rotr',
] as const;

export const i32 = {
  const: (value: number): Code => [0x41, signed(BigInt(value | 0))],
  ...run(0x45, operator, COMPARISONS),
  ...run(0x6a, operator, ARITHMETIC),
  load: access(0x28),
  load8U: access(0x2d),
  load16U: access(0x2f),
  store: access(0x36),
  ...run(0x3a, access, ['store8', 'store16']),
  ctz: operator(0x68),
  wrap: operator(0xa7),
  reinterpret: operator(0xbc),
};

export const i64 = {
  const: (value: number | bigint): Code => [0x42, signed(BigInt.asIntN(64, BigInt(value)))],
  ...run(0x50, operator, COMPARISONS),
  ...run(0x7c, operator, ARITHMETIC),
  load: access(0x29),
  ...run(0x30, access, ['load8S', 'load8U', 'load16S', 'load16U', 'load32S', 'load32U']),
  store: access(0x37),
  ...run(0x3c, access, ['store8', 'store16', 'store32']),
  ...run(0xac, operator, ['extendS', 'extendU']),
  ...run(0x79, operator, ['clz', 'ctz', 'popcnt']),
  ...run(0xc2, operator, ['extend8S', 'extend16S', 'extend32S']),
  truncate: operator(0xb0),
  reinterpret: operator(0xbd),
};

export const f64 = {
  const: (value: number): Code => [0x44, [...new Uint8Array(Float64Array.of(value).buffer)]],
  ...run(0x61, operator, ['eq', 'ne', 'lt', 'gt', 'le']),
  ...run(0xa0, operator, ['add', 'sub', 'mul', 'div']),
  abs: operator(0x99),
  neg: operator(0x9a),
  sqrt: operator(0x9f),
  convert: operator(0xb9),
  promote: operator(0xbb),
  reinterpret: operator(0xbf),
  load: access(0x2b),
  store: access(0x39),
};

export const f32 = {
  reinterpret: operator(0xbe),
  demote: operator(0xb6),
};

const NO_RESULT = 0x40;
/** For blocks that are too many to nest as arguments. */
export const open = (label: Label): Code => [0x02, NO_RESULT, { opens: label }];
export const END: Code = [0x0b, { closes: true }];
export const UNREACHABLE: Code = 0x00;

export const block = (label: Label, body: Code): Code => [open(label), body, END];
export const loop = (label: Label, body: Code): Code => [0x03, NO_RESULT, { opens: label }, body, END];
export const when = (condition: Code, body: Code, otherwise?: Code): Code => [
  [condition, 0x04, NO_RESULT, { opens: undefined }, body],
  otherwise === undefined ? [] : [0x05, otherwise],
  END,
];
export const select = (condition: Code, ifSo: Code, ifNot: Code): Code => [ifSo, ifNot, condition, 0x1b];
export const get = (local: number): Code => [0x20, unsigned(local)];
export const set = (local: number, value: Code): Code => [value, 0x21, unsigned(local)];
export const leaveWith = (value: Code): Code => [value, 0x0f];
export const branch = (label: Label): Code => [0x0c, { depthOf: label }];
export const branchIf = (label: Label, condition: Code): Code => [condition, 0x0d, { depthOf: label }];
export const branchTable = (index: Code, labels: readonly Label[], otherwise: Label): Code => [
  index,
  0x0e,
  vector(labels.map((label) => ({ depthOf: label }))),
  { depthOf: otherwise },
];
/** Of the module's one imported function, or of one in its table. Either has the `callee`'s parameters. */
export const call = (...operands: Code[]): Code => [operands, 0x10, 0];
export const callIndirect = (index: Code, ...operands: Code[]): Code => [operands, index, 0x11, 0, 0];

function flatten(whole: Code): number[] {
  const bytes: number[] = [];
  const levels = new Map<Label | undefined, number>();
  let level = 0;
  const emit = (code: Code): void => {
    if (typeof code === 'number') bytes.push(code);
    else if ('length' in code) for (let index = 0; index < code.length; index++) emit(code[index]);
    else if ('opens' in code) levels.set(code.opens, ++level);
    else if ('closes' in code) level--;
    else emit(unsigned(level - (levels.get(code.depthOf) as number)));
  };
  emit(whole);
  return bytes;
}

const vector = (items: readonly Code[]): Code => [unsigned(items.length), items];
const name = (text: string): Code => vector([...Buffer.from(text)]);

/** Every function returns an i32. */
export interface FunctionSpec {
  readonly parameters: readonly Type[];
  readonly locals: readonly Type[];
  readonly body: Code;
  /** What it calls. */
  readonly callee?: WebAssembly.Table | ((...operands: number[]) => number);
  readonly calleeParameters?: readonly Type[];
}

export function compile(spec: FunctionSpec, memory: WebAssembly.Memory): (...operands: number[]) => number {
  const { parameters, locals, body, callee, calleeParameters = [] } = spec;
  const [FUNCTION, TABLE, MEMORY] = [0, 1, 2];
  const [OF_FUNCTIONS, OF_ANY_SIZE, SHARED_OF_ANY_SIZE] = [0x70, [0, 0], [3, 0, unsigned(1 << 16)]];
  const isImported = typeof callee === 'function';
  const signature = (types: readonly Type[]): Code => [0x60, vector(types), vector([Type.i32])];
  const section = (id: number, entries: readonly Code[]): Code => {
    const bytes = flatten(vector(entries));
    return [id, unsigned(bytes.length), bytes];
  };
  const code = flatten([vector(locals.map((type) => [1, type])), body, END]);
  const codeHeading = flatten([1, unsigned(code.length)]);
  const heading = flatten([
    [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(1, [signature(calleeParameters), signature(parameters)]),
    section(2, [
      ...(callee
        ? [[name('host'), name('callee'), isImported ? [FUNCTION, 0] : [TABLE, OF_FUNCTIONS, OF_ANY_SIZE]]]
        : []),
      [name('host'), name('memory'), MEMORY, SHARED_OF_ANY_SIZE],
    ]),
    section(3, [1]),
    section(7, [[name('run'), FUNCTION, Number(isImported)]]),
    [10, unsigned(codeHeading.length + code.length), codeHeading],
  ]);
  const module = new WebAssembly.Module(Uint8Array.from(heading.concat(code)));
  return new WebAssembly.Instance(module, { host: { callee, memory } }).exports.run as () => number;
}
