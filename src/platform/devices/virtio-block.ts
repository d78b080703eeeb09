// What a block device does with a request (Virtual I/O Device 1.1, section 5.2).
import type { Routine } from '../../core/environment.ts';
import { hostErrorCode } from '../../support/errors.ts';
import { sum } from '../../support/lists.ts';
import { type Disk, SECTOR_BYTES } from '../disk.ts';
import { DeviceFault, type Dma } from '../dma.ts';
import { QUEUE_LIMIT, type VirtioDevice } from './virtio.ts';
import type { Chain, Span } from './virtqueue.ts';

const HEADER_BYTES = 16;
const MOST_REQUEST_BYTES = 1 << 28;
const SERIAL_NUMBER = 'hartmesh';

const enum Request {
  read = 0,
  write = 1,
  flush = 4,
  identify = 8,
}

const enum Outcome {
  ok,
  failed,
  unsupported,
}

const enum Feature {
  segmentLimit = 1 << 2,
  flush = 1 << 9,
}

const lengthOf = (spans: readonly Span[]): number => sum(spans.map(({ bytes }) => bytes));

function* scatter(dma: Dma, spans: readonly Span[], offset: number, bytes: Uint8Array): Routine {
  let start = 0;
  for (const span of spans) {
    const [from, to] = [Math.max(start, offset), Math.min(start + span.bytes, offset + bytes.length)];
    if (from < to) yield* dma.write(span.address + from - start, bytes.subarray(from - offset, to - offset));
    start += span.bytes;
  }
}

export class VirtioBlock implements VirtioDevice {
  readonly name = 'the disk';
  readonly id = 2;
  readonly features = Feature.segmentLimit | Feature.flush;
  readonly configuration: readonly number[];

  constructor(
    private readonly disk: Disk,
    private readonly warn: (message: string) => void,
  ) {
    this.configuration = [disk.sectors >>> 0, Math.floor(disk.sectors / 2 ** 32), 0, QUEUE_LIMIT / 4 - 2];
  }

  *serve(dma: Dma, { readable, writable }: Chain): Routine<number> {
    const replyBytes = lengthOf(writable) - 1;
    if (lengthOf(readable) < HEADER_BYTES || replyBytes < 0)
      throw new DeviceFault('a request lacks its header or its status');
    if (lengthOf(readable) + replyBytes > MOST_REQUEST_BYTES) throw new DeviceFault('a request is of over 256 MiB');
    const parts: Buffer[] = [];
    for (const { address, bytes } of readable) parts.push(yield* dma.read(address, bytes));
    const reply = this.answer(Buffer.concat(parts), replyBytes);
    const data = typeof reply === 'number' ? Buffer.alloc(0) : reply;
    yield* scatter(dma, writable, 0, data);
    yield* scatter(dma, writable, replyBytes, Uint8Array.of(typeof reply === 'number' ? reply : Outcome.ok));
    return replyBytes + 1;
  }

  private answer(request: Buffer, replyBytes: number): Buffer | Outcome {
    const { disk } = this;
    const kind = request.readUInt32LE(0);
    const sector = Number(request.readBigUInt64LE(8));
    const data = request.subarray(HEADER_BYTES);
    if (kind === Request.flush) return Outcome.ok;
    if (kind === Request.identify) return Buffer.from(`${SERIAL_NUMBER}\0`).subarray(0, replyBytes);
    if (kind !== Request.read && kind !== Request.write) return Outcome.unsupported;
    const count = (kind === Request.read ? replyBytes : data.length) / SECTOR_BYTES;
    if (!Number.isInteger(count) || sector + count > disk.sectors) return Outcome.failed;
    try {
      if (kind === Request.read) return disk.read(sector, count);
      disk.write(sector, data);
      return Outcome.ok;
    } catch (error) {
      if (hostErrorCode(error) === undefined) throw error;
      this.warn(`the disk’s file gave ${hostErrorCode(error)}, so the guest gets an I/O error`);
      return Outcome.failed;
    }
  }
}
