import { type Naming, Violation } from '../memory-model/violation.ts';
import type { MachineError } from '../support/errors.ts';
import { grouped } from '../support/format.ts';
import type { Chip } from './chip.ts';

/** What went wrong, the accesses concerned, and the recent messages of their line. */
export function describeFault({ clock, memorySystem }: Chip, error: MachineError, naming: Naming): string {
  const lines = [`at cycle ${grouped(clock.now)} ${error.message}`];
  if (error instanceof Violation) lines.push(...error.describeAccesses(naming).map((access) => `  ${access}`));
  if (error.line !== undefined && memorySystem) {
    lines.push(`  recent messages for the line at ${naming.data(error.line * memorySystem.lineBytes)}:`);
    const messages = memorySystem.fabric.history.of(error.line);
    lines.push(
      ...(messages.length > 0 ? messages : ['none among the chip’s last few thousand']).map((entry) => `    ${entry}`),
    );
  }
  return lines.join('\n');
}
