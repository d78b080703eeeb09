import { setImmediate } from 'node:timers/promises';

const TURN_MILLISECONDS = 50;

/** Lets long work give the host's event loop a turn now and then, for input, progress and Ctrl-C. */
export class HostTurns {
  private last = performance.now();

  get due(): boolean {
    return performance.now() - this.last >= TURN_MILLISECONDS;
  }

  async give(): Promise<void> {
    await setImmediate();
    this.last = performance.now();
  }
}
