// The control and status registers of a hart that has the privileged modes, besides the floating-point ones.
import { Cause, type Instruction } from '../../isa/instruction.ts';
import { Interrupt, Mode, Status } from './codes.ts';
import type { Privileged, TrapRegisters } from './privileged.ts';

export interface Register {
  readonly name: string;
  read(state: Privileged): bigint;
  /** Without it, writes are ignored. */
  write?(state: Privileged, value: bigint): void;
  /** What setting or clearing bits starts from, where that is not what is read. */
  stored?(state: Privileged): bigint;
  isBarred?(state: Privileged): boolean;
  /** It cannot be used ahead of the clock. */
  readonly needsClock?: true;
  /** A write may change where the next instruction comes from. */
  readonly refetches?: true;
}

const low = (value: bigint): number => Number(BigInt.asIntN(32, value));
const merge = (old: number, value: bigint, mask: number): number => (old & ~mask) | (low(value) & mask);
const constant = (name: string, value = 0n): Register => ({ name, read: () => value });

const MISA = [...'acdfimsu'].reduce((bits, letter) => bits | (1n << BigInt(letter.charCodeAt(0) - 97)), 2n << 62n);
const USER_64 = 2n << 32n;
const SUPERVISOR_64 = 2n << 34n;
const SOME_DIRTY = -(1n << 63n);
/** All but machine mode's own `ecall`, and the reserved causes. */
const DELEGABLE_EXCEPTIONS = 0xb3ff;
const FENCE_OF_IO = 1n;
const SUPERVISOR_TIMER_ENABLE = -(1n << 63n);
const enum CounterBit {
  cycle = 1,
  time = 2,
  instret = 4,
}

function status(name: string, mask: Status, widths: bigint): Register {
  return {
    name,
    read: ({ status }) => BigInt(status & mask) | ((status & Status.fs) === Status.fs ? SOME_DIRTY | widths : widths),
    write: (state, value) => state.writeStatus(low(value), mask),
  };
}

/** Those that machine and supervisor mode have alike, from the number of their `status` on. */
function ofMode(mode: 'machine' | 'supervisor', base: number, environmentBits: bigint): [number, Register][] {
  type Wide = Exclude<keyof TrapRegisters, 'counterEnables'>;
  const field = (name: string, key: Wide, legal = (value: bigint, _old: bigint): bigint => value): Register => ({
    name: mode[0] + name,
    read: (state) => state[mode][key],
    write(state, value) {
      state[mode][key] = legal(value, state[mode][key]);
    },
  });
  const counterEnables: Register = {
    name: `${mode[0]}counteren`,
    read: (state) => BigInt(state[mode].counterEnables >>> 0),
    write(state, value) {
      state[mode].counterEnables = low(value);
    },
  };
  return [
    [base + 0x05, field('tvec', 'vector', (value, old) => (value & 2n ? old : value))],
    [base + 0x06, counterEnables],
    [base + 0x0a, field('envcfg', 'environment', (value) => value & environmentBits)],
    [base + 0x40, field('scratch', 'scratch')],
    [base + 0x41, field('epc', 'epc', (value) => value & ~1n)],
    [base + 0x42, field('cause', 'cause')],
    [base + 0x43, field('tval', 'value')],
  ];
}

/** The bits of one of the state's words that `visible` lets through. */
function bits(
  name: string,
  key: 'enabled' | 'delegatedExceptions' | 'delegatedInterrupts',
  visible: (state: Privileged) => number,
): Register {
  return {
    name,
    read: (state) => BigInt(state[key] & visible(state)),
    write(state, value) {
      state[key] = merge(state[key], value, visible(state));
    },
  };
}

function pending(name: string, visible: (state: Privileged) => number, writable: number): Register {
  return {
    name,
    read: (state) => BigInt(state.pending & visible(state)),
    stored: ({ posted }) => BigInt(posted),
    write(state, value) {
      state.posted = merge(state.posted, value, writable & visible(state));
    },
  };
}

const isCounterBarred = ({ mode, machine, supervisor }: Privileged, bit: number): boolean =>
  (mode < Mode.machine && !(machine.counterEnables & bit)) ||
  (mode === Mode.user && !(supervisor.counterEnables & bit));

function userCounter(name: string, index: number, read: Register['read']): [number, Register] {
  return [0xc00 + index, { name, read, needsClock: true, isBarred: (state) => isCounterBarred(state, 1 << index) }];
}

function machineCounter(key: 'cycle' | 'instret'): Register {
  return {
    name: `m${key}`,
    read: (state) => state[key].read(),
    write: (state, value) => state[key].write(value),
    needsClock: true,
  };
}

const counterInhibits: Register = {
  name: 'mcountinhibit',
  read: ({ cycle, instret }) =>
    BigInt((cycle.isStopped ? CounterBit.cycle : 0) | (instret.isStopped ? CounterBit.instret : 0)),
  write({ cycle, instret }, value) {
    cycle.setStopped((low(value) & CounterBit.cycle) !== 0);
    instret.setStopped((low(value) & CounterBit.instret) !== 0);
  },
  needsClock: true,
};

const satp: Register = {
  name: 'satp',
  read: ({ mmu }) => mmu.satp,
  write: ({ mmu }, value) => mmu.writeSatp(value),
  isBarred: (state) => state.isBarredBy(Status.tvm),
  refetches: true,
};

const supervisorDeadline: Register = {
  name: 'stimecmp',
  read: ({ supervisorTimer }) => supervisorTimer.deadline,
  write({ supervisorTimer }, value) {
    supervisorTimer.deadline = value;
  },
  isBarred: (state) =>
    state.mode < Mode.machine && (!state.usesSupervisorTimer || isCounterBarred(state, CounterBit.time)),
  needsClock: true,
};

function protection(name: string, kind: 'Configs' | 'Address', entry: number): Register {
  return {
    name,
    read: ({ mmu }) => mmu.pmp[`read${kind}`](entry),
    write({ mmu }, value) {
      mmu.pmp[`write${kind}`](entry, value);
      mmu.forgetAnswers();
    },
    refetches: true,
  };
}

const series = (first: number, end: number, each: (index: number) => [number, Register]): [number, Register][] =>
  Array.from({ length: end - first }, (_, index) => each(first + index));

const delegated = (state: Privileged): number => state.delegatedInterrupts;
const SIP = 0x144;
const MIP = 0x344;

export const REGISTERS: ReadonlyMap<number, Register> = new Map([
  [0x100, status('sstatus', Status.ofSupervisor, USER_64)],
  [0x104, bits('sie', 'enabled', delegated)],
  ...ofMode('supervisor', 0x100, FENCE_OF_IO),
  [SIP, pending('sip', delegated, Interrupt.supervisorSoftware)],
  [0x14d, supervisorDeadline],
  [0x180, satp],

  [0x300, status('mstatus', Status.ofMachine, USER_64 | SUPERVISOR_64)],
  [0x301, constant('misa', MISA)],
  [0x302, bits('medeleg', 'delegatedExceptions', () => DELEGABLE_EXCEPTIONS)],
  [0x303, bits('mideleg', 'delegatedInterrupts', () => Interrupt.ofSupervisor)],
  [0x304, bits('mie', 'enabled', () => Interrupt.all)],
  ...ofMode('machine', 0x300, FENCE_OF_IO | SUPERVISOR_TIMER_ENABLE),
  [0x320, counterInhibits],
  [MIP, pending('mip', () => Interrupt.all, Interrupt.ofSupervisor)],
  ...series(0, 8, (pair) => [0x3a0 + 2 * pair, protection(`pmpcfg${2 * pair}`, 'Configs', 8 * pair)]),
  ...series(0, 64, (entry) => [0x3b0 + entry, protection(`pmpaddr${entry}`, 'Address', entry)]),
  // A type of zero in `tdata1` says that there is no trigger.
  ...series(0, 4, (index) => [0x7a0 + index, constant(index === 0 ? 'tselect' : `tdata${index}`)]),
  [0xf11, constant('mvendorid')],
  [0xf12, constant('marchid')],
  [0xf13, constant('mimpid')],
  [0xf14, { name: 'mhartid', read: ({ hart }) => BigInt(hart.id) }],
  [0xf15, constant('mconfigptr')],

  [0xb00, machineCounter('cycle')],
  [0xb02, machineCounter('instret')],
  userCounter('cycle', 0, ({ cycle }) => cycle.read()),
  userCounter('time', 1, ({ parts }) => parts.time()),
  userCounter('instret', 2, ({ instret }) => instret.read()),
  ...series(3, 32, (index) => [0x320 + index, constant(`mhpmevent${index}`)]),
  ...series(3, 32, (index) => [0xb00 + index, constant(`mhpmcounter${index}`)]),
  ...series(3, 32, (index) => userCounter(`hpmcounter${index}`, index, () => 0n)),
]);

/** All of one shape: a kernel's spin locks use `sstatus` all the time. */
const BY_NUMBER = Array.from({ length: 1 << 12 }, (_, number): Register | undefined => {
  const { name, read, write, stored, isBarred, needsClock, refetches } = REGISTERS.get(number) ?? {};
  return name && read ? { name, read, write, stored, isBarred, needsClock, refetches } : undefined;
});

const enum Operation {
  write = 1,
  set = 2,
  immediate = 4,
}

/** Does one of the six instructions of Zicsr. A register's number says who may use it, and whether it can be written. */
export function accessRegister(state: Privileged, instruction: Instruction): Instruction | undefined {
  const { hart } = state;
  const { imm: number, rs1, rd } = instruction;
  const operation = (instruction.bits >> 12) & 3;
  const writes = operation === Operation.write || rs1 !== 0;
  const register = BY_NUMBER[number];
  if (register === undefined || ((number >> 8) & 3) > state.mode || (writes && number >> 10 === 3))
    return hart.raise(Cause.illegalInstruction);
  if (register.isBarred?.(state)) return hart.raise(Cause.illegalInstruction);
  if (register.needsClock && hart.aheadOfClock) return hart.raise(Cause.needsCore);
  if (number === MIP || number === SIP) state.parts.onPoll();
  const old = register.read(state);
  if (writes) {
    const operand = (instruction.bits >> 12) & Operation.immediate ? BigInt(rs1) : hart.x[rs1];
    const base = register.stored?.(state) ?? old;
    const value =
      operation === Operation.write ? operand : operation === Operation.set ? base | operand : base & ~operand;
    register.write?.(state, BigInt.asIntN(64, value));
    state.reviewInterrupts();
  }
  hart.x[rd] = old;
  return writes && register.refetches ? hart.landAfter(instruction) : undefined;
}
