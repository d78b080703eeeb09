// Loads a plugin's file, and finds what is wrong with it before anything runs.

import { spawnSync } from 'node:child_process';
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { z } from 'zod';
import { sha256 } from '../../support/digest.ts';
import { hostErrorReason, InputError, unknownName } from '../../support/errors.ts';
import { COMMON } from '../message.ts';
import type { Protocol } from '../protocol.ts';
import { eventsOf, placeOf, pluginControllers, type Side } from './adapter.ts';
import type { PluginEntry, ProtocolPlugin } from './interface.ts';

const MAX_STATES = 127;
const MAX_MESSAGES = 200;
const RESERVED_MESSAGES = [...Object.keys(COMMON), 'load', 'store', 'replace', 'otherwise'];

const name = z.string().regex(/^[a-z]\w*$/i, 'a name is a letter and then letters, digits or _');
const callback = z.custom((value) => typeof value === 'function', 'expected a function');
const messageClass = z.enum(['request', 'forward', 'response']);
const entry = z
  .strictObject({ run: z.array(callback), next: z.string(), stall: z.literal(true), impossible: z.string() })
  .partial();
const controller = z.strictObject({
  states: z.record(name, z.strictObject({ description: z.string(), permission: z.enum(['read', 'write']).optional() })),
  fields: z.record(name, z.enum(['number', 'tile', 'tiles'])).optional(),
  events: z.record(name, z.string()).optional(),
  classify: callback.optional(),
  rows: z.record(z.string(), z.record(z.string(), entry)),
});
const PLUGIN = z.strictObject({
  version: z.literal(1, 'this release reads version 1 of the interface; upgrade Hartmesh').optional(),
  name: z.string().regex(/^[a-z][a-z\d-]*$/, 'a protocol’s name is in lower case, with digits and hyphens'),
  summary: z.string(),
  consistency: z.enum(['sc', 'tso', 'rvwmo']).optional(),
  symmetric: z.boolean().optional(),
  ordered: z.array(messageClass).optional(),
  messages: z.record(
    name,
    z.strictObject({
      description: z.string(),
      class: messageClass,
      to: z.enum(['cache', 'home']),
      carriesLine: z.boolean().optional(),
      evicts: z.boolean().optional(),
    }),
  ),
  cache: controller,
  home: controller,
});

function checkTable(plugin: ProtocolPlugin, side: Side): void {
  const { states, rows } = plugin[side];
  const stateNames = Object.keys(states);
  const events = [...Object.keys(eventsOf(plugin, side)), 'otherwise'];
  if (stateNames.length < 2 || stateNames.length > MAX_STATES)
    throw new InputError(`${side}.states must have 2 to ${MAX_STATES} states`);
  if (states[stateNames[0]].permission)
    throw new InputError(
      `${side}.states.${stateNames[0]} comes first, so it is an absent line’s; give it no permission`,
    );
  const missing = stateNames.find((state) => !Object.hasOwn(rows, state));
  if (missing) throw new InputError(`${side}.rows has no row for the state ${missing}; add one`);
  for (const [state, row] of Object.entries(rows)) {
    if (!stateNames.includes(state)) throw unknownName('state', state, stateNames, `in ${side}.rows`);
    for (const [event, step] of Object.entries<PluginEntry<never>>(row)) {
      if (!events.includes(event)) throw unknownName('event', event, events, `in ${side}.rows.${state}`);
      if ('next' in step && step.next !== undefined && !stateNames.includes(step.next))
        throw unknownName('state', step.next, stateNames, `in ${side}.rows.${state}.${event}`);
    }
  }
}

function checked(exported: unknown, taken: readonly Protocol[]): ProtocolPlugin {
  if (typeof exported !== 'object' || exported === null)
    throw new InputError('its default export must be an object that describes a protocol; see docs/plugins.md');
  const [issue] = PLUGIN.safeParse(exported).error?.issues ?? [];
  if (issue) {
    const message = issue.code === 'invalid_key' ? issue.issues[0].message : issue.message;
    throw new InputError(`${issue.path.join('.') || 'the default export'}: ${message}; see docs/plugins.md`);
  }
  const plugin = exported as ProtocolPlugin;
  const messages = Object.keys(plugin.messages);
  const reserved = messages.find((message) => RESERVED_MESSAGES.includes(message));
  if (reserved) throw new InputError(`the engine has its own use for the name ${reserved}; rename that message`);
  if (messages.length > MAX_MESSAGES) throw new InputError(`it has over ${MAX_MESSAGES} messages; declare fewer`);
  if (taken.some((protocol) => protocol.name === plugin.name))
    throw new InputError(`there is already a protocol named ${plugin.name}; rename this one`);
  checkTable(plugin, 'cache');
  checkTable(plugin, 'home');
  return plugin;
}

/** An import that fails to parse does not say where, and `node --check` does. */
function syntaxErrorLine(file: string): string {
  const { stderr } = spawnSync(process.execPath, ['--check', '--input-type=module'], {
    input: readFileSync(file),
    encoding: 'utf8',
  });
  return /^\[stdin\](:\d+)/m.exec(stderr ?? '')?.[1] ?? '';
}

async function loadFile(path: string, taken: readonly Protocol[]): Promise<Protocol> {
  let file: string;
  let sourceSha256: string;
  try {
    file = realpathSync(path);
    if (!statSync(file).isFile()) throw new Error('it is not a file');
    sourceSha256 = sha256(readFileSync(file));
  } catch (error) {
    throw new InputError(`cannot read the plugin ${path}: ${hostErrorReason(error)}; check the path`);
  }
  // Node keeps a module for good, so a file that has changed needs a new address.
  const url = `${pathToFileURL(file)}?${sourceSha256}`;
  const locate = (error: unknown): string => placeOf(error, url, path);
  try {
    const plugin = checked(((await import(url)) as { default?: unknown }).default, taken);
    return {
      name: plugin.name,
      summary: plugin.summary,
      consistency: plugin.consistency ?? 'sc',
      asymmetric: !plugin.symmetric,
      needsSharedL2: true,
      sourceSha256,
      controllers: () => pluginControllers(plugin, locate),
    };
  } catch (error) {
    if (error instanceof InputError) throw new InputError(`${path}: ${error.message}`);
    const place = error instanceof SyntaxError ? path + syntaxErrorLine(file) : locate(error);
    throw new InputError(
      `${place}: ${hostErrorReason(error).split('\n')[0]}; a plugin must load as an ES module, such as a .mjs file`,
    );
  }
}

export async function loadPluginFiles(paths: readonly string[], builtIn: readonly Protocol[]): Promise<Protocol[]> {
  const loaded: Protocol[] = [];
  for (const path of new Set(paths)) loaded.push(await loadFile(path, [...builtIn, ...loaded]));
  return loaded;
}
