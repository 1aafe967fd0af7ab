import type { FaultWindow } from './injector.ts';

/** A replica remembers this many runs, and this many gaps of each, so that its memory stays flat. */
const RUNS_KEPT = 256;
const GAPS_KEPT = 100;

/** The delays and errors that one run wants on one node. Times are in epoch milliseconds. */
export interface FaultSchedule {
  runId: string;
  /** A schedule replaces those of its run that were sent earlier. One without windows takes the run's faults back. */
  sentAtMs: number;
  /** The windows are dropped at this time unless the schedule is sent again, so no fault outlives a lost run for long. */
  expiresAtMs: number;
  windows: FaultWindow[];
}

export type TimeRange = [fromMs: number, untilMs: number];

/** What a replica answers when it is sent a schedule. Times are in epoch milliseconds. */
export interface FaultReport {
  /** Differs for each process, even if it replaces another one in the same pod. */
  processId: string;
  /** It is absent while the replica is starting. */
  readyAtMs?: number | undefined;
  firstRequestMs?: number | undefined;
  /** The times during which the replica had no valid schedule of this run, oldest first. */
  gaps: TimeRange[];
}

interface HeldSchedule {
  schedule: FaultSchedule;
  validUntilMs: number;
  gaps: TimeRange[];
}

/** The schedules that one replica holds, one for each run. */
export class FaultSchedules {
  readonly #byRun = new Map<string, HeldSchedule>();

  /** The windows of all runs that are not yet over. None lasts beyond the time at which its schedule expires. */
  windowsAfter(nowMs: number): FaultWindow[] {
    return [...this.#byRun.values()]
      .flatMap(({ schedule, validUntilMs }) =>
        schedule.windows.map((window) => ({ ...window, untilMs: Math.min(window.untilMs, validUntilMs) })),
      )
      .filter(({ fromMs, untilMs }) => untilMs > Math.max(fromMs, nowMs));
  }

  /** Stores a schedule unless a newer one is held, and returns the run's gaps up to now. */
  receive(given: FaultSchedule, nowMs: number): TimeRange[] {
    const held = this.#byRun.get(given.runId) ?? { schedule: given, validUntilMs: 0, gaps: [] };
    const { gaps, validUntilMs } = held;
    const last = gaps.at(-1);
    if (last?.[1] === validUntilMs) last[1] = nowMs;
    else if (validUntilMs < nowMs) gaps.push([validUntilMs, nowMs]);
    const schedule = given.sentAtMs < held.schedule.sentAtMs ? held.schedule : given;
    // The entry is added anew, so that the runs that were heard from longest ago come first, and are dropped first.
    this.#byRun.delete(given.runId);
    this.#byRun.set(given.runId, {
      schedule,
      validUntilMs: schedule.windows.length > 0 ? Math.max(nowMs, schedule.expiresAtMs) : nowMs,
      gaps: gaps.slice(-GAPS_KEPT),
    });
    for (const runId of [...this.#byRun.keys()].slice(0, -RUNS_KEPT)) this.#byRun.delete(runId);
    return structuredClone(gaps);
  }
}
