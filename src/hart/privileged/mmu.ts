import { PAGE_BYTES, PAGE_MASK, PAGE_SHIFT } from '../../memory/image.ts';
import { forgetPage, NO_FRAME, type PageTable, Permission, TlbEntry } from '../tlb.ts';
import { Mode, Status } from './codes.ts';
import { LeafCache } from './leaf-cache.ts';
import { Pmp } from './pmp.ts';
import { Found, HALF_OF_PAGES, type Leaf, missingMarks, pageWithin, permits, Walk } from './walk.ts';

export const NOWHERE = -1;

export interface PhysicalMemory {
  readonly view: DataView;
  /** Where in the image a physical address lies; `NOWHERE` for all but memory that allows the access. */
  locate(address: number, permission: Permission): number;
}

const SV39 = 8n;

/**
 * Translation and protection, as far as they can be answered at once. All else faults, and the platform looks into it.
 * The hart's own table of pages only saves host time: it keeps these answers for as long as they hold.
 */
export class Mmu implements PageTable {
  readonly pmp = new Pmp();
  satp = 0n;
  rootPage = 0;
  private space = 0;
  private isPaging = false;
  private mode = Mode.machine;
  /** The mode of loads and stores, which MPRV can lower. */
  private dataMode = Mode.machine;
  private status = 0;
  /** A functional hart has none, and walks the image in no time. */
  private tlb: LeafCache | undefined = undefined;
  private readonly walk = new Walk();
  private readonly answered: number[] = [];

  constructor(
    private readonly answers: Int32Array,
    private readonly memory: PhysicalMemory,
  ) {}

  /** Starts afresh, with a TLB of that many entries or none. */
  setTlb(entries: number | undefined): void {
    this.forgetAnswers();
    this.tlb =
      entries === undefined
        ? undefined
        : new LeafCache(entries, ({ page, level }) =>
            level === 0 ? forgetPage(this.answers, page) : this.forgetAnswers(),
          );
  }

  get hasTlb(): boolean {
    return this.tlb !== undefined;
  }

  forgetAnswers(): void {
    const { answered, answers } = this;
    for (let index = 0; index < answered.length; index++) forgetPage(answers, answered[index]);
    answered.length = 0;
  }

  follow(mode: Mode, status: number): void {
    const dataMode = mode === Mode.machine && status & Status.mprv ? (status & Status.mpp) >> Status.mppShift : mode;
    const withdrawn = this.status & ~status & (Status.sum | Status.mxr);
    if (mode !== this.mode || dataMode !== this.dataMode || withdrawn !== 0) this.forgetAnswers();
    this.mode = mode;
    this.dataMode = dataMode;
    this.status = status;
  }

  /** A write that asks for another scheme has no effect. */
  writeSatp(value: bigint): void {
    const scheme = (value >> 60n) & 15n;
    if (scheme !== 0n && scheme !== SV39) return;
    this.satp = value;
    this.isPaging = scheme === SV39;
    this.space = Number((value >> 44n) & 0xffffn);
    this.rootPage = Number(value & ((1n << 44n) - 1n));
    this.forgetAnswers();
  }

  fence(space: number | undefined, page: number | undefined): void {
    this.tlb?.forget(space, page);
    this.forgetAnswers();
  }

  private modeOf(permission: Permission): Mode {
    return permission === Permission.execute ? this.mode : this.dataMode;
  }

  translates(permission: Permission): boolean {
    return this.isPaging && this.modeOf(permission) !== Mode.machine;
  }

  permits(leaf: Leaf, permission: Permission): boolean {
    return permits(leaf, permission, this.modeOf(permission), this.status);
  }

  protects(address: number, bytes: number, permission: Permission): boolean {
    return !this.pmp.allows(address, bytes, permission, this.modeOf(permission));
  }

  /** Where in the image an entry of a page table lies, if a walk may use it so. */
  locateEntry(address: number, permission: Permission): number {
    return this.pmp.allows(address, 8, permission, Mode.supervisor) ? this.memory.locate(address, permission) : NOWHERE;
  }

  remember(page: number, leaf: Leaf): void {
    this.tlb?.add(this.space, page, leaf);
  }

  private walkImage(page: number): Leaf | undefined {
    const { walk } = this;
    const { view } = this.memory;
    walk.start(this.rootPage, page);
    for (;;) {
      const at = this.locateEntry(walk.address, Permission.read);
      const found = at === NOWHERE ? Found.fault : walk.take(view.getInt32(at, true), view.getInt32(at + 4, true));
      if (found !== Found.table) return found === Found.leaf ? walk : undefined;
    }
  }

  /** `NOWHERE` unless that is known without a timed walk, and the access has nothing to mark. */
  physicalPageOf(page: number, permission: Permission): number {
    if (!this.translates(permission)) return page < 0 ? NOWHERE : page;
    if (page < -HALF_OF_PAGES || page >= HALF_OF_PAGES) return NOWHERE;
    const leaf = this.tlb === undefined ? this.walkImage(page) : this.tlb.find(this.space, page);
    if (leaf === undefined || !this.permits(leaf, permission) || missingMarks(leaf, permission) !== 0) return NOWHERE;
    return pageWithin(leaf, page);
  }

  private locate(page: number, offset: number, bytes: number, permission: Permission): number {
    const physicalPage = this.physicalPageOf(page, permission);
    const address = physicalPage * PAGE_BYTES + offset;
    if (physicalPage === NOWHERE || this.protects(address, bytes, permission)) return NOWHERE;
    return this.memory.locate(address, permission);
  }

  frameOf(page: number, permission: Permission): number {
    const at = this.locate(page, 0, PAGE_BYTES, permission);
    if (at === NOWHERE) return NO_FRAME;
    if (this.answered.length >= 4 * TlbEntry.count) this.forgetAnswers();
    this.answered.push(page);
    return at >>> PAGE_SHIFT;
  }

  /** For bytes of a page that PMP divides, so that no answer holds for all of it. */
  locateAlone(address: number, bytes: number, permission: Permission): number {
    return this.locate(Math.floor(address / PAGE_BYTES), address & PAGE_MASK, bytes, permission);
  }

  /** A debugger's translation: by the tables as they are in the image, whatever they permit. */
  peek(address: number): number {
    const page = Math.floor(address / PAGE_BYTES);
    if (!this.translates(Permission.execute)) return this.memory.locate(address, Permission.read);
    const leaf = page < -HALF_OF_PAGES || page >= HALF_OF_PAGES ? undefined : this.walkImage(page);
    if (leaf === undefined) return NOWHERE;
    return this.memory.locate(pageWithin(leaf, page) * PAGE_BYTES + (address & PAGE_MASK), Permission.read);
  }
}
