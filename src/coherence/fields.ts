/**
 * What a controller keeps for a line besides its state and bytes. The search must know which words name tiles.
 * A `tile` is stored inverted, so that a new line has none; `tiles` is a set with a bit for each. A `statistic` decides
 * nothing, and the search forgets it.
 */
export type FieldKind = 'number' | 'tile' | 'tiles' | 'statistic';

export const NO_TILE = -1;

export function wordsOf(kinds: readonly FieldKind[], tiles: number): number {
  return kinds.reduce((words, kind) => words + (kind === 'tiles' ? Math.ceil(tiles / 32) : 1), 0);
}

/** The bits that hardware needs to tell that many things apart. */
export const bitsFor = (choices: number): number => Math.ceil(Math.log2(choices));

/** Rounded up to whole words of that size. */
export const inWords = (bits: number, wordBits: number): number => wordBits * Math.ceil(bits / wordBits);
