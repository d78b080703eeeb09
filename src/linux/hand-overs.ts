// Under logical time a fence is local, so whatever passes between threads through the kernel must pass a stamp too.
import type { Processor } from '../core/environment.ts';
import type { Thread } from './thread.ts';

/** Calls that tell a thread nothing about any other. */
const LOCAL_CALLS = new Set(['clock_gettime', 'gettimeofday', 'getpid', 'gettid', 'getcpu', 'sched_yield']);

export const isLocalCall = (name: string): boolean => LOCAL_CALLS.has(name);

/** The kernel has one logical time, as if it had one lock. A thread that meets it both gives and takes. */
export class HandOvers {
  processors: readonly Processor[] = [];
  private kernelStamp = 0;
  /** No thread runs before this. */
  private floor = 0;
  /** Of the threads that have left a core, whose time that core may since have forgotten. */
  private latestLeft = 0;

  meet(processor: Processor): void {
    if (processor.logicalTime === undefined) return;
    this.kernelStamp = Math.max(this.kernelStamp, processor.logicalTime.latest);
    processor.advanceTime(this.kernelStamp);
  }

  /** Orders all that any core has done before all that any does next, as an interrupt to each would. */
  meetAll(): void {
    if (this.processors[0]?.logicalTime === undefined) return;
    this.kernelStamp = Math.max(this.kernelStamp, this.latestLeft);
    for (let round = 0; round < 2; round++) {
      for (const processor of this.processors) {
        processor.synchronise();
        this.meet(processor);
      }
    }
    this.floor = this.kernelStamp;
  }

  leave(thread: Thread, { logicalTime }: Processor): void {
    thread.stamp = logicalTime?.latest ?? 0;
    this.latestLeft = Math.max(this.latestLeft, thread.stamp);
  }

  resume(thread: Thread, processor: Processor): void {
    const stamp = Math.max(thread.stamp, this.floor);
    if (processor.logicalTime?.perThread) processor.restartTime(stamp);
    else processor.advanceTime(stamp);
  }
}
