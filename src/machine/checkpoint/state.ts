// The state of a machine whose harts have all stopped for its first region. Nothing has been timed yet, so it has no caches.
import { loadProcess, type SavedProcess, saveProcess } from '../../linux/checkpoint/process.ts';
import { Kernel } from '../../linux/kernel.ts';
import { type Image, PAGE_BYTES } from '../../memory/image.ts';
import type { Board } from '../../platform/board.ts';
import { loadBoard, type SavedBoard, saveBoard } from '../../platform/checkpoint.ts';
import { type Fields, fieldsOf, setFields } from '../../support/fields.ts';
import type { ActivityLog } from '../activity.ts';
import type { Machine } from '../machine.ts';
import type { SavedMarkers } from '../markers.ts';
import type { SavedRegion } from '../regions.ts';
import type { FunctionalCounts } from '../statistics.ts';
import type { Packed } from './file.ts';

const ACTIVITY = ['intervalCycles', 'samples'] as const;
const FRAMES_A_PIECE = 256;
const ZEROS = Buffer.alloc(PAGE_BYTES);

export interface SavedMachine {
  readonly counts: FunctionalCounts;
  /** Frames of zeros are left out. */
  readonly memory: readonly { readonly frames: readonly number[]; readonly bytes: Packed }[];
  readonly process?: SavedProcess;
  readonly board?: SavedBoard;
  readonly regions: readonly SavedRegion[];
  readonly markers: SavedMarkers;
  readonly activity: Fields<ActivityLog, typeof ACTIVITY>;
  readonly perturbation: Int32Array | undefined;
  readonly warnings: readonly string[];
}

function filledFrames({ chip: { image }, guest }: Machine): number[] {
  const frames: number[] = [];
  for (let frame = 1; frame < image.frames; frame++) {
    const mayBeFilled = !(guest instanceof Kernel) || guest.space.frames.hasBeenUsed(frame);
    if (mayBeFilled && !ZEROS.equals(image.frame(frame))) frames.push(frame);
  }
  return frames;
}

function inPieces(image: Image, all: readonly number[]): SavedMachine['memory'] {
  return Array.from({ length: Math.ceil(all.length / FRAMES_A_PIECE) }, (_, piece) => {
    const frames = all.slice(piece * FRAMES_A_PIECE, (piece + 1) * FRAMES_A_PIECE);
    return { frames, bytes: () => Buffer.concat(frames.map((frame) => image.frame(frame))) };
  });
}

/** It must be written before the machine goes on. */
export function saveMachine(machine: Machine): SavedMachine {
  const { chip, guest, statistics } = machine;
  return {
    counts: statistics.countsOf(statistics.snapshot()),
    memory: inPieces(chip.image, filledFrames(machine)),
    ...(guest instanceof Kernel ? { process: saveProcess(guest) } : { board: saveBoard(guest as Board) }),
    regions: machine.regions.save(),
    markers: machine.markers.save(),
    activity: fieldsOf(machine.instruments.activity, ACTIVITY),
    perturbation: chip.perturbation?.dice.state,
    warnings: [...guest.warnings],
  };
}

/** Into a machine that has not run. */
export function loadMachine(machine: Machine, saved: SavedMachine): void {
  const { chip, guest } = machine;
  const { image, clock } = chip;
  const filled =
    guest instanceof Kernel ? filledFrames(machine).map((frame) => image.frame(frame)) : (guest as Board).filledAtBoot;
  for (const bytes of filled) bytes.fill(0);
  for (const piece of saved.memory) {
    const bytes = piece.bytes();
    for (const [place, frame] of piece.frames.entries())
      image.frame(frame).set(bytes.subarray(place * PAGE_BYTES, (place + 1) * PAGE_BYTES));
  }
  for (const warning of saved.warnings) guest.warnOnce(warning);
  if (guest instanceof Kernel) loadProcess(guest, saved.process as SavedProcess, clock);
  else loadBoard(guest as Board, saved.board as SavedBoard);
  clock.resume(saved.counts.cycles, () => {
    machine.fastForward?.resume();
    const script = guest instanceof Kernel || saved.board?.script ? undefined : (guest as Board).console.script;
    script?.proceed();
  });
  // New cores count from the present cycle.
  chip.replaceCores(false);
  machine.statistics.startFrom(saved.counts);
  machine.regions.load(saved.regions);
  machine.markers.load(saved.markers);
  setFields(machine.instruments.activity, ACTIVITY, saved.activity);
  if (saved.perturbation) chip.perturbation?.dice.state.set(saved.perturbation);
}
