import { closest } from 'fastest-levenshtein';

/** The user's input is wrong. The message is one line that names the cause and the remedy. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** The simulated machine broke one of its own rules, so its figures cannot be trusted. */
export class MachineError extends Error {
  override readonly name = 'MachineError';

  /** `line` is the number of the cache line concerned, if there is one. */
  constructor(
    message: string,
    readonly line?: number,
  ) {
    super(message);
  }
}

export function unknownName(kind: string, name: string, known: readonly string[], listing: string): InputError {
  return new InputError(
    `unknown ${kind} ${JSON.stringify(name)}; did you mean "${closest(name, known)}"? (${listing})`,
  );
}

/** The code of a failed host call, such as ENOENT. */
export function hostErrorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** Why a host call failed, without Node's code and call name around it. */
export function hostErrorReason(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
