import type { Clock } from './clock.ts';

export interface Ending {
  readonly stopReason: 'exit' | 'signal' | 'hang' | 'checkpoint';
  readonly exitCode: number;
  readonly diagnosis?: string;
  /** The one to blame, by a debugger's number. */
  readonly thread?: number;
}

/** A guest can make up any number of things to be warned of. */
const MAX_WARNINGS = 100;

/** What a guest's surroundings can ask of the loop that drives the clock, and of the user. */
export class RunControl {
  ending: Ending | undefined;
  /** What the host must do before the next cycle. */
  readonly hostWork: (() => Promise<void>)[] = [];
  readonly warnings = new Set<string>();

  constructor(
    protected readonly clock: Clock,
    private readonly warn: (message: string) => void,
  ) {}

  exit(status: number): void {
    this.end({ stopReason: 'exit', exitCode: status & 255 });
  }

  end(ending: Ending): void {
    this.ending ??= ending;
    this.clock.pause();
  }

  awaitHost(work: () => Promise<void>): void {
    this.hostWork.push(work);
    this.clock.pause();
  }

  warnOnce(message: string): void {
    if (this.warnings.has(message) || this.warnings.size > MAX_WARNINGS) return;
    this.warnings.add(message);
    const isLast = this.warnings.size > MAX_WARNINGS;
    this.warn(isLast ? 'further warnings are left out' : message.replace(/\p{Cc}/gu, '?'));
  }
}
