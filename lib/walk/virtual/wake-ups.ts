import type { Random } from '../random/random.ts';

// The constants describe stand-ins on the test cluster. docs/how-to/simulate.md gives the measurements behind them.

/** From this mean gap between a process's messages on, each pays a whole wake-up. Below it, they pay in proportion. */
export const FULL_COST_GAP = 1e-3;
const GAP_SMOOTHING = 1 / 8;
/** Until V8 has compiled a process's code, a wake-up takes this many times longer on top. */
const UNCOMPILED_EXTRA = 1.8;
/** After this many messages, half of that extra time is left. */
const HALF_COMPILED_MESSAGES = 800;
/** A process loads code for its first message, and more to make its first call. These are multiples of a wake-up. */
const FIRST_MESSAGE = 60;
const FIRST_CALL = 200;
/** Copying this many bytes of a message takes as long as a wake-up. */
const BYTES_PER_WAKE_UP = 100_000;
/** The share of received messages, COMPUTEs and hand-overs between threads for which a process has to wait for a core. */
export const STALL_SHARE = 0.05;
/** A wake-up's time is spread evenly from this share below its mean to this share above. */
const SPREAD = 0.75;

export interface WakeUpSettings {
  /** The mean CPU time that an idle process with compiled code needs to send or to receive a message. */
  wakeUp: number;
  /** The mean time that a process waits for a core, when it has to. */
  stall: number;
}

/**
 * What a message costs a process that has no other work. Its core was asleep, its caches are cold, and in a young
 * process the code is not compiled yet. Under light load, these times are most of the latency of a short request.
 */
export class WakeUps {
  readonly #wakeUp: number;
  readonly #stall: number;
  readonly #random: Random;
  #messages = 0;
  #hasCalled: boolean;
  #lastAt = Number.NEGATIVE_INFINITY;
  #meanGap = 2 * FULL_COST_GAP;

  /** A client has connected before its run, so its first call costs nothing extra. */
  constructor({ wakeUp, stall }: WakeUpSettings, random: Random, isClient = false) {
    this.#wakeUp = wakeUp;
    this.#stall = stall;
    this.#random = random;
    this.#hasCalled = isClient;
  }

  /** Counts a message, whether or not the process is idle. */
  count(time: number): void {
    this.#messages++;
    this.#meanGap += GAP_SMOOTHING * (Math.min(time - this.#lastAt, 8 * FULL_COST_GAP) - this.#meanGap);
    this.#lastAt = time;
  }

  /** Draws the CPU time of one wake-up, for a message of this size. */
  draw(bytes = 0): number {
    const uncompiled = UNCOMPILED_EXTRA / (1 + this.#messages / HALF_COMPILED_MESSAGES);
    const wakeUps = (1 + uncompiled) * (1 + SPREAD * (2 * this.#random.next() - 1)) + bytes / BYTES_PER_WAKE_UP;
    return this.#wakeUp * this.#idleness() * wakeUps;
  }

  /** The CPU time that the message which was just counted needs for code that runs for the first time. */
  firstUse(isCall: boolean): number {
    if (!isCall || this.#hasCalled) return !isCall && this.#messages === 1 ? FIRST_MESSAGE * this.#wakeUp : 0;
    this.#hasCalled = true;
    return FIRST_CALL * this.#wakeUp;
  }

  /** Draws the time that the process waits for a core, which is usually none. */
  drawStall(): number {
    return this.#random.next() < STALL_SHARE * this.#idleness() ? this.#stall * this.#random.exponential() : 0;
  }

  /** Draws the time until another thread of the process has taken a task over. */
  drawHandOver(): number {
    return this.drawStall() + this.draw();
  }

  #idleness(): number {
    return Math.min(1, this.#meanGap / FULL_COST_GAP);
  }
}
