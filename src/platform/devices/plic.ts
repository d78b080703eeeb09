import { Interrupt } from '../../hart/privileged/codes.ts';
import type { Privileged } from '../../hart/privileged/privileged.ts';
import { lowestBit } from '../../support/clock.ts';
import type { Device } from '../bus.ts';
import { PLIC_BASE } from '../memory-map.ts';

/** They fit one word, in which bit 0 stands for none. */
export const PLIC_SOURCES = 31;
const PRIORITY_MASK = 7;
const ENABLES_BYTES = 0x80;
const CONTEXT_BYTES = 0x1000;

const enum Offset {
  pending = 0x1000,
  enables = 0x2000,
  contexts = 0x20_0000,
  claim = 4,
}

/** The platform-level interrupt controller. Each hart has two contexts: machine mode's, and then supervisor mode's. */
export class Plic implements Device {
  readonly base = PLIC_BASE;
  readonly bytes: number;
  readonly registerBytes = 4;
  pending = 0;
  claimed = 0;
  priorities = new Uint8Array(PLIC_SOURCES + 1);
  enables: Int32Array;
  thresholds: Uint8Array;

  constructor(private readonly harts: readonly Privileged[]) {
    this.enables = new Int32Array(2 * harts.length);
    this.thresholds = new Uint8Array(2 * harts.length);
    this.bytes = Math.max(0x60_0000, Offset.contexts + 2 * harts.length * CONTEXT_BYTES);
  }

  /**
   * A device says this whenever its state changes. As in QEMU, a level that merely stays high asks for no second
   * interrupt, which drivers that never acknowledge the UART's transmitter rely on.
   */
  signal(source: number, isRaised: boolean): void {
    const pending = isRaised ? this.pending | (1 << source) : this.pending & ~(1 << source);
    if (pending === this.pending) return;
    this.pending = pending;
    this.review();
  }

  private mostUrgent(context: number): number {
    let best = 0;
    let priority = this.thresholds[context];
    for (let rest = this.pending & ~this.claimed & this.enables[context]; rest !== 0; rest &= rest - 1) {
      const source = lowestBit(rest);
      if (this.priorities[source] <= priority) continue;
      best = source;
      priority = this.priorities[source];
    }
    return best;
  }

  private review(): void {
    for (const [id, hart] of this.harts.entries()) {
      hart.setLine(Interrupt.machineExternal, this.mostUrgent(2 * id) !== 0);
      hart.setLine(Interrupt.supervisorExternal, this.mostUrgent(2 * id + 1) !== 0);
    }
  }

  private claim(context: number): number {
    const source = this.mostUrgent(context);
    if (source !== 0) this.claimed |= 1 << source;
    this.signal(source, false);
    return source;
  }

  // An index that is out of range, or not whole, reads as nothing and takes no write.
  read(offset: number): number {
    if (offset < Offset.pending) return this.priorities[offset >> 2] ?? 0;
    if (offset === Offset.pending) return this.pending;
    if (offset < Offset.contexts) return this.enables[(offset - Offset.enables) / ENABLES_BYTES] ?? 0;
    const context = (offset - Offset.contexts) / CONTEXT_BYTES;
    return offset % CONTEXT_BYTES === Offset.claim ? this.claim(Math.floor(context)) : (this.thresholds[context] ?? 0);
  }

  write(offset: number, value: number): void {
    if (offset < Offset.pending) this.priorities[offset >> 2] = offset === 0 ? 0 : value & PRIORITY_MASK;
    else if (offset < Offset.contexts) this.enables[(offset - Offset.enables) / ENABLES_BYTES] = value;
    else if (offset % CONTEXT_BYTES !== Offset.claim)
      this.thresholds[(offset - Offset.contexts) / CONTEXT_BYTES] = value & PRIORITY_MASK;
    else if (value <= PLIC_SOURCES) this.claimed &= ~(1 << value);
    this.review();
  }
}
