import type { Hart } from '../hart/hart.ts';
import { FULL_CONTEXT_BYTES, INTEGER_CONTEXT_BYTES, type Journey, type Passenger } from '../memory/journey.ts';
import type { CachePort, FetchPort } from '../memory/port.ts';
import { Count } from '../support/counters.ts';
import type { CoreParts } from './core.ts';
import { InOrderCore } from './in-order-core.ts';
import type { Pipeline } from './pipeline.ts';

const FLOATS = INTEGER_CONTEXT_BYTES / 8;
const FCSR = FULL_CONTEXT_BYTES - 1;

const usesFloats = ({ fpu }: Hart): boolean => fpu.status !== 0 || fpu.halves.some((half) => half !== 0);

/** A hart that runs on whichever tile its port has taken it to, in turns with any other that is there. */
export class MigratingCore extends InOrderCore implements Passenger {
  private readonly context = new Uint8Array(FULL_CONTEXT_BYTES);
  private readonly integerContext = this.context.subarray(0, INTEGER_CONTEXT_BYTES);
  /** It has found itself evicted, and waits to arrive. */
  private isStranded = false;
  private hasTurn = false;

  constructor(
    parts: CoreParts & { readonly port: CachePort },
    private readonly fetchPorts: readonly FetchPort[],
    pipeline: Pipeline,
    private readonly journey: Journey,
  ) {
    super(parts, fetchPorts[parts.hart.id], pipeline);
    journey.board(this);
  }

  get isFetching(): boolean {
    return this.timeline.isWaitingFor(Count.fetchStall) && !this.isStranded;
  }

  /** The floating-point registers travel only once the thread has used them. */
  depart(): Uint8Array {
    const { hart, context } = this;
    const registers = new BigInt64Array(context.buffer, 0, 2 * FLOATS);
    this.synchronise();
    registers.set(hart.x.subarray(0, FLOATS));
    registers[0] = BigInt(hart.pc);
    if (!usesFloats(hart)) return this.integerContext;
    registers.set(hart.fpu.bits, FLOATS);
    context[FCSR] = hart.fpu.status;
    return context;
  }

  arrive(context: Uint8Array, tile: number): void {
    const { hart } = this;
    const registers = new BigInt64Array(context.buffer, context.byteOffset, context.length >> 3);
    const hasFloats = context.length === FULL_CONTEXT_BYTES;
    if (Number(registers[0]) !== hart.pc) hart.pc = Number(registers[0]);
    hart.x.set(registers.subarray(1, FLOATS), 1);
    if (hasFloats) hart.fpu.bits.set(registers.subarray(FLOATS));
    else hart.fpu.halves.fill(0);
    hart.fpu.status = hasFloats ? context[FCSR] : 0;
    this.fetcher.moveTo(this.fetchPorts[tile]);
    this.hasTurn = false;
    if (this.isStranded) this.resume();
    this.isStranded = false;
  }

  private isHere(): boolean {
    this.isStranded = this.journey.isInTransit;
    if (this.isStranded) this.timeline.wait(Count.fetchStall);
    return !this.isStranded;
  }

  protected override attendToTask(): boolean {
    return super.attendToTask() && this.isHere();
  }

  override step(now: number): void {
    const { journey, timeline } = this;
    if (!this.isFree(now)) return;
    journey.settle();
    if (!this.isHere()) return;
    const { isSharing } = journey;
    const turn = isSharing && !this.hasTurn ? journey.bookTurn() : now;
    this.hasTurn = turn > now;
    this.runsAhead = this.mayRunAhead && !isSharing;
    if (this.hasTurn) {
      timeline.spend(Count.fetchStall, turn - now);
      this.proceed();
    } else {
      super.step(now);
    }
  }
}
