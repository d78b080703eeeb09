// Spike's host interface: the guest stores a command in `tohost`, and finds the answer in `fromhost`.
import type { Routine } from '../../core/environment.ts';
import { Permission } from '../../hart/tlb.ts';
import { PAGE_SHIFT, Watch } from '../../memory/image.ts';
import type { Appointment, Clock, Moment } from '../../support/clock.ts';
import { hex } from '../../support/format.ts';
import type { RunControl } from '../../support/run-control.ts';
import type { Console } from '../console.ts';
import { DeviceFault, type Dma, type DmaJob } from '../dma.ts';
import type { MemoryMap } from '../memory-map.ts';

export interface HtifAddresses {
  readonly toHost: number;
  readonly fromHost: number | undefined;
}

export interface HtifParts {
  readonly map: MemoryMap;
  readonly clock: Clock;
  readonly control: RunControl;
  readonly console: Console;
  start(job: DmaJob): void;
}

/** Long enough for a guest that stores a command in two halves. */
const POLL_CYCLES = 2000;

/** A command's top 16 bits: a device, and what it is to do. */
const enum Command {
  systemCall = 0x0000,
  getCharacter = 0x0100,
  putCharacter = 0x0101,
}

const enum Call {
  close = 57,
  read = 63,
  write = 64,
  exit = 93,
  exitGroup = 94,
}

const enum Errno {
  badDescriptor = -9,
  noSuchCall = -38,
}

const PAYLOAD_MASK = (1n << 48n) - 1n;
const NEWLINE = 10;

export class Htif {
  isPolling = false;
  nextPoll: Appointment | undefined = undefined;
  replies: bigint[] = [];
  awaitedCharacters = 0;
  /** The arguments of a `read` that has yet to get any input. */
  reader: { readonly block: number; readonly buffer: number; readonly length: number } | undefined = undefined;

  constructor(
    private readonly addresses: HtifAddresses,
    private readonly parts: HtifParts,
  ) {
    const { image } = parts.map;
    const places = [addresses.toHost, addresses.fromHost ?? addresses.toHost].map((address) => this.locate(address));
    for (const place of places) image.watched[place >>> PAGE_SHIFT] |= Watch.host;
    image.onWrite(Watch.host, (address, bytes) => {
      if (places.some((place) => address < place + 8 && place < address + bytes)) this.pollSoon();
    });
    parts.console.attach({
      isListening: () => this.awaitedCharacters > 0 || this.reader !== undefined,
      onInput: () => this.pollSoon(),
    });
  }

  private locate(address: number): number {
    return this.parts.map.locate(address, Permission.write);
  }

  /** Whether a look through the caches would be worth its traffic. */
  private isSet(address: number): boolean {
    return this.parts.map.view.getBigUint64(this.locate(address), true) !== 0n;
  }

  private get canReply(): boolean {
    const { fromHost } = this.addresses;
    return this.replies.length > 0 && fromHost !== undefined && !this.isSet(fromHost);
  }

  private get canDeliver(): boolean {
    const { console } = this.parts;
    return console.hasInput
      ? this.awaitedCharacters > 0 || this.reader !== undefined
      : this.reader !== undefined && console.isExhausted;
  }

  private get hasWork(): boolean {
    return this.isSet(this.addresses.toHost) || this.canReply || this.canDeliver;
  }

  private pollSoon(): void {
    if (!this.isPolling) this.pollAt(this.parts.clock.now + POLL_CYCLES);
  }

  pollAt(when: number | Moment): void {
    this.isPolling = true;
    this.nextPoll = this.parts.clock.at(when, () => {
      this.isPolling = this.hasWork;
      if (this.isPolling) this.parts.start((dma) => this.poll(dma));
    });
  }

  private *poll(dma: Dma): Routine {
    const { toHost, fromHost } = this.addresses;
    try {
      if (this.isSet(toHost)) yield* this.obey(dma, yield* dma.swap(toHost, 0n));
      if (this.canDeliver) yield* this.deliver(dma);
      if (this.canReply) yield* dma.write(fromHost as number, doubleword(this.replies.shift() as bigint));
    } catch (error) {
      if (!(error instanceof DeviceFault)) throw error;
      const diagnosis = `the guest stored a bad system call in tohost: ${error.message}; to exit, store (status << 1) | 1`;
      this.parts.control.end({ stopReason: 'signal', exitCode: 139, diagnosis });
    }
    this.isPolling = false;
    if (this.hasWork) this.pollSoon();
  }

  private reply(command: Command, payload: number): void {
    if (this.addresses.fromHost !== undefined) this.replies.push((BigInt(command) << 48n) | BigInt(payload));
  }

  private *obey(dma: Dma, word: bigint): Routine {
    const { console, control } = this.parts;
    const command = Number(word >> 48n);
    const payload = Number(word & PAYLOAD_MASK);
    if (word === 0n) return;
    if (command === Command.putCharacter) {
      console.put(payload & 0xff);
    } else if (command === Command.getCharacter) {
      this.awaitedCharacters++;
      console.listen();
    } else if (command !== Command.systemCall) {
      control.warnOnce(`tohost’s command ${hex(command)} is for no device here, and does nothing`);
    } else if (payload % 2 === 1) {
      this.exit((payload - 1) / 2);
    } else {
      yield* this.systemCall(dma, payload);
    }
  }

  /** A status that does not fit a byte must not pass for success. */
  private exit(status: number): void {
    const diagnosis = status === 0 ? undefined : `the program reported failure ${status} through tohost`;
    this.parts.control.end({ stopReason: 'exit', exitCode: status === 0 ? 0 : status & 255 || 255, diagnosis });
  }

  private *systemCall(dma: Dma, block: number): Routine {
    const { console, control } = this.parts;
    const words = yield* dma.read(block, 32);
    const [call, first, buffer, length] = [0, 8, 16, 24].map((at) => Number(words.readBigInt64LE(at)));
    if (call === Call.exit || call === Call.exitGroup) return this.exit(first);
    if (call === Call.read && first === 0) {
      this.reader = { block, buffer, length };
      return console.listen();
    }
    let result: number = call === Call.close && first >= 0 && first <= 2 ? 0 : Errno.badDescriptor;
    if (call === Call.write && (first === 1 || first === 2) && length >= 0) {
      const bytes = length === 0 ? Buffer.alloc(0) : yield* dma.read(buffer, length);
      console.write(bytes, first === 1 ? 'stdout' : 'stderr');
      result = length;
    } else if (call !== Call.read && call !== Call.write && call !== Call.close) {
      control.warnOnce(`system call ${call} is not implemented for tohost; the guest gets ENOSYS`);
      result = Errno.noSuchCall;
    }
    yield* this.finishCall(dma, block, result);
  }

  private *finishCall(dma: Dma, block: number, result: number): Routine {
    yield* dma.write(block, doubleword(BigInt(result)));
    this.reply(Command.systemCall, 1);
  }

  private *deliver(dma: Dma): Routine {
    const { console } = this.parts;
    const { reader } = this;
    if (reader === undefined) {
      this.awaitedCharacters--;
      return this.reply(Command.getCharacter, 0x100 | (console.take() ?? 0));
    }
    const bytes: number[] = [];
    this.reader = undefined;
    while (bytes.length < reader.length && console.hasInput && bytes.at(-1) !== NEWLINE)
      bytes.push(console.take() ?? 0);
    if (bytes.length > 0) yield* dma.write(reader.buffer, Uint8Array.from(bytes));
    yield* this.finishCall(dma, reader.block, bytes.length);
  }
}

const doubleword = (value: bigint): Uint8Array => new Uint8Array(BigInt64Array.of(value).buffer);
