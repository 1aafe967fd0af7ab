import { setImmediate as afterMicrotasks } from 'node:timers/promises';
import { Fifo } from '../node/interpreter/fifo.ts';
import type { Clock, Timer, TimerKind } from '../system/time/clock.ts';
import { type Deadline, DeadlineHeap } from '../system/time/deadlines.ts';
import { EventHeap, type VirtualEvent } from './event-heap.ts';

/** A turn of the event loop takes time. Otherwise a user who retries a failure at once would stop the clock. */
const TURN_SECONDS = 10e-6;
/** The process handles its signals and real timers after this many events. */
const EVENTS_PER_BATCH = 100_000;

class VirtualTimer implements Timer, Deadline {
  due = 0;
  heapIndex = -1;
  readonly callback: () => void;
  readonly #heap: DeadlineHeap<VirtualTimer>;
  #closed = false;

  constructor(heap: DeadlineHeap<VirtualTimer>, callback: () => void) {
    this.#heap = heap;
    this.callback = callback;
  }

  wakeAt(time: number): void {
    if (this.#closed) return;
    this.#heap.remove(this);
    this.due = time;
    this.#heap.add(this);
  }

  close(): void {
    this.#closed = true;
    this.#heap.remove(this);
  }
}

/** A clock that starts at 0 and jumps from one event to the next. Every kind of timer is exact. */
export class VirtualClock implements Clock {
  readonly #timers = new DeadlineHeap<VirtualTimer>();
  /** Coarse timers are many, and most are far ahead. A heap of their own keeps the other one small and fast. */
  readonly #coarseTimers = new DeadlineHeap<VirtualTimer>();
  readonly #events = new EventHeap();
  readonly #ticks = new Fifo<() => void>();
  readonly #startMs: number;
  #time = 0;
  #promiseResolved = false;
  readonly #outsideWork = new Set<Promise<unknown>>();

  /** `startMs` is the date at time 0. */
  constructor(startMs = 0) {
    this.#startMs = startMs;
  }

  now(): number {
    return this.#time;
  }

  epochMs(): number {
    return this.#startMs + this.#time * 1000;
  }

  timer(callback: () => void, kind: TimerKind): Timer {
    return new VirtualTimer(kind === 'coarse' ? this.#coarseTimers : this.#timers, callback);
  }

  /** Makes an event happen at a time. It is cheaper than a timer, and events of one time keep their order. */
  schedule(time: number, event: VirtualEvent): void {
    this.#events.add(time, event);
  }

  every(seconds: number, callback: () => void): () => void {
    const timer = this.timer(() => {
      timer.wakeAt(this.#time + seconds);
      callback();
    }, 'coarse');
    timer.wakeAt(this.#time + seconds);
    return () => timer.close();
  }

  nextTick(callback: () => void): void {
    this.#ticks.push(callback);
  }

  nextTurn(callback: () => void): void {
    this.timer(callback, 'precise').wakeAt(this.#time + TURN_SECONDS);
  }

  resolve(resolve: () => void): void {
    this.#promiseResolved = true;
    resolve();
  }

  /** Keeps time still until `work` has ended, so that the result does not depend on how long it really takes. */
  standStillFor<Result>(work: Promise<Result>): Promise<Result> {
    const held = work.finally(() => this.#outsideWork.delete(held));
    this.#outsideWork.add(held);
    return held;
  }

  /**
   * Advances time until `work` ends, and returns its result. `work` may wait only for events of this clock, and for
   * promises from `standStillFor`.
   */
  async run<Result>(work: Promise<Result>): Promise<Result> {
    let ended = false;
    const end = (): void => {
      ended = true;
    };
    work.then(end, end);
    for (await afterMicrotasks(); !ended; await afterMicrotasks()) {
      if (this.#outsideWork.size > 0) await Promise.allSettled(this.#outsideWork);
      else if (this.#runBatch() === 0) throw new Error('the simulation is waiting, but no event is scheduled');
    }
    return work;
  }

  /**
   * Runs events, and returns how many ran. Once one has resolved a promise, time stands still until the promise's
   * callbacks have run, so the batch ends with the other events of that moment.
   */
  #runBatch(): number {
    let events = 0;
    for (this.#promiseResolved = false; events < EVENTS_PER_BATCH; events++) {
      const tick = this.#ticks.shift();
      if (tick !== undefined) tick();
      else if (!this.#runEarliest()) break;
    }
    return events;
  }

  /** Moves time to the earliest event or timer, and runs it. It returns false if there is none that may run yet. */
  #runEarliest(): boolean {
    const precise = this.#timers.first;
    const coarse = this.#coarseTimers.first;
    const timer = precise !== undefined && (coarse === undefined || precise.due <= coarse.due) ? precise : coarse;
    const eventDue = this.#events.firstDue;
    const due = timer === undefined ? eventDue : Math.min(eventDue, timer.due);
    if (due === Number.POSITIVE_INFINITY || (this.#promiseResolved && due > this.#time)) return false;
    if (due > this.#time) this.#time = due;
    if (timer === undefined || due === eventDue) this.#events.takeFirst().happen();
    else {
      (timer === precise ? this.#timers : this.#coarseTimers).remove(timer);
      timer.callback();
    }
    return true;
  }
}
