// Turns layers of settings into one checked configuration.
import type { Geometry } from '../memory/cache-array.ts';
import { PAGE_BYTES } from '../memory/image.ts';
import { edgeTiles } from '../memory/placement.ts';
import { flitsOf } from '../network/packet.ts';
import { InputError, unknownName } from '../support/errors.ts';
import { GiB, MiB, showSize } from '../support/setting-types.ts';
import { findPreset } from './presets.ts';
import { type Config, SETTINGS, type SettingName, type Settings, type UnresolvedConfig } from './settings.ts';

const NAMES = Object.keys(SETTINGS) as SettingName[];

export function parseSetting(name: string, value: unknown): string | number {
  if (!Object.hasOwn(SETTINGS, name)) throw unknownName('setting', name, NAMES, '`hartmesh settings` lists them');
  const setting = SETTINGS[name as SettingName];
  const parsed = ['string', 'number', 'boolean'].includes(typeof value)
    ? setting.parse(String(value).trim())
    : undefined;
  if (parsed === undefined) throw new InputError(`${name} must be ${setting.accepts}, not ${JSON.stringify(value)}`);
  return parsed;
}

function resolveMesh({
  cores,
  'mesh.width': width,
  'mesh.height': height,
}: UnresolvedConfig): [width: number, height: number] {
  const squarest = Math.ceil(Math.sqrt(cores));
  const columns = width !== 'auto' ? width : height !== 'auto' ? Math.ceil(cores / height) : squarest;
  const rows = height !== 'auto' ? height : Math.ceil(cores / columns);
  const tiles = columns * rows;
  if (tiles < cores || tiles > 4 * cores + 64) {
    throw new InputError(
      `mesh is ${columns}x${rows} (${tiles} tiles) but cores is ${cores}; try ${squarest}x${Math.ceil(cores / squarest)}`,
    );
  }
  return [columns, rows];
}

const POINTERS_PER_CACHED_LINE = 16;
const UNBOUNDED_POOL_ENTRIES = 1 << 24;

function resolvePool(config: UnresolvedConfig): number {
  const { 'directory.poolEntries': wanted, 'cache.lineSize': lineBytes } = config;
  const capacity = config[config['l2.sharing'] === 'private' ? 'l2.size' : 'l1d.size'];
  if (wanted !== 'auto') return wanted;
  const entries = capacity === 'unbounded' ? Infinity : POINTERS_PER_CACHED_LINE * Math.ceil(capacity / lineBytes);
  return Math.min(entries, UNBOUNDED_POOL_ENTRIES);
}

const MOST_ATTRACTION_BYTES = 128 * MiB;

function resolveAttractionMemory(config: UnresolvedConfig): number {
  const { 'coma.size': wanted, 'coma.ways': ways, cores } = config;
  if (wanted !== 'auto') return wanted;
  const setBytes = ways * config['cache.lineSize'];
  const sets = Math.min((2 * config['memory.size']) / cores, MOST_ATTRACTION_BYTES) / setBytes;
  return setBytes * 2 ** Math.max(0, Math.ceil(Math.log2(sets)));
}

/** The tiles that may have a memory controller. */
export function controllerSites(cores: number, width: number, placement: Config['dram.placement']): number[] {
  return placement === 'edge' ? edgeTiles(cores, width) : Array.from({ length: cores }, (_, tile) => tile);
}

function resolveControllers(config: UnresolvedConfig, width: number): number {
  const { cores, 'dram.placement': placement, 'dram.controllers': wanted } = config;
  const sites = controllerSites(cores, width, placement).length;
  if (wanted === 'auto') return placement === 'edge' ? Math.min(sites, Math.round(Math.sqrt(cores))) : sites;
  if (placement === 'home' && wanted !== sites)
    throw new InputError(`dram.placement=home puts a controller on every tile; leave dram.controllers to it`);
  if (wanted <= sites) return wanted;
  throw new InputError(
    `dram.controllers is ${wanted} but dram.placement=${placement} offers ${sites} tiles; try ${sites}`,
  );
}

export type CacheName = 'l1i' | 'l1d' | 'l2' | 'directory' | 'coma';

export function geometryOf(config: Config, cache: CacheName): Geometry {
  const ways = config[`${cache}.ways`];
  const [key, unit] =
    cache === 'directory'
      ? (['directory.entries', 1] as const)
      : ([`${cache}.size`, config['cache.lineSize']] as const);
  const capacity = config[key];
  if (capacity === 'unbounded') return { sets: Infinity, ways };
  const sets = capacity / unit / ways;
  if (sets >= 1 && Number.isInteger(Math.log2(sets))) return { sets: sets | 0, ways };
  const show = cache === 'directory' ? String : showSize;
  const nearest = 2 ** Math.max(0, Math.round(Math.log2(sets))) * ways * unit;
  const lines = cache === 'directory' ? '' : ` of ${unit} B lines`;
  throw new InputError(
    `${key} is ${show(capacity)}, which in ${ways} ways${lines} is not a power of two of sets; try ${show(nearest)}, or change ${cache}.ways`,
  );
}

/** Bounds what a slip of the keyboard can ask of the host. Untouched lines cost it nothing. */
const MAX_CACHE_BYTES = 64 * GiB;
const MAX_CLASS_FLITS = 1 << 18;

function checkGeometry(config: Config): void {
  const lineBytes = config['cache.lineSize'];
  if (!Number.isInteger(Math.log2(lineBytes)))
    throw new InputError(`cache.lineSize must be 16, 32, 64 or 128, not ${lineBytes}`);
  if (config['directory.placement'] !== 'tiles' && config['l2.sharing'] === 'shared')
    throw new InputError(
      `directory.placement=${config['directory.placement']} moves a directory that is apart from the L2, and a shared L2 holds its own; set l2.sharing=private`,
    );
  if (config['directory.placement'] !== 'tiles' && config['home.interleave'] === 'first-touch')
    throw new InputError(
      'first touch needs a directory on every tile; set directory.placement=tiles, or home.interleave=line',
    );
  for (const key of ['memory.size', 'linux.stackSize'] as const) {
    if (config[key] % PAGE_BYTES !== 0)
      throw new InputError(`${key} must be a multiple of the 4 KiB page, not ${config[key]} B`);
  }
  if (
    config['mesh.width'] * config['mesh.height'] * config['mesh.vcsPerClass'] * config['mesh.vcFlits'] >
    MAX_CLASS_FLITS
  ) {
    throw new InputError(
      `the routers' buffers come to over ${MAX_CLASS_FLITS} flits for each class and port; lower mesh.vcsPerClass or mesh.vcFlits`,
    );
  }
  for (const cache of ['l1i', 'l1d', 'l2', 'directory', 'coma'] as const) {
    const { sets, ways } = geometryOf(config, cache);
    if (sets === Infinity || sets * ways * lineBytes * config.cores <= MAX_CACHE_BYTES) continue;
    throw new InputError(
      `${config.cores} tiles of that ${cache} come to over ${showSize(MAX_CACHE_BYTES)}; make it smaller, or unbounded`,
    );
  }
}

/** As a share of the diameter: Lis and others found 11 hops best on a mesh of 16x16. */
const BEST_DISTANCE = 11 / 30;

/** Each layer overrides the one before, and the first overrides the preset. */
export function resolveConfig(preset = 'default', ...layers: readonly Settings[]): Config {
  const entries = [findPreset(preset).settings, ...layers].flatMap((layer) => Object.entries(layer));
  const unresolved = Object.fromEntries([
    ...NAMES.map((name) => [name, SETTINGS[name].default]),
    ...entries.filter(([, value]) => value !== undefined).map(([name, value]) => [name, parseSetting(name, value)]),
  ]) as UnresolvedConfig;
  const [width, height] = resolveMesh(unresolved);
  const { 'migration.distance': distance } = unresolved;
  const config = {
    ...unresolved,
    'mesh.width': width,
    'mesh.height': height,
    'dram.controllers': resolveControllers(unresolved, width),
    'directory.poolEntries': resolvePool(unresolved),
    'coma.size': resolveAttractionMemory(unresolved),
    'migration.distance': distance === 'auto' ? Math.round(BEST_DISTANCE * (width + height - 2)) : distance,
  };
  checkGeometry(config);
  return config;
}

/** What is legal but seldom meant. */
export function warningsOf(config: Config): string[] {
  const creditLoop = config['mesh.routerCycles'] + config['mesh.linkCycles'] + config['mesh.creditCycles'];
  const lineFlits = flitsOf(config['mesh.headerBits'], config['cache.lineSize'], config['mesh.flitBits']);
  const needed = Math.min(creditLoop, lineFlits);
  if (config['mesh.vcFlits'] >= needed) return [];
  return [
    `a credit takes ${creditLoop} cycles to come back, so even a lone message waits for buffers; mesh.vcFlits=${needed} avoids that`,
  ];
}
