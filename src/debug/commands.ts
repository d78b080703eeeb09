// The packets of GDB's remote serial protocol, in its all-stop mode.
import type { Machine } from '../machine/machine.ts';
import { upTo } from '../support/lists.ts';
import type { DebuggedMemory } from './memory.ts';
import { monitor } from './monitor.ts';
import { PC, targetDescription } from './registers.ts';
import type { Stop, Stops, Watchpoint } from './stops.ts';
import type { Target } from './target.ts';
import type { DebuggedThreads } from './threads.ts';

export interface CommandParts {
  readonly machine: Machine;
  readonly target: Target;
  readonly stops: Stops;
  readonly threads: DebuggedThreads;
  readonly memory: DebuggedMemory;
  print(lines: readonly string[]): void;
}

/** A reply, or how the run is to go on. */
export type Answer =
  | string
  | { readonly kind: 'detach' | 'kill' }
  | { readonly kind: 'resume'; readonly resumed: Set<number> | undefined; readonly stepping: Map<number, number> };

const PACKET_BYTES = 0x4000;
const FAILURE = 'E01';
const WATCH_KINDS: Readonly<Record<string, Watchpoint['kind']>> = { 2: 'watch', 3: 'rwatch', 4: 'awatch' };

const numberOf = (digits: string): number => Number(BigInt.asIntN(64, BigInt(`0x${digits}`)));
export const toHex = (text: string): string => Buffer.from(text).toString('hex');
const showRegister = (value: bigint): string => Buffer.from(BigInt64Array.of(value).buffer).toString('hex');
const outcome = (succeeded: boolean): string => (succeeded ? 'OK' : FAILURE);

export function stopReply({ thread, signal, watchpoint }: Stop): string {
  const watched = watchpoint
    ? `${watchpoint.kind}:${BigInt.asUintN(64, BigInt(watchpoint.address)).toString(16)};`
    : '';
  return `T${signal.toString(16).padStart(2, '0')}${watched}thread:${thread.toString(16)};`;
}

function transfer(object: Buffer | undefined, offset: string, length: string): string {
  if (object === undefined) return '';
  const [start, end] = [numberOf(offset), numberOf(offset) + numberOf(length)];
  const escaped = object
    .toString('latin1', start, end)
    .replace(/[#$}*]/g, (byte) => `}${String.fromCharCode(byte.charCodeAt(0) ^ 0x20)}`);
  return (end < object.length ? 'm' : 'l') + escaped;
}

export class Commands {
  private stop: Stop = { thread: 0, signal: 0 };
  /** The thread whose registers and memory are meant. */
  private thread = 0;

  constructor(private readonly parts: CommandParts) {}

  stoppedAt(stop: Stop): void {
    this.stop = stop;
    this.thread = stop.thread;
  }

  /** A packet that is not known gets an empty reply. */
  answer(packet: string): Answer {
    for (const [pattern, handle] of this.handlers) {
      const match = pattern.exec(packet);
      if (match) return handle(...match.slice(1));
    }
    return '';
  }

  private readonly handlers: readonly (readonly [RegExp, (...operands: string[]) => Answer])[] = [
    [
      /^qSupported/,
      () =>
        `PacketSize=${PACKET_BYTES.toString(16)};QStartNoAckMode+;qXfer:features:read+;vContSupported+${this.parts.target.isLinux ? ';qXfer:auxv:read+' : ''}`,
    ],
    [/^(?:QStartNoAckMode|Hc.*|qSymbol::)$/, () => 'OK'],
    [
      /^qXfer:features:read:target\.xml:([\da-f]+),([\da-f]+)$/,
      (...span) => transfer(Buffer.from(targetDescription(this.parts.target.isLinux)), span[0], span[1]),
    ],
    [
      /^qXfer:auxv:read::([\da-f]+),([\da-f]+)$/,
      (offset, length) => transfer(this.parts.target.auxiliaryVector, offset, length),
    ],
    [/^qAttached/, () => '0'],
    [/^\?$/, () => stopReply(this.stop)],
    [/^qC$/, () => `QC${this.stop.thread.toString(16)}`],
    [/^qfThreadInfo$/, () => `m${this.parts.threads.all().map((thread) => thread.toString(16))}`],
    [/^qsThreadInfo$/, () => 'l'],
    [
      /^qThreadExtraInfo,([\da-f]+)$/,
      (id) => (this.isThread(id) ? toHex(this.parts.target.describe(numberOf(id))) : FAILURE),
    ],
    [/^T([\da-f]+)$/, (id) => outcome(this.isThread(id))],
    [/^Hg(-1|[\da-f]+)$/, (id) => this.choose(id)],
    [
      /^g$/,
      () =>
        upTo(PC + 1)
          .map((number) => this.readRegister(number))
          .join(''),
    ],
    [/^p([\da-f]+)$/, (number) => this.readRegister(numberOf(number))],
    [
      /^P([\da-f]+)=([\da-f]{16})$/,
      (number, value) =>
        outcome(this.parts.threads.write(this.thread, numberOf(number), Buffer.from(value, 'hex').readBigInt64LE())),
    ],
    [/^m([\da-f]+),([\da-f]+)$/, (address, length) => this.readMemory(numberOf(address), numberOf(length))],
    [
      /^M([\da-f]+),[\da-f]+:([\da-f]*)$/,
      (address, bytes) => outcome(this.parts.memory.write(this.hart, numberOf(address), Buffer.from(bytes, 'hex'))),
    ],
    [
      /^([Zz])([0-4]),([\da-f]+),([\da-f]+)/,
      (change, type, address, bytes) => this.setPoint(change === 'Z', type, numberOf(address), numberOf(bytes)),
    ],
    [/^qRcmd,([\da-f]*)$/, (text) => this.monitor(Buffer.from(text, 'hex').toString())],
    [/^vCont\?$/, () => 'vCont;c;C;s;S'],
    [/^vCont;(.*)$/, (actions) => this.resume(actions.split(';'))],
    [/^(?:c|C[\da-f]+)$/, () => this.resume(['c'])],
    [/^(?:s|S[\da-f]+)$/, () => this.resume([`s:${this.thread.toString(16)}`, 'c'])],
    [/^D/, () => ({ kind: 'detach' })],
    [/^(?:k$|vKill)/, () => ({ kind: 'kill' })],
  ];

  private get hart(): ReturnType<Target['hartOf']> {
    return this.parts.target.hartOf(this.thread);
  }

  private isThread(id: string): boolean {
    return /^[\da-f]+$/.test(id) && this.parts.threads.all().includes(numberOf(id));
  }

  private choose(id: string): string {
    if (this.isThread(id)) this.thread = numberOf(id);
    return outcome(this.isThread(id) || id === '0' || id === '-1');
  }

  private readRegister(number: number): string {
    const value = number < 0 ? undefined : this.parts.threads.read(this.thread, number);
    return value === undefined ? FAILURE : showRegister(value);
  }

  private readMemory(address: number, length: number): string {
    return this.parts.memory.read(this.hart, address, Math.min(length, PACKET_BYTES / 2)).toString('hex') || FAILURE;
  }

  private setPoint(isAdded: boolean, type: string, address: number, bytes: number): string {
    const { stops } = this.parts;
    const kind = WATCH_KINDS[type];
    if (kind === undefined) stops.breakpoints[isAdded ? 'add' : 'delete'](address);
    else if (isAdded) stops.watchpoints.push({ kind, address, bytes });
    else
      stops.watchpoints = stops.watchpoints.filter(
        (each) => each.kind !== kind || each.address !== address || each.bytes !== bytes,
      );
    return 'OK';
  }

  private monitor(text: string): string {
    this.parts.print(monitor(this.parts.machine, this.hart, text));
    return 'OK';
  }

  /** A thread takes the first action that names it, or that names none. Signals are not passed on. */
  private resume(actions: readonly string[]): Answer {
    const resumed = new Set<number>();
    const stepping = new Map<number, number>();
    for (const [action, id = '-1'] of actions.map((each) => each.split(':'))) {
      const thread = this.isThread(id) ? numberOf(id) : this.thread;
      if (/^s/i.test(action) && !resumed.has(thread)) stepping.set(thread, this.parts.threads.contextOf(thread).pc);
      if (!this.isThread(id)) return { kind: 'resume', resumed: undefined, stepping };
      resumed.add(thread);
    }
    return { kind: 'resume', resumed, stepping };
  }
}
