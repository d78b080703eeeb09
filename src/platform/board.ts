import { basename } from 'node:path';
import type { Processor, Routine } from '../core/environment.ts';
import type { Guest, GuestObserver } from '../core/guest.ts';
import { Symbols } from '../elf/symbols.ts';
import type { Hart } from '../hart/hart.ts';
import { MODE_NAMES } from '../hart/privileged/codes.ts';
import { NOWHERE } from '../hart/privileged/mmu.ts';
import type { Host } from '../linux/host.ts';
import { type Image, PAGE_BYTES, PAGE_MASK } from '../memory/image.ts';
import type { Clock } from '../support/clock.ts';
import type { Counters } from '../support/counters.ts';
import { InputError } from '../support/errors.ts';
import { hex } from '../support/format.ts';
import { groupBy, upTo } from '../support/lists.ts';
import { type Ending, RunControl } from '../support/run-control.ts';
import { type BootImages, boot } from './boot.ts';
import type { Device } from './bus.ts';
import { Console, type ConsoleParts } from './console.ts';
import type { ConsoleScript } from './console-script.ts';
import { deviceTree } from './device-tree.ts';
import { Clint } from './devices/clint.ts';
import { Finisher } from './devices/finisher.ts';
import { Htif, type HtifAddresses } from './devices/htif.ts';
import { Plic } from './devices/plic.ts';
import { Uart } from './devices/uart.ts';
import { VirtioSlot } from './devices/virtio.ts';
import { VirtioBlock } from './devices/virtio-block.ts';
import type { Disk } from './disk.ts';
import { type BootImage, endOf, startOf } from './images.ts';
import { IoTime } from './io-time.ts';
import { MemoryMap, RAM_BASE, UART_SOURCE, VIRTIO_SLOTS, VIRTIO_SOURCE } from './memory-map.ts';
import { Socket } from './socket.ts';
import { Timebase } from './timebase.ts';

export interface BoardSettings {
  readonly gigahertz: number;
  readonly timerHertz: number;
  readonly trapCycles: number;
  readonly deviceCycles: number;
  readonly diskCycles: number;
  readonly quietCycles: number;
}

export interface BoardInputs extends BootImages {
  readonly isSpike: boolean;
  readonly htif: HtifAddresses | undefined;
  readonly bootArguments: string | undefined;
  readonly disk: Disk | undefined;
  readonly script: ConsoleScript | undefined;
}

export interface BoardParts {
  readonly image: Image;
  readonly clock: Clock;
  readonly counters: readonly Counters[];
}

const MOST_STRAY_WARNINGS = 8;
const MOST_GROUPS = 32;

/** QEMU's `virt`, and Spike's host interface for a program that has one. */
export class Board extends RunControl implements Guest {
  readonly deadlock = 'every hart waits for an interrupt, and no timer, disk or input is left to raise one';
  readonly totals = [0, 0] as const;
  readonly symbols = new Symbols();
  readonly map: MemoryMap;
  readonly timebase: Timebase;
  readonly ioTime = new IoTime();
  readonly console: Console;
  devices: readonly Device[] = [];
  filledAtBoot: readonly Uint8Array[] = [];
  /** Those that have state. */
  wiring!: { readonly plic: Plic; readonly uart: Uart; readonly virtio: VirtioSlot; htif?: Htif };
  sockets: readonly Socket[] = [];
  readonly strays = new Set<string>();

  constructor(
    readonly inputs: BoardInputs,
    host: Host,
    readonly settings: BoardSettings,
    private readonly parts: BoardParts,
    readonly observer: GuestObserver & Pick<ConsoleParts, 'regions'>,
  ) {
    super(parts.clock, host.warn);
    const { clock } = parts;
    const { gigahertz, timerHertz, quietCycles } = settings;
    this.map = new MemoryMap(parts.image);
    this.timebase = new Timebase(clock, (gigahertz * 1e9) / timerHertz);
    this.console = new Console({
      clock,
      control: this,
      host,
      quietCycles,
      script: inputs.script,
      regions: observer.regions,
    });
    for (const image of [inputs.firmware, inputs.kernel]) if (image) this.addSymbols(image);
  }

  private addSymbols({ path, elf }: BootImage): void {
    if (elf === undefined) return;
    const start = Math.min(...elf.segments.map(({ address }) => address));
    const end = Math.max(...elf.segments.map(({ address, memoryBytes }) => address + memoryBytes));
    this.symbols.add({ name: basename(path), start, end, bias: 0, read: () => elf.file, isProgram: true });
  }

  start(processors: readonly Processor[]): void {
    const { inputs, map, clock, console } = this;
    const { disk, initrd, htif } = inputs;
    const sockets = processors.map((processor, id) => new Socket(this, processor, this.parts.counters[id]));
    const harts = sockets.map(({ state }) => state);
    if (inputs.isSpike) for (const { mmu } of harts) mmu.pmp.allowAll();
    const warn = (message: string): void => this.warnOnce(message);
    const plic = new Plic(harts);
    const slots = upTo(VIRTIO_SLOTS).map(
      (slot) =>
        new VirtioSlot(slot, disk && slot === 0 ? new VirtioBlock(disk, warn) : undefined, {
          signal: (isRaised) => plic.signal(VIRTIO_SOURCE + slot, isRaised),
          clock,
          latencyCycles: this.settings.diskCycles,
          start: (hart, job) => sockets[hart].lend(job),
          warn,
        }),
    );
    const uart = new Uart(console, (isRaised) => plic.signal(UART_SOURCE, isRaised));
    const devices = { uart, plic, clint: new Clint(harts, this.timebase), finisher: new Finisher(this) };
    this.sockets = sockets;
    this.wiring = { plic, uart, virtio: slots[0] };
    this.devices = [...Object.values(devices), ...slots];
    const tree = deviceTree({
      harts: harts.length,
      ramBytes: map.ramEnd - RAM_BASE,
      timerHertz: this.settings.timerHertz,
      bootArguments: inputs.bootArguments,
      initrd: initrd && [startOf(initrd), endOf(initrd)],
      hasHtif: htif !== undefined,
      devices: { ...devices, disk: disk && slots[0] },
    });
    this.filledAtBoot = boot(map, inputs, tree);
    if (htif === undefined) return;
    if (![htif.toHost, htif.fromHost ?? htif.toHost].every((address) => map.isRam(address, 8)))
      throw new InputError(
        `${inputs.firmware.path} has its tohost or fromhost beyond the end of RAM; raise memory.size`,
      );
    this.wiring.htif = new Htif(htif, {
      map,
      clock,
      control: this,
      console,
      start: (job) => sockets[0].lend(job),
    });
  }

  /** A guest that has shown a failure cannot mend that by powering off. */
  override end(ending: Ending): void {
    super.end(this.console.failure ?? ending);
  }

  trap({ id }: Hart): Routine {
    return this.sockets[id].trap();
  }

  /** A guest that probes for memory or devices may make any number of these. */
  warnOfStray(message: string): void {
    if (this.strays.size < MOST_STRAY_WARNINGS) this.warnOnce(message);
    if (this.strays.size < MOST_STRAY_WARNINGS) this.strays.add(message);
  }

  get threadsStarted(): number {
    return this.sockets.length;
  }

  get peakMemoryBytes(): number {
    return this.map.ramEnd - RAM_BASE;
  }

  threadOn(hart: number): number {
    return hart;
  }

  addressOf(physical: number): number {
    return this.map.addressOf(physical);
  }

  locate({ id }: Hart, address: number): number {
    return this.sockets[id].state.mmu.peek(address);
  }

  peek(hart: Hart, address: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    for (let done = 0; done < length; ) {
      const count = Math.min(length - done, PAGE_BYTES - ((address + done) & PAGE_MASK));
      const at = this.locate(hart, address + done);
      if (at !== NOWHERE) bytes.set(this.map.image.bytes.subarray(at, at + count), done);
      done += count;
    }
    return bytes;
  }

  placeOf(address: number): string | undefined {
    return this.symbols.name(address);
  }

  describe(address: number): string {
    const place = this.placeOf(address);
    return place ? `${hex(address)} (${place})` : hex(address);
  }

  describeThreads(): string {
    const activityOf = ({ isAsleep, state: { mode, hart } }: Socket): string =>
      `${isAsleep ? 'waiting for an interrupt' : 'running'} in ${MODE_NAMES[mode]} mode at ${this.describe(hart.pc)}`;
    const lines = [...groupBy(this.sockets, activityOf)].map(
      ([activity, group]) =>
        `  hart${group.length > 1 ? 's' : ''} ${group.map(({ state }) => state.hart.id).join(', ')}: ${activity}`,
    );
    const { awaited } = this.console;
    const script = awaited === undefined ? [] : [`  the console’s script waits for ${JSON.stringify(awaited)}`];
    return [...lines.slice(0, MOST_GROUPS), ...script].join('\n');
  }

  dispose(): void {
    const { awaited } = this.console;
    if (awaited !== undefined && this.ending?.stopReason === 'exit' && this.ending.diagnosis === undefined)
      this.warnOnce(`the run ended while the console’s script still waited for ${JSON.stringify(awaited)}`);
    this.inputs.disk?.close();
  }
}
