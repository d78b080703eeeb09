// Floating point that the host can do itself: rounding to nearest, far from overflow and underflow, with no new flag to raise.
import { GREATEST_MODERATE, LEAST_MODERATE, SPLITTER } from '../../isa/float/error-free.ts';
import { Rounding } from '../../isa/float/exact.ts';
import { DOUBLE_RANGE, DYNAMIC_ROUNDING, SINGLE_RANGE } from '../../isa/float/unit.ts';
import type { Instruction } from '../../isa/instruction.ts';
import { upTo } from '../../support/lists.ts';
import { block, branch, branchIf, type Code, f32, f64, get, i32, i64, type Operator, set } from '../../support/wasm.ts';
import { Local } from './frame.ts';
import type { Surroundings, Template } from './templates.ts';

const result = get(Local.result);
const SIGN = i64.shl(i64.const(1), i64.const(63));
export const NAN_BOX = i64.const(-(2 ** 32));

const hostRounds = ({ rm }: Instruction): Code =>
  rm === DYNAMIC_ROUNDING || rm === Rounding.nearestEven ? get(Local.hostRounds) : i32.const(0);

/** Does `usual` if every condition holds. They are tested by branches, which is faster than joining them. */
const provided = (conditions: readonly Code[], usual: Code, it: Surroundings): Code =>
  block('done', [
    block('unusual', [conditions.map((each) => branchIf('unusual', i32.eqz(each))), usual, branch('done')]),
    it.interpret(),
  ]);

/** A tiny sum is exact, but a tiny product or quotient may have underflowed. */
function isUsable([least, greatest]: readonly [number, number], isSum: boolean): Code[] {
  return [f64.lt(f64.abs(result), f64.const(greatest)), ...(isSum ? [] : [f64.gt(f64.abs(result), f64.const(least))])];
}

/** Rounding a double's result again gives the single's, for each of these operations. */
function arithmetic(name: string, operate: Operator, isSum: boolean): Record<string, Template> {
  const single = (register: Code): Code => f64.promote(f32.reinterpret(i32.wrap(i64.reinterpret(register))));
  const isBoxed = (register: Code): Code => i64.geU(i64.reinterpret(register), NAN_BOX);
  const boxed = f64.reinterpret(i64.or(i64.extendU(i32.reinterpret(f32.demote(result))), NAN_BOX));
  return {
    [`${name}.d`]: (i, it) => [
      set(Local.result, operate(it.d(i.rs1), it.d(i.rs2))),
      provided([hostRounds(i), ...isUsable(DOUBLE_RANGE, isSum)], it.setD(i.rd, result), it),
    ],
    [`${name}.s`]: (i, it) => [
      set(Local.result, operate(single(it.d(i.rs1)), single(it.d(i.rs2)))),
      provided(
        [hostRounds(i), isBoxed(it.d(i.rs1)), isBoxed(it.d(i.rs2)), ...isUsable(SINGLE_RANGE, isSum)],
        it.setD(i.rd, boxed),
        it,
      ),
    ],
  };
}

/** The usual cases of `fusedDouble`, step for step. */
function fused(negatesProduct: boolean, negatesAddend: boolean): Template {
  const [HIGH_A, HIGH_B, PRODUCT, HEAD, TAIL, PART, A, ADDEND] = upTo(8).map((index) => Local.temporaries + index);
  const [highA, highB, product, head, tail, part, a, addend] = [
    HIGH_A,
    HIGH_B,
    PRODUCT,
    HEAD,
    TAIL,
    PART,
    A,
    ADDEND,
  ].map(get);
  const { add, sub, mul } = f64;
  const zero = f64.const(0);
  const highOf = (value: Code): Code =>
    sub(mul(f64.const(SPLITTER), value), sub(mul(f64.const(SPLITTER), value), value));
  const isModerate = (value: Code): Code[] => [
    f64.lt(f64.abs(value), f64.const(GREATEST_MODERATE)),
    i32.or(f64.gt(f64.abs(value), f64.const(LEAST_MODERATE)), f64.eq(value, zero)),
  ];
  return (i, it) => {
    const b = it.d(i.rs2);
    const [lowA, lowB] = [sub(a, highA), sub(b, highB)];
    const productRest = [mul(highA, lowB), mul(lowA, highB), mul(lowA, lowB)].reduce(
      (sum, term) => add(sum, term),
      sub(mul(highA, highB), product),
    );
    const isSettled = i32.or(f64.eq(tail, zero), f64.ne(highOf(tail), tail));
    return [
      set(A, negatesProduct ? f64.neg(it.d(i.rs1)) : it.d(i.rs1)),
      set(ADDEND, negatesAddend ? f64.neg(it.d(i.rs3)) : it.d(i.rs3)),
      set(HIGH_A, highOf(a)),
      set(HIGH_B, highOf(b)),
      set(PRODUCT, mul(a, b)),
      set(HEAD, add(product, addend)),
      set(PART, sub(head, product)),
      set(TAIL, add(add(sub(product, sub(head, part)), sub(addend, part)), productRest)),
      // Subtracting +0 keeps the sign of a zero head.
      provided(
        [hostRounds(i), ...[a, b, addend].flatMap(isModerate), isSettled],
        it.setD(i.rd, sub(head, sub(zero, tail))),
        it,
      ),
    ];
  };
}

function comparison(compare: Operator): Template {
  const isNumber = (register: Code): Code => f64.eq(register, register);
  return ({ rd, rs1, rs2 }, it) =>
    provided([isNumber(it.d(rs1)), isNumber(it.d(rs2))], it.setX(rd, i64.extendU(compare(it.d(rs1), it.d(rs2)))), it);
}

/** The sign of rs1 is turned round where that of `flip` is set. */
function sign(flip: Operator): Template {
  return ({ rd, rs1, rs2 }, it) => {
    const [a, b] = [rs1, rs2].map((register) => i64.reinterpret(it.d(register)));
    return it.setD(rd, f64.reinterpret(i64.xor(a, i64.and(flip(a, b), SIGN))));
  };
}

export const FLOAT_TEMPLATES: Readonly<Record<string, Template>> = {
  ...arithmetic('fadd', f64.add, true),
  ...arithmetic('fsub', f64.sub, true),
  ...arithmetic('fmul', f64.mul, false),
  ...arithmetic('fdiv', f64.div, false),
  'fsqrt.d': (i, it) => [
    set(Local.result, f64.sqrt(it.d(i.rs1))),
    provided([hostRounds(i), ...isUsable(DOUBLE_RANGE, true)], it.setD(i.rd, result), it),
  ],
  'fmadd.d': fused(false, false),
  'fmsub.d': fused(false, true),
  'fnmsub.d': fused(true, false),
  'fnmadd.d': fused(true, true),
  'feq.d': comparison(f64.eq),
  'flt.d': comparison(f64.lt),
  'fle.d': comparison(f64.le),
  'fsgnj.d': sign(i64.xor),
  'fsgnjn.d': sign((a, b) => i64.xor(i64.xor(a, b), SIGN)),
  'fsgnjx.d': sign((_, b) => b),
  'fmv.x.d': ({ rd, rs1 }, it) => it.setX(rd, i64.reinterpret(it.d(rs1))),
  'fmv.d.x': ({ rd, rs1 }, it) => it.setD(rd, f64.reinterpret(it.x(rs1))),
  'fcvt.d.w': (i, it) => provided([hostRounds(i)], it.setD(i.rd, f64.convert(i64.extend32S(it.x(i.rs1)))), it),
  'fcvt.d.l': (i, it) => provided([hostRounds(i)], it.setD(i.rd, f64.convert(it.x(i.rs1))), it),
};
