/** A list of 32-bit numbers that grows. */
export class NumberList {
  length = 0;
  items = new Uint32Array(1 << 10);

  push(item: number): void {
    if (this.length === this.items.length) {
      const { items } = this;
      this.items = new Uint32Array(2 * items.length);
      this.items.set(items);
    }
    this.items[this.length++] = item;
  }
}

const CHUNK_BYTES = 1 << 24;

function hashOf(bytes: Uint8Array, length: number): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < length; index++) hash = Math.imul(hash ^ bytes[index], 0x01000193);
  return (hash ^ (hash >>> 15)) >>> 0;
}

/** Numbers states in the order that they are added. It keeps every byte of each, so no two are ever confused. */
export class StateStore {
  private readonly chunks = [new Uint8Array(CHUNK_BYTES)];
  private used = 0;
  private readonly chunkOf = new NumberList();
  private readonly starts = new NumberList();
  private readonly hashes = new NumberList();
  /** Open addressing. An entry is a state's number plus one. */
  private table = new Uint32Array(1 << 12);

  get size(): number {
    return this.starts.length;
  }

  /** From the state's first byte on. A state says where it ends. */
  bytesOf(state: number): Uint8Array {
    return this.chunks[this.chunkOf.items[state]].subarray(this.starts.items[state]);
  }

  private equals(state: number, bytes: Uint8Array, length: number): boolean {
    const chunk = this.chunks[this.chunkOf.items[state]];
    const start = this.starts.items[state];
    for (let index = 0; index < length; index++) if (chunk[start + index] !== bytes[index]) return false;
    return true;
  }

  /** The state's number, which is `size` as it was if the state is new. */
  add(bytes: Uint8Array, length: number): number {
    const { table } = this;
    const hash = hashOf(bytes, length);
    let place = hash & (table.length - 1);
    for (; table[place] !== 0; place = (place + 1) & (table.length - 1)) {
      const state = table[place] - 1;
      if (this.hashes.items[state] === hash && this.equals(state, bytes, length)) return state;
    }
    if (this.used + length > CHUNK_BYTES) {
      this.chunks.push(new Uint8Array(CHUNK_BYTES));
      this.used = 0;
    }
    this.chunks[this.chunks.length - 1].set(bytes.subarray(0, length), this.used);
    this.chunkOf.push(this.chunks.length - 1);
    this.starts.push(this.used);
    this.hashes.push(hash);
    this.used += length;
    table[place] = this.size;
    if (2 * this.size > table.length) this.rehash();
    return this.size - 1;
  }

  private rehash(): void {
    const table = new Uint32Array(2 * this.table.length);
    for (let state = 0; state < this.size; state++) {
      let place = this.hashes.items[state] & (table.length - 1);
      while (table[place] !== 0) place = (place + 1) & (table.length - 1);
      table[place] = state + 1;
    }
    this.table = table;
  }
}
