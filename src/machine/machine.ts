import type { Host } from '../linux/host.ts';
import { Kernel } from '../linux/kernel.ts';
import { AddressSpace } from '../linux/memory/address-space.ts';
import { Frames } from '../linux/memory/frames.ts';
import type { Elf } from '../linux/program/elf.ts';
import type { Naming } from '../memory-model/violation.ts';
import { Chip, type ChipOptions } from './chip.ts';
import { Instruments } from './instruments.ts';
import { Markers } from './markers.ts';
import type { InstrumentOptions } from './options.ts';
import { kernelSettingsOf } from './part-options.ts';
import { Regions } from './regions.ts';
import { Statistics } from './statistics.ts';
import { Tracer } from './tracer.ts';

export interface MachineOptions extends ChipOptions {
  readonly elf: Elf;
  readonly host: Host;
  readonly roi: readonly string[];
  readonly instruments: InstrumentOptions;
}

/** One chip with one Linux program loaded. */
export class Machine implements Naming {
  readonly chip: Chip;
  readonly kernel: Kernel;
  readonly statistics: Statistics;
  readonly markers: Markers;
  readonly instruments: Instruments;

  constructor(options: MachineOptions) {
    const { config, elf, host, roi } = options;
    const { trace } = options.instruments;
    const tracer = trace && new Tracer(trace, this, config['cache.lineSize']);
    const chip = new Chip(options);
    const { image, code, clock } = chip;
    const placesByUser =
      chip.controllers !== undefined &&
      (config['home.interleave'] === 'first-touch' || chip.controllers.classifiesPages);
    const frames = new Frames(image.frames, config['memory.frames'] === 'coloured', placesByUser);
    const space = new AddressSpace(image, code, frames);
    const kernel = new Kernel(elf, host, kernelSettingsOf(config), space, clock, {
      marker: (thread) => this.markers.marker(thread),
      threadExited: (thread) => this.markers.threadExited(thread),
      trace: tracer?.for('syscalls')?.systemCall,
    });
    this.chip = chip;
    this.kernel = kernel;
    this.instruments = new Instruments(this, config, options.instruments, tracer);
    const cores = chip.start(
      {
        environment: kernel,
        pageTable: space,
        nanoseconds: (cycle) => Number(kernel.time.nanoseconds(cycle)),
        onProbe: (hart) => this.markers.probe(hart),
      },
      this.instruments.probes,
    );
    kernel.start(cores);
    this.statistics = new Statistics({
      cores,
      tallies: chip.tallies,
      countsInvalidations: chip.controllers?.countsInvalidations ?? false,
      isOutOfOrder: chip.window !== undefined,
      ratiosOf: chip.controllers?.ratiosOf,
      gauges: chip.controllers?.gauges,
      fabric: chip.memorySystem?.fabric,
      totals: () => [clock.now, kernel.systemCalls, kernel.scheduler.contextSwitches],
    });
    const regions = new Regions(
      this.statistics,
      (message) => kernel.warnOnce(message),
      (name, cycles) => this.instruments.events?.region(name, clock.now - cycles, cycles),
    );
    this.markers = new Markers(kernel, regions, code, roi);
  }

  get now(): number {
    return this.chip.clock.now;
  }

  virtualOf(physical: number): number {
    return this.kernel.space.virtualOf(physical);
  }

  data(address: number): string {
    return this.kernel.describe(this.virtualOf(address));
  }

  code(pc: number): string {
    return this.kernel.describe(pc);
  }
}
