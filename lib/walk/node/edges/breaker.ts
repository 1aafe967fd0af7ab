import type { CallPolicy } from '../../script/script.ts';
import { lock, unlock } from './lock.ts';

const CLOSED = 0;
const OPEN = 1;
/** One trial call is in flight, and all other calls are still rejected. */
const HALF_OPEN = 2;

const STATE = 0;
const FAILURES = 1;
/** This rises with each change of state, so that a call from before a change cannot undo it. */
const GENERATION = 2;
/** The latest period in which calls are rejected, and the total length of the earlier ones. */
const REJECTS_FROM = 3;
const REJECTS_UNTIL = 4;
const EARLIER_SECONDS = 5;

export const BREAKER_CELLS = 6;
export const REJECTED = -1;

/** The circuit breaker of one pod for one destination. All its state is in memory that the pod's threads share. */
export class Breaker {
  readonly #cells: Float64Array;
  readonly #lock: Int32Array;

  constructor(cells: Float64Array, lockCell: Int32Array) {
    this.#cells = cells;
    this.#lock = lockCell;
  }

  /** Whether `admit` would reject a call now. */
  rejects(now: number): boolean {
    lock(this.#lock, 0);
    const rejects = this.#rejects(now);
    unlock(this.#lock, 0);
    return rejects;
  }

  /** Asks to make a call that will end by `due`. Returns REJECTED, or a permit, which must be passed to `record`. */
  admit(now: number, due: number): number {
    lock(this.#lock, 0);
    const rejects = this.#rejects(now);
    if (!rejects && this.#cells[STATE] === OPEN) this.#change(HALF_OPEN, now, due);
    const permit = rejects ? REJECTED : this.#read(GENERATION);
    unlock(this.#lock, 0);
    return permit;
  }

  /** Records how an admitted call ended, and returns whether that opened the breaker. */
  record(permit: number, failed: boolean, now: number, { breakerFailures, breakerSeconds }: CallPolicy): boolean {
    const cells = this.#cells;
    let opens = false;
    lock(this.#lock, 0);
    if (permit === cells[GENERATION]) {
      const wasTrial = cells[STATE] === HALF_OPEN;
      cells[FAILURES] = failed ? this.#read(FAILURES) + 1 : 0;
      opens = failed && (wasTrial || this.#read(FAILURES) >= breakerFailures);
      if (opens) this.#change(OPEN, now, now + breakerSeconds);
      else if (wasTrial) this.#change(CLOSED, now, now);
    }
    unlock(this.#lock, 0);
    return opens;
  }

  /** The total time for which the breaker has rejected calls, up to `now`. */
  openSeconds(now: number): number {
    lock(this.#lock, 0);
    const seconds = this.#openSeconds(now);
    unlock(this.#lock, 0);
    return seconds;
  }

  #read(cell: number): number {
    return this.#cells[cell] as number;
  }

  #rejects(now: number): boolean {
    const state = this.#cells[STATE];
    return state === HALF_OPEN || (state === OPEN && now < this.#read(REJECTS_UNTIL));
  }

  #openSeconds(now: number): number {
    const latest = Math.min(now, this.#read(REJECTS_UNTIL)) - this.#read(REJECTS_FROM);
    return this.#read(EARLIER_SECONDS) + Math.max(0, latest);
  }

  #change(state: number, now: number, rejectsUntil: number): void {
    const cells = this.#cells;
    cells[EARLIER_SECONDS] = this.#openSeconds(now);
    cells[REJECTS_FROM] = now;
    cells[REJECTS_UNTIL] = rejectsUntil;
    cells[STATE] = state;
    cells[GENERATION] = this.#read(GENERATION) + 1;
  }
}
