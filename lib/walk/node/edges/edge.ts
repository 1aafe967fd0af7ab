import { EDGE_COUNTERS, type EdgeCounter, type EdgeCounters, edgeCountersFrom } from '../../metrics/edge-counters.ts';
import { add } from '../../metrics/histogram.ts';
import { Status } from '../../wire/message.ts';
import { BREAKER_CELLS, Breaker } from './breaker.ts';
import { CallLimiter, limiterCells } from './call-limiter.ts';

/** The position of each counter among a thread's counters. */
export const COUNTER = Object.fromEntries(EDGE_COUNTERS.map((name, index) => [name, index])) as Record<
  EdgeCounter,
  number
>;

const floatsOf = (threads: number): number => BREAKER_CELLS + threads * EDGE_COUNTERS.length;

/** The size of an edge's memory. It is a multiple of 8. */
export const edgeBytes = (threads: number): number =>
  8 * (floatsOf(threads) + Math.ceil((1 + limiterCells(threads)) / 2));

/** Where one edge's state lies. It begins as zeros. */
export interface EdgeMemory {
  buffer: ArrayBufferLike;
  offset: number;
  threads: number;
}

/** One thread's view of a pod's calls to one destination: their counters, their breaker and their pool. */
export class Edge {
  readonly breaker: Breaker;
  readonly limiter: CallLimiter;
  /** The counters of all threads. Each thread writes only its own, so they need no lock. */
  readonly #counters: Float64Array;
  readonly #ownAt: number;

  constructor({ buffer, offset, threads }: EdgeMemory, thread: number, wake: (thread: number) => void) {
    const floats = new Float64Array(buffer, offset, floatsOf(threads));
    const integers = new Int32Array(buffer, offset + floats.byteLength, 1 + limiterCells(threads));
    this.breaker = new Breaker(floats.subarray(0, BREAKER_CELLS), integers.subarray(0, 1));
    this.limiter = new CallLimiter(integers.subarray(1), thread, wake);
    this.#counters = floats.subarray(BREAKER_CELLS);
    this.#ownAt = thread * EDGE_COUNTERS.length;
  }

  count(counter: number, amount = 1): void {
    add(this.#counters, this.#ownAt + counter, amount);
  }

  countFailure(status: Status): void {
    this.count(status === Status.timeout ? COUNTER.timedOut : COUNTER.failed);
  }

  /** The counters of the whole pod. */
  totals(now: number): EdgeCounters {
    const totals = edgeCountersFrom((_name, index) => {
      let sum = 0;
      for (let at = index; at < this.#counters.length; at += EDGE_COUNTERS.length) sum += this.#counters[at] as number;
      return sum;
    });
    return { ...totals, breakerOpenSeconds: this.breaker.openSeconds(now) };
  }
}
