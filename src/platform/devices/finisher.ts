import type { RunControl } from '../../support/run-control.ts';
import type { Device } from '../bus.ts';
import { FINISHER_BASE } from '../memory-map.ts';

export const enum Finish {
  fail = 0x3333,
  pass = 0x5555,
  reset = 0x7777,
}

/** SiFive's test device, which powers the board off. A failure's status is in the high half of the word. */
export class Finisher implements Device {
  readonly base = FINISHER_BASE;
  readonly bytes = 0x1000;
  readonly registerBytes = 4;

  constructor(private readonly control: RunControl) {}

  read(): number {
    return 0;
  }

  write(offset: number, value: number): void {
    const command = offset === 0 ? value & 0xffff : 0;
    if (command === Finish.reset) this.control.warnOnce('the guest asked for a reset, which ends the run');
    if (command === Finish.fail) this.control.exit(value >>> 16);
    else if (command === Finish.pass || command === Finish.reset) this.control.exit(0);
  }
}
