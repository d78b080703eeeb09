import { HALF_OF_PAGES, LEVEL_BITS, LEVELS, type Leaf, Pte } from './walk.ts';

/** In the place of an address space's number. */
const GLOBAL = -1;

export interface CachedLeaf extends Leaf {
  readonly space: number;
  /** A virtual page that it maps. */
  readonly page: number;
}

const keyOf = (space: number, page: number, level: number): number =>
  (space * LEVELS + level) * 2 * HALF_OF_PAGES + (page >> (LEVEL_BITS * level));

/** The TLB of a timed hart: for code and data, fully associative, with entries of any size that leave in the order they came. */
export class LeafCache {
  private readonly leaves = new Map<number, CachedLeaf>();

  constructor(
    private readonly capacity: number,
    private readonly onLoss: (leaf: CachedLeaf) => void,
  ) {}

  find(space: number, page: number): Leaf | undefined {
    for (let level = 0; level < LEVELS; level++) {
      const leaf = this.leaves.get(keyOf(space, page, level)) ?? this.leaves.get(keyOf(GLOBAL, page, level));
      if (leaf !== undefined) return leaf;
    }
    return undefined;
  }

  private remove(key: number): void {
    const leaf = this.leaves.get(key);
    if (leaf === undefined) return;
    this.leaves.delete(key);
    this.onLoss(leaf);
  }

  /** It replaces whatever else would answer for the page. */
  add(space: number, page: number, { flags, level, firstPage }: Leaf): void {
    for (let other = 0; other < LEVELS; other++)
      for (const owner of [space, GLOBAL]) this.remove(keyOf(owner, page, other));
    if (this.leaves.size >= this.capacity) this.remove(this.leaves.keys().next().value as number);
    const owner = flags & Pte.global ? GLOBAL : space;
    this.leaves.set(keyOf(owner, page, level), { flags, level, firstPage, space: owner, page });
  }

  /** `sfence.vma`. What is undefined stands for all, and global entries belong to no one space. */
  forget(space: number | undefined, page: number | undefined): void {
    for (const [key, leaf] of this.leaves) {
      const isOfPage = page === undefined || (leaf.page ^ page) >> (LEVEL_BITS * leaf.level) === 0;
      if (isOfPage && (space === undefined || leaf.space === space)) this.leaves.delete(key);
    }
  }
}
