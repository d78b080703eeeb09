import { bitsFor, inWords } from '../fields.ts';
import type { ProtocolSettings } from '../settings.ts';
import { HEADER_FIELDS, PointerStore } from './pointer-store.ts';
import { LimitedPointers, type Overflow, pointerFields } from './pointers.ts';
import type { SharerPolicy } from './sharers.ts';
import { SharerVector } from './vector.ts';

export const FULL_MAP: SharerPolicy = {
  fields: ['tiles'],
  bits: (tiles) => tiles,
  build: (host, firstField) => new SharerVector(host, firstField, host.caches),
};

export function limitedPointers(pointers: number, overflow: Overflow): SharerPolicy {
  return {
    fields: pointerFields(pointers),
    isImprecise: overflow === 'broadcast',
    displaces: overflow === 'displace',
    // Each pointer has a valid bit. A count takes the place of the pointers.
    bits: (tiles) => pointers * (bitsFor(tiles) + 1) + Number(overflow !== 'displace'),
    build: (host, firstField) => new LimitedPointers(host, firstField, pointers, overflow),
  };
}

function coarseVector(vectorBits: number): SharerPolicy {
  return {
    fields: ['tiles'],
    isImprecise: true,
    asymmetric: true,
    bits: (tiles) => Math.min(tiles, vectorBits),
    build: (host, firstField) => new SharerVector(host, firstField, vectorBits),
  };
}

function dynamicPointers(entries: number, linkCycles: number): SharerPolicy {
  // A tile and a link, which may instead name a header.
  const pairBits = (tiles: number): number => bitsFor(tiles) + bitsFor(entries) + 1;
  return {
    fields: HEADER_FIELDS,
    reclaims: true,
    bits: (tiles) => 2 + pairBits(tiles),
    poolBits: (tiles) => entries * inWords(pairBits(tiles), 32),
    build: (host, firstField) => new PointerStore(host, firstField, entries, linkCycles),
  };
}

export function sharerPolicyOf(settings: ProtocolSettings): SharerPolicy {
  switch (settings['directory.sharers']) {
    case 'limited-nb':
      return limitedPointers(settings['directory.pointers'], 'displace');
    case 'limited-b':
      return limitedPointers(settings['directory.pointers'], 'broadcast');
    case 'coarse-vector':
      return coarseVector(settings['directory.vectorBits']);
    case 'dynamic-pointer':
      return dynamicPointers(settings['directory.poolEntries'], settings['directory.linkCycles']);
    default:
      return FULL_MAP;
  }
}

/** For the stress tester: each policy's own settings, small enough to overflow. */
export const TRACKING_SETTINGS = {
  'full-map': {},
  'limited-nb': { 'directory.pointers': [1, 2, 3] },
  'limited-b': { 'directory.pointers': [1, 2, 3] },
  'coarse-vector': { 'directory.vectorBits': [1, 2, 3] },
  'dynamic-pointer': { 'directory.poolEntries': [1, 2, 64], 'directory.linkCycles': [0, 3] },
} as const;

export const ANY_TRACKING = {
  'directory.sharers': ['full-map', 'full-map', 'limited-b', 'coarse-vector', 'dynamic-pointer', 'limited-nb'],
  ...TRACKING_SETTINGS['limited-nb'],
  ...TRACKING_SETTINGS['coarse-vector'],
  ...TRACKING_SETTINGS['dynamic-pointer'],
} as const;
