import type { Fabric } from '../fabric.ts';
import type { NucaHome } from './home.ts';
import type { Layout } from './layout.ts';
import { NUCA } from './messages.ts';
import type { PageTable } from './pages.ts';

/** Empties a slice of a page that is to be shared. Its lines go to DRAM, where their new homes will find them. */
export class PageFlusher {
  constructor(
    private readonly slice: NucaHome,
    private readonly layout: Layout,
    private readonly fabric: Fabric,
  ) {}

  private get pages(): PageTable {
    return this.layout.pages as PageTable;
  }

  /** Each line takes a cycle to look up, and waits its turn behind the requests for it. */
  begin(line: number): void {
    const { slice, pages } = this;
    const lines = pages.linesBeside(line);
    pages.of(line).due = lines.length;
    slice.occupy(lines.length);
    for (const each of lines) slice.receive(this.fabric.compose(NUCA.flushLine, each, slice.tile, slice.tile));
  }

  /** A new home's read takes another path to DRAM than the write-backs did, so they must be known to have arrived. */
  noteFlushed(line: number): void {
    const page = this.pages.of(line);
    if (--page.due > 0) return;
    const controllers = new Set(this.pages.linesBeside(line).map((each) => this.fabric.memoryOf(each)));
    page.due = controllers.size;
    for (const tile of controllers) this.slice.send(NUCA.fenceMemory, line, tile);
  }

  noteFenced(line: number): void {
    if (--this.pages.of(line).due === 0) this.slice.send(NUCA.pageFlushed, line, this.slice.tile);
  }
}
