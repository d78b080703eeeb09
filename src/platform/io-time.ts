import type { Processor } from '../core/environment.ts';

/**
 * Under logical time, devices and interrupts are like one more line of memory, with a write and a read timestamp (Nguyen,
 * "Synchronization in Timestamp-Based Cache Coherence Protocols", section 2.1.6). So what a hart stored before it rang
 * a device or another hart is seen by whoever hears that.
 */
export class IoTime {
  private wts = 0;
  private rts = 0;

  read(processor: Processor): void {
    if (processor.logicalTime === undefined) return;
    processor.advanceTime(this.wts);
    this.rts = Math.max(this.rts, processor.logicalTime.latest);
  }

  write(processor: Processor): void {
    if (processor.logicalTime === undefined) return;
    processor.advanceTime(Math.max(this.wts, this.rts));
    this.wts = processor.logicalTime.latest;
  }
}
