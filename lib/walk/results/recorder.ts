import { noCounts, sumCounts } from './counts.ts';
import { Histogram } from './histogram.ts';
import { type LoadParts, Periods } from './periods.ts';
import { RequestTotals } from './request-totals.ts';
import { sumStatusCodes, type Tallied, Tally } from './tally.ts';
import { TimelineBuilder } from './timeline.ts';
import type { ClientResult, Counts, PeriodResult, RequestOutcome } from './types.ts';

/** In a larger mix the named requests get no batches of their own, because those would take too much memory. */
const MAX_BATCHED_REQUESTS = 20;

type RunFacts = Pick<
  ClientResult,
  'runId' | 'index' | 'clients' | 'startedAtMs' | 'duration' | 'startedLate' | 'aborted'
>;

function count(counts: Counts, outcome: RequestOutcome, amount: number): void {
  counts.planned += amount;
  if (outcome === 'succeeded') counts.succeeded += amount;
  else counts[outcome] += amount;
}

/**
 * Records one client's requests. Each is counted once, when its outcome is known, so the counts always add up. A
 * request that was planned during the warm-up appears in the timeline, but not in the figures.
 */
export class Recorder {
  readonly lag = new Histogram();
  readonly connect = new Histogram();
  /** When this client's load begins and ends, in seconds after the start time. */
  loadStartsAt = 0;
  loadEndsAt = Number.POSITIVE_INFINITY;
  readonly #requests: RequestTotals[];
  /** The latency of the fastest success so far, for each named request. */
  readonly #fastest: Float64Array;
  readonly #timeline: TimelineBuilder;
  readonly #parts: LoadParts | undefined;
  readonly #warmUp: number;
  readonly #warmUpCounts = noCounts();
  /** The status codes of the warm-up, for each named request. */
  readonly #warmUpCodes: Tally<number>[];
  readonly #stages: Periods | undefined;
  readonly #batches: Periods | undefined;
  readonly #batchesByRequest: Periods[];
  /** For each named request, all the periods in which it is counted. */
  readonly #periods: Periods[][];
  #droppedLate = 0;

  /** Without `parts`, as for a load of unknown length, there are no figures for stages or batches. */
  constructor(names: string[], parts?: LoadParts) {
    this.#requests = names.map((name) => new RequestTotals(name));
    this.#warmUpCodes = names.map(() => new Tally());
    this.#fastest = new Float64Array(names.length).fill(Number.POSITIVE_INFINITY);
    this.#timeline = new TimelineBuilder(parts?.duration);
    this.#parts = parts;
    this.#warmUp = parts?.warmUp || Number.NEGATIVE_INFINITY;
    const stageEnds = parts?.stages.map(({ end }) => end) ?? [];
    this.#stages = stageEnds.length > 0 ? new Periods(stageEnds, 3) : undefined;
    this.#batches = parts && Periods.batchesOf(parts);
    const isBatched = parts && names.length > 1 && names.length <= MAX_BATCHED_REQUESTS;
    this.#batchesByRequest = isBatched ? names.map(() => Periods.batchesOf(parts)) : [];
    this.#periods = names.map((_, request) =>
      [this.#stages, this.#batches, this.#batchesByRequest[request]].filter((periods) => periods !== undefined),
    );
  }

  /** `plannedAt` is in seconds after the start time, here and below. */
  isWarmUp(plannedAt: number): boolean {
    return plannedAt - this.loadStartsAt < this.#warmUp;
  }

  /** `request` is an index into the names. */
  record(request: number, outcome: RequestOutcome, plannedAt: number, latency: number): void {
    const hasLatency = outcome === 'succeeded' || outcome === 'timedOut';
    const point = this.#timeline.at(plannedAt);
    count(point.counts, outcome, 1);
    if (hasLatency) point.latency.record(latency);
    if (outcome === 'succeeded') this.#recordArrival(request, plannedAt, latency);
    if (this.isWarmUp(plannedAt)) {
      count(this.#warmUpCounts, outcome, 1);
      return;
    }
    const total = this.#requests[request] as RequestTotals;
    count(total.counts, outcome, 1);
    if (hasLatency) total.latency.record(latency);
    if (outcome === 'timedOut') total.timedOutLatency.record(latency);
    for (const periods of this.#periods[request] as Periods[]) {
      const period = periods.at(plannedAt - this.loadStartsAt);
      count(period.counts, outcome, 1);
      if (hasLatency) period.latency.record(latency);
    }
  }

  /** Counts one HTTP response. A request that follows redirects has several, and one that is not answered has none. */
  recordStatusCode(request: number, plannedAt: number, code: number): void {
    (this.isWarmUp(plannedAt) ? this.#warmUpCodes[request] : this.#requests[request]?.statusCodes)?.count(code);
  }

  recordFailureReason(request: number, plannedAt: number, reason: string): void {
    if (!this.isWarmUp(plannedAt)) this.#requests[request]?.failureReasons.count(reason);
  }

  recordScriptFailure(request: number, plannedAt: number, reason: string): void {
    if (!this.isWarmUp(plannedAt)) this.#requests[request]?.scriptFailures.count(reason);
  }

  /** The status codes of each named request so far, including the warm-up. */
  statusCodes(): (Tallied | undefined)[] {
    return this.#requests.map(({ statusCodes }, request) => {
      const parts = [statusCodes, this.#warmUpCodes[request]].map((codes) => ({ statusCodes: codes?.store() }));
      return sumStatusCodes(parts).statusCodes;
    });
  }

  /** Records how late a request was sent. */
  recordLag(plannedAt: number, lag: number): void {
    if (!this.isWarmUp(plannedAt)) this.lag.record(lag);
  }

  /** Counts requests that the client was too slow to send. */
  recordMissed(request: number, plannedAt: number, amount: number): void {
    count(this.#timeline.at(plannedAt).counts, 'dropped', amount);
    if (this.isWarmUp(plannedAt)) {
      count(this.#warmUpCounts, 'dropped', amount);
      return;
    }
    count((this.#requests[request] as RequestTotals).counts, 'dropped', amount);
    for (const periods of this.#periods[request] as Periods[]) {
      count(periods.at(plannedAt - this.loadStartsAt).counts, 'dropped', amount);
    }
    this.#droppedLate += amount;
  }

  /** The counts so far, including the warm-up. */
  counts(): Counts {
    return sumCounts([this.#warmUpCounts, ...this.#requests.map(({ counts }) => counts)]);
  }

  result(facts: RunFacts): ClientResult {
    // The timeline must reach the end of the load, even if no request was planned in the last seconds.
    this.#timeline.at(Math.max(0, facts.startedLate + facts.duration - 1e-6));
    const stages = this.#stages?.store();
    const warmUpCodes = sumStatusCodes(this.#warmUpCodes.map((codes) => ({ statusCodes: codes.store() })));
    return {
      version: 1,
      ...facts,
      requests: this.#requests.map((totals, request) => {
        const batches = this.#batchesByRequest[request]?.store();
        return { ...totals.store(), ...(batches && { batches }) };
      }),
      lag: this.lag.store(),
      connect: this.connect.store(),
      droppedLate: this.#droppedLate,
      timeline: this.#timeline.store(),
      ...(this.#warmUp > 0 && { warmUp: { duration: this.#warmUp, ...this.#warmUpCounts, ...warmUpCodes } }),
      ...(stages && { stages: this.#parts?.stages.map((span, at) => ({ ...span, ...(stages[at] as PeriodResult) })) }),
      ...(this.#batches && { batches: this.#batches.store() }),
    };
  }

  #recordArrival(request: number, plannedAt: number, latency: number): void {
    const total = this.#requests[request] as RequestTotals;
    const arrivedAt = plannedAt + latency;
    if (latency < (this.#fastest[request] as number)) this.#fastest[request] = latency;
    if (arrivedAt < this.loadEndsAt) this.#timeline.at(arrivedAt).completed++;
    // No reply can come sooner after the start than the fastest one did. Throughput is therefore counted in windows
    // that begin and end that much later, so that a slow system that keeps up is not taken for a saturated one.
    const countedAt = plannedAt + (latency - (this.#fastest[request] as number));
    if (countedAt > this.loadEndsAt) {
      if (!this.isWarmUp(plannedAt)) total.succeededAfterEnd++;
    } else if (!this.isWarmUp(countedAt)) {
      if (this.isWarmUp(plannedAt)) total.succeededFromWarmUp++;
      for (const periods of this.#periods[request] as Periods[]) periods.at(countedAt - this.loadStartsAt).completed++;
    }
  }
}
