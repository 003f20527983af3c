/** A queue of small numbers that is cheap at both ends. Its owner keeps it bounded. */
export class Fifo {
  private items: number[] = [];
  private head = 0;

  get length(): number {
    return this.items.length - this.head;
  }

  push(item: number): void {
    this.items.push(item);
  }

  peek(): number {
    return this.items[this.head];
  }

  shift(): number {
    const item = this.items[this.head++];
    if (this.head * 2 >= this.items.length) {
      this.items = this.items.slice(this.head);
      this.head = 0;
    }
    return item;
  }

  [Symbol.iterator](): Iterator<number> {
    return this.items.slice(this.head).values();
  }

  /** Returns how many items there were. */
  clear(): number {
    const { length } = this;
    this.items = [];
    this.head = 0;
    return length;
  }
}
