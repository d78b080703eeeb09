// A Linux process in a checkpoint. It is loaded into a kernel that has just started the same program.
import type { Clock } from '../../support/clock.ts';
import { type Fields, fieldsOf, setFields } from '../../support/fields.ts';
import type { OpenFile } from '../files/open-file.ts';
import type { Kernel, Library } from '../kernel.ts';
import { loadFiles, type SavedFiles, saveFiles } from './files.ts';
import { hostPathOf, loadFileSystem, type SavedFileSystem, saveFileSystem } from './host-files.ts';
import { loadMappings, type SavedMappings, saveMappings } from './mappings.ts';
import { loadSignals, type SavedSignals, saveSignals } from './signals.ts';
import { addThreads, loadThreads, type SavedThreads, saveThreads } from './threads.ts';

const KERNEL = [
  'heapEnd',
  'barrierRegistrations',
  'systemCalls',
  'threadsStarted',
  'nextThreadId',
  'nextTimerId',
  'cyclesOfExitedThreads',
] as const;

export interface SavedProcess extends Fields<Kernel, typeof KERNEL> {
  readonly random: bigint;
  readonly limits: readonly (readonly [resource: number, readonly [soft: bigint, hard: bigint]])[];
  readonly libraries: readonly Omit<Library, 'hostPath'>[];
  readonly mappings: SavedMappings;
  readonly fileSystem: SavedFileSystem;
  readonly files: SavedFiles;
  readonly threads: SavedThreads;
  readonly signals: SavedSignals;
}

export function saveProcess(kernel: Kernel): SavedProcess {
  const files: OpenFile[] = [];
  kernel.space.saveShared();
  return {
    ...fieldsOf(kernel, KERNEL),
    random: kernel.random.state,
    limits: [...kernel.limits],
    libraries: kernel.libraries.map(({ hostPath, ...library }) => library),
    mappings: saveMappings(kernel.space, files),
    fileSystem: saveFileSystem(kernel.files),
    files: saveFiles(kernel, files),
    threads: saveThreads(kernel),
    signals: saveSignals(kernel),
  };
}

export function loadProcess(kernel: Kernel, saved: SavedProcess, clock: Clock): void {
  addThreads(kernel, saved.threads);
  loadFileSystem(kernel.files, saved.fileSystem);
  loadMappings(kernel.space, saved.mappings, loadFiles(kernel, saved.files));
  loadThreads(kernel, saved.threads, clock);
  loadSignals(kernel, saved.signals);
  for (const library of saved.libraries)
    kernel.noteLibrary({ ...library, hostPath: hostPathOf(kernel.files, library.guestPath) });
  for (const [resource, limit] of saved.limits) kernel.limits.set(resource, limit);
  kernel.random.state = saved.random;
  setFields(kernel, KERNEL, saved);
}
