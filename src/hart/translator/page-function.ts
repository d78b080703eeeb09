// The blocks of a page as one WebAssembly function. A block takes all its instructions from the budget as it begins, and
// gives back those that it leaves out, so the function stops exactly where the interpreter would.
//
//   loop dispatch { block leave { block handBack { block … { block { br_table } first } second … } … } … }
//
// A block reads registers from locals, and writes them to memory as well. So it can stop anywhere with nothing to save.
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
  leaveWith,
  loop,
  open,
  set,
  Type,
  UNREACHABLE,
  when,
} from '../../support/wasm.ts';
import { INTEGER_REGISTERS } from '../layout.ts';
import { Permission } from '../tlb.ts';
import { hasTarget, needsInterpreter } from './blocks.ts';
import { FRAME_OF_ENTRY, findEntry, LOCALS, Local, misses, PARAMETERS, type Places, Shared, SITES } from './frame.ts';
import { type Surroundings, templateOf } from './templates.ts';

/** Besides these, the interpreter answers with the new `hostRounds`. */
export const enum Outcome {
  stopped = -1,
  /** It has completed, and set the hart's pc. */
  placed = -2,
}

export interface PageParts extends Places {
  readonly memory: WebAssembly.Memory;
  readonly slot: number;
  /** Runs an instruction that neither loads, stores nor branches. */
  readonly interpret: (offset: number, pageAddress: number) => number;
}

const [address, hart, budget, scratch, pageAddress] = [
  Local.address,
  Local.hart,
  Local.budget,
  Local.scratch,
  Local.pageAddress,
].map(get);
/** No aligned address has these low bits. */
const NO_PAGE = PAGE_MASK;
const isReal = (register: number): boolean => register !== 0 && register !== DISCARD_REGISTER;
const fetchRegister = (register: number): Code =>
  set(Local.registers + register, (register < DISCARD_REGISTER ? i64 : f64).load(hart, 8 * register));
const refund = (count: number): Code => (count === 0 ? [] : set(Local.budget, i32.add(budget, i32.const(count))));

class BlockWriter implements Surroundings {
  private readonly held = new Set<number>();
  private readonly start: number;
  private place = 0;
  private sites = 0;
  private keepsSites = false;

  constructor(
    private readonly block: readonly Instruction[],
    private readonly starts: ReadonlySet<number>,
    private readonly parts: PageParts,
  ) {
    this.start = block[0].offset;
  }

  /** The instructions after the present one. */
  private get rest(): number {
    return this.block.length - 1 - this.place;
  }

  x(register: number): Code {
    return register === 0 ? i64.const(0) : get(Local.registers + register);
  }

  setX(register: number, value: Code): Code {
    return isReal(register)
      ? [set(Local.registers + register, value), i64.store(hart, 8 * register, this.x(register))]
      : [];
  }

  d(register: number): Code {
    return get(Local.registers + INTEGER_REGISTERS + register);
  }

  setD(register: number, value: Code): Code {
    const number = INTEGER_REGISTERS + register;
    return [set(Local.registers + number, value), f64.store(hart, 8 * number, this.d(register))];
  }

  /** The operand must be aligned, its page in the TLB, and a write to it unwatched. */
  locate({ rs1, imm, bytes }: Instruction, permission: Permission): Code {
    const lookUp = [
      findEntry(this.x(rs1), imm),
      when(misses(permission, bytes), this.handBack()),
      set(Local.scratch, FRAME_OF_ENTRY),
      permission === Permission.write ? when(i32.load8U(scratch, this.parts.watched), this.handBack()) : [],
      set(Local.scratch, i32.shl(scratch, i32.const(PAGE_SHIFT))),
    ];
    const site = this.keepsSites && this.sites < SITES ? Local.sites + 2 * this.sites++ : undefined;
    if (site === undefined)
      return [lookUp, set(Local.scratch, i32.or(scratch, i32.and(i32.wrap(address), i32.const(PAGE_MASK))))];
    const operand = i64.add(this.x(rs1), i64.const(imm));
    const pageIfAligned = i64.and(operand, i64.const(~PAGE_MASK | (bytes - 1)));
    return [
      when(i64.ne(pageIfAligned, get(site)), [
        lookUp,
        set(site, pageIfAligned),
        set(site + 1, i32.sub(scratch, i32.wrap(pageIfAligned))),
      ]),
      set(Local.scratch, i32.add(i32.wrap(operand), get(site + 1))),
    ];
  }

  handBack(): Code {
    return [refund(this.rest + 1), set(Local.offset, i32.const(this.block[this.place].offset)), branch('handBack')];
  }

  interpret(): Code {
    const { offset } = this.block[this.place];
    const shared = i32.const(this.parts.shared);
    const afterPlacing = [
      refund(this.rest),
      i32.store(shared, Shared.slot, i32.const(0)),
      leaveWith(i32.xor(budget, i32.const(-1))),
    ];
    return [
      set(Local.scratch, call(i32.const(offset), f64.convert(pageAddress))),
      when(
        i32.ltS(scratch, i32.const(0)),
        when(i32.eq(scratch, i32.const(Outcome.stopped)), this.handBack(), afterPlacing),
      ),
      set(Local.hostRounds, scratch),
      // With no local alive across the call, the usual path can keep them all in the host's registers.
      [...this.held].filter(isReal).map(fetchRegister),
    ];
  }

  jump(target: number): Code {
    return [refund(this.rest), this.goTo(target)];
  }

  jumpToPc(): Code {
    const distance = i64.sub(get(Local.pc), pageAddress);
    return [
      refund(this.rest),
      set(Local.offset, i32.wrap(distance)),
      when(i64.ltU(distance, i64.const(PAGE_BYTES)), branch('dispatch')),
      branch('leave'),
    ];
  }

  private goTo(target: number): Code {
    if (target === this.start) return branch('again');
    // A later block is at the end of an enclosing one, and any other is found through the table.
    if (target > this.start && this.starts.has(target)) return branch(target);
    if (target >= 0 && target < PAGE_BYTES) return [set(Local.offset, i32.const(target)), branch('dispatch')];
    return [set(Local.pc, i64.add(pageAddress, i64.const(target))), branch('leave')];
  }

  /** Fetches what the instruction reads and no earlier one has left in a local. */
  private fetchFor({ source1, source2, source3, destination }: Instruction): Code {
    const missing = [...new Set([source1, source2, source3])].filter(
      (register) => isReal(register) && !this.held.has(register),
    );
    for (const register of [...missing, destination]) this.held.add(register);
    return missing.map(fetchRegister);
  }

  write(): Code {
    const { block, start } = this;
    const last = block[block.length - 1];
    const loops = block.some((instruction) => hasTarget(instruction) && instruction.offset + instruction.imm === start);
    const before = loops ? block.map((instruction) => this.fetchFor(instruction)) : [];
    // Only a CSR can change what an address means while a block runs.
    this.keepsSites = loops && block.every(({ unit }) => unit !== Unit.system);
    const body = [
      when(i32.ltS(budget, i32.const(block.length)), [set(Local.offset, i32.const(start)), branch('handBack')]),
      refund(-block.length),
      block.map((instruction, place) => {
        this.place = place;
        if (needsInterpreter(instruction)) return this.handBack();
        return [this.fetchFor(instruction), templateOf(instruction)?.(instruction, this) ?? this.interpret()];
      }),
    ];
    const noSites = upTo(this.sites).map((site) => set(Local.sites + 2 * site, i64.const(NO_PAGE)));
    return [before, noSites, loops ? loop('again', body) : body, this.goTo(last.offset + last.length)];
  }
}

export function compilePage(blocks: readonly (readonly Instruction[])[], parts: PageParts): unknown {
  const starts = new Set(blocks.map(([{ offset }]) => offset));
  const table = Array.from({ length: Math.max(...starts) / 2 + 1 }, (_, half) =>
    starts.has(2 * half) ? 2 * half : 'handBack',
  );
  const shared = i32.const(parts.shared);
  const dispatch = [
    [open('leave'), open('handBack'), [...starts].reverse().map(open)],
    branchTable(i32.shrU(get(Local.offset), i32.const(1)), table, 'handBack'),
    blocks.map((block) => [END, new BlockWriter(block, starts, parts).write()]),
    END,
    i64.store(shared, Shared.pc, i64.add(pageAddress, i64.extendU(get(Local.offset)))),
    i32.store(shared, Shared.slot, i32.const(parts.slot)),
    leaveWith(i32.xor(budget, i32.const(-1))),
    END,
    i64.store(shared, Shared.pc, get(Local.pc)),
    i32.store(shared, Shared.hostRounds, get(Local.hostRounds)),
    leaveWith(budget),
  ];
  const body = [
    set(Local.pageAddress, i64.and(get(Local.pc), i64.const(~PAGE_MASK))),
    set(Local.offset, i32.and(i32.wrap(get(Local.pc)), i32.const(PAGE_MASK))),
    set(Local.hostRounds, i32.load(shared, Shared.hostRounds)),
    loop('dispatch', dispatch),
    UNREACHABLE,
  ];
  const callee = { callee: parts.interpret, calleeParameters: [Type.i32, Type.f64] };
  return compile({ parameters: PARAMETERS, locals: LOCALS, body, ...callee }, parts.memory);
}
