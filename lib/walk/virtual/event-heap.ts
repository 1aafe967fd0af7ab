/** Something that happens once in virtual time, and is never called off. */
export interface VirtualEvent {
  happen(): void;
}

const FIRST_SLOTS = 64;

/**
 * A binary heap of events. Those with the same time come out in the order in which they were added. A large simulation
 * spends most of its time waiting for memory, so the times lie together in one array, and an event needs no timer.
 */
export class EventHeap {
  /** For each slot, the event's time and then the number of events that were added before it. */
  #keys = new Float64Array(2 * FIRST_SLOTS);
  readonly #events: VirtualEvent[] = [];
  #added = 0;

  get firstDue(): number {
    return this.#events.length === 0 ? Number.POSITIVE_INFINITY : (this.#keys[0] as number);
  }

  add(due: number, event: VirtualEvent): void {
    let hole = this.#events.length;
    if (2 * hole === this.#keys.length) this.#grow();
    this.#events.push(event);
    while (hole > 0 && (this.#keys[2 * ((hole - 1) >> 1)] as number) > due) {
      this.#move((hole - 1) >> 1, hole);
      hole = (hole - 1) >> 1;
    }
    this.#keys[2 * hole] = due;
    this.#keys[2 * hole + 1] = this.#added++;
    this.#events[hole] = event;
  }

  /** The heap must not be empty. */
  takeFirst(): VirtualEvent {
    const first = this.#events[0] as VirtualEvent;
    const last = this.#events.length - 1;
    let hole = 0;
    for (let child = 1; child < last; child = 2 * hole + 1) {
      if (child + 1 < last && this.#isBefore(child + 1, child)) child++;
      if (this.#isBefore(last, child)) break;
      this.#move(child, hole);
      hole = child;
    }
    this.#move(last, hole);
    this.#events.pop();
    return first;
  }

  #isBefore(slot: number, other: number): boolean {
    const keys = this.#keys;
    const difference = (keys[2 * slot] as number) - (keys[2 * other] as number);
    return difference < 0 || (difference === 0 && (keys[2 * slot + 1] as number) < (keys[2 * other + 1] as number));
  }

  #move(from: number, to: number): void {
    const keys = this.#keys;
    keys[2 * to] = keys[2 * from] as number;
    keys[2 * to + 1] = keys[2 * from + 1] as number;
    this.#events[to] = this.#events[from] as VirtualEvent;
  }

  #grow(): void {
    const keys = new Float64Array(2 * this.#keys.length);
    keys.set(this.#keys);
    this.#keys = keys;
  }
}
