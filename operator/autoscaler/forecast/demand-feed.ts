import { formatDuration } from '../../../lib/base/duration.ts';
import { isUsableDemand, usefulHistory } from '../../../lib/scaling/options.ts';
import {
  type MetricStore,
  type Point,
  type QueryResult,
  StoreError,
  type TimeSeries,
} from '../../../lib/stores/store.ts';

/** This many recent steps are queried again while they have no data, in case the store was only running late. */
const REQUERIED_STEPS = 10;
const STEPS_UNTIL_NO_DATA = 2;
/**
 * The store is not read for this long after a history file ends. A rate read earlier would include the idle time before
 * the replay, and look like a drop in demand.
 */
const GAP_AFTER_HISTORY_SECONDS = 4;

export interface DataFault {
  reason: string;
  message: string;
}

/** Adds up all series at each time. A time at which any series is NaN, infinite or negative is left out. */
export function totalDemand({ series }: QueryResult): Point[] {
  const byTime = ([one]: Point, [other]: Point): number => one - other;
  // Most queries return one series. It needs no adding up, which saves a map with an entry for every step.
  if (series.length === 1)
    return (series[0] as TimeSeries).points.filter(([, value]) => isUsableDemand(value)).sort(byTime);
  const totals = new Map<number, number>();
  for (const { points } of series) {
    for (const [time, value] of points) totals.set(time, (totals.get(time) ?? 0) + (value >= 0 ? value : Number.NaN));
  }
  return [...totals].filter(([, total]) => isUsableDemand(total)).sort(byTime);
}

/**
 * Reads a workload's demand from a store, step by step. The first read covers all useful history, so a restart of the
 * operator loses nothing.
 */
export class DemandFeed {
  /** Why the latest steps have no data. It is undefined while data arrives. */
  fault: DataFault | undefined;
  readonly #query: string;
  readonly #step: number;
  /** How many seconds of history are read at most. */
  #lookBack: number;
  #fileHistory: Point[];
  #queriedUntil = Number.NEGATIVE_INFINITY;
  #lastSample: number;

  /** `fileHistory` comes from a load file. It is used instead of the store up to its last point. */
  constructor(query: string, step: number, fileHistory: Point[] = []) {
    this.#query = query;
    this.#step = step;
    this.#lookBack = Math.floor(usefulHistory(step) / step) * step;
    this.#fileHistory = fileHistory;
    const gap = Math.ceil(GAP_AFTER_HISTORY_SECONDS / step) * step;
    this.#lastSample = (fileHistory.at(-1)?.[0] ?? Number.NEGATIVE_INFINITY) + gap;
  }

  /** A new feed with the same query, which reads at most this many steps of history. */
  ofLatest(steps: number): DemandFeed {
    const feed = new DemandFeed(this.#query, this.#step);
    feed.#lookBack = Math.min(this.#lookBack, steps * this.#step);
    return feed;
  }

  /** The time, in epoch seconds, at which the next step can be read. */
  nextReadTime(now: number): number {
    return this.#lastWholeStep(now) + this.#step + this.#scrapeDelay();
  }

  /** How many steps are waiting to be read. */
  backlog(now: number): number {
    const end = this.#lastWholeStep(now);
    return Math.max(0, (end - this.#firstWanted(end)) / this.#step + 1) + this.#fileHistory.length;
  }

  /** Returns the points that are new since the last read. If the store fails, this sets `fault` instead of throwing. */
  async read(open: () => Promise<MetricStore> | MetricStore, now: number): Promise<Point[]> {
    const end = this.#lastWholeStep(now);
    const due = this.#fileHistory.filter(([time]) => time <= end);
    this.#fileHistory = this.#fileHistory.slice(due.length);
    try {
      return due.concat(await this.#readStore(open, end));
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      this.fault = { reason: error.reason, message: error.message };
      return due;
    }
  }

  async #readStore(open: () => Promise<MetricStore> | MetricStore, end: number): Promise<Point[]> {
    const [step, start] = [this.#step, this.#firstWanted(end)];
    if (end <= this.#queriedUntil || start > end) return [];
    const points = totalDemand(await (await open()).queryRange(this.#query, { start, end, step }));
    this.#queriedUntil = end;
    this.#lastSample = points.at(-1)?.[0] ?? this.#lastSample;
    const missed = end - this.#lastSample >= STEPS_UNTIL_NO_DATA * step;
    const since = Number.isFinite(this.#lastSample)
      ? `since ${new Date(this.#lastSample * 1000).toISOString()}`
      : `in the last ${formatDuration(this.#lookBack)}`;
    this.fault = missed
      ? {
          reason: 'NoData',
          message: `the demand query has returned no usable value ${since}. Run status.query in your store to see why`,
        }
      : undefined;
    return points;
  }

  #firstWanted(end: number): number {
    const step = this.#step;
    return Math.max(end - this.#lookBack, this.#lastSample + step, this.#queriedUntil - REQUERIED_STEPS * step);
  }

  /** How long to wait after a step, so that the store can finish a scrape that was running when the step ended. */
  #scrapeDelay(): number {
    return Math.min(this.#step / 4, 5);
  }

  #lastWholeStep(now: number): number {
    return Math.floor((now - this.#scrapeDelay()) / this.#step) * this.#step;
  }
}
