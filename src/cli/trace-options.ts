import { openSync } from 'node:fs';
import { type Range, TRACE_KINDS, type TraceKind, type TraceOptions } from '../machine/options.ts';
import { MAX_CORES } from '../support/clock.ts';
import { hostErrorReason, InputError, unknownName } from '../support/errors.ts';
import { parseNumber } from '../support/setting-types.ts';
import { requireWritable } from './json-output.ts';
import { type Arguments, type Command, valued } from './options.ts';
import { STDERR, type Terminal } from './terminal.ts';

export const TRACE_OPTIONS = {
  trace: valued('[KINDS]', `trace to standard error: everything, or some of ${TRACE_KINDS.join(',')}`),
  'trace-cores': valued('LIST', 'only these cores, such as 0,4-7'),
  'trace-addresses': valued('RANGE', 'only this address or range, such as 0x10400-0x104ff'),
  'trace-cycles': valued('RANGE', 'only this range of cycles, such as 1000-2000 or 5000-'),
  'trace-file': valued('FILE', 'write the trace to this file'),
} satisfies Command['options'];

/** `--trace` may stand alone, so the word after it is its value only if it looks like one. */
export function completeBareTrace(words: readonly string[]): string[] {
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  const isKinds = (word = ''): boolean =>
    word.includes(',') || /^(all|inst|instr|instructions?|msgs?|messages?|sys|syscalls?)$/.test(word);
  return words.map((word, index) =>
    index < end && word === '--trace' && !isKinds(words[index + 1]) ? '--trace=all' : word,
  );
}

function parseKind(name: string): readonly TraceKind[] {
  const kinds = TRACE_KINDS.filter((kind) => name === 'all' || name === kind);
  if (kinds.length > 0) return kinds;
  throw unknownName('kind of trace', name, TRACE_KINDS, `there are: ${TRACE_KINDS.join(', ')}`);
}

function parseRange(text: string, option: string): Range {
  const [from, to = from, ...rest] = text.split(/-|\.\.|:/);
  const [first, last] = [from === '' ? 0 : parseNumber(from), to === '' ? Infinity : parseNumber(to)];
  if (text !== '' && rest.length === 0 && first !== undefined && last !== undefined && first <= last)
    return [first, last];
  throw new InputError(`--${option} takes a number or a range such as 100-200, not ${JSON.stringify(text)}`);
}

const FLUSH_CHARACTERS = 1 << 16;

export interface Trace extends TraceOptions {
  flush(): void;
}

/** A filter or a file without `--trace` turns all of it on. */
export function traceOf(args: Arguments, terminal: Terminal): Trace | undefined {
  if (Object.keys(TRACE_OPTIONS).every((name) => args.text(name) === undefined)) return undefined;
  const range = (option: string): Range | undefined =>
    args
      .all(option)
      .map((text) => parseRange(text, option))
      .at(-1);
  const coreRanges = args.list('trace-cores')?.map((text) => parseRange(text, 'trace-cores'));
  const allCores = Array.from({ length: MAX_CORES }, (_, core) => core);
  const path = args.text('trace-file');
  if (path !== undefined) requireWritable(path, '--trace-file');
  let descriptor: number | undefined;
  let pending = '';
  const flush = (): void => {
    try {
      descriptor ??= path === undefined ? STDERR : openSync(path, 'w');
      terminal.write(descriptor, Buffer.from(pending));
      pending = '';
    } catch (error) {
      throw new InputError(
        `cannot write the trace: ${hostErrorReason(error)}; narrow it, or give --trace-file another path`,
      );
    }
  };
  return {
    kinds: args.list('trace')?.flatMap(parseKind),
    cores: coreRanges && allCores.filter((core) => coreRanges.some(([first, last]) => core >= first && core <= last)),
    addresses: range('trace-addresses'),
    cycles: range('trace-cycles'),
    flush,
    write: (line) => {
      pending += `${line}\n`;
      if (pending.length >= FLUSH_CHARACTERS) flush();
    },
  };
}
