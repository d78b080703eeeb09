import { openSync } from 'node:fs';
import {
  type InstrumentOptions,
  type Range,
  TRACE_KINDS,
  type TraceKind,
  type TraceLimits,
} from '../machine/options.ts';
import { MAX_CORES } from '../support/clock.ts';
import { hostErrorReason, InputError, unknownName } from '../support/errors.ts';
import { upTo } from '../support/lists.ts';
import { parseNumber } from '../support/setting-types.ts';
import { requireWritable } from './file-output.ts';
import { type Arguments, type Command, valued } from './options.ts';
import { STDERR, type Terminal } from './terminal.ts';

export const TRACE_OPTIONS = {
  trace: valued('[KINDS]', `trace to standard error: everything, or some of ${TRACE_KINDS.join(',')}`),
  'trace-cores': valued('LIST', 'only these cores, such as 0,4-7'),
  'trace-addresses': valued('RANGE', 'only this address or range, such as 0x10400-0x104ff'),
  'trace-cycles': valued('RANGE', 'only this range of cycles, such as 1000-2000 or 5000-'),
  'trace-file': valued('FILE', 'write the trace to this file'),
  perfetto: valued('FILE', 'write a trace of stalls, messages and regions that Perfetto opens'),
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

/** Gathers text, and writes it to a file or to standard error in large pieces. */
class TraceFile {
  private descriptor: number | undefined;
  private pending = '';

  constructor(
    private readonly path: string | undefined,
    private readonly option: string,
    private readonly terminal: Terminal,
  ) {
    if (path !== undefined) requireWritable(path, option);
  }

  write(text: string): void {
    this.pending += text;
    if (this.pending.length >= FLUSH_CHARACTERS) this.flush();
  }

  flush(): void {
    try {
      this.descriptor ??= this.path === undefined ? STDERR : openSync(this.path, 'w');
      this.terminal.write(this.descriptor, Buffer.from(this.pending));
      this.pending = '';
    } catch (error) {
      throw new InputError(
        `cannot write the trace: ${hostErrorReason(error)}; narrow it, or give ${this.option} another path`,
      );
    }
  }
}

function limitsOf(args: Arguments): TraceLimits {
  const range = (option: string): Range | undefined =>
    args
      .all(option)
      .map((text) => parseRange(text, option))
      .at(-1);
  const coreRanges = args.list('trace-cores')?.map((text) => parseRange(text, 'trace-cores'));
  return {
    cores:
      coreRanges && upTo(MAX_CORES).filter((core) => coreRanges.some(([first, last]) => core >= first && core <= last)),
    addresses: range('trace-addresses'),
    cycles: range('trace-cycles'),
  };
}

/** A filter alone turns all of the text trace on, unless it has another trace to narrow. */
export function tracesOf(args: Arguments, terminal: Terminal): { options: InstrumentOptions; flush(): void } {
  const limits = limitsOf(args);
  const narrowsOther = args.flag('perfetto') || args.flag('trace-line');
  const wantsText =
    args.flag('trace') || args.flag('trace-file') || (!narrowsOther && Object.values(limits).some(Boolean));
  const text = wantsText ? new TraceFile(args.text('trace-file'), '--trace-file', terminal) : undefined;
  const events = args.flag('perfetto') ? new TraceFile(args.text('perfetto'), '--perfetto', terminal) : undefined;
  const tracedAddress = args.flag('html') ? limits.addresses?.[0] : undefined;
  return {
    options: {
      trace: text && {
        ...limits,
        kinds: args.list('trace')?.flatMap(parseKind),
        write: (line) => text.write(`${line}\n`),
      },
      perfetto: events && { ...limits, write: (piece) => events.write(piece) },
      traceLine: args.text('trace-line') ?? tracedAddress?.toString(),
      traceLineCycles: limits.cycles,
    },
    flush: () => {
      text?.flush();
      events?.flush();
    },
  };
}
