// The bounds of `noc`'s and `route`'s options, for the commands, the library and studies alike.
import { z } from 'zod';
import { ROUTINGS } from '../../network/synthesis/synthesise.ts';
import { InputError } from '../../support/errors.ts';

const within = (least: number, most: number, unit = ''): z.ZodNumber => {
  const message = `must be from ${least} to ${most}${unit}`;
  return z.number(message).min(least, message).max(most, message);
};
const whole = (least: number, most: number): z.ZodNumber => within(least, most).int('must be a whole number');
const positive = z.number('must be a number').positive('must be above 0');

const ofFlows = {
  preset: z.string(),
  settings: z.record(z.string(), z.unknown()),
  cores: z.number(),
  seed: z.number(),
  mesh: z.tuple([whole(1, 1024), whole(1, 1024)]),
  vcs: whole(1, 16),
  traffic: z.string(),
  flows: z.union([z.string(), z.array(z.object({ source: z.number(), destination: z.number(), demand: z.number() }))]),
  hotspots: z.array(whole(0, 4160)).min(1),
  hotShare: within(0, 1),
  routing: z.enum(ROUTINGS),
  vcAllocation: z.enum(['dynamic', 'static']),
  selector: z.enum(['dijkstra', 'milp']),
  objective: z.enum(['load', 'throughput', 'fairness']),
  capacity: positive,
  slack: whole(0, 64),
  adHoc: whole(0, 1000),
  timeLimitSeconds: positive,
};

export const ROUTE_OPTIONS = z.strictObject({ ...ofFlows, demand: positive }).partial();

export const NOC_OPTIONS = z
  .strictObject({
    ...ofFlows,
    routes: z.string(),
    loads: z.array(within(0.000001, 1, ' flit a tile and cycle')).max(1000),
    saturation: z.boolean(),
    vcFlits: whole(1, 64),
    packetFlits: whole(1, 1024),
    warmUpCycles: whole(0, 100_000_000),
    cycles: whole(1, 400_000_000),
    targets: whole(1, 4160),
    selfTraffic: z.boolean(),
    fixedRoutes: z.boolean(),
    vary: within(0, 0.99),
    signal: z.instanceof(AbortSignal),
    onProgress: z.custom((value) => typeof value === 'function', 'expected a function'),
  })
  .partial();

const FLAGS: Readonly<Record<string, string>> = {
  loads: 'load',
  timeLimitSeconds: 'time-limit',
  warmUpCycles: 'warm-up',
};

/** Names a value that is out of bounds by its flag. */
export function checkFlags<Options>(schema: z.ZodObject, options: Options): Options {
  const [issue] = schema.safeParse(options).error?.issues ?? [];
  if (issue === undefined) return options;
  const name = String(issue.path[0]);
  throw new InputError(
    `--${FLAGS[name] ?? name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)} ${issue.message}`,
  );
}

export function parseMesh(text: string): [width: number, height: number] {
  const [, width, height] = /^\s*(\d+)\s*[x×]\s*(\d+)\s*$/i.exec(text) ?? [];
  if (height === undefined)
    throw new InputError(`a mesh is its columns and rows, such as 8x8, not ${JSON.stringify(text)}`);
  return [Number(width), Number(height)];
}
