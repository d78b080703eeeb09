import type { Routine } from '../../core/environment.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import { fail } from '../errno.ts';
import { HostFile } from '../files/host-file.ts';
import type { Kernel } from '../kernel.ts';
import type { AddressSpace } from '../memory/address-space.ts';
import {
  ADDRESS_SPACE_BYTES,
  LOWEST_ADDRESS,
  Protection,
  pageDown,
  pageUp,
  type Region,
  SharedPages,
} from '../memory/regions.ts';
import type { Call, Calls } from './call.ts';

const enum Mapping {
  shared = 1,
  private = 2,
  type = 0xf,
  fixed = 0x10,
  anonymous = 0x20,
  noReserve = 0x4000,
  stack = 0x20000,
  hugePages = 0x40000,
  fixedNoReplace = 0x100000,
}

const enum Remap {
  mayMove = 1,
  fixed = 2,
}

const enum Advice {
  dontNeed = 4,
  remove = 9,
  last = 25,
}

const ANY_PROTECTION = Protection.read | Protection.write | Protection.execute;
const PROT_GROWSDOWN = 0x0100_0000;
/** Linux's default vm.max_map_count. */
const MAX_REGIONS = 65530;

/** The margin leaves room for the program's stack and for its error message. */
function hasRoom({ space: { frames } }: Kernel, bytes: number): boolean {
  return frames.inUse + bytes / PAGE_BYTES <= frames.total - Math.min(256, frames.total >> 3);
}

/**
 * Refuses memory that is about to be used and is not there. A request for more than the whole machine has can only be
 * meant as a sparse range, so it is granted, as Linux grants it when it overcommits.
 */
function requireMemory(kernel: Kernel, bytes: number): void {
  if (bytes / PAGE_BYTES <= kernel.space.frames.total && !hasRoom(kernel, bytes)) fail('ENOMEM');
}

/** The page-aligned range in a call's first two arguments. */
function rangeOf(call: Call): [start: number, end: number] {
  const start = call.unsigned(0);
  return start % PAGE_BYTES === 0 ? [start, start + pageUp(call.unsigned(1))] : fail('EINVAL');
}

function mappedRangeOf(call: Call): [start: number, end: number] {
  const [start, end] = rangeOf(call);
  return call.kernel.space.regions.covers(start, end) ? [start, end] : fail('ENOMEM');
}

/** For a call that may make more regions of the address space, by adding one or by cutting one in pieces. */
function requireSpareRegion({ regions }: AddressSpace): void {
  if (regions.list.length >= MAX_REGIONS) fail('ENOMEM');
}

function place({ space }: Kernel, hint: number, bytes: number, flags: number): number {
  requireSpareRegion(space);
  if (bytes > ADDRESS_SPACE_BYTES) fail('ENOMEM');
  if (!(flags & (Mapping.fixed | Mapping.fixedNoReplace))) {
    const wanted = pageDown(hint);
    return space.regions.isFree(wanted, wanted + bytes)
      ? wanted
      : (space.regions.findGap(bytes, space.mappingsTop) ?? fail('ENOMEM'));
  }
  if (hint % PAGE_BYTES !== 0) fail('EINVAL');
  if (hint + bytes > ADDRESS_SPACE_BYTES) fail('ENOMEM');
  if (hint < LOWEST_ADDRESS) fail('EPERM');
  return flags & Mapping.fixedNoReplace && !space.regions.isFree(hint, hint + bytes) ? fail('EEXIST') : hint;
}

function mapFile(call: Call, region: Region, isShared: boolean): Region {
  const { kernel } = call;
  const file = call.file(4);
  const neverWritable = isShared && !file.writable;
  if (!file.readable || (neverWritable && region.protection & Protection.write)) fail('EACCES');
  const source = file.mapSource();
  if (!(file instanceof HostFile)) return region;
  const { guestPath: name, hostPath } = file.location;
  // A dynamic linker maps a library's whole extent first, from the start of its file.
  if (region.offset === 0 && region.protection & Protection.execute)
    kernel.noteLibrary({ guestPath: name, hostPath, start: region.start, end: region.end });
  const shared = isShared ? (kernel.space.sharedPagesOf(file.inode) ?? new SharedPages(file.inode)) : undefined;
  if (shared && file.writable) shared.writer ??= source;
  return { ...region, name, source, shared, neverWritable };
}

function mmap(call: Call): number {
  const { kernel } = call;
  const [bytes, protection, flags, offset] = [
    pageUp(call.unsigned(1)),
    call.int(2) & ANY_PROTECTION,
    call.int(3),
    call.unsigned(5),
  ];
  const type = flags & Mapping.type;
  if (bytes === 0 || offset % PAGE_BYTES !== 0 || type === 0 || type > (Mapping.shared | Mapping.private))
    fail('EINVAL');
  if (offset + bytes > Number.MAX_SAFE_INTEGER || flags & Mapping.hugePages) fail('ENOMEM');
  const isShared = type !== Mapping.private;
  const start = place(kernel, call.unsigned(0), bytes, flags);
  const region: Region = {
    start,
    end: start + bytes,
    protection,
    offset,
    name: '',
    shared: isShared ? new SharedPages() : undefined,
    isStack: (flags & Mapping.stack) !== 0,
  };
  const isSparse = flags & (Mapping.noReserve | Mapping.stack) || !(protection & Protection.write);
  if (flags & Mapping.anonymous && !isSparse) requireMemory(kernel, bytes);
  kernel.space.map(flags & Mapping.anonymous ? region : mapFile(call, region, isShared));
  return start;
}

function munmap(call: Call): number {
  const [start, end] = rangeOf(call);
  if (start === end || end > ADDRESS_SPACE_BYTES) fail('EINVAL');
  const { space } = call.kernel;
  const region = space.regions.at(start);
  if (region && region.start < start && end < region.end) requireSpareRegion(space);
  space.unmap(start, end);
  return 0;
}

function mprotect(call: Call): number {
  const { space } = call.kernel;
  const protection = call.flags(2, ANY_PROTECTION | PROT_GROWSDOWN);
  const [start, end] = mappedRangeOf(call);
  requireSpareRegion(space);
  const opened = space.regions.within(start, end).filter((part) => protection & ~part.protection & Protection.write);
  if (opened.some((part) => part.neverWritable)) fail('EACCES');
  // This is how malloc grows the arenas of threads.
  const fresh = opened.filter((part) => !part.source && !part.isStack && !space.isResident(part.start));
  for (const part of fresh) requireMemory(call.kernel, part.end - part.start);
  space.protect(
    protection & PROT_GROWSDOWN ? (space.regions.at(start)?.start ?? start) : start,
    end,
    protection & ANY_PROTECTION,
  );
  return 0;
}

function mremap(call: Call): number {
  const { kernel } = call;
  const { space } = kernel;
  const [start, end] = rangeOf(call);
  const [bytes, flags, target] = [
    pageUp(call.unsigned(2)),
    call.flags(3, Remap.mayMove | Remap.fixed),
    call.unsigned(4),
  ];
  const mustMove = (flags & Remap.fixed) !== 0;
  if (bytes === 0 || flags === Remap.fixed || (mustMove && target < end && start < target + bytes)) fail('EINVAL');
  const region = space.regions.at(start);
  if (!region || end > region.end) fail('EFAULT');
  if (start === end && !region.shared) fail('EINVAL');
  const growth = bytes - (end - start);
  const offset = region.offset + start - region.start;
  if (growth > 0 && !region.source) requireMemory(kernel, growth);
  if (!mustMove && growth <= 0) {
    space.unmap(start + bytes, end);
    return start;
  }
  if (!mustMove && space.regions.isFree(end, start + bytes)) {
    space.map({ ...region, start: end, end: start + bytes, offset: offset + end - start });
    return start;
  }
  const destination =
    flags & Remap.mayMove ? place(kernel, mustMove ? target : 0, bytes, mustMove ? Mapping.fixed : 0) : fail('ENOMEM');
  space.map({ ...region, start: destination, end: destination + bytes, offset });
  space.movePages(start, Math.min(end, start + bytes), destination);
  space.unmap(start, end);
  return destination;
}

/** A refusal is told by the old break. */
function brk(call: Call): number {
  const { kernel } = call;
  const { space } = kernel;
  const wanted = call.unsigned(0);
  const [oldEnd, newEnd] = [pageUp(kernel.heapEnd), pageUp(wanted)];
  if (wanted < kernel.program.heapStart) return kernel.heapEnd;
  if (newEnd > oldEnd) {
    if (!hasRoom(kernel, newEnd - oldEnd) || !space.regions.isFree(oldEnd, newEnd)) return kernel.heapEnd;
    space.map({
      start: oldEnd,
      end: newEnd,
      protection: Protection.read | Protection.write,
      name: '[heap]',
      offset: 0,
    });
  } else {
    space.unmap(newEnd, oldEnd);
  }
  kernel.heapEnd = wanted;
  return wanted;
}

function madvise(call: Call): number {
  const advice = call.int(2);
  if (advice < 0 || advice > Advice.last || (advice >= 5 && advice <= 7) || advice === Advice.remove) fail('EINVAL');
  const [start, end] = rangeOf(call);
  if (advice === Advice.dontNeed) call.kernel.space.discard(start, end);
  mappedRangeOf(call);
  return 0;
}

function msync(call: Call): number {
  const [MS_ASYNC, MS_SYNC] = [1, 4];
  if ((call.flags(2, 7) & (MS_ASYNC | MS_SYNC)) === (MS_ASYNC | MS_SYNC)) fail('EINVAL');
  const { space } = call.kernel;
  for (const { shared } of space.regions.within(...mappedRangeOf(call))) if (shared) space.save(shared);
  return 0;
}

function* mincore(call: Call): Routine<number> {
  const [start, end] = mappedRangeOf(call);
  const residency = (from: number, count: number): Uint8Array =>
    new Uint8Array(count).map((_, page) => Number(call.kernel.space.isResident(start + (from + page) * PAGE_BYTES)));
  yield* call.memory.generate(call.unsigned(2), (end - start) / PAGE_BYTES, residency);
  return 0;
}

const MCL_ONFAULT = 4;

/** Nothing is ever swapped out, so every page is as good as locked. */
function lock(call: Call): number {
  const start = call.unsigned(0);
  if (start + call.unsigned(1) >= 2 ** 64) fail('EINVAL');
  return call.kernel.space.regions.covers(pageDown(start), pageUp(start + call.unsigned(1))) ? 0 : fail('ENOMEM');
}

export const MEMORY_CALLS: Calls = {
  brk: [1, brk],
  mmap: [6, mmap],
  munmap: [2, munmap],
  mprotect: [3, mprotect],
  mremap: [5, mremap],
  madvise: [3, madvise],
  msync: [3, msync],
  mincore: [3, mincore],
  mlock: [2, lock],
  munlock: [2, lock],
  mlockall: [1, (call) => (call.flags(0, 7) % MCL_ONFAULT === 0 ? fail('EINVAL') : 0)],
  munlockall: [0, () => 0],
  // The caller's stores have drained, and each discarded the code that it overwrote.
  riscv_flush_icache: [3, (call) => call.flags(2, 1) && 0],
};
