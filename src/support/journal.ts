/** Changes to arrays of numbers, which a core that has run ahead of the clock may have to undo. */
export class Journal {
  length = 0;
  private recording = false;
  private readonly arrays: Float64Array[] = [];
  private readonly indices: Int32Array;
  private readonly olds: Float64Array;

  constructor(capacity: number) {
    this.indices = new Int32Array(capacity);
    this.olds = new Float64Array(capacity);
  }

  /** Forgets the earlier changes, and records those from now until `end`. */
  begin(): void {
    this.length = 0;
    this.recording = true;
  }

  end(): void {
    this.recording = false;
  }

  set(array: Float64Array, index: number, value: number): void {
    if (array[index] === value) return;
    if (this.recording) {
      const { length } = this;
      this.arrays[length] = array;
      this.indices[length] = index;
      this.olds[length] = array[index];
      this.length = length + 1;
    }
    array[index] = value;
  }

  raise(array: Float64Array, index: number, value: number): void {
    if (value > array[index]) this.set(array, index, value);
  }

  undoTo(length: number): void {
    for (let at = this.length - 1; at >= length; at--) this.arrays[at][this.indices[at]] = this.olds[at];
    this.length = length;
  }
}
