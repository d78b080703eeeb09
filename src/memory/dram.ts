import { int32View } from './arena.ts';
import { copyDoublewords, copyWords } from './cache-array.ts';
import { type Image, PAGE_BYTES } from './image.ts';

/** What the DRAM chips hold, which lags behind the caches and so behind the image. */
export class DramContents {
  private readonly frames = new Map<number, Int32Array>();
  private readonly linesPerFrame: number;

  constructor(
    private readonly image: Image,
    lineBytes: number,
  ) {
    this.linesPerFrame = PAGE_BYTES / lineBytes;
  }

  /** Until a line of a frame is first asked for, no cache can have written to it, so the image has its first bytes. */
  private frameOf(line: number): Int32Array {
    const number = Math.floor(line / this.linesPerFrame);
    let frame = this.frames.get(number);
    if (frame === undefined) {
      frame = int32View(this.image.frame(number)).slice();
      this.frames.set(number, frame);
    }
    return frame;
  }

  read(line: number, into: Int32Array): void {
    copyWords(this.frameOf(line), (line % this.linesPerFrame) * into.length, into, 0, into.length);
  }

  writeDoublewords(line: number, which: number, from: Int32Array): void {
    copyDoublewords(from, 0, this.frameOf(line), (line % this.linesPerFrame) * from.length, which);
  }

  write(line: number, from: Int32Array): void {
    copyWords(from, 0, this.frameOf(line), (line % this.linesPerFrame) * from.length, from.length);
  }
}
