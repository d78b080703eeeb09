// The address space in a checkpoint, without the bytes of its frames.
import { type Fields, fieldsOf, setFields } from '../../support/fields.ts';
import type { OpenFile } from '../files/open-file.ts';
import { bytesSource } from '../loader.ts';
import type { AddressSpace } from '../memory/address-space.ts';
import type { Frames } from '../memory/frames.ts';
import { type PageSource, type Region, SharedPages } from '../memory/regions.ts';
import { placeIn } from './files.ts';

const FRAMES = ['inUse', 'peakInUse', 'nextUnused', 'freed'] as const;

type Pairs = readonly (readonly [number, number])[];

export interface SavedMappings {
  readonly regions: readonly (Omit<Region, 'source' | 'shared'> & { source?: number; shared?: number })[];
  /** Each is a place in the list of files, or its bytes. */
  readonly sources: readonly (number | Uint8Array)[];
  readonly shared: readonly { frames: Pairs; fileIdentity?: number; writer?: number }[];
  readonly pages: Pairs;
  readonly lastPageOf: Pairs;
  readonly frames: Fields<Frames, typeof FRAMES>;
}

/** Adds the mapped files to `files`. */
export function saveMappings(space: AddressSpace, files: OpenFile[]): SavedMappings {
  const sources: PageSource[] = [];
  const shared: SharedPages[] = [];
  return {
    regions: space.regions.list.map((region) => ({
      ...region,
      source: region.source && placeIn(sources, region.source),
      shared: region.shared && placeIn(shared, region.shared),
    })),
    shared: shared.map(({ frames, fileIdentity, writer }) => ({
      frames: [...frames],
      fileIdentity,
      writer: writer && placeIn(sources, writer),
    })),
    sources: sources.map(({ origin }) => (origin instanceof Uint8Array ? origin : placeIn(files, origin))),
    pages: [...space.pages],
    lastPageOf: [...space.lastPageOf],
    frames: fieldsOf(space.frames, FRAMES),
  };
}

function fill(map: Map<number, number>, pairs: Pairs): void {
  map.clear();
  for (const [key, value] of pairs) map.set(key, value);
}

export function loadMappings(space: AddressSpace, saved: SavedMappings, files: readonly OpenFile[]): void {
  const sources = saved.sources.map((origin) =>
    typeof origin === 'number' ? files[origin].mapSource() : bytesSource(origin),
  );
  const shared = saved.shared.map(({ frames, fileIdentity, writer = -1 }) => {
    const pages = Object.assign(new SharedPages(fileIdentity), { writer: sources[writer] });
    fill(pages.frames, frames);
    return pages;
  });
  space.regions.list.length = 0;
  for (const region of saved.regions)
    space.regions.list.push({ ...region, source: sources[region.source ?? -1], shared: shared[region.shared ?? -1] });
  fill(space.pages, saved.pages);
  fill(space.lastPageOf, saved.lastPageOf);
  setFields(space.frames, FRAMES, saved.frames);
}
