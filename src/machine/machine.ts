import type { Environment, Routine } from '../core/environment.ts';
import type { Guest } from '../core/guest.ts';
import type { Elf } from '../elf/elf.ts';
import type { Hart } from '../hart/hart.ts';
import type { Host } from '../linux/host.ts';
import { Kernel, type KernelObserver } from '../linux/kernel.ts';
import { AddressSpace } from '../linux/memory/address-space.ts';
import { Frames } from '../linux/memory/frames.ts';
import type { Naming } from '../memory-model/violation.ts';
import { Board } from '../platform/board.ts';
import { RAM_OFFSET } from '../platform/memory-map.ts';
import { Chip, type ChipOptions } from './chip.ts';
import { FastForward } from './fast-forward.ts';
import { Instruments } from './instruments.ts';
import { Markers } from './markers.ts';
import type { InstrumentOptions, RunControls } from './options.ts';
import { boardSettingsOf, kernelSettingsOf } from './part-options.ts';
import type { Software } from './program.ts';
import { Regions } from './regions.ts';
import type { Stop } from './run-loop.ts';
import { Statistics } from './statistics.ts';
import { Tracer } from './tracer.ts';

export interface MachineDebugger {
  /** Returns once it has someone to take orders from. */
  connect(controls: RunControls): Promise<void>;
  instruction(hart: Hart, retired: number): boolean;
  /** What it needs a core's port for. */
  beforeTrap(hart: Hart): Routine;
  betweenSlices(): void;
  finish(stop: Stop): void;
  close(): Promise<void>;
}

export interface MachineOptions extends ChipOptions {
  readonly software: Software;
  readonly host: Host;
  readonly roi: readonly string[];
  readonly instruments: InstrumentOptions;
  /** Runs functionally outside the regions, and leaves this many instructions at the start of each unmeasured. */
  readonly warmUpInstructions?: number;
  /** When fast-forwarding, the place of a checkpoint. */
  readonly onFirstRegion?: (machine: Machine) => void;
  readonly attachDebugger?: (machine: Machine) => MachineDebugger;
}

/** One chip, with a Linux program loaded or a board around it. */
export class Machine implements Naming {
  readonly chip: Chip;
  readonly guest: Guest;
  readonly statistics: Statistics;
  readonly regions: Regions;
  readonly markers: Markers;
  readonly instruments: Instruments;
  readonly fastForward: FastForward | undefined;
  readonly debugger: MachineDebugger | undefined;

  constructor(private readonly options: MachineOptions) {
    const { config, software, host, roi, warmUpInstructions, attachDebugger } = options;
    const { trace } = options.instruments;
    const tracer = trace && new Tracer(trace, this, config['cache.lineSize']);
    const isBoard = 'board' in software;
    const chip = new Chip({ ...options, furtherImageBytes: isBoard ? RAM_OFFSET : 0 });
    const { clock } = chip;
    const warn = (message: string): void => guest.warnOnce(message);
    this.chip = chip;
    this.statistics = new Statistics(chip, () => guest.totals, isBoard);
    const regions = new Regions(this.statistics, {
      warn,
      onClose: (name, cycles) => this.instruments.events?.region(name, clock.now - cycles, cycles),
      onAnyOpen: (isOpen) => this.fastForward?.setTiming(isOpen),
    });
    this.regions = regions;
    const observer: KernelObserver = {
      marker: (hart) => this.markers.marker(hart),
      threadExited: (thread) => this.markers.threadExited(thread),
      trace: tracer?.for('syscalls')?.systemCall,
    };
    const guest: Guest = isBoard
      ? new Board(software.board, host, boardSettingsOf(config), chip, { ...observer, regions })
      : this.startProcess(software.elf, observer);
    this.guest = guest;
    this.instruments = new Instruments(this, config, options.instruments, tracer);
    const nanoseconds = (cycle: number): number => Math.floor(cycle / config['core.gigahertz']);
    this.markers = new Markers(guest, regions, chip.code, roi, {
      sharesThreads: isBoard,
      nanoseconds: () => nanoseconds(clock.now),
    });
    const environment: Environment = attachDebugger ? { trap: (hart) => this.trapUnderDebugger(hart) } : guest;
    const onFirstRegion = (): void => {
      options.onFirstRegion?.(this);
      this.placeFrames();
    };
    this.fastForward =
      warmUpInstructions === undefined
        ? undefined
        : new FastForward(chip, { environment, control: guest, regions, warmUpInstructions, onFirstRegion });
    if (this.fastForward === undefined) this.placeFrames();
    const seats = this.fastForward?.seats;
    const cores = chip.start(
      {
        environmentOf: (hart) => seats?.[hart] ?? environment,
        pageTable: guest.pageTable,
        nanoseconds,
        onProbe: (hart) => this.markers.probe(hart),
        debug: attachDebugger && ((hart, retired) => this.debugger?.instruction(hart, retired) === true),
      },
      this.instruments.probes,
      seats === undefined,
    );
    guest.start(seats ?? cores);
    chip.emptyTlbs();
    this.debugger = attachDebugger?.(this);
  }

  private *trapUnderDebugger(hart: Hart): Routine {
    if (this.debugger) yield* this.debugger.beforeTrap(hart);
    yield* this.guest.trap(hart);
  }

  private startProcess(elf: Elf, observer: KernelObserver): Kernel {
    const { config, host } = this.options;
    const { image, code, clock } = this.chip;
    const frames = new Frames(image.frames, config['memory.frames'] === 'coloured');
    return new Kernel(elf, host, kernelSettingsOf(config), new AddressSpace(image, code, frames), clock, observer);
  }

  /** From when the protocol is first used, which leaves the way to a region the same for all. */
  private placeFrames(): void {
    const { guest, chip, options } = this;
    if (guest instanceof Kernel && chip.controllers)
      guest.space.frames.prefersUnused =
        options.config['home.interleave'] === 'first-touch' || chip.controllers.classifiesPages === true;
  }

  get now(): number {
    return this.chip.clock.now;
  }

  virtualOf(physical: number): number {
    return this.guest.addressOf(physical);
  }

  data(address: number): string {
    return this.guest.describe(this.virtualOf(address));
  }

  code(pc: number): string {
    return this.guest.describe(pc);
  }
}
