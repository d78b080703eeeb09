/** First in, first out, on a ring that grows. */
export class Queue<T> {
  length = 0;
  private items: (T | undefined)[] = [undefined, undefined, undefined, undefined];
  private start = 0;

  /** The queue must not be empty. */
  get first(): T {
    return this.items[this.start] as T;
  }

  at(index: number): T {
    return this.items[(this.start + index) & (this.items.length - 1)] as T;
  }

  push(item: T): void {
    const { items, start } = this;
    if (this.length === items.length) {
      this.items = [...items.slice(start), ...items.slice(0, start), ...items.map(() => undefined)];
      this.start = 0;
    }
    this.items[(this.start + this.length++) & (this.items.length - 1)] = item;
  }

  shift(): T {
    const { first } = this;
    this.start = (this.start + 1) & (this.items.length - 1);
    this.length--;
    return first;
  }
}
