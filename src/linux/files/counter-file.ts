import type { Routine } from '../../core/environment.ts';
import { longs } from '../abi.ts';
import { fail } from '../errno.ts';
import { type Caller, type FileStatus, OpenFile, plainStatus, Ready, WaitQueue } from './open-file.ts';

const MAX_COUNT = 2n ** 64n - 2n;

/** An eventfd. A timerfd is one that a timer writes to. */
export class CounterFile extends OpenFile {
  override readonly readsFully = false;
  protected readonly changed = new WaitQueue();

  constructor(
    flags: number,
    public count: bigint,
    readonly isSemaphore: boolean,
  ) {
    super(flags);
  }

  status(): FileStatus {
    return plainStatus(0o600);
  }

  override get queues(): readonly WaitQueue[] {
    return [this.changed];
  }

  override *read(caller: Caller, length: number): Routine<Uint8Array> {
    if (length < 8) fail('EINVAL');
    yield* this.waitUntil(caller, 'an eventfd or timerfd that is zero', () => this.count > 0n);
    const taken = this.isSemaphore ? 1n : this.count;
    this.count -= taken;
    this.changed.notify(caller.kernel);
    return longs(taken);
  }

  override *write(caller: Caller, bytes: Uint8Array): Routine<number> {
    const added = bytes.length < 8 ? fail('EINVAL') : Buffer.from(bytes).readBigUInt64LE();
    if (added > MAX_COUNT) fail('EINVAL');
    yield* this.waitUntil(caller, 'a full eventfd', () => this.count + added <= MAX_COUNT);
    this.count += added;
    this.changed.notify(caller.kernel);
    return 8;
  }

  override poll(): number {
    return (this.count > 0n ? Ready.readable : 0) | (this.count < MAX_COUNT && this.writable ? Ready.writable : 0);
  }
}
