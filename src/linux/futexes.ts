import type { Scheduler } from './scheduler.ts';
import type { Thread } from './thread.ts';

export const ANY_BITS = -1;

export interface FutexWaiter {
  readonly thread: Thread;
  readonly bits: number;
  /** A requeue changes it. */
  address: number;
  woken: boolean;
}

/** The threads that wait on each futex word, first come first served. */
export class Futexes {
  private readonly queues = new Map<number, FutexWaiter[]>();

  constructor(private readonly scheduler: Scheduler) {}

  waiters(address: number): readonly FutexWaiter[] {
    return this.queues.get(address) ?? [];
  }

  /** A waiter joins before it reads the word. Other harts run during that read, and their wake-ups must find it. */
  join(thread: Thread, address: number, bits = ANY_BITS): FutexWaiter {
    const waiter = { thread, address, bits, woken: false };
    this.append(waiter);
    return waiter;
  }

  private append(waiter: FutexWaiter): void {
    const queue = this.queues.get(waiter.address);
    if (queue) queue.push(waiter);
    else this.queues.set(waiter.address, [waiter]);
  }

  leave(waiter: FutexWaiter): void {
    const queue = this.queues.get(waiter.address) ?? [];
    const index = queue.indexOf(waiter);
    if (index >= 0) queue.splice(index, 1);
    if (queue.length === 0) this.queues.delete(waiter.address);
  }

  wake(address: number, count: number, bits = ANY_BITS): number {
    const chosen = this.waiters(address)
      .filter((waiter) => (waiter.bits & bits) !== 0)
      .slice(0, count);
    for (const waiter of chosen) {
      this.leave(waiter);
      waiter.woken = true;
      this.scheduler.wake(waiter.thread, 'woken');
    }
    return chosen.length;
  }

  save(): [address: number, threads: number[]][] {
    return [...this.queues].map(([address, queue]) => [address, queue.map(({ thread }) => thread.id)]);
  }

  /** Each thread in a wait has joined again. Those that were in no queue had been woken. */
  load(queues: readonly (readonly [address: number, threads: readonly number[]])[]): void {
    const waiters = new Map([...this.queues.values()].flat().map((waiter) => [waiter.thread.id, waiter]));
    this.queues.clear();
    for (const waiter of waiters.values()) waiter.woken = true;
    for (const [address, threads] of queues)
      for (const id of threads) this.append(Object.assign(waiters.get(id) as FutexWaiter, { address, woken: false }));
  }

  requeue(address: number, target: number, count: number): number {
    const chosen = this.waiters(address).slice(0, count);
    for (const waiter of chosen) {
      this.leave(waiter);
      waiter.address = target;
      this.append(waiter);
      if (waiter.thread.wait) waiter.thread.wait = { ...waiter.thread.wait, address: target };
    }
    return chosen.length;
  }
}
