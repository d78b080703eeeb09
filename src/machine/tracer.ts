import type { Message } from '../coherence/message.ts';
import type { Hart } from '../hart/hart.ts';
import { disassemble } from '../isa/disassembler.ts';
import { hex } from '../support/format.ts';
import type { TraceKind, TraceLimits, TraceOptions } from './options.ts';

export class TraceFilter {
  private readonly cores: ReadonlySet<number> | undefined;

  constructor(private readonly limits: TraceLimits) {
    this.cores = limits.cores && new Set(limits.cores);
  }

  passes(cycle: number, core: number, otherCore = core): boolean {
    const { cycles } = this.limits;
    if (cycles && (cycle < cycles[0] || cycle > cycles[1])) return false;
    return !this.cores || this.cores.has(core) || this.cores.has(otherCore);
  }

  touches(address: number, bytes: number): boolean {
    const { addresses } = this.limits;
    return !addresses || (address <= addresses[1] && address + bytes > addresses[0]);
  }
}

/** Writes a line for each event that passes the filters. */
export class Tracer extends TraceFilter {
  private readonly lastTried: { retired: number; pc: number }[] = [];

  constructor(
    private readonly options: TraceOptions,
    private readonly machine: { readonly now: number; virtualOf(physical: number): number },
    private readonly lineBytes: number,
  ) {
    super(options);
  }

  /** The tracer, if that kind of event is wanted. */
  for(kind: TraceKind): Tracer | undefined {
    return (this.options.kinds?.includes(kind) ?? true) ? this : undefined;
  }

  private write(cycle: number, core: number, text: string): void {
    this.options.write(`${String(cycle).padStart(10)}  ${`core ${core}`.padEnd(9)} ${text}`);
  }

  /** An instruction that stalls or faults is tried again, but appears once: when it is first tried. */
  readonly instruction = (hart: Hart, retired: number, cycle: number): void => {
    const { id, pc, current } = hart;
    if (this.lastTried[id]?.retired === retired && this.lastTried[id].pc === pc) return;
    this.lastTried[id] = { retired, pc };
    if (!this.passes(cycle, id)) return;
    const operand = current.bytes > 0 ? hart.operandAddress(current) : undefined;
    if (!this.touches(pc, current.length) && !(operand !== undefined && this.touches(operand, current.bytes))) return;
    const text = `${hex(pc)}: ${disassemble(current.bits, pc)}`;
    this.write(cycle, id, operand === undefined ? text : `${text}  [${hex(operand)}]`);
  };

  readonly message = ({ type, line, source, destination, requester, count }: Message): void => {
    const address = this.machine.virtualOf(line * this.lineBytes);
    if (!this.passes(this.machine.now, source, destination) || !this.touches(address, this.lineBytes)) return;
    const details = (requester === source ? '' : ` for ${requester}`) + (count === 0 ? '' : ` acks ${count}`);
    this.write(
      this.machine.now,
      destination,
      `message ${type.name} ${source} -> ${destination} line ${hex(address)}${details}`,
    );
  };

  readonly systemCall = (core: number, text: string, args: BigInt64Array): void => {
    const matches = !this.options.addresses || args.some((argument) => this.touches(Number(argument), 1));
    if (matches && this.passes(this.machine.now, core)) this.write(this.machine.now, core, `syscall ${text}`);
  };
}
