import type { Routine } from '../../core/environment.ts';
import type { CodeCache } from '../../hart/code-cache.ts';
import { forgetPage, NO_FRAME, type PageTable, Permission } from '../../hart/tlb.ts';
import { type Image, PAGE_BYTES, PAGE_MASK } from '../../memory/image.ts';
import { InputError } from '../../support/errors.ts';
import type { Frames } from './frames.ts';
import { Protection, pageDown, type Region, Regions, type SharedPages } from './regions.ts';

export type PageFault = 'unmapped' | 'forbidden' | 'pastEndOfFile' | 'outOfMemory';

/** RISC-V has no pages that can be written but not read. */
const ALLOWING: Record<Permission, number> = {
  [Permission.read]: Protection.read | Protection.write,
  [Permission.write]: Protection.write,
  [Permission.execute]: Protection.execute,
};

const MOST_LISTED_USERS = 4;

/** The process's mappings and page table. A page gets its frame when it is first touched. */
export class AddressSpace implements PageTable {
  readonly regions = new Regions();
  /** Mappings without an address of their own go below this one. */
  mappingsTop = 0;
  tlbs: readonly Int32Array[] = [];
  /** Called once a used frame has its new bytes. No core may then read what it had of the old. */
  onFrameReused = (): void => {};
  readonly pages = new Map<number, number>();
  /** The TLBs that may have each page, so that unmapping a thread's stack need not visit a thousand. */
  private readonly users = new Map<number, readonly Int32Array[]>();
  readonly lastPageOf = new Map<number, number>();

  constructor(
    private readonly image: Image,
    private readonly code: CodeCache,
    readonly frames: Frames,
  ) {}

  frameOf(page: number, permission: Permission, tlb: Int32Array): number {
    const allowed = (this.regions.at(page * PAGE_BYTES)?.protection ?? 0) & ALLOWING[permission];
    const frame = allowed ? (this.pages.get(page) ?? NO_FRAME) : NO_FRAME;
    const users = this.users.get(page) ?? [];
    if (frame !== NO_FRAME && users !== this.tlbs && !users.includes(tlb))
      this.users.set(page, users.length < MOST_LISTED_USERS ? [...users, tlb] : this.tlbs);
    return frame;
  }

  /** Where a physical address is, or was last, mapped. Traces and reports speak of virtual addresses only. */
  virtualOf(physical: number): number {
    return (this.lastPageOf.get(Math.floor(physical / PAGE_BYTES)) ?? 0) * PAGE_BYTES + (physical & PAGE_MASK);
  }

  /** The physical address, or -1 if the page has no frame. */
  locate(address: number): number {
    const frame = this.pages.get(Math.floor(address / PAGE_BYTES));
    return frame === undefined ? -1 : frame * PAGE_BYTES + (address & PAGE_MASK);
  }

  isResident(address: number): boolean {
    return this.pages.has(Math.floor(address / PAGE_BYTES));
  }

  /** Gives the address a frame and returns its physical address, or says why it cannot. */
  *resolve(address: number, permission: Permission): Routine<number | PageFault> {
    const page = Math.floor(address / PAGE_BYTES);
    // Other threads run while a reused frame is filled, and may map, unmap or fill the same page.
    for (;;) {
      const region = this.regions.at(address);
      if (!region) return 'unmapped';
      if (!(region.protection & ALLOWING[permission])) return 'forbidden';
      const offset = offsetIn(region, address);
      const resident = this.pages.get(page) ?? region.shared?.frames.get(offset);
      if (resident !== undefined) {
        this.pages.set(page, resident);
        this.lastPageOf.set(resident, page);
        return resident * PAGE_BYTES + (address & PAGE_MASK);
      }
      const bytes = new Uint8Array(PAGE_BYTES);
      if (region.source && !region.source.readPage(offset, bytes)) return 'pastEndOfFile';
      const frame = this.frames.take(page);
      if (!frame) return 'outOfMemory';
      this.lastPageOf.set(frame.number, page);
      if (frame.reused) {
        yield { kind: 'write', address: frame.number * PAGE_BYTES, bytes };
        this.onFrameReused();
      } else if (region.source) {
        this.image.frame(frame.number).set(bytes);
      }
      const now = this.regions.at(address);
      const sameBytes = now !== undefined && now.source === region.source && now.shared === region.shared;
      const stillWanted = sameBytes && offsetIn(now, address) === offset;
      if (!stillWanted || this.pages.has(page) || region.shared?.frames.has(offset)) this.frames.give(frame.number);
      else if (region.shared) region.shared.frames.set(offset, frame.number);
      else this.pages.set(page, frame.number);
    }
  }

  /** Writes straight into the image, which is right only before the first instruction runs. */
  fill(address: number, bytes: Uint8Array): void {
    for (let done = 0; done < bytes.length; ) {
      const count = Math.min(bytes.length - done, PAGE_BYTES - ((address + done) & PAGE_MASK));
      const physical = this.resolve(address + done, Permission.write).next().value;
      if (typeof physical !== 'number')
        throw new InputError('guest memory cannot hold the arguments; raise memory.size');
      this.image.bytes.set(bytes.subarray(done, done + count), physical);
      done += count;
    }
  }

  /** A debugger's look at memory: it takes no time, changes nothing and gives zeros for what is not mapped. */
  peek(address: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    for (let done = 0; done < length; ) {
      const at = address + done;
      const frame = this.pages.get(Math.floor(at / PAGE_BYTES));
      const page = frame === undefined ? new Uint8Array(PAGE_BYTES) : this.image.frame(frame);
      const region = this.regions.at(at);
      if (frame === undefined) region?.source?.readPage(offsetIn(region, at), page);
      const part = page.subarray(at & PAGE_MASK, (at & PAGE_MASK) + length - done);
      bytes.set(part, done);
      done += part.length;
    }
    return bytes;
  }

  map(region: Region): void {
    this.unmap(region.start, region.end, region);
  }

  unmap(start: number, end: number, replacement?: Region): void {
    const parts = this.regions.within(start, end);
    if (parts.length > 0) this.discard(start, end);
    if (replacement) this.regions.insert(replacement);
    else this.regions.remove(start, end);
    const { list } = this.regions;
    for (const { shared } of parts)
      if (shared && !list.some((region) => region.shared === shared)) this.evictShared(shared, 0);
    for (const source of new Set(parts.flatMap((part) => [part.source, part.shared?.writer]))) {
      if (source && !list.some((region) => region.source === source || region.shared?.writer === source))
        source.release?.();
    }
  }

  /** Saves shared pages, and frees those from an offset on. */
  evictShared(shared: SharedPages, from: number): void {
    this.save(shared);
    for (const { start, end, offset } of this.regions.list.filter((region) => region.shared === shared))
      this.discard(Math.min(end, start + Math.max(0, from - offset)), end);
    for (const [offset, frame] of shared.frames) {
      if (offset < from) continue;
      this.frames.give(frame);
      shared.frames.delete(offset);
    }
  }

  /** Writes shared pages to their file. The host's disk is outside the simulated machine, so this takes no time. */
  save(shared: SharedPages): void {
    this.code.synchronise();
    for (const [offset, frame] of shared.frames) shared.writer?.writePage?.(offset, this.image.frame(frame));
  }

  saveShared(): void {
    for (const shared of new Set(this.regions.list.map((region) => region.shared))) if (shared) this.save(shared);
  }

  /** The pages that shared mappings of a file have in common, if there are any. */
  sharedPagesOf(fileIdentity: number): SharedPages | undefined {
    return this.regions.list.find((region) => region.shared?.fileIdentity === fileIdentity)?.shared;
  }

  /** Drops the range's contents. It reads as its source, or as zeros, when it is touched again. */
  discard(start: number, end: number): void {
    for (const [page, frame] of this.withdraw(start, end)) {
      this.pages.delete(page);
      if (!this.regions.at(page * PAGE_BYTES)?.shared) this.frames.give(frame);
    }
  }

  protect(start: number, end: number, protection: number): void {
    this.withdraw(start, end);
    for (const part of this.regions.within(start, end)) this.regions.insert({ ...part, protection });
  }

  /** Moves the frames of one range to another, whose mapping is in place and untouched. */
  movePages(start: number, end: number, destination: number): void {
    for (const [page, frame] of this.withdraw(start, end)) {
      this.pages.delete(page);
      const moved = page + (destination - start) / PAGE_BYTES;
      this.pages.set(moved, frame);
      this.lastPageOf.set(frame, moved);
    }
  }

  /** Takes a range's resident pages out of every TLB and the decoded code, and returns them with their frames. */
  private withdraw(start: number, end: number): [page: number, frame: number][] {
    const [first, limit] = [start / PAGE_BYTES, end / PAGE_BYTES];
    const candidates =
      limit - first < this.pages.size
        ? Array.from({ length: limit - first }, (_, index) => first + index)
        : this.pages.keys();
    const resident: [number, number][] = [];
    for (const page of candidates) {
      const frame = this.pages.get(page);
      if (frame === undefined || page < first || page >= limit) continue;
      if (resident.length === 0) this.code.synchronise();
      this.code.discard(frame);
      for (const tlb of this.users.get(page) ?? []) forgetPage(tlb, page);
      this.users.delete(page);
      resident.push([page, frame]);
    }
    return resident;
  }
}

function offsetIn(region: Region, address: number): number {
  return region.offset + pageDown(address) - region.start;
}
