// A page's hot instructions as a WebAssembly function that does what `RunAhead.run` does, with the TLB's and the L1s' hits
// inlined. It can begin at any of them, and hands back whatever it cannot do, before that has changed anything.
import { INTEGER_REGISTERS } from '../../hart/layout.ts';
import { Permission } from '../../hart/tlb.ts';
import { FRAME_OF_ENTRY, findEntry, LOCALS, Local, misses } from '../../hart/translator/frame.ts';
import { type Surroundings, templateOf } from '../../hart/translator/templates.ts';
import { DISCARD_REGISTER, type Instruction, Unit } from '../../isa/instruction.ts';
import { PAGE_BYTES, PAGE_MASK, PAGE_SHIFT } from '../../memory/image.ts';
import { upTo } from '../../support/lists.ts';
import {
  branch,
  branchTable,
  type Code,
  call,
  compile,
  END,
  f64,
  get,
  i32,
  i64,
  loop,
  open,
  select,
  set,
  Type,
  when,
} from '../../support/wasm.ts';
import { Entry, Kind, KNOWN_LINES, Look, NO_SPIN, placeOf, RUN_CYCLES, Word } from './log.ts';

/** What is the same for every core of a chip. */
export interface RunShape {
  readonly memory: WebAssembly.Memory;
  /** The address of the image's `watched` flags. */
  readonly watched: number;
  readonly lineShift: number;
  readonly sets: number;
  readonly ways: number;
  /** By `Permission`, a bit for each state of a line that lets the access hit. */
  readonly hitStates: readonly [read: bigint, write: bigint];
  /** By `Unit`, until the next instruction. */
  readonly cycles: Int32Array;
}

/** Takes the hart's block and an offset in the page, and returns the offset that it has come to. */
export type RunFunction = (hart: number, offset: number) => number;

/** These follow the locals of `Local`, whose `budget` is here the offset to begin at. */
const FIRST_OWN = 3 + LOCALS.length;
const [LENGTH, CYCLES, LOOKS, LINE, FIRST, PHYSICAL, SLOT] = upTo(7).map((index) => FIRST_OWN + index);
const KEPT = [
  [LENGTH, Word.length],
  [CYCLES, Word.cycles],
  [LOOKS, Word.looks],
  [LINE, Word.line],
  [FIRST, Word.first],
];

const [hart, scratch] = [Local.hart, Local.scratch].map(get);
const word = (index: Word): Code => i32.load(hart, placeOf('words') + 4 * index);
const element = (index: Code, bytes: number): Code => i32.add(hart, i32.mul(index, i32.const(bytes)));
const add = (local: number, amount: number): Code => set(local, i32.add(get(local), i32.const(amount)));
const leaveAt = (offset: number): Code => [set(Local.offset, i32.const(offset)), branch('leave')];
const doublewordAt = (address: Code): Code => i32.and(address, i32.const(~7));
const lookField = (field: Look, value: Code): Code =>
  i32.store(element(get(LOOKS), 4 * Look.words), placeOf('looks') + 4 * field, value);
const look = (kind: Kind, slot: Code): Code => [
  lookField(Look.instruction, get(LENGTH)),
  lookField(Look.kind, i32.const(kind)),
  lookField(Look.slot, slot),
  add(LOOKS, 1),
];

/** Fences and system instructions need the core's rules, and an indirect jump ends the run. */
export const canTranslate = (instruction: Instruction): boolean =>
  instruction.unit <= Unit.store && instruction.unit !== Unit.system && instruction.definition.name !== 'jalr';

class InstructionWriter implements Surroundings {
  constructor(
    private readonly instruction: Instruction,
    private readonly offsets: ReadonlySet<number>,
    private readonly frameAddress: number,
    private readonly shape: RunShape,
  ) {}

  x(register: number): Code {
    return register === 0 ? i64.const(0) : i64.load(hart, 8 * register);
  }

  setX(register: number, value: Code): Code {
    return register === DISCARD_REGISTER ? [] : i64.store(hart, 8 * register, value);
  }

  d(register: number): Code {
    return f64.load(hart, 8 * (INTEGER_REGISTERS + register));
  }

  setD(register: number, value: Code): Code {
    return f64.store(hart, 8 * (INTEGER_REGISTERS + register), value);
  }

  handBack(): Code {
    return leaveAt(this.instruction.offset);
  }

  interpret(): Code {
    return [
      set(Local.hostRounds, call(i32.const(this.instruction.offset))),
      when(i32.ltS(get(Local.hostRounds), i32.const(0)), this.handBack()),
    ];
  }

  jumpToPc(): Code {
    return this.handBack();
  }

  locate({ rs1, imm, bytes }: Instruction, permission: Permission): Code {
    const { lineShift, sets, ways, hitStates, watched } = this.shape;
    const [physical, slot] = [PHYSICAL, SLOT].map(get);
    const line = i32.shrU(physical, i32.const(lineShift));
    const holds = (way: number): Code =>
      i32.eq(i32.load(i32.add(word(Word.tags), i32.shl(scratch, i32.const(2))), 4 * way), line);
    const state = i64.load8U(i32.add(word(Word.states), slot), 0);
    const permits = i64.and(i64.shrU(i64.const(hitStates[permission as 0 | 1]), state), i64.const(1));
    const inArray = i32.or(i32.shl(slot, i32.const(lineShift)), i32.and(physical, i32.const((1 << lineShift) - 1)));
    const writes = permission === Permission.write;
    return [
      findEntry(this.x(rs1), imm),
      when(misses(permission, bytes), this.handBack()),
      set(Local.scratch, FRAME_OF_ENTRY),
      writes ? when(i32.load8U(scratch, watched), this.handBack()) : [],
      set(
        PHYSICAL,
        i32.or(i32.shl(scratch, i32.const(PAGE_SHIFT)), i32.and(i32.wrap(get(Local.address)), i32.const(PAGE_MASK))),
      ),
      set(Local.scratch, i32.mul(i32.and(line, i32.const(sets - 1)), i32.const(ways))),
      set(
        SLOT,
        upTo(ways).reduce<Code>(
          (other, way) => select(holds(way), i32.add(scratch, i32.const(way)), other),
          i32.const(-1),
        ),
      ),
      when(i32.ltS(slot, i32.const(0)), this.handBack()),
      when(i64.eqz(permits), this.handBack()),
      set(Local.scratch, i32.add(word(Word.data), inArray)),
      writes
        ? [
            lookField(Look.doubleword, i32.shrU(inArray, i32.const(3))),
            lookField(Look.imageDoubleword, i32.shrU(physical, i32.const(3))),
            i64.store(element(get(LENGTH), 8), placeOf('oldMemory'), i64.load(doublewordAt(scratch), 0)),
          ]
        : [],
      look(writes ? Kind.store : Kind.load, slot),
    ];
  }

  jump(target: number): Code {
    const { offset, unit, destination } = this.instruction;
    const changes = unit === Unit.store || destination > DISCARD_REGISTER;
    const way = !this.offsets.has(target)
      ? leaveAt(target)
      : target > offset
        ? branch(target)
        : [set(Local.offset, i32.const(target)), branch('dispatch')];
    return [
      add(CYCLES, this.shape.cycles[unit]),
      add(LENGTH, 1),
      changes ? set(FIRST, i32.const(NO_SPIN)) : when(i32.eq(get(FIRST), i32.const(target)), leaveAt(target)),
      way,
    ];
  }

  /** As `Fetcher` has it. */
  private fetch(): Code {
    const { offset, length } = this.instruction;
    const [first, last] = [offset, Math.min(offset + length, PAGE_BYTES) - 1].map(
      (at) => (this.frameAddress + at) >>> this.shape.lineShift,
    );
    const placeFor = (line: number): number => placeOf('knownLines') + 8 * (line % KNOWN_LINES);
    const isUnknown = (line: number): Code => i32.ne(i32.load(hart, placeFor(line)), i32.const(line));
    const lookAt = (line: number): Code => look(Kind.fetch, i32.load(hart, placeFor(line) + 4));
    return when(i32.ne(get(LINE), i32.const(last)), [
      when(first === last ? isUnknown(last) : i32.or(isUnknown(first), isUnknown(last)), this.handBack()),
      first === last ? [] : when(i32.ne(get(LINE), i32.const(first)), lookAt(first)),
      lookAt(last),
      set(LINE, i32.const(last)),
    ]);
  }

  write(): Code {
    const { instruction } = this;
    const { offset, length, destination, unit } = instruction;
    const entry = (field: Entry, value: Code): Code =>
      i32.store(element(get(LENGTH), 4 * Entry.words), placeOf('entries') + 4 * field, value);
    return [
      when(
        i32.or(i32.geS(get(LENGTH), word(Word.limit)), i32.geS(get(CYCLES), i32.const(RUN_CYCLES))),
        this.handBack(),
      ),
      this.fetch(),
      entry(Entry.offset, i32.const(offset)),
      entry(Entry.start, get(CYCLES)),
      entry(Entry.flags, word(Word.flags)),
      destination === DISCARD_REGISTER
        ? []
        : i64.store(element(get(LENGTH), 8), placeOf('oldRegisters'), i64.load(hart, 8 * destination)),
      templateOf(instruction)?.(instruction, this) ?? this.interpret(),
      unit === Unit.store ? i64.store(doublewordAt(get(PHYSICAL)), 0, i64.load(doublewordAt(scratch), 0)) : [],
      this.jump(offset + length),
    ];
  }
}

/** The instructions are in order of their offsets. `interpret` runs one that only computes, and returns `hostRounds`, or -1 if it stops. */
export function compileRun(
  instructions: readonly Instruction[],
  frameAddress: number,
  shape: RunShape,
  interpret: (offset: number) => number,
): RunFunction {
  const offsets = new Set(instructions.map(({ offset }) => offset));
  const table = Array.from({ length: Math.max(...offsets) / 2 + 1 }, (_, half) =>
    offsets.has(2 * half) ? 2 * half : 'leave',
  );
  const body = [
    set(Local.offset, get(Local.budget)),
    set(Local.pageAddress, i64.truncate(f64.load(hart, placeOf('pageAddress')))),
    set(Local.hostRounds, word(Word.hostRounds)),
    KEPT.map(([local, index]) => set(local, word(index))),
    open('leave'),
    loop('dispatch', [
      [...offsets].reverse().map(open),
      branchTable(i32.shrU(get(Local.offset), i32.const(1)), table, 'leave'),
      instructions.map((instruction) => [
        END,
        new InstructionWriter(instruction, offsets, frameAddress, shape).write(),
      ]),
    ]),
    END,
    KEPT.map(([local, index]) => i32.store(hart, placeOf('words') + 4 * index, get(local))),
    get(Local.offset),
  ];
  const locals = [Type.i64, ...LOCALS, ...upTo(SLOT + 1 - FIRST_OWN).map(() => Type.i32)];
  return compile(
    { parameters: [Type.i32, Type.i32], locals, body, callee: interpret, calleeParameters: [Type.i32] },
    shape.memory,
  );
}
