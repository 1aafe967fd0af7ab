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

/** What the faults do to one request: it waits `delay` seconds, and then it fails or is run. */
export interface FaultEffect {
  readonly delay: number;
  readonly fails: boolean;
}

const NO_EFFECT: FaultEffect = { delay: 0, fails: false };
const DRAWS = 1 << 30;

const isActive = ({ fromMs, untilMs }: FaultWindow, nowMs: number): boolean => nowMs >= fromMs && nowMs < untilMs;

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

  /** Whether a request that arrived now would be delayed. */
  get isDelaying(): boolean {
    const nowMs = this.#runtime.clock.epochMs();
    return this.windows.some((window) => window.delay > 0 && isActive(window, nowMs));
  }

  /** The effect on a request that has just been admitted. Delays add up, and each error rate has its own draw. */
  draw(): FaultEffect {
    const runtime = this.#runtime;
    this.firstRequestMs ??= runtime.clock.epochMs();
    if (this.windows.length === 0) return NO_EFFECT;
    const nowMs = runtime.clock.epochMs();
    let delay = 0;
    let fails = false;
    for (const window of this.windows) {
      if (!isActive(window, nowMs)) continue;
      delay += window.delay;
      fails ||= window.errorRate > 0 && runtime.randomInt(DRAWS) < window.errorRate * DRAWS;
    }
    return { delay, fails };
  }
}
