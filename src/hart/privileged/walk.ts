// Sv39 (privileged manual, sections 12.3.2 and 12.4). Whoever drives a walk reads its entries from memory.
import { PAGE_BYTES } from '../../memory/image.ts';
import { Permission } from '../tlb.ts';
import { Mode, Status } from './codes.ts';

export const LEVELS = 3;
export const LEVEL_BITS = 9;
/** Virtual pages are signed, and lie within this of zero. */
export const HALF_OF_PAGES = 1 << (LEVELS * LEVEL_BITS - 1);

export const enum Pte {
  valid = 1,
  read = 2,
  write = 4,
  execute = 8,
  user = 16,
  global = 32,
  accessed = 64,
  dirty = 128,
  flagBits = 10,
}

export interface Leaf {
  readonly flags: number;
  readonly level: number;
  /** The first physical page that it maps. */
  readonly firstPage: number;
}

export const pageWithin = ({ firstPage, level }: Leaf, page: number): number =>
  firstPage + (page & ((1 << (LEVEL_BITS * level)) - 1));

export function permits({ flags }: Leaf, permission: Permission, mode: Mode, status: number): boolean {
  const isUsers = (flags & Pte.user) !== 0;
  if (mode === Mode.user ? !isUsers : isUsers && (permission === Permission.execute || !(status & Status.sum)))
    return false;
  const alsoReadable = permission === Permission.read && status & Status.mxr ? Pte.execute : 0;
  return (flags & ((Pte.read << permission) | alsoReadable)) !== 0;
}

/** The accessed and dirty bits that the access has yet to set. */
export const missingMarks = ({ flags }: Leaf, permission: Permission): number =>
  (Pte.accessed | (permission === Permission.write ? Pte.dirty : 0)) & ~flags;

export const enum Found {
  table,
  leaf,
  fault,
}

export class Walk implements Leaf {
  flags = 0;
  level = 0;
  firstPage = 0;
  /** The physical address of the entry to read, and afterwards of the leaf. */
  address = 0;
  private page = 0;

  start(rootPage: number, page: number): void {
    this.page = page;
    this.descend(rootPage, LEVELS - 1);
  }

  private descend(tablePage: number, level: number): void {
    this.level = level;
    this.address = tablePage * PAGE_BYTES + 8 * ((this.page >> (LEVEL_BITS * level)) & ((1 << LEVEL_BITS) - 1));
  }

  /** Takes the halves of the entry at `address`. */
  take(low: number, high: number): Found {
    const lowBits = 32 - Pte.flagBits;
    if (!(low & Pte.valid) || (low & (Pte.read | Pte.write)) === Pte.write || high >>> lowBits !== 0)
      return Found.fault;
    const target = high * 2 ** lowBits + (low >>> Pte.flagBits);
    if (low & (Pte.read | Pte.execute)) {
      this.flags = low & ((1 << Pte.flagBits) - 1);
      this.firstPage = target;
      return (target & ((1 << (LEVEL_BITS * this.level)) - 1)) === 0 ? Found.leaf : Found.fault;
    }
    if (this.level === 0 || low & (Pte.user | Pte.accessed | Pte.dirty)) return Found.fault;
    this.descend(target, this.level - 1);
    return Found.table;
  }
}
