// Virtio over memory-mapped registers, version 2 (Virtual I/O Device 1.1, section 4.2), for a device with one queue.
import type { Routine } from '../../core/environment.ts';
import type { Appointment, Clock, Moment } from '../../support/clock.ts';
import { type Device, withHalf } from '../bus.ts';
import { DeviceFault, type Dma, type DmaJob } from '../dma.ts';
import { VIRTIO_BASE } from '../memory-map.ts';
import { type Chain, Virtqueue } from './virtqueue.ts';

export const QUEUE_LIMIT = 1024;
const MAGIC = 0x74726976;
/** Drivers written for QEMU's board check for its name. */
const VENDOR = 0x554d4551;
/** In the second word of features. */
const VERSION_1 = 1;
const ACKNOWLEDGED = 1;
const NEEDS_RESET = 64;

const enum Register {
  magic = 0x00,
  version = 0x04,
  deviceId = 0x08,
  vendorId = 0x0c,
  deviceFeatures = 0x10,
  deviceFeaturesSelector = 0x14,
  queueSelector = 0x30,
  queueLimit = 0x34,
  queueSize = 0x38,
  queueReady = 0x44,
  queueNotify = 0x50,
  interruptStatus = 0x60,
  interruptAcknowledge = 0x64,
  status = 0x70,
  /** Three doublewords, 16 bytes apart. */
  queueAreas = 0x80,
  queueAreasEnd = 0xb0,
  configuration = 0x100,
}

const enum Reason {
  usedRing = 1,
  configuration = 2,
}

export interface VirtioDevice {
  readonly name: string;
  readonly id: number;
  readonly features: number;
  readonly configuration: readonly number[];
  /** Returns how many bytes it has written. */
  serve(dma: Dma, chain: Chain): Routine<number>;
}

export interface VirtioParts {
  signal(isRaised: boolean): void;
  readonly clock: Clock;
  readonly latencyCycles: number;
  /** Runs the job at that hart's tile. */
  start(hart: number, job: DmaJob): void;
  warn(message: string): void;
}

export class VirtioSlot implements Device {
  readonly base: number;
  readonly bytes = 0x1000;
  readonly registerBytes = 4;
  queue = new Virtqueue();
  status = 0;
  reasons = 0;
  featuresSelector = 0;
  queueSelector = 0;
  isNotified = false;
  isBusy = false;
  /** The hart whose tile it works at. */
  notifier = 0;
  nextWork: Appointment | undefined = undefined;
  private serving: Virtqueue | undefined = undefined;

  /** A slot without a device says so, by an id of zero. */
  constructor(
    slot: number,
    private readonly device: VirtioDevice | undefined,
    private readonly parts: VirtioParts,
  ) {
    this.base = VIRTIO_BASE + slot * this.bytes;
  }

  read(offset: number): number {
    const { device } = this;
    if (offset === Register.magic) return MAGIC;
    if (offset === Register.version) return 2;
    if (offset === Register.vendorId) return VENDOR;
    if (device === undefined) return 0;
    if (offset === Register.deviceId) return device.id;
    if (offset === Register.deviceFeatures) return [device.features, VERSION_1][this.featuresSelector] ?? 0;
    if (offset === Register.queueLimit) return this.queueSelector === 0 ? QUEUE_LIMIT : 0;
    if (offset === Register.queueReady) return Number(this.queueSelector === 0 && this.queue.isReady);
    if (offset === Register.interruptStatus) return this.reasons;
    // A reset is not over while bytes of the old queue still move.
    if (offset === Register.status) return (this.serving ?? this.queue) === this.queue ? this.status : ACKNOWLEDGED;
    return device.configuration[(offset - Register.configuration) / 4] ?? 0;
  }

  write(offset: number, value: number, hart: number): void {
    const { device } = this;
    if (device === undefined) return;
    if (offset === Register.deviceFeaturesSelector) this.featuresSelector = value;
    else if (offset === Register.queueSelector) this.queueSelector = value;
    else if (offset === Register.queueNotify) this.notify(hart);
    else if (offset === Register.interruptAcknowledge) this.setReasons(this.reasons & ~value);
    else if (offset === Register.status) this.setStatus(value & 0xff);
    else if (this.queueSelector === 0) this.configureQueue(offset, value);
  }

  private configureQueue(offset: number, value: number): void {
    const { queue } = this;
    const area = (offset - Register.queueAreas) >> 4;
    if (offset === Register.queueSize) queue.size = Math.min(value, QUEUE_LIMIT);
    else if (offset === Register.queueReady) queue.isReady = value !== 0;
    else if (area >= 0 && offset < Register.queueAreasEnd && !(offset & 8))
      queue.areas[area] = withHalf(queue.areas[area], offset, value);
  }

  private setStatus(status: number): void {
    this.status = status === 0 ? 0 : status | (this.status & NEEDS_RESET);
    if (status !== 0) return;
    this.queue = new Virtqueue();
    this.queueSelector = 0;
    this.setReasons(0);
  }

  private setReasons(reasons: number): void {
    this.reasons = reasons;
    this.parts.signal(reasons !== 0);
  }

  private notify(hart: number): void {
    this.isNotified = true;
    if (this.isBusy) return;
    this.isBusy = true;
    this.notifier = hart;
    this.workAt(this.parts.clock.now + this.parts.latencyCycles);
  }

  workAt(when: number | Moment): void {
    const { parts, device } = this;
    this.nextWork = parts.clock.at(when, () =>
      parts.start(this.notifier, (dma) => this.work(device as VirtioDevice, dma)),
    );
  }

  private *work(device: VirtioDevice, dma: Dma): Routine {
    try {
      while (this.isNotified) {
        this.isNotified = false;
        this.serving = this.queue;
        for (const step of this.empty(this.serving, device, dma)) {
          yield step;
          if (this.serving !== this.queue) break;
        }
      }
    } catch (error) {
      if (!(error instanceof DeviceFault)) throw error;
      this.parts.warn(`${device.name} has stopped until it is reset: ${error.message}`);
      this.status |= NEEDS_RESET;
      this.setReasons(this.reasons | Reason.configuration);
    }
    this.isBusy = false;
    this.serving = undefined;
  }

  private *empty(queue: Virtqueue, device: VirtioDevice, dma: Dma): Routine {
    while (queue.isReady && !(this.status & NEEDS_RESET)) {
      const chain = yield* queue.take(dma);
      if (chain === undefined) return;
      const interrupts = yield* queue.finish(dma, chain, yield* device.serve(dma, chain));
      if (interrupts) this.setReasons(this.reasons | Reason.usedRing);
    }
  }
}
