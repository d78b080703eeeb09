import { PAGE_BYTES } from '../../memory/image.ts';
import type { OpenFile } from '../files/open-file.ts';

/** The user half of Sv39. */
export const ADDRESS_SPACE_BYTES = 2 ** 38;
/** Linux's default mmap_min_addr. */
export const LOWEST_ADDRESS = 0x10000;

export const pageDown = (address: number): number => Math.floor(address / PAGE_BYTES) * PAGE_BYTES;
export const pageUp = (address: number): number => Math.ceil(address / PAGE_BYTES) * PAGE_BYTES;

export const enum Protection {
  read = 1,
  write = 2,
  execute = 4,
}

/** Where a mapping's bytes come from. */
export interface PageSource {
  readonly origin: Uint8Array | OpenFile;
  /** Fills a zeroed page. Returns false if the page lies wholly past the end. */
  readPage(offset: number, into: Uint8Array): boolean;
  writePage?(offset: number, from: Uint8Array): void;
  /** Called once no region maps it. */
  release?(): void;
}

/** The frames that all shared mappings of one object have in common, by offset. */
export class SharedPages {
  readonly frames = new Map<number, number>();
  /** The first mapping that may write, through whose file the pages are saved. */
  writer: PageSource | undefined;

  constructor(readonly fileIdentity?: number) {}
}

export interface Region {
  readonly start: number;
  readonly end: number;
  readonly protection: number;
  readonly name: string;
  readonly source?: PageSource;
  /** Of `start` within the source or the shared pages. */
  readonly offset: number;
  readonly shared?: SharedPages;
  /** A shared mapping of a file that was not opened for writing. */
  readonly neverWritable?: boolean;
  /** Mapped with MAP_STACK, so that little of it is likely to be touched. */
  readonly isStack?: boolean;
}

function slice(region: Region, start: number, end: number): Region {
  return { ...region, start, end, offset: region.offset + start - region.start };
}

function continues(first: Region, second: Region): boolean {
  const sameBytes = first.source === second.source && first.shared === second.shared;
  const anonymous = first.source === undefined && first.shared === undefined;
  const inStep = anonymous || second.offset - first.offset === second.start - first.start;
  return (
    first.end === second.start &&
    first.protection === second.protection &&
    first.name === second.name &&
    first.isStack === second.isStack &&
    sameBytes &&
    inStep
  );
}

/** Mapped address ranges: sorted, disjoint, and merged where one continues another. */
export class Regions {
  readonly list: Region[] = [];

  /** The index of the first region that ends after the address. */
  private indexAfter(address: number): number {
    let [low, high] = [0, this.list.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.list[middle].end > address) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  at(address: number): Region | undefined {
    const region = this.list.at(this.indexAfter(address));
    return region && region.start <= address ? region : undefined;
  }

  /** The mapped parts of a range, cut to it. */
  within(start: number, end: number): Region[] {
    const parts: Region[] = [];
    for (let index = this.indexAfter(start); start < end && this.list[index]?.start < end; index++) {
      const region = this.list[index];
      parts.push(slice(region, Math.max(start, region.start), Math.min(end, region.end)));
    }
    return parts;
  }

  covers(start: number, end: number): boolean {
    return this.within(start, end).reduce((bytes, part) => bytes + part.end - part.start, 0) === end - start;
  }

  isFree(start: number, end: number): boolean {
    return start >= LOWEST_ADDRESS && end <= ADDRESS_SPACE_BYTES && this.within(start, end).length === 0;
  }

  remove(start: number, end: number): void {
    const count = this.within(start, end).length;
    if (count === 0) return;
    const index = this.indexAfter(start);
    const [first, last] = [this.list[index], this.list[index + count - 1]];
    const rest = [slice(first, first.start, start), slice(last, end, last.end)].filter((part) => part.start < part.end);
    this.list.splice(index, count, ...rest);
  }

  /** Replaces whatever was there. */
  insert(region: Region): void {
    const { list } = this;
    this.remove(region.start, region.end);
    const index = this.indexAfter(region.start);
    list.splice(index, 0, region);
    for (const left of [index, index - 1]) {
      if (left < 0 || left + 1 >= list.length || !continues(list[left], list[left + 1])) continue;
      list.splice(left, 2, { ...list[left], end: list[left + 1].end });
    }
  }

  /** The highest free range of that size that ends at or below `top`. */
  findGap(bytes: number, top: number): number | undefined {
    let end = top;
    for (let index = Math.min(this.indexAfter(top), this.list.length - 1); index >= 0; index--) {
      if (end - this.list[index].end >= bytes) break;
      end = Math.min(end, this.list[index].start);
    }
    return end - bytes >= LOWEST_ADDRESS ? end - bytes : undefined;
  }
}
