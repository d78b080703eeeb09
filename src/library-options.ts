// Checks the options of callers that no type checker has seen.
import { z } from 'zod';
import { SEARCH_ACCESSES } from './check/options.ts';
import { PLATFORMS, TRACE_KINDS } from './machine/options.ts';
import { InputError, unknownName } from './support/errors.ts';

const text = z.string().refine((value) => !value.includes('\0'), 'a NUL character cannot be passed on');
const texts = z.array(text);
const callback = z.custom((value) => typeof value === 'function', 'expected a function');
const range = z.tuple([z.number(), z.union([z.number(), z.literal(Infinity)])]);
const stream = z.custom((value) => typeof value === 'object' && value !== null && Symbol.asyncIterator in value);

const count = z.int().positive();

const everywhere = {
  preset: text,
  settings: z.record(z.string(), z.unknown()),
  plugins: texts,
  routes: text,
  signal: z.instanceof(AbortSignal),
  onProgress: callback,
};

const common = {
  ...everywhere,
  seed: z.number(),
  check: z.boolean(),
  profile: z.boolean(),
  traceLine: text,
  traceLineCycles: range,
  energy: text,
  args: texts,
  env: z.record(z.string(), text),
  stdin: z.union(
    [z.string(), z.instanceof(Uint8Array), stream],
    'expected a string, bytes or an async iterable of bytes',
  ),
  stdinFile: text,
  cwd: text,
  sysroot: text,
  allowWrite: texts,
  tty: z.boolean(),
  roi: texts,
  platform: z.enum(PLATFORMS),
  kernel: text,
  initrd: text,
  append: text,
  disk: text,
  consoleScript: text,
  fastForward: z.boolean(),
  warmUp: z.int().min(0),
  maxCycles: count,
};

const trace = z.strictObject({
  kinds: z.array(z.enum(TRACE_KINDS)).optional(),
  cores: z.array(z.int()).optional(),
  addresses: range.optional(),
  cycles: range.optional(),
  write: callback,
});

export const SIMULATE_OPTIONS = z
  .strictObject({
    ...common,
    cores: z.number(),
    protocol: text,
    writeDisk: z.boolean(),
    saveCheckpoint: text,
    gdb: z.int().min(0).max(65_535),
    onGdbListening: callback,
    trace,
    perfetto: trace.omit({ kinds: true }),
    onStdout: callback,
    onStderr: callback,
    onWarning: callback,
  })
  .partial()
  .extend({ program: text });

export const COMPARE_OPTIONS = z
  .strictObject({
    ...common,
    cores: z.array(z.number()).min(1),
    span: text,
    jobs: count,
    onFailure: callback,
  })
  .partial()
  .extend({ programs: texts.min(1), protocols: texts.min(1) });

export const EXPLORE_OPTIONS = z
  .strictObject({ ...common, cores: z.number(), protocol: text, jobs: count })
  .partial()
  .extend({ program: text, runs: count });

export const SWEEP_OPTIONS = z
  .strictObject({
    ...everywhere,
    ...Object.fromEntries(['store', 'partition', 'time', 'memory', 'account'].map((name) => [name, text])),
    cores: z.array(count).min(1),
    stdin: common.stdin,
    stdinFile: text,
    energy: text,
    jobs: count,
    executor: z.enum(['local', 'slurm']),
    collect: z.boolean(),
    detach: z.boolean(),
  })
  .omit({ preset: true, routes: true })
  .partial()
  .extend({ study: text });

export const NETWORK_SWEEP_OPTIONS = z
  .strictObject({ ...everywhere, store: text, jobs: count, collect: z.boolean() })
  .omit({ preset: true, plugins: true, routes: true })
  .partial()
  .extend({ study: text });

const tester = { ...everywhere, protocol: text, cores: z.number(), seed: z.number() };

export const STRESS_OPTIONS = z
  .strictObject({ ...tester, operations: count, mesh: z.boolean(), shrink: z.boolean(), replay: text })
  .partial();

export const LITMUS_OPTIONS = z
  .strictObject({ ...tester, files: texts, runs: z.int().min(0), onTest: callback })
  .partial();

export const VERIFY_OPTIONS = z
  .strictObject({
    ...everywhere,
    protocol: text,
    caches: count,
    lines: count,
    accesses: z.array(z.enum(SEARCH_ACCESSES)).min(1),
    operations: count,
    conflicts: z.boolean(),
    symmetry: z.boolean(),
    maxStates: count,
  })
  .partial();

export function checkOptions(schema: z.ZodObject, options: unknown): void {
  const issues = schema.safeParse(options).error?.issues ?? [];
  const stray = issues.find((issue) => issue.code === 'unrecognized_keys' && issue.path.length === 0);
  if (stray?.code === 'unrecognized_keys')
    throw unknownName('option', stray.keys[0], Object.keys(schema.shape), 'docs/library.md lists them');
  if (issues.length > 0) throw new InputError(`${['options', ...issues[0].path].join('.')}: ${issues[0].message}`);
}
