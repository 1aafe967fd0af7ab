import type { Program, Step } from '../../script/script.ts';
import type { Runtime } from '../../transport/runtime.ts';

/** A time during which a replica delays its requests or fails some of them. Times are in epoch milliseconds. */
export interface FaultWindow {
  fromMs: number;
  untilMs: number;
  /** In seconds. */
  delay: number;
  /** From 0 to 1. */
  errorRate: number;
}

const DRAWS = 1 << 30;
const FAIL: Step = { op: 'fail', probability: 1, draw: 0 };

/**
 * Applies faults to the requests of one engine. It is told of each fault in advance and reads its own clock, so a fault
 * begins and ends on time whatever happens to the program that ordered it.
 */
export class FaultInjector {
  windows: FaultWindow[] = [];
  /** When the engine admitted its first request, in epoch milliseconds. No request can have missed a fault before. */
  firstRequestMs: number | undefined;
  readonly #runtime: Pick<Runtime, 'clock' | 'randomInt'>;

  constructor(runtime: Pick<Runtime, 'clock' | 'randomInt'>) {
    this.#runtime = runtime;
  }

  /** The program to run for a request that has just been admitted. Delays add up, and each error rate has its own draw. */
  apply(program: Program): Program {
    const runtime = this.#runtime;
    this.firstRequestMs ??= runtime.clock.epochMs();
    if (this.windows.length === 0) return program;
    const nowMs = runtime.clock.epochMs();
    let time = 0;
    let fails = false;
    for (const { fromMs, untilMs, delay, errorRate } of this.windows) {
      if (nowMs < fromMs || nowMs >= untilMs) continue;
      time += delay;
      fails ||= errorRate > 0 && runtime.randomInt(DRAWS) < errorRate * DRAWS;
    }
    const rest = fails ? [FAIL] : program;
    return time > 0 ? [{ op: 'sleep', time }, ...rest] : rest;
  }
}
