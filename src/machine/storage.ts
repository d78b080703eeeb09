import type { Controllers } from '../coherence/protocol.ts';
import { type CacheName, geometryOf } from './config.ts';
import type { Storage } from './result.ts';
import type { Config } from './settings.ts';

/** An estimate of what coherence adds to a tile's caches, from what the protocol declares for each line. */
export function storageOf({ cache, home }: Controllers, config: Config): Storage {
  const isShared = config['l2.sharing'] === 'shared';
  const linesOf = (name: CacheName): number => geometryOf(config, name).sets * geometryOf(config, name).ways;
  const [cacheBitsPerLine, homeBitsPerLine] = [cache, home].map(({ storageBits }) => storageBits(config.cores));
  const bits =
    cacheBitsPerLine * linesOf(isShared ? 'l1d' : 'l2') + homeBitsPerLine * linesOf(isShared ? 'l2' : 'directory');
  const dataBytes = (linesOf('l1d') + linesOf('l2')) * config['cache.lineSize'];
  const isBounded = Number.isFinite(bits + dataBytes);
  return {
    cacheBitsPerLine,
    homeBitsPerLine,
    bytesPerTile: isBounded ? bits / 8 : null,
    overhead: isBounded ? bits / 8 / dataBytes : null,
  };
}
