import { MAX_SCHEDULE_ENTRIES } from '../../api/fields/forecast.ts';
import { at, InputError } from '../../base/errors.ts';
import { quoted } from '../../base/wording.ts';
import { type EntryStarts, type ScheduleEntry, startsOf } from './schedule-entry.ts';

/** What a schedule asks for within a span of time. */
export interface ScheduledDemand {
  /** The highest `minReplicas` of the entries in the span, or 0. */
  minReplicas: number;
  /** The name of the entry that gave `minReplicas`. */
  minReplicasEntry?: string;
  /** The highest `demandFactor` at any time in the span. It is 1 at a time that no entry with a factor covers. */
  demandFactor: number;
  /** The name of the entry that gave `demandFactor`. */
  demandFactorEntry?: string;
  /** Whether the span meets an entry that does not repeat every week. */
  isEvent: boolean;
}

interface TrackedEntry {
  entry: ScheduleEntry;
  starts: EntryStarts;
  /** `start` is the first start whose entry had not ended at `askedAt`. It is cached, because cron expressions are slow to evaluate. */
  askedAt: number;
  start: number;
}

const NOTHING_SCHEDULED: ScheduledDemand = { minReplicas: 0, demandFactor: 1, isEvent: false };

/** Answers what a list of schedule entries asks for at any time. It needs no history and reads no clock. */
export class FloorSchedule {
  private readonly tracked: TrackedEntry[];

  /** Throws an InputError that names the entry if one is wrong. */
  constructor(entries: readonly ScheduleEntry[], timeZone: string) {
    if (entries.length > MAX_SCHEDULE_ENTRIES) {
      throw new InputError(
        `the schedule has ${entries.length} entries and the limit is ${MAX_SCHEDULE_ENTRIES}: merge some`,
      );
    }
    this.tracked = entries.map((entry) => ({
      entry,
      starts: at(`schedule entry ${quoted(entry.name)}`, () => startsOf(entry, timeZone)),
      askedAt: Infinity,
      start: Infinity,
    }));
  }

  /** Returns what the entries ask for from `from` to `to`, both included. Times are in epoch seconds. */
  between(from: number, to: number): ScheduledDemand {
    if (this.tracked.length === 0) return NOTHING_SCHEDULED;
    const result = { ...NOTHING_SCHEDULED, demandFactor: 0 };
    let isCovered = false;
    for (const tracked of this.tracked) {
      const start = this.currentOrNextStart(tracked, from);
      if (start > to) continue;
      const { name, duration, minReplicas = 0, demandFactor = 0 } = tracked.entry;
      result.isEvent ||= !tracked.starts.repeatsWeekly;
      isCovered ||= demandFactor > 0 && start <= from && start + duration > to;
      if (minReplicas > result.minReplicas) Object.assign(result, { minReplicas, minReplicasEntry: name });
      if (demandFactor > result.demandFactor) Object.assign(result, { demandFactor, demandFactorEntry: name });
    }
    return isCovered || result.demandFactor > 1 ? result : { ...result, demandFactor: 1, demandFactorEntry: undefined };
  }

  /** Returns the entry that is running at `time`, or else the next to begin, with its start and end. */
  currentOrNext(time: number): { entry: ScheduleEntry; start: number; end: number } | undefined {
    const starts = this.tracked.map((tracked) => this.currentOrNextStart(tracked, time));
    const start = Math.min(...starts);
    const entry = this.tracked[starts.indexOf(start)]?.entry;
    return entry && Number.isFinite(start) ? { entry, start, end: start + entry.duration } : undefined;
  }

  private currentOrNextStart(tracked: TrackedEntry, time: number): number {
    const { duration } = tracked.entry;
    if (time < tracked.askedAt || time >= tracked.start + duration) {
      tracked.askedAt = time;
      tracked.start = tracked.starts.firstAfter(time - duration);
    }
    return tracked.start;
  }
}
