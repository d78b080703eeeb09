import {
  block,
  branch,
  branchIf,
  callIndirect,
  compile,
  f64,
  get,
  i32,
  i64,
  loop,
  set,
  Type,
} from '../../support/wasm.ts';
import { Permission } from '../tlb.ts';
import { FRAME_OF_ENTRY, findEntry, Local, misses, PARAMETERS, type Places, Shared } from './frame.ts';

/** `variant` is 0 for a hart that has floats, and 1 for one without. It returns as a page's function does. */
export type Dispatcher = (hart: number, budget: number, pc: number, slot: number, variant: number) => number;

/** They share `hart`, `budget`, `scratch` and `address` with `Local`. */
const enum Own {
  pc = 2,
  slot,
  variant,
}

/** Goes from one translated page to the next, for as long as the TLB knows the way. */
export function compileDispatcher(
  table: WebAssembly.Table,
  memory: WebAssembly.Memory,
  { shared }: Places,
): Dispatcher {
  const [base, budget] = [i32.const(shared), get(Local.budget)];
  const pc = i64.load(base, Shared.pc);
  const slotPlace = i32.shl(i32.add(i32.shl(FRAME_OF_ENTRY, i32.const(1)), get(Own.variant)), i32.const(1));
  const next = [
    set(Local.budget, callIndirect(get(Own.slot), get(Local.hart), budget, pc)),
    branchIf('end', i32.ltS(budget, i32.const(0))),
    findEntry(pc, 0),
    branchIf('end', misses(Permission.execute, 1)),
    set(Own.slot, i32.load16U(slotPlace, shared + Shared.slots)),
    branchIf('end', i32.eqz(get(Own.slot))),
    branch('next'),
  ];
  const body = [
    i64.store(base, Shared.pc, i64.truncate(get(Own.pc))),
    block('end', loop('next', next)),
    f64.store(base, Shared.pc, f64.convert(pc)),
    budget,
  ];
  const parameters = [Type.i32, Type.i32, Type.f64, Type.i32, Type.i32];
  return compile(
    { parameters, locals: [Type.i32, Type.i32, Type.i64], body, callee: table, calleeParameters: PARAMETERS },
    memory,
  );
}
