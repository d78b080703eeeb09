import type { Routine } from '../../core/environment.ts';
import { Register } from '../abi.ts';
import { fail } from '../errno.ts';
import { type Caller, Open, type OpenFile } from '../files/open-file.ts';
import type { Kernel } from '../kernel.ts';
import type { GuestMemory } from '../memory/guest-memory.ts';
import type { Thread } from '../thread.ts';
import { parseTime } from '../time.ts';

/** One system call in progress. Its arguments are read by position and C type. */
export class Call implements Caller {
  readonly args: BigInt64Array;
  readonly memory: GuestMemory;
  /** Cleared by a call that sets the registers itself. */
  returnsValue = true;
  readonly number: number;
  /** When its own work began. */
  cycle = 0;
  readonly reads: Uint8Array[] = [];
  /** The files that it polls, which it does not keep open. */
  private readonly polled: [descriptor: number, file: OpenFile | undefined][] = [];
  private readonly held: [descriptor: number, file: OpenFile][] = [];

  constructor(
    readonly kernel: Kernel,
    readonly thread: Thread,
  ) {
    const { x } = thread.rehearsal ? thread.context : thread.hart;
    this.number = Number(x[Register.a7]);
    this.args = x.slice(Register.a0, Register.a0 + 6);
    this.memory = kernel.memory;
  }

  int(index: number): number {
    return Number(BigInt.asIntN(32, this.args[index]));
  }

  long(index: number): number {
    return Number(this.args[index]);
  }

  /** A pointer or a size. One with its top bit set is huge, not negative. */
  unsigned(index: number): number {
    return Number(BigInt.asUintN(64, this.args[index]));
  }

  /** Flags, of which only the `known` bits may be set. */
  flags(index: number, known: number): number {
    return this.int(index) & ~known ? fail('EINVAL') : this.int(index);
  }

  /** The file stays open until the call ends, though another thread may close its descriptor meanwhile. */
  file(index: number): OpenFile {
    const file = this.kernel.descriptors.get(this.int(index));
    if (file.flags & Open.pathOnly) fail('EBADF');
    this.held.push([this.int(index), file.retain()]);
    return file;
  }

  pollFile(descriptor: number): OpenFile | undefined {
    const file = this.kernel.descriptors.open.get(descriptor)?.file;
    this.polled.push([descriptor, file]);
    return file;
  }

  releaseFiles(): void {
    for (const [, file] of this.held) file.release();
  }

  get hasLostFile(): boolean {
    return [...this.held, ...this.polled].some(
      ([descriptor, file]) => this.kernel.descriptors.open.get(descriptor)?.file !== file,
    );
  }

  /** The deadline that a timespec sets, if the pointer is not null. It is relative unless a clock is given. */
  *deadline(index: number, absoluteOn?: number): Routine<number> {
    if (this.unsigned(index) === 0) return Infinity;
    return this.kernel.time.deadline(parseTime(yield* this.memory.read(this.unsigned(index), 16)), absoluteOn);
  }

  /** Writes a result where an argument points, and gives the 0 that the call returns. */
  *reply(index: number, bytes: Uint8Array): Routine<number> {
    yield* this.memory.write(this.unsigned(index), bytes);
    return 0;
  }

  *replyIfWanted(index: number, bytes: Uint8Array): Routine<number> {
    return this.unsigned(index) === 0 ? 0 : yield* this.reply(index, bytes);
  }
}

export type Handler = (call: Call) => number | Routine<number>;

/** Handlers by the name of their call, each with the number of arguments that a trace shows. */
export type Calls = Readonly<Record<string, readonly [argumentCount: number, handler: Handler]>>;
