// Writes programs of random instructions with corner-case operands. Each records every result and its flags, and
// prints the record, its registers and its memory.
import { expand } from '../../src/isa/compressed.ts';
import { decode, PATTERNS } from '../../src/isa/decoder.ts';
import { disassemble } from '../../src/isa/disassembler.ts';
import { Instruction } from '../../src/isa/instruction.ts';
import { seeded } from '../support/random.js';

/** x28 to x31 are the program's own: the pass count, a temporary, the memory base and the record pointer. */
const FREE_REGISTERS = 28;
/** Later passes repeat the code, which lets it become hot. */
const PASSES = 3;
export const RECORD_BYTES = 16;
const MEMORY_BYTES = 8192;

const EDGES = [0, 1, 5, 6, 7, 8, 15, 16, 24, 31, 32, 52, 53, 63, 64];

function integerOperand(random) {
  if (random.below(3) === 0) return BigInt.asIntN(1 + random.below(64), random.bits(64));
  return ((1n << BigInt(random.pick(EDGES))) + BigInt(random.below(3) - 1)) * random.pick([1n, -1n]);
}

function floatOperand(random, double, scale) {
  const [exponentBits, fractionBits] = double ? [11, 52] : [8, 23];
  const top = 2 ** exponentBits - 1;
  const bias = top >> 1;
  const extremes = [0, 0, 1, 2, top - 1, top, top, bias >> 1, bias + (bias >> 1), fractionBits];
  const exponent = [random.pick(extremes), bias + random.pick(EDGES) - random.below(2), bias + random.below(5) - 2][
    scale
  ];
  const shift = BigInt(random.below(fractionBits + 1));
  const ones = (1n << BigInt(fractionBits)) - 1n;
  const any = random.bits(fractionBits);
  // Short and nearly short fractions make exact results and ties likely.
  const fraction = random.pick([
    0n,
    1n,
    ones,
    any,
    any,
    (any >> shift) << shift,
    ones >> shift,
    ((1n << shift) | 1n) & ones,
  ]);
  const bits = (((random.bits(1) << BigInt(exponentBits)) | BigInt(exponent)) << BigInt(fractionBits)) | fraction;
  return double ? bits : bits | ((random.below(30) === 0 ? random.bits(32) : 0xffffffffn) << 32n);
}

function decoded(bits) {
  const instruction = new Instruction(0);
  decode(instruction, bits);
  return instruction;
}

const withField = (bits, low, width, value) => (bits & ~((2 ** width - 1) << low)) | (value << low);

/** qemu 7.2 has no Zicond. The rest are privileged, would leave the program, or are covered by its own scaffolding. */
const UNTESTABLE = /^(czero|ecall|ebreak|m5op|jal|auipc|lr|sc|fence\.i|[ms]ret|wfi|sfence)/;
export const TESTED = PATTERNS.filter(({ definition }) => !UNTESTABLE.test(definition.name));

function randomEncoding(random, { mask, match, definition: { operands, bytes } }) {
  let bits = (random.word() & ~mask) | match;
  const put = (name, low, width, value) => {
    if (new RegExp(`\\b${name}\\b`).test(operands) && ((mask >> low) & 1) === 0)
      bits = withField(bits, low, width, value);
  };
  put('rd', 7, 5, random.below(FREE_REGISTERS));
  put('rs1', 15, 5, bytes > 0 ? 29 : random.below(FREE_REGISTERS));
  put('rs2', 20, 5, random.below(FREE_REGISTERS));
  put('rm', 12, 3, random.pick([0, 1, 2, 3, 4, 7, 7, 7, 7]));
  put('csr', 20, 12, 1 + random.below(3));
  if (operands.includes('branchTarget')) bits = withField(withField(bits, 25, 7, 0), 7, 5, 8);
  return bits;
}

function randomCompressed(random) {
  for (;;) {
    const bits = random.below(1 << 16);
    const { definition, rd, rs1, rs2, unit } = decoded(bits);
    const isFree = [rd % 32, rs1, rs2].every((register) => register < FREE_REGISTERS);
    if ((bits & 3) !== 3 && unit === 0 && definition.operands.startsWith('rd') && isFree) return bits;
  }
}

function step(random, pattern) {
  const bits = pattern ? randomEncoding(random, pattern) : randomCompressed(random);
  const instruction = decoded(bits);
  const { name, operands, bytes, atomic } = instruction.definition;
  const lines = [];
  const scale = random.below(3);
  for (const [, kind, number] of operands.matchAll(/\b([rf])s(\d)/g)) {
    const register = instruction[`rs${number}`];
    // The last letter of a name is the format of its floating-point sources.
    if (kind === 'f')
      lines.push(
        `li x29, ${floatOperand(random, name.endsWith('d'), random.below(4) ? scale : random.below(3))}`,
        `fmv.d.x f${register}, x29`,
      );
    else if (register < FREE_REGISTERS && random.below(8) > 0)
      lines.push(`li x${register}, ${BigInt.asIntN(64, integerOperand(random))}`);
  }
  if (operands.includes('fs3') && random.below(3) === 0) {
    // An addend that cancels the rounded product leaves only what a fused operation keeps.
    lines.push(`fmul.${name.at(-1)} f${instruction.rs3}, f${instruction.rs1}, f${instruction.rs2}, rne`);
  }
  // qemu 7.2 lets ctzw count on into the high half.
  if (name === 'ctzw') lines.push(`add.uw x${instruction.rs1}, x${instruction.rs1}, x0`);
  if (bytes > 0)
    lines.push(
      `addi x29, x30, ${atomic ? bytes * random.below(16) : random.below(2) * random.below(8) + 64 * random.below(3)}`,
    );
  lines.push(`fsflagsi ${random.below(2)}`, `fsrmi ${random.pick([0, 0, 0, 0, 0, 1, 2, 3, 4])}`);
  if (operands.includes('branchTarget'))
    lines.push('li x29, 0', `.word ${bits}`, '.insn i 0x13, 0, x29, x0, 1', 'sd x29, 0(x31)');
  else
    lines.push(
      `${pattern ? '.word' : '.half'} ${bits}`,
      operands.startsWith('fd')
        ? `fsd f${instruction.rd}, 0(x31)`
        : `sd x${operands.startsWith('rd') ? instruction.rd % 32 : 0}, 0(x31)`,
    );
  lines.push('frcsr x29', 'sd x29, 8(x31)', `addi x31, x31, ${RECORD_BYTES}`);
  return { lines, text: `${disassemble(expand(bits))}  after  ${lines.slice(0, -5).join('; ')}` };
}

/** Every tested instruction appears `rounds` times, floating-point ones four times as often. */
export function randomProgram(seed, rounds) {
  const random = seeded(seed);
  const floats = TESTED.filter(({ definition }) => definition.operands.includes('rm'));
  const round = [...TESTED, ...floats, ...floats, ...floats, ...new Array(40).fill(undefined)];
  const steps = Array.from({ length: rounds }, () => round.map((pattern) => step(random, pattern))).flat();
  const registers = (count, line) => Array.from({ length: count }, (_, register) => line(register));
  const recordBytes = PASSES * steps.length * RECORD_BYTES + 64 * 8;
  const text = [
    ...registers(FREE_REGISTERS, (register) => `li x${register}, 0`),
    `li x28, ${PASSES}; lla x30, memory + ${MEMORY_BYTES / 2}; lla x31, record`,
    'pass:',
    ...steps.flatMap(({ lines }) => lines),
    'addi x28, x28, -1; beqz x28, 1f; lla x29, pass; jr x29; 1:',
    ...registers(FREE_REGISTERS, (register) => `sd x${register}, ${8 * register}(x31)`),
    ...registers(32, (register) => `fsd f${register}, ${8 * (32 + register)}(x31)`),
    `li a0, 1; lla a1, record; lla a2, end; sub a2, a2, a1; li a7, 64; ecall; li a0, 0; li a7, 93; ecall`,
    `.data; record: .zero ${recordBytes}; .balign 4096; memory:`,
    ...Array.from({ length: MEMORY_BYTES / 8 }, () => `.quad ${BigInt.asIntN(64, integerOperand(random))}`),
    'end:',
  ].join('\n');
  return {
    text,
    describe: (offset) =>
      offset < PASSES * steps.length * RECORD_BYTES
        ? steps[Math.floor(offset / RECORD_BYTES) % steps.length].text
        : `final state, byte ${offset}`,
  };
}
