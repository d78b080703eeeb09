import { SCHEMA } from '../machine/result.ts';
import { jsonOutput } from './file-output.ts';
import type { Arguments } from './options.ts';
import { STDOUT, type Terminal } from './terminal.ts';

/** Ends a command that only lists things: as text, as JSON, or both. */
export function list(args: Arguments, terminal: Terminal, fields: object, text: string): number {
  jsonOutput(args.text('json'))({ schema: SCHEMA, ...fields });
  if (!args.flag('quiet') && args.text('json') !== '-') terminal.print(STDOUT, text);
  return 0;
}
