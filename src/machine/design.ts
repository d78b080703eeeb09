// From a user's choice of machine to its protocol and its every setting.
import type { Protocol } from '../coherence/protocol.ts';
import { findProtocol, RESERVED_PROTOCOLS } from '../coherence/registry.ts';
import { type Consistency, type MemoryModel, weaker } from '../memory-model/consistency.ts';
import type { RouteTable } from '../network/routing/route-table.ts';
import { InputError } from '../support/errors.ts';
import { resolveConfig } from './config.ts';
import { checkNetwork } from './network-options.ts';
import type { MachineChoice } from './options.ts';
import { bufferedStoresOf, hasTwoLevels, postsAtomics } from './part-options.ts';
import { findPreset } from './presets.ts';
import type { Config, Settings } from './settings.ts';

export interface Design {
  readonly config: Config;
  readonly protocol: Protocol;
  readonly routes?: RouteTable;
}

/** What a choice's files hold. */
export interface Parts {
  readonly plugins: readonly Protocol[];
  readonly routes?: RouteTable;
}

function* pairsOf(tiles: number): Generator<[number, number]> {
  for (let source = 0; source < tiles; source++)
    for (let destination = 0; destination < tiles; destination++) yield [source, destination];
}

/** The protocols of these files. What checks a plugin is loaded only for one, to keep start-up short. */
export async function loadPlugins(paths: readonly string[] = []): Promise<Protocol[]> {
  if (paths.length === 0) return [];
  const { loadPluginFiles } = await import('../coherence/plugin/load.ts');
  return loadPluginFiles(paths, RESERVED_PROTOCOLS);
}

async function loadRoutes(path: string | undefined): Promise<RouteTable | undefined> {
  return path === undefined ? undefined : (await import('../network/routing/table-file.ts')).readRouteTable(path);
}

export async function loadParts({ plugins, routes }: Pick<MachineChoice, 'plugins' | 'routes'>): Promise<Parts> {
  return { plugins: await loadPlugins(plugins), routes: await loadRoutes(routes) };
}

/** A tool's own `suggestions` override the preset, and yield to the user's settings. The first plugin is the default. */
export function designOf(choice: MachineChoice, { plugins, routes }: Parts, suggestions: Settings = {}): Design {
  const { preset = 'default', settings = {}, cores, seed } = choice;
  const chosen = { cores, seed, protocol: choice.protocol };
  const name = choice.protocol ?? settings.protocol ?? plugins[0]?.name;
  const protocol = findProtocol(resolveConfig(preset, { protocol: name }).protocol, plugins);
  const presetSettings = {
    ...(protocol.withoutStoreBuffer && { 'core.storeBufferEntries': 0 }),
    ...protocol.defaults,
    ...findPreset(preset).settings,
    protocol: protocol.name,
  };
  const config = resolveConfig(
    preset,
    presetSettings,
    suggestions,
    routes ? { 'mesh.routing': 'table' } : {},
    settings,
    chosen,
    protocol.fixed ?? {},
  );
  if (protocol.needsSharedL2 && config['l2.sharing'] === 'private')
    throw new InputError(
      `${protocol.name} keeps each line at its home, so it cannot have private L2s; set l2.sharing=shared`,
    );
  const refusal = protocol.refusal?.(config);
  if (refusal) throw new InputError(`${protocol.name} ${refusal}`);
  checkNetwork(config, routes);
  routes?.requireRoutes(pairsOf(config.cores));
  return { protocol, config, routes };
}

export async function loadDesign(choice: MachineChoice): Promise<Design> {
  return designOf(choice, await loadParts(choice));
}

/** The model that the checks hold a machine to: the weaker of its protocol's and its core's. */
export function modelOf({ protocol, config }: Design): MemoryModel {
  const buffers = protocol.controllers !== undefined && bufferedStoresOf(config) > 0;
  const keepsStoreOrder = config['core.storeDrain'] === 'in-order' && !postsAtomics(config) && !hasTwoLevels(config);
  return weaker(
    protocol.consistencyWith?.(config) ?? protocol.consistency,
    !buffers ? 'sc' : keepsStoreOrder ? 'tso' : 'rvwmo',
  );
}

export function consistencyOf(design: Design): Consistency {
  return design.protocol.isUnsafe?.(design.config) ? 'unsafe' : modelOf(design);
}
