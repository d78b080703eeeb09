// From a user's choice of machine to its protocol and its every setting.
import type { Protocol } from '../coherence/protocol.ts';
import { findProtocol, RESERVED_PROTOCOLS } from '../coherence/registry.ts';
import { type Consistency, type MemoryModel, weaker } from '../memory-model/consistency.ts';
import type { RouteTable } from '../network/routing/route-table.ts';
import { InputError } from '../support/errors.ts';
import { parseSetting, resolveConfig } from './config.ts';
import { checkNetwork } from './network-options.ts';
import type { MachineChoice, Needs, Platform } from './options.ts';
import { bufferedStoresOf, hasTwoLevels, isOutOfOrder, postsAtomics } from './part-options.ts';
import { findPreset } from './presets.ts';
import { type Config, SETTINGS, type SettingName, type Settings } from './settings.ts';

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

/** As QEMU and Spike have it, a whole system has one hart unless it is given more. */
const PLATFORM_DEFAULTS: Record<Platform, Settings> = {
  linux: {},
  virt: { cores: 1, 'memory.size': '256MB' },
  spike: { cores: 1 },
};

type Choice = MachineChoice & Needs;

function requireAsSaved(config: Config, saved: Settings = {}): void {
  const [name, value] = Object.entries(saved).find(([key, each]) => config[key as SettingName] !== each) ?? [];
  if (name !== undefined)
    throw new InputError(
      `the checkpoint was saved with ${name}=${value}, and this machine has ${config[name as SettingName]}; set it back, or save another checkpoint on this machine`,
    );
}

const defaultsOf = (protocol: Protocol, { preset = 'default', platform = 'linux', saved }: Choice): Settings => ({
  ...PLATFORM_DEFAULTS[platform],
  ...saved,
  ...(protocol.withoutStoreBuffer && { 'core.storeBufferEntries': 0, 'core.ordering': 'sc' }),
  ...protocol.defaults,
  ...findPreset(preset).settings,
  protocol: protocol.name,
});

/** A tool's own `suggestions` override the preset, and yield to the user's settings. The first plugin is the default. */
export function designOf(choice: Choice, { plugins, routes }: Parts, suggestions: Settings = {}): Design {
  const { preset = 'default', settings = {}, cores, seed } = choice;
  const chosen = { cores, seed, protocol: choice.protocol };
  const name = choice.protocol ?? settings.protocol ?? plugins[0]?.name;
  const protocol = findProtocol(resolveConfig(preset, { protocol: name }).protocol, plugins);
  const config = resolveConfig(
    preset,
    defaultsOf(protocol, choice),
    suggestions,
    routes ? { 'mesh.routing': 'table' } : {},
    settings,
    chosen,
    protocol.fixed ?? {},
  );
  requireAsSaved(config, choice.saved);
  if (protocol.needsSharedL2 && config['l2.sharing'] === 'private')
    throw new InputError(
      `${protocol.name} keeps each line at its home, so it cannot have private L2s; set l2.sharing=shared`,
    );
  if (protocol.movesThreads && isOutOfOrder(config))
    throw new InputError(
      `${protocol.name} moves a thread at an access, which an out-of-order core has many of at once; set core.model=in-order, or use remote-access`,
    );
  const refusal = protocol.refusal?.(config);
  if (refusal) throw new InputError(`${protocol.name} ${refusal}`);
  checkNetwork(config, routes);
  routes?.requireRoutes(pairsOf(config.cores));
  return { protocol, config, routes };
}

export const IN_ORDER_ONLY =
  /^core\.(storeBufferEntries|storeDrain|amoBursts|writeBuffer|secondBufferEntries|readBypass|synchronisation|mergeCycles)$/;
const OUT_OF_ORDER_ONLY =
  /^core\.(ordering|width|(reorder|loadQueue|storeQueue)Entries|redirectCycles|predictorBits|loadSpeculation|storePrefetch)$/;

/** Warnings of the settings that a user has changed, and that this machine does not follow. */
export function unheededOf(choice: Choice, { protocol, config }: Design): string[] {
  const { settings = {} } = choice;
  if (protocol.controllers === undefined) return [];
  const defaults = defaultsOf(protocol, choice);
  return Object.entries(settings).flatMap(([key, given]) => {
    const name = key as SettingName;
    const usual = parseSetting(name, defaults[name] ?? SETTINGS[name].default);
    const value = given === undefined ? usual : parseSetting(name, given);
    if (value === usual) return [];
    const fixed = protocol.fixed?.[name];
    if (fixed !== undefined && fixed !== value)
      return `${protocol.name} always has ${name}=${fixed}, so ${value} is ignored`;
    const isUnused = (isOutOfOrder(config) ? IN_ORDER_ONLY : OUT_OF_ORDER_ONLY).test(name);
    return isUnused ? `${name} is ignored, since core.model is ${config['core.model']}` : [];
  });
}

export async function loadDesign(choice: Choice): Promise<Design> {
  return designOf(choice, await loadParts(choice));
}

function coreModelOf(config: Config): MemoryModel {
  if (isOutOfOrder(config)) return config['core.ordering'];
  if (bufferedStoresOf(config) === 0) return 'sc';
  return config['core.storeDrain'] === 'in-order' && !postsAtomics(config) && !hasTwoLevels(config) ? 'tso' : 'rvwmo';
}

/** The model that the checks hold a machine to: the weaker of its protocol's and its core's. */
export function modelOf({ protocol, config }: Design): MemoryModel {
  const ofProtocol = protocol.consistencyWith?.(config) ?? protocol.consistency;
  return weaker(ofProtocol, protocol.controllers === undefined ? 'sc' : coreModelOf(config));
}

export function consistencyOf(design: Design): Consistency {
  return design.protocol.isUnsafe?.(design.config) ? 'unsafe' : modelOf(design);
}
