import { OP_NAMES } from '../memory/port.ts';
import { MachineError } from '../support/errors.ts';
import { grouped } from '../support/format.ts';
import type { Sighting } from './observation.ts';

/** How a report speaks of places, which only the guest's environment knows by name. */
export interface Naming {
  /** Takes a physical address. */
  data(address: number): string;
  code(pc: number): string;
}

/** An execution that the memory model forbids. */
export class Violation extends MachineError {
  /** `accesses` gives each one's part in the story. The first is the one that broke the rule. */
  constructor(
    message: string,
    lineShift: number,
    private readonly accesses: readonly (readonly [role: string, access: Sighting | undefined])[],
  ) {
    super(message, (accesses[0][1]?.address ?? 0) >>> lineShift);
  }

  describeAccesses(naming: Naming): string[] {
    return this.accesses.flatMap(([role, access]) => {
      if (access === undefined) return [];
      const { hart, op, bytes, address, pc, cycle, stamp } = access;
      const where = pc === 0 ? 'in a trap' : `at ${naming.code(pc)}`;
      const when = `cycle ${grouped(cycle)}${stamp > 0 ? `, logical time ${grouped(stamp)}` : ''}`;
      return `${role}: core ${hart}’s ${bytes}-byte ${OP_NAMES[op]} of ${naming.data(address)} ${where}, ${when}`;
    });
  }
}
