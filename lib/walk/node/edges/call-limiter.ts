const IN_USE = 0;
const LAST_TICKET = 1;
/** From here on, each thread has one cell with the ticket of its oldest waiter, or 0. */
const OLDEST = 2;

export const limiterCells = (threads: number): number => OLDEST + threads;

/** A call that needs a place in the pool. */
export interface Waiter {
  /** The call starts only while fewer calls than this are in flight. */
  readonly limit: number;
  /** The call now holds a place, and must release it. */
  granted(): void;
}

/** A waiter's place in its thread's queue. */
export interface QueueEntry {
  waiter: Waiter;
  /** Tickets order the waiters of all threads. They are odd, so none is 0, and they wrap around. */
  ticket: number;
  previous: QueueEntry | undefined;
  next: QueueEntry | undefined;
}

/**
 * Enforces `pool=` for one destination: it limits the calls in flight from the whole pod, and lets the others wait, first
 * come, first served. Each thread has an instance with its own waiters, and all instances share `cells`.
 */
export class CallLimiter {
  readonly #cells: Int32Array;
  readonly #thread: number;
  readonly #wake: (thread: number) => void;
  #first: QueueEntry | undefined;
  #last: QueueEntry | undefined;
  #granting = false;

  /** `wake` must make that thread call its instance's `grant`. */
  constructor(cells: Int32Array, thread: number, wake: (thread: number) => void) {
    this.#cells = cells;
    this.#thread = thread;
    this.#wake = wake;
  }

  /** Takes a place if one is free and no call is waiting. */
  tryAcquire(limit: number): boolean {
    return this.#threadWithOldest() === undefined && this.#take(limit);
  }

  /** Queues a call. Call `grant` next, because another thread may have released a place in the meantime. */
  enqueue(waiter: Waiter): QueueEntry {
    const ticket = Atomics.add(this.#cells, LAST_TICKET, 2) | 1;
    const entry: QueueEntry = { waiter, ticket, previous: this.#last, next: undefined };
    if (this.#last === undefined) this.#setFirst(entry);
    else this.#last.next = entry;
    this.#last = entry;
    return entry;
  }

  /** Removes a call that no longer waits. */
  leave(entry: QueueEntry): void {
    this.#remove(entry);
    this.grant();
  }

  release(): void {
    Atomics.sub(this.#cells, IN_USE, 1);
    this.grant();
  }

  /** Gives the free places to the oldest waiters. If the oldest is on another thread, that thread carries on. */
  grant(): void {
    // A waiter may release its place at once. This loop then goes on, so that a long queue does not overflow the stack.
    if (this.#granting) return;
    this.#granting = true;
    for (let thread = this.#threadWithOldest(); thread !== undefined; thread = this.#threadWithOldest()) {
      if (thread !== this.#thread) {
        this.#wake(thread);
        break;
      }
      const entry = this.#first as QueueEntry;
      if (!this.#take(entry.waiter.limit)) break;
      this.#remove(entry);
      entry.waiter.granted();
    }
    this.#granting = false;
  }

  #take(limit: number): boolean {
    for (;;) {
      const inUse = Atomics.load(this.#cells, IN_USE);
      if (inUse >= limit) return false;
      if (Atomics.compareExchange(this.#cells, IN_USE, inUse, inUse + 1) === inUse) return true;
    }
  }

  #threadWithOldest(): number | undefined {
    let found: number | undefined;
    let oldest = 0;
    for (let cell = OLDEST; cell < this.#cells.length; cell++) {
      const ticket = Atomics.load(this.#cells, cell);
      if (ticket === 0 || (found !== undefined && ((ticket - oldest) | 0) > 0)) continue;
      found = cell - OLDEST;
      oldest = ticket;
    }
    return found;
  }

  #remove({ previous, next }: QueueEntry): void {
    if (next === undefined) this.#last = previous;
    else next.previous = previous;
    if (previous === undefined) this.#setFirst(next);
    else previous.next = next;
  }

  #setFirst(entry: QueueEntry | undefined): void {
    this.#first = entry;
    Atomics.store(this.#cells, OLDEST + this.#thread, entry?.ticket ?? 0);
  }
}
