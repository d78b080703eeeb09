import type { Routine } from '../../core/environment.ts';
import { fail } from '../errno.ts';
import type { Signals } from '../signals/signals.ts';
import { Origin, type PendingSignal } from '../signals/state.ts';
import type { Thread } from '../thread.ts';
import { type Caller, type FileStatus, OpenFile, plainStatus, Ready, type WaitQueue } from './open-file.ts';

const RECORD_BYTES = 128;

/** A signalfd_siginfo holds a siginfo_t's fields at offsets of its own. */
function toRecord({ info }: PendingSignal): Buffer {
  const [NUMBER_TO_CODE, SENDER, TIMER, VALUE_AS_INT, VALUE_AS_POINTER] = [0, 12, [24, 32], 44, 48];
  const record = Buffer.alloc(RECORD_BYTES);
  info.copy(record, NUMBER_TO_CODE, 0, 12);
  if (info.readInt32LE(8) === Origin.timer)
    for (const [index, at] of TIMER.entries()) info.copy(record, at, 16 + 4 * index, 20 + 4 * index);
  else info.copy(record, SENDER, 16, 24);
  info.copy(record, VALUE_AS_INT, 24, 28);
  info.copy(record, VALUE_AS_POINTER, 24, 32);
  return record;
}

/** A signalfd: reading it takes the reader's pending signals of a set. */
export class SignalFile extends OpenFile {
  override readonly readsFully = false;
  set = 0n;

  constructor(
    flags: number,
    private readonly signals: Signals,
  ) {
    super(flags);
  }

  status(): FileStatus {
    return plainStatus(0o600);
  }

  override get queues(): readonly WaitQueue[] {
    return [this.signals.arrivals];
  }

  override poll(thread: Thread): number {
    return this.signals.pendingSet(thread) & this.set ? Ready.readable : 0;
  }

  override *read(caller: Caller, length: number): Routine<Uint8Array> {
    if (length < RECORD_BYTES) fail('EINVAL');
    yield* this.waitUntil(caller, 'a signal through a signalfd', () => this.poll(caller.thread) !== 0);
    const records: Buffer[] = [];
    while ((records.length + 1) * RECORD_BYTES <= length) {
      const taken = this.signals.take(caller.thread, this.set);
      if (!taken) break;
      records.push(toRecord(taken));
    }
    return Buffer.concat(records);
  }
}
