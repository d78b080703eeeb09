// The timed walk of a hart's page tables. Its reads, and its updates of accessed and dirty bits, go through the hart's cache.
import type { Routine } from '../core/environment.ts';
import { ACCESS_FAULTS, type Exception, PAGE_FAULTS } from '../hart/privileged/codes.ts';
import { type Mmu, NOWHERE } from '../hart/privileged/mmu.ts';
import { Found, HALF_OF_PAGES, missingMarks, pageWithin, Walk } from '../hart/privileged/walk.ts';
import { Permission } from '../hart/tlb.ts';

/** Returns the physical page. A fault is never taken on a TLB's word alone. */
export function* walkPageTables(
  mmu: Mmu,
  page: number,
  permission: Permission,
): Routine<number | { exception: Exception }> {
  if (page < -HALF_OF_PAGES || page >= HALF_OF_PAGES) return { exception: PAGE_FAULTS[permission] };
  const walk = new Walk();
  const entry = Buffer.alloc(8);
  walk.start(mmu.rootPage, page);
  for (let isRead = false; ; ) {
    const address = mmu.locateEntry(walk.address, Permission.read);
    if (address === NOWHERE) return { exception: ACCESS_FAULTS[permission] };
    if (!isRead) yield { kind: 'read', address, bytes: entry };
    const found = walk.take(entry.readInt32LE(0), entry.readInt32LE(4));
    isRead = false;
    if (found === Found.table) continue;
    if (found === Found.fault || !mmu.permits(walk, permission)) return { exception: PAGE_FAULTS[permission] };
    const marks = missingMarks(walk, permission);
    if (marks !== 0) {
      if (mmu.locateEntry(walk.address, Permission.write) === NOWHERE) return { exception: ACCESS_FAULTS[permission] };
      const seen = entry.readBigInt64LE();
      yield { kind: 'update', address, combine: (old) => (old === seen ? old | BigInt(marks) : old), old: entry };
      // Another hart has changed the entry, so the walk goes on from what it is now.
      isRead = entry.readBigInt64LE() !== seen;
      if (isRead) continue;
      walk.flags |= marks;
    }
    mmu.remember(page, walk);
    return pageWithin(walk, page);
  }
}
