// The decoded instructions of a page as one WebAssembly function. It can start at any of them and counts each against
// its budget, so it stops exactly where the interpreter would.
//
//   loop dispatch { block leave { block interpret { block … { block { br_table } first } second … } … } … }
import { REGION_HINT } from '../../isa/base.ts';
import type { Instruction } from '../../isa/instruction.ts';
import { LOCALS, Local, PARAMETERS, TEMPLATES } from './templates.ts';
import {
  BLOCK,
  branch,
  branchIf,
  branchTable,
  type Code,
  call,
  END,
  encodeModule,
  get,
  i32,
  LOOP,
  leaveWith,
  set,
  UNREACHABLE,
  when,
} from './wasm.ts';

/** Takes the parameters of `Local`, and returns what is left of the budget. */
export type PageFunction = (
  offset: number,
  budget: number,
  hart: number,
  hostRounds: number,
  pageAddress: number,
) => number;

export interface PageImports {
  /** Runs the instruction at an offset. Returns an `Outcome`, or else the next offset plus the new `hostRounds`. */
  interpret(offset: number): number;
  /** The function is returning with the hart at that offset. */
  leave(offset: number): number;
}

const IMPORTS: readonly (keyof PageImports)[] = ['interpret', 'leave'];

/** The hart has been placed, and the function must return. */
export const enum Outcome {
  completed = -1,
  stopped = -2,
}

/** The depths of the outer blocks, counted from outside the instructions' own. */
const enum Outer {
  interpret,
  leave,
  dispatch,
}

const [offset, budget, scratch] = [Local.offset, Local.budget, Local.scratch].map(get);

function translate(
  instruction: Instruction,
  place: number,
  places: ReadonlyMap<number, number>,
  watched: number,
): Code {
  const enclosing = places.size - 1 - place;
  const jumpIf = (target: number, condition: Code): Code => {
    const ahead = (places.get(target) ?? -1) - place - 1;
    // A later instruction is at the end of an enclosing block; any other is found through the table.
    return ahead >= 0
      ? branchIf(ahead, condition)
      : when(condition, [set(Local.offset, i32.const(target)), branch(1 + enclosing + Outer.dispatch)]);
  };
  const { definition, imm, length } = instruction;
  const template = definition === REGION_HINT ? undefined : TEMPLATES[definition.name];
  const next = instruction.offset + length;
  return [
    set(Local.offset, i32.const(instruction.offset)),
    branchIf(enclosing + Outer.leave, i32.eqz(budget)),
    set(Local.budget, i32.sub(budget, i32.const(1))),
    template?.(instruction, {
      watched,
      declineIf: (condition) => branchIf(enclosing + Outer.interpret, condition),
      jumpIf: (condition) => jumpIf(instruction.offset + imm, condition),
    }) ?? branch(enclosing + Outer.interpret),
    places.get(next) === place + 1 ? [] : jumpIf(next, i32.const(1)),
  ];
}

const interpretOne: Code = [
  set(Local.scratch, call(IMPORTS.indexOf('interpret'), offset)),
  when(i32.ltS(scratch, i32.const(0)), leaveWith(i32.add(budget, i32.eq(scratch, i32.const(Outcome.stopped))))),
  set(Local.hostRounds, i32.and(scratch, i32.const(1))),
  set(Local.offset, i32.and(scratch, i32.const(~1))),
  branch(Outer.dispatch - 1),
];

/** The instructions are in order of their offsets. */
export function compilePage(
  instructions: readonly Instruction[],
  memory: WebAssembly.Memory,
  watched: number,
  imports: PageImports,
): PageFunction {
  const places = new Map(instructions.map((instruction, place) => [instruction.offset, place]));
  const elsewhere = places.size + Outer.leave;
  const table = Array.from(
    { length: instructions[instructions.length - 1].offset / 2 + 1 },
    (_, slot) => places.get(2 * slot) ?? elsewhere,
  );
  const body = [
    [LOOP, BLOCK, BLOCK, instructions.map(() => BLOCK)],
    branchTable(i32.shrU(offset, i32.const(1)), table, elsewhere),
    instructions.map((instruction, place) => [END, translate(instruction, place, places, watched)]),
    [END, interpretOne],
    [END, set(Local.scratch, call(IMPORTS.indexOf('leave'), offset)), leaveWith(budget)],
    [END, UNREACHABLE],
  ];
  const module = new WebAssembly.Module(
    encodeModule({ parameters: PARAMETERS, locals: LOCALS, imports: IMPORTS, body }),
  );
  return new WebAssembly.Instance(module, { host: { ...imports, memory } }).exports.run as PageFunction;
}
