// R-NUCA's classes of pages, which stand for bits in the operating system's page table.
import type { StateReader, StateWriter } from '../snapshot.ts';

export const enum PageClass {
  untouched,
  private,
  /** Its first user has been told of a second, and nobody may miss on it. */
  flushing,
  shared,
}

export interface Page {
  class: PageClass;
  /** Until it is shared. */
  readonly owner: number;
  /** The misses that wait for the flush. */
  waiters: { readonly tile: number; readonly line: number }[];
  /** What the flush waits for: its lines, and then the memory controllers. */
  due: number;
  /** Under OSPREY: whether it has been written since it was shared, and the cycle of the later of the two. */
  isWritten: boolean;
  changedAt: number;
}

export class PageTable {
  private readonly pages = new Map<number, Page>();

  /** A page has `2 ** shift` lines. */
  constructor(public shift: number) {}

  find(line: number): Page | undefined {
    return this.pages.get(line >> this.shift);
  }

  /** Of a page that has been touched. */
  of(line: number): Page {
    return this.find(line) as Page;
  }

  claim(line: number, owner: number): void {
    this.pages.set(line >> this.shift, {
      class: PageClass.private,
      owner,
      waiters: [],
      due: 0,
      isWritten: false,
      changedAt: 0,
    });
  }

  linesBeside(line: number): number[] {
    const first = (line >> this.shift) << this.shift;
    return Array.from({ length: 1 << this.shift }, (_, index) => first + index);
  }

  /** The search's pages are single lines. */
  save(out: StateWriter): void {
    for (const line of out.lines) {
      const page = this.find(line);
      out.number(page?.class ?? PageClass.untouched);
      if (page === undefined || page.class === PageClass.shared) continue;
      out.tile(page.owner);
      out.number(page.due);
      out.number(page.waiters.length);
      for (const { tile } of page.waiters) out.tile(tile);
    }
  }

  load(from: StateReader): void {
    this.pages.clear();
    for (const line of from.lines) {
      const kind: PageClass = from.number();
      if (kind === PageClass.untouched) continue;
      this.claim(line, kind === PageClass.shared ? 0 : from.tile());
      const page = this.of(line);
      page.class = kind;
      if (kind === PageClass.shared) continue;
      page.due = from.number();
      page.waiters = Array.from({ length: from.number() }, () => ({ tile: from.tile(), line }));
    }
  }
}
