// Open files in a checkpoint. They refer to each other, and are referred to, by their places in a list.
import { CounterFile } from '../files/counter-file.ts';
import { EpollFile, type Watch } from '../files/epoll-file.ts';
import { HostFile } from '../files/host-file.ts';
import type { OpenFile } from '../files/open-file.ts';
import { Pipe, PipeEnd } from '../files/pipe.ts';
import { SignalFile } from '../files/signal-file.ts';
import { Device, Directory, TextFile } from '../files/simple-files.ts';
import { StandardInput } from '../files/streams.ts';
import { TimerFile } from '../files/timer-file.ts';
import type { Kernel } from '../kernel.ts';
import { baseOf } from '../signals/kinds.ts';
import { finishHostFiles, loadHostFile, openAgain, type SavedHostFile, saveHostFile } from './host-files.ts';
import { loadTimer, type SavedTimer, saveTimer } from './signals.ts';

type SavedKind =
  | ({ kind: 'host' } & SavedHostFile)
  | { kind: 'named'; path: string }
  | { kind: 'text'; text: string }
  | { kind: 'standard'; number: number; buffered?: Uint8Array; ended?: boolean }
  | { kind: 'pipe'; pipe: number }
  | { kind: 'counter'; count: bigint; isSemaphore: boolean }
  | { kind: 'timer'; count: bigint; timer: SavedTimer }
  | { kind: 'signal'; set: bigint }
  | { kind: 'epoll'; watches: [number: number, watch: Omit<Watch, 'file'> & { file: number }][] };

interface SavedPipe extends Pick<Pipe, 'capacity' | 'hasReader' | 'hasWriter'> {
  readonly bytes: Uint8Array;
}

export interface SavedFiles {
  readonly files: readonly (SavedKind & { flags: number; position?: number; changes?: number })[];
  readonly pipes: readonly SavedPipe[];
  readonly descriptors: readonly { number: number; file: number; closeOnExec: boolean }[];
  readonly limit: number;
  /** The timerfds that have been set, in that order. */
  readonly timers: readonly number[];
}

/** Adds it if it is new. */
export function placeIn<Item>(list: Item[], item: Item): number {
  return list.includes(item) ? list.indexOf(item) : list.push(item) - 1;
}

function saveKind(kernel: Kernel, file: OpenFile, files: OpenFile[], pipes: Pipe[]): SavedKind {
  if (file instanceof HostFile) return { kind: 'host', ...saveHostFile(file, kernel.files) };
  if (file instanceof Directory) return { kind: 'named', path: file.location.guestPath };
  if (file instanceof Device) return { kind: 'named', path: `/dev/${file.name}` };
  if (file instanceof TextFile)
    return file.path ? { kind: 'named', path: file.path } : { kind: 'text', text: file.bytes.toString() };
  if (file instanceof PipeEnd) return { kind: 'pipe', pipe: placeIn(pipes, file.pipe) };
  if (file instanceof TimerFile) return { kind: 'timer', count: file.count, timer: saveTimer(file.timer) };
  if (file instanceof CounterFile) return { kind: 'counter', count: file.count, isSemaphore: file.isSemaphore };
  if (file instanceof SignalFile) return { kind: 'signal', set: file.set };
  if (file instanceof EpollFile) {
    const live = [...file.watches].filter(([, watch]) => !watch.file.isClosed);
    return { kind: 'epoll', watches: live.map(([at, watch]) => [at, { ...watch, file: placeIn(files, watch.file) }]) };
  }
  const input = file instanceof StandardInput && { buffered: file.buffered.all(), ended: file.ended };
  return { kind: 'standard', number: kernel.standardStreams.indexOf(file), ...input };
}

/** `files` has those that are mapped, and grows. */
export function saveFiles(kernel: Kernel, files: OpenFile[]): SavedFiles {
  const { open, limit } = kernel.descriptors;
  const descriptors = [...open].map(([number, { file, closeOnExec }]) => ({
    number,
    file: placeIn(files, file),
    closeOnExec,
  }));
  const pipes: Pipe[] = [];
  const saved: SavedFiles['files'][0][] = [];
  for (const file of files) {
    const { flags, position, queues } = file;
    saved.push({ ...saveKind(kernel, file, files, pipes), flags, position, changes: queues.at(0)?.changes });
  }
  return {
    files: saved,
    pipes: pipes.map(({ capacity, hasReader, hasWriter, bytes }) => ({
      capacity,
      hasReader,
      hasWriter,
      bytes: bytes.all(),
    })),
    descriptors,
    limit,
    timers: [...kernel.fileTimers].map((timer) =>
      files.findIndex((file) => file instanceof TimerFile && file.timer === timer),
    ),
  };
}

function loadKind(kernel: Kernel, saved: SavedFiles['files'][0], pipes: readonly Pipe[]): OpenFile {
  const { flags } = saved;
  switch (saved.kind) {
    case 'host':
      return loadHostFile(kernel.files, saved, flags);
    case 'named':
      return openAgain(kernel.files, saved.path, flags);
    case 'text':
      return new TextFile(flags, saved.text);
    case 'pipe':
      return new PipeEnd(flags, pipes[saved.pipe], kernel);
    case 'counter':
      return new CounterFile(flags, saved.count, saved.isSemaphore);
    case 'timer': {
      const file = new TimerFile(flags, kernel, baseOf(kernel, saved.timer.clock, 'process'));
      loadTimer(file.timer, saved.timer);
      return Object.assign(file, { count: saved.count });
    }
    case 'signal':
      return Object.assign(new SignalFile(flags, kernel.signals), { set: saved.set });
    case 'epoll':
      return new EpollFile(flags);
    case 'standard': {
      const file = kernel.standardStreams[saved.number];
      if (file instanceof StandardInput && saved.buffered) file.buffered.push(saved.buffered);
      return file instanceof StandardInput ? Object.assign(file, { ended: saved.ended }) : file;
    }
  }
}

/** Returns the list. */
export function loadFiles(kernel: Kernel, saved: SavedFiles): OpenFile[] {
  const { descriptors } = kernel;
  const pipes = saved.pipes.map(({ bytes, capacity, hasReader, hasWriter }) => {
    const pipe = Object.assign(new Pipe(), { capacity, hasReader, hasWriter });
    pipe.bytes.push(bytes);
    return pipe;
  });
  const files = saved.files.map((each) => loadKind(kernel, each, pipes));
  finishHostFiles(kernel.files);
  for (const [place, each] of saved.files.entries()) {
    const file = Object.assign(files[place], { flags: each.flags, position: each.position });
    if (each.changes !== undefined) file.queues[0].changes = each.changes;
    if (each.kind === 'epoll' && file instanceof EpollFile)
      for (const [number, watch] of each.watches) file.watches.set(number, { ...watch, file: files[watch.file] });
  }
  for (const number of [...descriptors.open.keys()]) descriptors.close(number);
  for (const { number, file, closeOnExec } of saved.descriptors)
    descriptors.open.set(number, { file: files[file].retain(), closeOnExec });
  descriptors.limit = saved.limit;
  for (const place of saved.timers) kernel.fileTimers.add((files[place] as TimerFile).timer);
  return files;
}
