import { describe, expect, test } from 'vitest';
import { disassemble } from '../../dist/index.js';
import { readElf } from '../../src/elf/elf.ts';
import { assemble } from '../support/programs.js';
import { seeded } from '../support/random.js';
import { hasTools } from '../support/tools.js';
import { TESTED } from './stream.js';

test.each([
  [0xfe010113, 'addi sp, sp, -32'],
  [0x00813083, 'ld ra, 8(sp)'],
  [0x0eb6252f, 'amoswap.w.aqrl a0, a1, (a2)'],
  [0x1405b52f, 'lr.d.aq a0, (a1)'],
  [0x0230000f, 'fence r, rw'],
  [0x8330000f, 'fence.tso'],
  [0x0100000f, 'pause'],
  [0xc0002573, 'csrrs a0, cycle, zero'],
  [0x62b57543, 'fmadd.d fa0, fa0, fa1, fa2'],
  [0xc2051553, 'fcvt.w.d a0, fa0, rtz'],
  [0xfeb51ee3, 'bne a0, a1, 0xffc'],
  [0x8082, 'jalr zero, 0(ra)'],
  [0x0000, '.half 0x0'],
  [0xffffffff, '.word 0xffffffff'],
])('%i at 0x1000 is %s', (bits, text) => {
  expect(disassemble(bits, 0x1000)).toBe(text);
});

/** What the GNU assembler makes of each line. Targets are taken as distances from the instruction. */
function reassemble(lines, option) {
  const relative = (line) =>
    line.replace(
      /^(b(?:eq|ne|lt|ge)u? .*|jal .*)(0x\w+)$/,
      (_, start, target) => `${start}.+${BigInt.asIntN(64, BigInt(target))}`,
    );
  const { file, entry, segments } = readElf(assemble(`.option ${option}\n${lines.map(relative).join('\n')}`));
  const { offset, address } = segments.findLast((segment) => segment.address <= entry);
  let at = offset + entry - address;
  return lines.map(() => {
    const length = (file[at] & 3) === 3 ? 4 : 2;
    at += length;
    return file.readUIntLE(at - length, length);
  });
}

describe.runIf(hasTools)('the GNU assembler', () => {
  test('turns the disassembly of random instructions back into their bits', () => {
    const random = seeded(1);
    // It takes no rounding mode for a conversion that is always exact, and no reserved fields of a fence.
    const patterns = TESTED.filter(({ definition }) => !/^(fcvt\.d\.(s|w)|fence)/.test(definition.name));
    const words = patterns
      .flatMap(({ mask, match }) => Array.from({ length: 20 }, () => ((random.word() & ~mask) | match) >>> 0))
      .filter((bits) => !/, [56]$/.test(disassemble(bits)) || !disassemble(bits).startsWith('f'));
    expect(
      reassemble(
        words.map((bits) => disassemble(bits)),
        'norvc',
      ),
    ).toEqual(words);
  });

  test('compresses what every compressed instruction stands for into one that stands for the same', () => {
    const halves = Array.from({ length: 1 << 16 }, (_, bits) => bits).filter((bits) => (bits & 3) !== 3);
    // The assembler turns a hint that adds zero to a register into a move.
    const lines = halves.map((bits) => disassemble(bits)).filter((line) => !/^\.half|^addi (\w+), \1, 0$/.test(line));
    const again = reassemble(lines, 'rvc');
    expect(again.map((bits) => disassemble(bits))).toEqual(lines);
    // The rest are hints, and jumps and moves that it compresses only under their other names.
    expect(again.filter((bits) => bits < 1 << 16).length).toBeGreaterThan(0.85 * lines.length);
  });
});
