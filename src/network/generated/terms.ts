// The words in which the generated mesh is written: its locals, and its records' fields.
import { block, branch, branchIf, type Code, f64, get, i32, loop, select, set } from '../../support/wasm.ts';
import { type Field, Width } from './layout.ts';

/** The first two are the function's parameters. */
export const enum Local {
  now,
  limit,
  index,
  end,
  router,
  channel,
  other,
  ahead,
  lane,
  packet,
  place,
  bits,
  count,
  cycle,
  direction,
  following,
  total,
}

/** Unlike `Code`, a plain number here is that constant. */
export type Term = Code;

const asCode = (term: Term): Code => (typeof term === 'number' ? i32.const(term) : term);
const onTerms =
  (operator: (...operands: Code[]) => Code) =>
  (...terms: Term[]): Code =>
    operator(...terms.map(asCode));

export const [add, sub, and, or, xor] = [i32.add, i32.sub, i32.and, i32.or, i32.xor].map(onTerms);
export const [shl, shr, lowestBit] = [i32.shl, i32.shrU, i32.ctz].map(onTerms);
export const [eq, ne, not, below, above] = [i32.eq, i32.ne, i32.eqz, i32.ltS, i32.gtS].map(onTerms);
export const either = onTerms((condition, ifSo, ifNot) => select(condition, ifSo, ifNot));
export const assign = (local: Local, term: Term): Code => set(local, asCode(term));
export const larger = (a: Term, b: Term): Code => either(above(a, b), a, b);

const LOADS = { [Width.byte]: i32.load8U, [Width.half]: i32.load16U, [Width.word]: i32.load, [Width.double]: i32.load };
const STORES = {
  [Width.byte]: i32.store8,
  [Width.half]: i32.store16,
  [Width.word]: i32.store,
  [Width.double]: i32.store,
};

function placeOf({ shift, width }: Field, record: Term, element: Term | undefined): Code {
  return element === undefined ? shl(record, shift) : add(shl(record, shift), shl(element, Math.log2(width)));
}

export const read = (field: Field, record: Term, element?: Term): Code =>
  LOADS[field.width](placeOf(field, record, element), field.offset);
export const write = (field: Field, record: Term, value: Term, element?: Term): Code =>
  STORES[field.width](placeOf(field, record, element), field.offset, asCode(value));
export const increase = (field: Field, record: Term, amount: Term, element?: Term): Code =>
  write(field, record, add(read(field, record, element), amount), element);

/** For a double. */
export function countOne(field: Field, record: Term): Code {
  const place = placeOf(field, record, undefined);
  return f64.store(place, field.offset, f64.add(f64.load(place, field.offset), f64.const(1)));
}

/** The name tells nested loops apart. */
export const repeatWhile = (name: string, condition: Code, body: Code): Code =>
  block(`after ${name}`, loop(name, [branchIf(`after ${name}`, i32.eqz(condition)), body, branch(name)]));

export const [now, router, channel, other, ahead, lane, packet] = [
  Local.now,
  Local.router,
  Local.channel,
  Local.other,
  Local.ahead,
  Local.lane,
  Local.packet,
].map(get);
export const [index, place, bits, count, cycle, direction] = [
  Local.index,
  Local.place,
  Local.bits,
  Local.count,
  Local.cycle,
  Local.direction,
].map(get);
