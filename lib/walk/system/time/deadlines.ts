import type { Clock, Timer, TimerKind } from './clock.ts';

export interface Deadline {
  due: number;
  /** The item's position in its heap, or -1 while it is in none. */
  heapIndex: number;
}

/** A binary heap that gives the earliest deadline first, and can remove any item. */
export class DeadlineHeap<Item extends Deadline> {
  readonly #heap: Item[] = [];

  get first(): Item | undefined {
    return this.#heap[0];
  }

  add(item: Item): void {
    this.#place(item, this.#heap.length);
  }

  remove(item: Item): void {
    if (item.heapIndex < 0) return;
    const last = this.#heap.pop() as Item;
    if (last !== item) this.#place(last, item.heapIndex);
    item.heapIndex = -1;
  }

  /** Fills the hole at `start` with `item`, after moving the hole up or down to where the item belongs. */
  #place(item: Item, start: number): void {
    const heap = this.#heap;
    let hole = start;
    for (;;) {
      let next = (hole - 1) >> 1;
      if (hole === 0 || (heap[next] as Item).due <= item.due) {
        next = 2 * hole + 1;
        if (next + 1 < heap.length && (heap[next + 1] as Item).due < (heap[next] as Item).due) next++;
        if (next >= heap.length || (heap[next] as Item).due >= item.due) break;
      }
      const moved = heap[next] as Item;
      heap[hole] = moved;
      moved.heapIndex = hole;
      hole = next;
    }
    heap[hole] = item;
    item.heapIndex = hole;
  }
}

/** Calls `expire` for each item when it is due. All items share one timer, so that a request needs none of its own. */
export class DeadlineQueue<Item extends Deadline> {
  readonly #heap = new DeadlineHeap<Item>();
  readonly #clock: Clock;
  readonly #expire: (item: Item) => void;
  readonly #timer: Timer;
  #wakesAt = Number.POSITIVE_INFINITY;

  constructor(clock: Clock, kind: TimerKind, expire: (item: Item) => void) {
    this.#clock = clock;
    this.#expire = expire;
    this.#timer = clock.timer(() => this.expireDue(), kind);
  }

  add(item: Item): void {
    this.#heap.add(item);
    if (item.due < this.#wakesAt) this.#wakeAt(item.due);
  }

  remove(item: Item): void {
    this.#heap.remove(item);
  }

  close(): void {
    this.#timer.close();
  }

  #wakeAt(due: number): void {
    this.#wakesAt = due;
    this.#timer.wakeAt(due);
  }

  /** Expires the items that are due now. The timer calls this by itself. */
  expireDue(): void {
    const heap = this.#heap;
    const time = this.#clock.now();
    for (let first = heap.first; first !== undefined && first.due <= time; first = heap.first) {
      heap.remove(first);
      this.#expire(first);
    }
    this.#wakesAt = Number.POSITIVE_INFINITY;
    if (heap.first !== undefined) this.#wakeAt(heap.first.due);
  }
}
