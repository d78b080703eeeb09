// Cache-only memory, after section 2.6 of Heinrich, "The Performance and Scalability of Distributed Shared Memory Cache
// Coherence Protocols". Each tile's main memory is a cache, and a line lives wherever it was last wanted.
import { upTo } from '../../support/lists.ts';
import type { ControllerParts } from '../controller.ts';
import { CACHE_FIELDS } from '../directory/cache.ts';
import { MESSAGE as BASE } from '../directory/messages.ts';
import { bitsFor, NO_TILE } from '../fields.ts';
import type { Controllers, Protocol } from '../protocol.ts';
import type { ProtocolSettings } from '../settings.ts';
import { ANY_TRACKING, sharerPolicyOf } from '../sharers/policies.ts';
import { Table } from '../table.ts';
import { swapWarnings } from './attraction-memory.ts';
import { FlatHome, homeFields, homeTable } from './flat-home.ts';
import { FlatMemory, memoryTable } from './flat-memory.ts';
import { TALLIES as FLAT_TALLIES, TALLY as FLAT_TALLY, MESSAGE } from './flat-messages.ts';
import { Tree } from './tree.ts';
import { DIRECTORY_FIELDS, TreeDirectory } from './tree-directory.ts';
import { MEMORY_TABLE, TreeMemory } from './tree-memory.ts';
import { TO_DIRECTORY, TO_MEMORY, TALLIES as TREE_TALLIES, TALLY as TREE_TALLY, UP } from './tree-messages.ts';
import { DIRECTORY_TABLE } from './tree-table.ts';

/** Four stable states, and the tag that ordinary memory does without: any tile's share of the addresses may be here. */
const memoryBits = (tiles: number): number => bitsFor(4) + bitsFor(tiles);

const common = { countsInvalidations: true, asymmetric: true, warningsOf: swapWarnings };

function flatControllers(settings: ProtocolSettings): Controllers {
  const tracking = sharerPolicyOf(settings);
  const [memory, home] = [new Table<FlatMemory>(memoryTable(tracking)), new Table<FlatHome>(homeTable(tracking))];
  return {
    ...common,
    messages: [...Object.values(BASE), ...Object.values(MESSAGE)],
    tallies: FLAT_TALLIES,
    attractionMemory: { hitTally: FLAT_TALLY.attractionHits },
    cache: {
      table: memory,
      fields: CACHE_FIELDS,
      storageBits: memoryBits,
      directoryBits: memoryBits,
      build: (parts) => new FlatMemory(memory, parts),
    },
    home: {
      table: home,
      fields: homeFields(tracking),
      storageBits: (tiles) => bitsFor(3) + bitsFor(tiles) + tracking.bits(tiles),
      poolBits: tracking.poolBits,
      build: (parts) => new FlatHome(home, parts, tracking, settings),
    },
  };
}

function treeControllers(settings: ProtocolSettings): Controllers {
  const fanOut = settings['coma.fanOut'];
  const [memory, directory] = [new Table<TreeMemory>(MEMORY_TABLE), new Table<TreeDirectory>(DIRECTORY_TABLE)];
  let tree: Tree | undefined;
  const treeOf = (parts: ControllerParts): Tree => {
    tree ??= new Tree(parts, fanOut);
    return tree;
  };
  const levelsOf = (tiles: number): number => Math.max(1, Math.ceil(Math.log2(tiles) / Math.log2(fanOut) - 1e-9));
  return {
    ...common,
    messages: [UP, TO_MEMORY, TO_DIRECTORY].flatMap(Object.values),
    tallies: TREE_TALLIES,
    attractionMemory: { hitTally: TREE_TALLY.attractionHits },
    directories: (caches) => new Tree({ caches, tiles: caches, curve: upTo(caches) }, fanOut).directories.size,
    cache: {
      table: memory,
      fields: [],
      storageBits: memoryBits,
      directoryBits: memoryBits,
      build: (parts) => new TreeMemory(memory, parts, treeOf(parts).leafParents[parts.tile]),
    },
    home: {
      table: directory,
      fields: DIRECTORY_FIELDS,
      // A line needs an entry at each level above it: a tag, a bit for each child, and whether it is exclusive.
      storageBits: (tiles) => levelsOf(tiles) * (bitsFor(tiles) + fanOut + 1),
      // A tile without a directory only passes instruction fetches on.
      build: (parts) =>
        new TreeDirectory(
          directory,
          parts,
          treeOf(parts).directories.get(parts.tile) ?? { parent: NO_TILE, children: [] },
          settings,
        ),
    },
  };
}

const family = {
  consistency: 'sc',
  sourcePreset: 'flash',
  // No L2 is shared, and an entry cannot be evicted: nothing else says where its line is.
  fixed: { 'l2.sharing': 'private', 'directory.entries': 'unbounded' },
  search: { settings: { 'coma.whenFull': 'swap', 'coma.fanOut': 2 } },
  settings: {
    'coma.size': [32, 64, 128],
    'coma.ways': [1, 2],
    'coma.latencyCycles': [1, 10],
    'coma.whenFull': ['swap'],
  },
} satisfies Partial<Protocol>;

export const COMA_PROTOCOLS: readonly Protocol[] = [
  {
    ...family,
    name: 'coma-flat',
    summary: 'Main memory is a cache, and only a line’s directory entry has a fixed home',
    settings: { ...family.settings, ...ANY_TRACKING },
    controllers: flatControllers,
  },
  {
    ...family,
    name: 'coma-tree',
    summary: 'Main memory is a cache, and a miss climbs a tree of directories until one knows the line',
    settings: { ...family.settings, 'coma.fanOut': [2, 2, 3, 4] },
    controllers: treeControllers,
  },
];
