import type { Routine } from '../../core/environment.ts';
import { fail } from '../errno.ts';
import type { Location } from '../files/paths.ts';
import { Directory } from '../files/simple-files.ts';
import type { Call } from './call.ts';

export const enum At {
  workingDirectory = -100,
  noFollow = 0x100,
  removeDirectory = 0x200,
  follow = 0x400,
  emptyPath = 0x1000,
}

export function resolveAt({ kernel }: Call, descriptor: number, path: string, follow: boolean): Location {
  const { paths } = kernel.files;
  if (path === '' || path.startsWith('/') || descriptor === At.workingDirectory)
    return paths.resolve(path, paths.current, follow);
  const directory = kernel.descriptors.get(descriptor);
  return directory instanceof Directory ? paths.resolve(path, directory.location, follow) : fail('ENOTDIR');
}

/** The place named by a directory descriptor at `index` and a path after it. */
export function* locate(call: Call, index: number, follow: boolean): Routine<Location> {
  return resolveAt(call, call.int(index), yield* call.memory.readString(call.unsigned(index + 1)), follow);
}

/** The same for a call whose first argument is a path alone. */
export function* locatePath(call: Call): Routine<Location> {
  return resolveAt(call, At.workingDirectory, yield* call.memory.readString(call.unsigned(0)), true);
}
