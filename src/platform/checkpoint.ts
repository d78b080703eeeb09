// A whole system in a checkpoint, without its RAM. It is loaded into a board that has just started the same images.
import type { Context } from '../hart/hart.ts';
import { loadPrivileged, type SavedPrivileged, savePrivileged } from '../hart/privileged/checkpoint.ts';
import type { Moment } from '../support/clock.ts';
import { type Fields, fieldsOf, setFields } from '../support/fields.ts';
import type { Board } from './board.ts';
import type { Console } from './console.ts';
import type { ScriptRunner } from './console-script.ts';
import type { Htif } from './devices/htif.ts';
import type { Plic } from './devices/plic.ts';
import type { Uart } from './devices/uart.ts';
import type { VirtioSlot } from './devices/virtio.ts';
import type { Virtqueue } from './devices/virtqueue.ts';
import { SECTOR_BYTES } from './disk.ts';
import type { Socket } from './socket.ts';
import type { Deadline } from './timebase.ts';

const SOCKET = ['isAsleep', 'isInWfi'] as const;
const DEADLINE = ['ticks', 'isDue'] as const;
const CONSOLE = ['typed', 'untyped', 'hasEnded', 'quietAt'] as const;
const SCRIPT = ['next', 'expected', 'tail', 'unmatched', 'failure'] as const;
const PLIC = ['pending', 'claimed', 'priorities', 'enables', 'thresholds'] as const;
const UART = [
  'enabled',
  'lineControl',
  'modemControl',
  'scratch',
  'hasFifos',
  'hasJustEmptied',
  'polls',
  'divisor',
  'loopedBack',
] as const;
const VIRTIO = ['status', 'reasons', 'featuresSelector', 'queueSelector', 'isNotified', 'isBusy', 'notifier'] as const;
const QUEUE = ['size', 'isReady', 'areas', 'taken'] as const;
const HTIF = ['isPolling', 'replies', 'awaitedCharacters', 'reader'] as const;

/** With the moment of its next action. */
type Timed<Saved> = Saved & { readonly due: Moment | undefined };

export interface SavedBoard {
  readonly harts: readonly (Fields<Socket, typeof SOCKET> & { context: Context; privileged: SavedPrivileged })[];
  readonly timeOffset: bigint;
  /** Each hart's `stimecmp`, and then each one's `mtimecmp`. */
  readonly deadlines: readonly Timed<Fields<Deadline, typeof DEADLINE>>[];
  readonly console: Timed<Fields<Console, typeof CONSOLE>>;
  readonly script: Timed<Fields<ScriptRunner, typeof SCRIPT>> | undefined;
  readonly plic: Fields<Plic, typeof PLIC>;
  readonly uart: Fields<Uart, typeof UART>;
  readonly virtio: Timed<Fields<VirtioSlot, typeof VIRTIO> & { queue: Fields<Virtqueue, typeof QUEUE> }>;
  readonly htif: Timed<Fields<Htif, typeof HTIF>> | undefined;
  readonly writtenSectors: readonly number[];
  readonly writtenBytes: Uint8Array;
  readonly strays: readonly string[];
}

/** Every hart waits for an interrupt, or is about to run an instruction. */
export function saveBoard({ sockets, timebase, console, wiring, inputs, strays }: Board): SavedBoard {
  const { plic, uart, virtio, htif } = wiring;
  const { script } = console;
  const overlay = inputs.disk?.overlay ?? new Map<number, Buffer>();
  return {
    harts: sockets.map((socket) => ({
      ...fieldsOf(socket, SOCKET),
      context: socket.state.hart.save(),
      privileged: savePrivileged(socket.state),
    })),
    timeOffset: timebase.offset,
    deadlines: timebase.deadlines.map((each) => ({ ...fieldsOf(each, DEADLINE), due: each.nextReview?.pending })),
    console: { ...fieldsOf(console, CONSOLE), due: console.nextLine?.pending },
    script: script && { ...fieldsOf(script, SCRIPT), due: script.endOfWait?.pending },
    plic: fieldsOf(plic, PLIC),
    uart: fieldsOf(uart, UART),
    virtio: { ...fieldsOf(virtio, VIRTIO), queue: fieldsOf(virtio.queue, QUEUE), due: virtio.nextWork?.pending },
    htif: htif && { ...fieldsOf(htif, HTIF), due: htif.nextPoll?.pending },
    writtenSectors: [...overlay.keys()],
    writtenBytes: Buffer.concat([...overlay.values()]),
    strays: [...strays],
  };
}

/** Without a `script`, the board's own runs from its first step. */
export function loadBoard({ sockets, timebase, console, wiring, inputs, strays }: Board, saved: SavedBoard): void {
  const { plic, uart, virtio, htif } = wiring;
  for (const [id, each] of saved.harts.entries()) {
    setFields(sockets[id], SOCKET, each);
    sockets[id].state.hart.restore(each.context);
    loadPrivileged(sockets[id].state, each.privileged);
  }
  timebase.offset = saved.timeOffset;
  for (const [place, each] of saved.deadlines.entries()) {
    setFields(timebase.deadlines[place], DEADLINE, each);
    if (each.due) timebase.deadlines[place].reviewAt(each.due);
  }
  setFields(console, CONSOLE, saved.console);
  if (saved.console.due) console.typeAt(saved.console.due);
  if (saved.script && console.script) setFields(console.script, SCRIPT, saved.script);
  if (saved.script?.due) console.script?.waitUntil(saved.script.due);
  setFields(plic, PLIC, saved.plic);
  setFields(uart, UART, saved.uart);
  setFields(virtio, VIRTIO, saved.virtio);
  setFields(virtio.queue, QUEUE, saved.virtio.queue);
  if (saved.virtio.due) virtio.workAt(saved.virtio.due);
  if (saved.htif && htif) setFields(htif, HTIF, saved.htif);
  if (saved.htif?.due) htif?.pollAt(saved.htif.due);
  for (const [place, sector] of saved.writtenSectors.entries())
    inputs.disk?.write(
      sector,
      Buffer.from(saved.writtenBytes.subarray(place * SECTOR_BYTES, (place + 1) * SECTOR_BYTES)),
    );
  for (const message of saved.strays) strays.add(message);
}
