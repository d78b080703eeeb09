import type { Routine } from '../core/environment.ts';
import { hostErrorCode } from '../support/errors.ts';

/** Linux's numbers, which differ from those of other hosts. */
const NUMBERS = {
  EPERM: 1,
  ENOENT: 2,
  ESRCH: 3,
  EINTR: 4,
  EIO: 5,
  ENXIO: 6,
  EBADF: 9,
  ECHILD: 10,
  EAGAIN: 11,
  ENOMEM: 12,
  EACCES: 13,
  EFAULT: 14,
  EBUSY: 16,
  EEXIST: 17,
  EXDEV: 18,
  ENODEV: 19,
  ENOTDIR: 20,
  EISDIR: 21,
  EINVAL: 22,
  ENFILE: 23,
  EMFILE: 24,
  ENOTTY: 25,
  ETXTBSY: 26,
  EFBIG: 27,
  ENOSPC: 28,
  ESPIPE: 29,
  EROFS: 30,
  EMLINK: 31,
  EPIPE: 32,
  ERANGE: 34,
  EDEADLK: 35,
  ENAMETOOLONG: 36,
  ENOSYS: 38,
  ENOTEMPTY: 39,
  ELOOP: 40,
  E2BIG: 7,
  ENOTSUP: 95,
  EAFNOSUPPORT: 97,
  ETIMEDOUT: 110,
  EDQUOT: 122,
  /** Never seen by the guest: the call starts again if the signal's handler has SA_RESTART, and is otherwise EINTR. */
  ERESTARTSYS: 512,
} as const;

export type ErrorName = keyof typeof NUMBERS;

/** Thrown to fail a system call. It is no `Error`, since guests fail calls often and need no host stack. */
export class CallFailure {
  readonly number: number;

  constructor(readonly name: ErrorName) {
    this.number = NUMBERS[name];
  }
}

export function fail(name: ErrorName): never {
  throw new CallFailure(name);
}

/** For steps whose failure Linux does not report. */
export function* ignoringFailure(steps: Routine<unknown>): Routine {
  try {
    yield* steps;
  } catch (error) {
    toFailure(error);
  }
}

/** What the guest is told of something thrown during its call. A fault of the simulator's own is thrown on. */
export function toFailure(error: unknown): CallFailure {
  if (error instanceof CallFailure) return error;
  const code = hostErrorCode(error);
  if (code === undefined || code.startsWith('ERR_')) throw error;
  return new CallFailure(code in NUMBERS ? (code as ErrorName) : 'EIO');
}
