// Drives a machine in slices, between which the host gets its turn: input, progress, interruption.

import { Kernel } from '../linux/kernel.ts';
import { MachineError } from '../support/errors.ts';
import { grouped } from '../support/format.ts';
import { HostTurns } from '../support/host-turns.ts';
import { describeFault } from './fault-report.ts';
import type { Machine } from './machine.ts';
import type { RunControls } from './options.ts';
import { Status, type StopReason } from './result.ts';
import { StaleSpinWatch } from './stale-spin.ts';

export interface Stop {
  readonly stopReason: StopReason;
  readonly exitCode: number;
  readonly diagnosis?: string;
  readonly thread?: number;
}

/** Core-cycles in a slice. Slices are counted in simulated time, so that a fault is found in the same cycle each run. */
const SLICE = 1 << 19;
/** A check of progress visits every controller, which a large chip's short slices could not afford. */
const LEAST_CHECK_CYCLES = 1 << 14;
const LONGEST_RUN_AHEAD = 4096;

async function unlessAborted(work: Promise<void>, signal: AbortSignal | undefined): Promise<void> {
  let stopWaiting = (): void => {};
  const aborted = new Promise<void>((resolve) => {
    stopWaiting = resolve;
  });
  signal?.addEventListener('abort', stopWaiting);
  try {
    if (!signal?.aborted) await Promise.race([work, aborted]);
  } finally {
    signal?.removeEventListener('abort', stopWaiting);
  }
}

async function runSlices(machine: Machine, { maxCycles = Infinity, signal, onProgress }: RunControls): Promise<Stop> {
  const { chip, guest } = machine;
  const { clock } = chip;
  const { activity } = machine.instruments;
  const sliceCycles = Math.ceil(SLICE / chip.cores.length);
  const staleSpins = guest instanceof Kernel ? new StaleSpinWatch(chip, guest) : undefined;
  const stop = (stopReason: StopReason, exitCode: Status, headline: string): Stop => {
    chip.synchronise();
    return { stopReason, exitCode, diagnosis: `${headline}\n${guest.describeThreads()}` };
  };
  let nextCheck = 0;
  for (const turns = new HostTurns(); !guest.ending; ) {
    if (signal?.aborted) return stop('interrupted', Status.interrupted, `interrupted at cycle ${grouped(clock.now)}`);
    const next = clock.nextBusyCycle();
    if (next === Infinity || clock.now >= Math.min(nextCheck, maxCycles)) {
      chip.memorySystem?.checkProgress();
      nextCheck = clock.now + LEAST_CHECK_CYCLES;
    }
    if (next === Infinity) {
      return stop('hang', Status.limit, `deadlock at cycle ${grouped(clock.now)}: ${guest.deadlock}`);
    }
    if (clock.now >= maxCycles)
      return stop('limit', Status.limit, `stopped at the limit of ${grouped(maxCycles)} cycles`);
    if (
      chip.cores[0].logicalTime?.staysStale &&
      staleSpins?.isLivelocked(Math.min(maxCycles, activity.nextCycle - 1))
    ) {
      const cause =
        'every running thread spins on a copy that nothing will renew; set tardis.selfIncrement or tardis.spinReads, or spin with LR';
      return stop('hang', Status.limit, `livelock at cycle ${grouped(clock.now)}: ${cause}`);
    }
    // A core that has run ahead is next busy later than one that has not, which must not move the slice's end.
    const start = next - clock.now > LONGEST_RUN_AHEAD ? next : clock.now;
    if (!guest.ending) clock.run(Math.min(maxCycles, start + sliceCycles, activity.nextCycle));
    activity.sampleIfDue();
    if (!guest.ending) machine.debugger?.betweenSlices();
    for (const work of guest.hostWork.splice(0)) await unlessAborted(work(), signal);
    if (!turns.due) continue;
    onProgress?.({ cycles: clock.now, instructions: chip.instructions });
    await turns.give();
  }
  return guest.ending;
}

async function runUntilFault(machine: Machine, controls: RunControls): Promise<Stop> {
  try {
    return await runSlices(machine, controls);
  } catch (error) {
    if (!(error instanceof MachineError)) throw error;
    const diagnosis = `the simulated machine is at fault, not the guest: ${describeFault(machine.chip, error, machine)}`;
    return { stopReason: 'check', exitCode: Status.machineFault, diagnosis };
  }
}

export async function runToEnd(machine: Machine, controls: RunControls): Promise<Stop> {
  try {
    await machine.debugger?.connect(controls);
    const stop = await runUntilFault(machine, controls);
    machine.debugger?.finish(stop);
    return stop;
  } finally {
    await machine.debugger?.close();
    machine.guest.dispose();
  }
}
