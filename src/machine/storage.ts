// Estimates of what coherence costs in storage, from what a protocol declares for each line.
import type { Controllers } from '../coherence/protocol.ts';
import { type CacheName, geometryOf } from './config.ts';
import { directoryTilesOf } from './part-options.ts';
import type { MemoryDirectory, Storage } from './result.ts';
import type { Config } from './settings.ts';

const linesOf = (config: Config, name: CacheName): number =>
  geometryOf(config, name).sets * geometryOf(config, name).ways;

/** The lines of the cache that runs the protocol. */
function coherentLines({ attractionMemory }: Controllers, config: Config): number {
  return linesOf(config, attractionMemory ? 'coma' : config['l2.sharing'] === 'shared' ? 'l1d' : 'l2');
}

const ADDRESS_BITS = 48;

/** What a home's further tags cost, less its dropped ways of data. */
function reshapedBits({ extraTags = 0, droppedWays = 0, storageBits }: Controllers['home'], config: Config): number {
  if (extraTags + droppedWays === 0) return 0;
  const { sets } = geometryOf(config, 'l2');
  const { cores, 'cache.lineSize': lineBytes } = config;
  const tagBits = ADDRESS_BITS - Math.floor(Math.log2(lineBytes * sets * cores));
  return sets * (extraTags * (tagBits + storageBits(cores)) - droppedWays * 8 * lineBytes);
}

/** What it adds to a tile's caches on the simulated machine. */
export function storageOf(controllers: Controllers, config: Config): Storage {
  const { cache, home } = controllers;
  const [cacheBitsPerLine, homeBitsPerLine] = [cache, home].map(({ storageBits }) => storageBits(config.cores));
  const homesPerTile = directoryTilesOf(config).length / config.cores;
  const bits =
    cacheBitsPerLine * coherentLines(controllers, config) +
    homeBitsPerLine * linesOf(config, config['l2.sharing'] === 'shared' ? 'l2' : 'directory') * homesPerTile +
    (cache.poolBits?.(config.cores) ?? 0) +
    (home.poolBits?.(config.cores) ?? 0) +
    reshapedBits(home, config);
  const dataBytes = (linesOf(config, 'l1d') + linesOf(config, 'l2')) * config['cache.lineSize'];
  const isBounded = Number.isFinite(bits + dataBytes);
  return {
    cacheBitsPerLine,
    homeBitsPerLine,
    bytesPerTile: isBounded ? bits / 8 : null,
    overhead: isBounded ? bits / 8 / dataBytes : null,
  };
}

/** What it would add to a node's memory with an entry for every line of that. Half of an attraction memory is in reserve. */
export function memoryDirectoryOf(controllers: Controllers, config: Config): MemoryDirectory {
  const { cache, home, attractionMemory } = controllers;
  const { cores, 'cache.lineSize': lineBytes } = config;
  const memoryBytes = attractionMemory ? config['coma.size'] / 2 : config['directory.memoryPerNode'];
  const entryBits = home.storageBits(cores);
  const listBits = cache.directoryBits ? cache.directoryBits(cores) * coherentLines(controllers, config) : 0;
  const bits = (entryBits * memoryBytes) / lineBytes + listBits + (home.poolBits?.(cores) ?? 0);
  const bytes = bits / 8 + (attractionMemory ? memoryBytes : 0);
  const isBounded = Number.isFinite(bytes);
  return {
    cores,
    lineBytes,
    memoryBytes,
    entryBits,
    bytesPerNode: isBounded ? bytes : null,
    overhead: isBounded ? bytes / memoryBytes : null,
  };
}
