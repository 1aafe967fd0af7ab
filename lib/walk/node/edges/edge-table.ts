import { LIMITS } from '../../script/limits.ts';
import { type EdgeMemory, edgeBytes } from './edge.ts';
import { lock, unlock } from './lock.ts';

/** A pod keeps figures, a breaker and a pool for at most this many destinations. */
export const MAX_EDGES = 1024;

/** Holds the memory of a pod's edges. An edge is never removed. */
export interface EdgeTable {
  /** Finds or adds the destination's edge. Returns undefined if the table is full. */
  open(destination: string): EdgeMemory | undefined;
  entries(): [destination: string, memory: EdgeMemory][];
}

/** The table of a pod with one engine, such as a simulated one. It takes memory only for the edges that it has. */
export class PrivateEdgeTable implements EdgeTable {
  readonly #edges = new Map<string, EdgeMemory>();

  open(destination: string): EdgeMemory | undefined {
    if (!this.#edges.has(destination) && this.#edges.size < MAX_EDGES) {
      this.#edges.set(destination, { buffer: new ArrayBuffer(edgeBytes(1)), offset: 0, threads: 1 });
    }
    return this.#edges.get(destination);
  }

  entries(): [string, EdgeMemory][] {
    return [...this.#edges];
  }
}

const LOCK = 0;
const COUNT = 1;
const HEADER_BYTES = 8;
/** A name is its length in one byte, and then its characters. */
const NAME_BYTES = 1 + LIMITS.nameLength;

const slotBytes = (threads: number): number => NAME_BYTES + edgeBytes(threads);

/** The memory for a SharedEdgeTable. Pages that no edge uses are never touched, so they cost nothing. */
export const sharedEdgeMemory = (threads: number): SharedArrayBuffer =>
  new SharedArrayBuffer(HEADER_BYTES + MAX_EDGES * slotBytes(threads));

/** The table of a real pod. Each of its threads makes an instance over the same memory. */
export class SharedEdgeTable implements EdgeTable {
  readonly #header: Int32Array;
  readonly #bytes: Buffer;
  readonly #threads: number;
  /** The slots that this thread has read so far. */
  readonly #known = new Map<string, EdgeMemory>();

  constructor(buffer: SharedArrayBuffer, threads: number) {
    this.#header = new Int32Array(buffer, 0, 2);
    this.#bytes = Buffer.from(buffer);
    this.#threads = threads;
  }

  open(destination: string): EdgeMemory | undefined {
    const name = destination.slice(0, LIMITS.nameLength);
    lock(this.#header, LOCK);
    this.#readNewSlots();
    if (!this.#known.has(name) && this.#known.size < MAX_EDGES) {
      const at = this.#nextSlot();
      this.#bytes[at] = this.#bytes.write(name, at + 1, 'latin1');
      Atomics.add(this.#header, COUNT, 1);
      this.#readNewSlots();
    }
    unlock(this.#header, LOCK);
    return this.#known.get(name);
  }

  entries(): [string, EdgeMemory][] {
    this.#readNewSlots();
    return [...this.#known];
  }

  #nextSlot(): number {
    return HEADER_BYTES + this.#known.size * slotBytes(this.#threads);
  }

  #readNewSlots(): void {
    for (let left = Atomics.load(this.#header, COUNT) - this.#known.size; left > 0; left--) {
      const at = this.#nextSlot();
      const name = this.#bytes.toString('latin1', at + 1, at + 1 + (this.#bytes[at] as number));
      this.#known.set(name, { buffer: this.#bytes.buffer, offset: at + NAME_BYTES, threads: this.#threads });
    }
  }
}
