import type { ControllerParts } from '../controller.ts';
import { NO_TILE } from '../fields.ts';

export interface Child {
  readonly tile: number;
  /** An attraction memory, and not another directory. */
  readonly isLeaf: boolean;
}

export interface TreeNode {
  /** `NO_TILE` at the root. */
  readonly parent: number;
  readonly children: readonly Child[];
}

/** The directories above the attraction memories. Each covers a run of the mesh's curve, and has a tile of its own. */
export class Tree {
  /** By tile. */
  readonly directories = new Map<number, TreeNode>();
  readonly leafParents: number[] = [];

  constructor(
    private readonly parts: Pick<ControllerParts, 'curve' | 'tiles' | 'caches'>,
    private readonly fanOut: number,
  ) {
    this.build(0, parts.caches, NO_TILE);
  }

  private build(start: number, size: number, parent: number): number {
    const { curve, tiles, caches } = this.parts;
    let span = 1;
    while (span * this.fanOut < size) span *= this.fanOut;
    // The end of its first child's run is no other directory's, and near its middle. The search has tiles to spare.
    const tile = tiles > caches ? caches + 1 + this.directories.size : curve[start + span - 1];
    const children: Child[] = [];
    this.directories.set(tile, { parent, children });
    for (let first = start; first < start + size; first += span) {
      const covered = Math.min(span, start + size - first);
      if (covered === 1) this.leafParents[curve[first]] = tile;
      children.push({ tile: covered === 1 ? curve[first] : this.build(first, covered, tile), isLeaf: covered === 1 });
    }
    return tile;
  }
}
