// The runs of a sweep that fast-forward the same way do so once. The first leaves a checkpoint in the store, and then a note
// of what its guest had looked at, which the others' results depend on too.
import { existsSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { readCheckpoint } from '../machine/checkpoint/checkpoint.ts';
import type { Sharing } from '../machine/checkpoint/checkpointing.ts';
import { InputError } from '../support/errors.ts';
import type { Store } from './store.ts';
import type { Workspace } from './workspace.ts';

const FOLDER = join('partial', 'hartmesh-checkpoints');
const POLL_MILLISECONDS = 50;

interface Note {
  readonly isSaved: boolean;
  readonly inputs: readonly string[];
  readonly readsInput: boolean;
}

const noteOf = (way: string): string => join(FOLDER, `${way}.json`);

function follow({ inputs, readsInput }: Note, workspace: Workspace): void {
  workspace.readsInput = readsInput;
  for (const name of inputs) {
    const path = isAbsolute(name) ? name : join(workspace.directory, name);
    if (name.endsWith('/')) workspace.list(path.slice(0, -1) || '/');
    else workspace.lookUp(path);
  }
}

/** Where there can be no checkpoint, each run makes its own way. */
export function shareCheckpoint(store: Store, way: string, workspace: Workspace): Sharing {
  const path = store.path(FOLDER, way);
  if (existsSync(store.path(noteOf(way)))) {
    const note: Note = JSON.parse(readFileSync(store.path(noteOf(way)), 'utf8'));
    if (!note.isSaved) return {};
    const checkpoint = readCheckpoint(path);
    follow(note, workspace);
    return { checkpoint };
  }
  return {
    offer(save) {
      mkdirSync(store.path(FOLDER), { recursive: true });
      try {
        save?.(path);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
      const note: Note = {
        isSaved: existsSync(path),
        inputs: [...workspace.inputs.keys()],
        readsInput: workspace.readsInput,
      };
      store.write(noteOf(way), JSON.stringify(note));
    },
  };
}

/** Keeps the runs of one host from fast-forwarding the same way side by side. */
export class Leaders {
  private readonly isUnderWay = new Map<string, boolean>();

  constructor(private readonly store: Store) {}

  /** Waits until the first run of that way has reached its region or ended. Returns what to call as this one ends. */
  async follow(way: string | undefined): Promise<() => void> {
    if (way !== undefined && !this.isUnderWay.has(way)) {
      this.isUnderWay.set(way, true);
      return () => this.isUnderWay.set(way, false);
    }
    while (way !== undefined && this.isUnderWay.get(way) && !existsSync(this.store.path(noteOf(way))))
      await setTimeout(POLL_MILLISECONDS);
    return () => {};
  }
}

/** A study that is complete needs none of those that earlier sweeps left either. */
export function discardCheckpoints(store: Store, plan: readonly { way?: string }[], isComplete: boolean): void {
  const own = plan.flatMap(({ way }) => (way === undefined ? [] : [noteOf(way), join(FOLDER, way)]));
  for (const name of isComplete && own.length > 0 ? [FOLDER] : new Set(own))
    rmSync(store.path(name), { recursive: true, force: true });
}
