// The columns of a litmus test, from text to instructions.
import { AssemblyError, assemble, parseInteger, splitOrdering } from '../../isa/assembler.ts';
import { decode } from '../../isa/decoder.ts';
import { Instruction, Unit } from '../../isa/instruction.ts';
import { CODE_BYTES, MAX_PROGRAMS } from '../testbed.ts';
import type { Thread, Word } from './litmus-test.ts';
import type { Scanner } from './scanner.ts';

type Plain = readonly [mnemonic: string, ...operands: string[]];

interface Statement {
  readonly plain: Plain;
  readonly offset: number;
  /** Where each operand is written, unless it stands for a pseudo-instruction's. */
  readonly operandOffsets: readonly number[];
  readonly marks: Omit<Word, 'instruction'>;
}

const UNMARKED = { acquire: false, release: false, standsIn: false };
const ANNOTATED_ACCESS = /^(l[bhwd]u?|s[bhwd])$/;

function loadImmediate(rd: string, value: bigint): Plain[] {
  const low = BigInt.asIntN(12, value);
  if (low === value) return [['addi', rd, 'x0', String(value)]];
  return [...loadImmediate(rd, (value - low) >> 12n), ['slli', rd, rd, '12'], ['addi', rd, rd, String(low)]];
}

/** By mnemonic and number of operands. */
const PSEUDO_INSTRUCTIONS: Readonly<Record<string, (...operands: string[]) => Plain[]>> = {
  'nop/0': () => [['addi', 'x0', 'x0', '0']],
  'fence/0': () => [['fence', 'iorw', 'iorw']],
  'mv/2': (rd, rs) => [['addi', rd, rs, '0']],
  'not/2': (rd, rs) => [['xori', rd, rs, '-1']],
  'neg/2': (rd, rs) => [['sub', rd, 'x0', rs]],
  'sext.w/2': (rd, rs) => [['addiw', rd, rs, '0']],
  'seqz/2': (rd, rs) => [['sltiu', rd, rs, '1']],
  'snez/2': (rd, rs) => [['sltu', rd, 'x0', rs]],
  'j/1': (label) => [['jal', 'x0', label]],
  'jr/1': (rs) => [['jalr', 'x0', `0(${rs})`]],
  'jalr/3': (rd, rs, offset) => [['jalr', rd, `${offset}(${rs})`]],
  'beqz/2': (rs, label) => [['beq', rs, 'x0', label]],
  'bnez/2': (rs, label) => [['bne', rs, 'x0', label]],
  'bgt/3': (a, b, label) => [['blt', b, a, label]],
  'ble/3': (a, b, label) => [['bge', b, a, label]],
  'li/2': (rd, text) => {
    const value = parseInteger(text);
    return value === undefined ? [['addi', rd, 'x0', text]] : loadImmediate(rd, BigInt.asIntN(64, value));
  },
};

class Column {
  private readonly statements: Statement[] = [];
  private readonly labels = new Map<string, number>();

  constructor(private readonly scanner: Scanner) {}

  addCell(cell: string, cellOffset: number): void {
    const [prefix, label] = /^\s*(?:([\w.]+)\s*:\s*)?/.exec(cell) as RegExpExecArray;
    if (label !== undefined && this.labels.has(label))
      throw this.scanner.error(`label ${label} is defined twice; rename one`, cellOffset + cell.indexOf(label));
    if (label !== undefined) this.labels.set(label, this.statements.length);
    const offset = cellOffset + prefix.length;
    const [, word, rest] = /^(\S*)(.*)$/s.exec(cell.slice(prefix.length).trimEnd()) as RegExpExecArray;
    if (word === '') return;
    const mnemonic = word.toLowerCase();
    const pieces = rest === '' ? [] : rest.split(',');
    const operands = pieces.map((piece) => piece.trim());
    const operandOffsets = pieces.map(
      (piece, index) =>
        offset + word.length + pieces.slice(0, index).join().length + Math.min(index, 1) + piece.search(/\S|$/),
    );
    const add = (plain: Plain, marks = UNMARKED, offsets: readonly number[] = []): void => {
      this.statements.push({ plain, offset, operandOffsets: offsets, marks });
    };
    const { name, acquire, release } = splitOrdering(mnemonic);
    const expansion = PSEUDO_INSTRUCTIONS[`${mnemonic}/${operands.length}`]?.(...operands);
    if (expansion) {
      for (const plain of expansion) add(plain);
    } else if (ANNOTATED_ACCESS.test(name)) {
      if (release) add(['fence', 'rw', 'rw'.slice(name.startsWith('s') ? 1 : 0)], { ...UNMARKED, standsIn: true });
      add([name, ...operands], { acquire, release, standsIn: false }, operandOffsets);
      if (acquire) add(['fence', name.startsWith('s') ? 'w' : 'r', 'rw'], { ...UNMARKED, standsIn: true });
    } else {
      add([mnemonic, ...operands], UNMARKED, operandOffsets);
    }
    if (4 * this.statements.length >= CODE_BYTES)
      throw this.scanner.error('this thread is too long; shorten it', offset);
  }

  private assemble({ plain, offset, operandOffsets, marks }: Statement, index: number): Word {
    const [mnemonic, ...operands] = plain;
    const instruction = new Instruction(4 * index);
    try {
      if (/^(b(eq|ne|lt|ge)u?|jal)$/.test(mnemonic) && operands.length > 0) {
        const last = operands.length - 1;
        const target = this.labels.get(operands[last]);
        if (target === undefined)
          throw new AssemblyError(`this thread has no label "${operands[last]}"; define it`, last);
        operands[last] = String(4 * (target - index));
      }
      decode(instruction, assemble(mnemonic, operands));
      if (instruction.unit === Unit.system || mnemonic === 'auipc')
        throw new AssemblyError(`${mnemonic} has no meaning in a litmus test; remove it`);
    } catch (error) {
      if (!(error instanceof AssemblyError)) throw error;
      throw this.scanner.error(error.message, operandOffsets[error.operand ?? -1] ?? offset);
    }
    return { instruction, ...marks };
  }

  finish(): Thread {
    const code = this.statements.map((statement, index) => this.assemble(statement, index));
    return { registers: new BigInt64Array(32), code, labels: this.labels };
  }
}

/** Reads the row of thread names and the rows below it, up to `end`. Registers are left at zero. */
export function parseProgram(scanner: Scanner, end: RegExp): Thread[] {
  const columns: Column[] = [];
  do {
    scanner.expect(new RegExp(`P${columns.length}\\b`, 'y'), `P${columns.length}, the name of a thread`);
    if (columns.push(new Column(scanner)) > MAX_PROGRAMS)
      throw scanner.error(`a test may have ${MAX_PROGRAMS} threads at most`);
  } while (scanner.accept(/\|/y));
  scanner.expect(/;/y, '| or ;');
  while (!scanner.atEnd && !scanner.peek(end)) {
    for (const [index, column] of columns.entries()) {
      const start = scanner.skipSpace();
      const [cell] = scanner.expect(/[^|;\n]*/y, 'an instruction');
      const isLast = index === columns.length - 1;
      column.addCell(cell, start);
      scanner.expect(
        isLast ? /;/y : /\|/y,
        isLast ? `; after the row’s ${columns.length} cells` : `| before the cell of P${index + 1}`,
      );
    }
  }
  return columns.map((column) => column.finish());
}
