// Decides when GDB is told of a stop. Time passes for all threads or for none, so one that GDB leaves stopped, as while it
// steps another over a breakpoint, runs on all the same. Its places are kept, and GDB is led through them when it resumes it.
import type { Context } from '../hart/hart.ts';

/** A thread, as it is about to run an instruction. */
export interface Place {
  readonly pc: number;
  readonly address: number;
  readonly bytes: number;
  readonly reads: boolean;
  readonly writes: boolean;
}

export type KeptPlace = Place & { readonly context: Context };

export interface Watchpoint {
  readonly kind: 'watch' | 'rwatch' | 'awatch';
  readonly address: number;
  readonly bytes: number;
}

export interface Stop {
  readonly thread: number;
  readonly signal: number;
  readonly watchpoint?: Watchpoint;
}

export const SIGTRAP = 5;
/** Beyond this, GDB finds that a thread which it has held back has moved on. */
const MOST_PLACES = 20_000;

export class Stops {
  readonly breakpoints = new Set<number>();
  watchpoints: Watchpoint[] = [];
  /** By thread. The first is where GDB sees it. */
  private readonly places = new Map<number, KeptPlace[]>();
  /** Absent if all are resumed. */
  private resumed: ReadonlySet<number> | undefined = undefined;
  /** The threads that take a single step, each with the pc that it has yet to leave. */
  private stepping = new Map<number, number | undefined>();

  placesOf(thread: number): readonly KeptPlace[] {
    return this.places.get(thread) ?? [];
  }

  keep(thread: number, place: KeptPlace): void {
    const places = this.places.get(thread);
    if (places === undefined || places.length >= MOST_PLACES) this.places.set(thread, [place]);
    else places.push(place);
  }

  forgetPlacesOf(thread: number): void {
    this.places.delete(thread);
  }

  /** The threads that have places kept, which GDB still sees even if they have exited. */
  get behind(): number[] {
    return [...this.places.keys()];
  }

  isResumed(thread: number): boolean {
    return this.resumed?.has(thread) ?? true;
  }

  /** Returns the first stop among the places that were kept. */
  resume(resumed: ReadonlySet<number> | undefined, stepping: Map<number, number | undefined>): Stop | undefined {
    this.resumed = resumed;
    this.stepping = stepping;
    for (const [thread, places] of this.places) {
      if (!this.isResumed(thread)) continue;
      for (; places.length > 0; places.shift()) {
        const stop = this.stopAt(thread, places[0]);
        if (stop) return stop;
      }
      this.places.delete(thread);
    }
    return undefined;
  }

  /** Of a thread that is resumed. If there is none, it is taken to pass the place. */
  stopAt(thread: number, place: Place): Stop | undefined {
    const { stepping } = this;
    if (this.breakpoints.has(place.pc) || (stepping.has(thread) && stepping.get(thread) !== place.pc))
      return { thread, signal: SIGTRAP };
    if (stepping.has(thread)) stepping.set(thread, undefined);
    const watchpoint = place.bytes === 0 ? undefined : this.watchpoints.find((each) => isWatched(place, each));
    return watchpoint && { thread, signal: SIGTRAP, watchpoint };
  }
}

function isWatched(place: Place, { kind, address, bytes }: Watchpoint): boolean {
  const isOfKind = kind === 'awatch' || (kind === 'watch' ? place.writes : place.reads);
  return isOfKind && place.address < address + bytes && address < place.address + place.bytes;
}
