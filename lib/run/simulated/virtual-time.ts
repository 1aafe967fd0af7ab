import type { VirtualClock } from '../../walk/virtual/virtual-clock.ts';
import type { RunTime } from '../topology/run-time.ts';

/** The shortest pause. It is longer than the rounding error of a date, so a loop that waits for a date always ends. */
const SHORTEST_PAUSE = 1e-6;

/** The pauses that each signal ends. They share one listener, because adding one takes longer the more there are. */
const pausesBySignal = new WeakMap<AbortSignal, Set<() => void>>();

function pausesOf(signal: AbortSignal): Set<() => void> {
  const known = pausesBySignal.get(signal);
  if (known) return known;
  const pauses = new Set<() => void>();
  pausesBySignal.set(signal, pauses);
  signal.addEventListener('abort', () => {
    for (const wake of pauses) wake();
  });
  return pauses;
}

/** Lets a run's driver and autoscalers work on a virtual clock. */
export function virtualTime(clock: VirtualClock): RunTime {
  return {
    now: () => Math.round(clock.epochMs() * 1000) / 1e6,
    waitFor: (work) => clock.standStillFor(work),
    pause: (seconds, signal) =>
      new Promise((resolve) => {
        const pauses = signal && pausesOf(signal);
        const wake = (): void => {
          timer.close();
          pauses?.delete(wake);
          clock.resolve(resolve);
        };
        const timer = clock.timer(wake, 'coarse');
        timer.wakeAt(clock.now() + Math.max(seconds, SHORTEST_PAUSE));
        if (signal?.aborted) wake();
        else pauses?.add(wake);
      }),
  };
}
