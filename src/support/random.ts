/** A seeded generator: Steele, Lea and Flood's SplitMix64. */
export class Random {
  state: bigint;

  constructor(seed: number) {
    this.state = BigInt(seed);
  }

  private next(): bigint {
    this.state = BigInt.asUintN(64, this.state + 0x9e3779b97f4a7c15n);
    let mixed = BigInt.asUintN(64, (this.state ^ (this.state >> 30n)) * 0xbf58476d1ce4e5b9n);
    mixed = BigInt.asUintN(64, (mixed ^ (mixed >> 27n)) * 0x94d049bb133111ebn);
    return mixed ^ (mixed >> 31n);
  }

  bytes(length: number): Uint8Array {
    const words = BigUint64Array.from({ length: Math.ceil(length / 8) }, () => this.next());
    return new Uint8Array(words.buffer, 0, length);
  }
}
