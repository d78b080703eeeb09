/** Bytes in the order that they came. */
export class ByteQueue {
  length = 0;
  private readonly chunks: Uint8Array[] = [];

  push(bytes: Uint8Array): void {
    this.chunks.push(bytes);
    this.length += bytes.length;
  }

  all(): Uint8Array {
    return Buffer.concat(this.chunks);
  }

  take(most: number): Uint8Array {
    const taken = new Uint8Array(Math.min(most, this.length));
    for (let done = 0; done < taken.length; ) {
      const part = this.chunks[0].subarray(0, taken.length - done);
      taken.set(part, done);
      done += part.length;
      if (part.length === this.chunks[0].length) this.chunks.shift();
      else this.chunks[0] = this.chunks[0].subarray(part.length);
    }
    this.length -= taken.length;
    return taken;
  }
}
