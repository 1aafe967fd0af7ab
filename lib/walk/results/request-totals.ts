import { addCounts, noCounts } from './counts.ts';
import { Histogram } from './histogram.ts';
import { PeriodMerger } from './periods.ts';
import { Tally } from './tally.ts';
import type { RequestResult } from './types.ts';

const MAX_FAILURE_REASONS = 5;

/** The running totals of one named request, in one client or across the clients that have been merged. */
export class RequestTotals {
  readonly counts = noCounts();
  readonly latency = new Histogram();
  readonly timedOutLatency = new Histogram();
  readonly statusCodes = new Tally<number>();
  readonly failureReasons = new Tally<string>(MAX_FAILURE_REASONS);
  readonly scriptFailures = new Tally<string>(MAX_FAILURE_REASONS);
  succeededAfterEnd = 0;
  succeededFromWarmUp = 0;
  readonly #batches = new PeriodMerger();
  readonly #name: string;

  constructor(name: string) {
    this.#name = name;
  }

  add(request: RequestResult): void {
    addCounts(this.counts, request);
    this.latency.add(request.latency);
    this.succeededAfterEnd += request.succeededAfterEnd ?? 0;
    this.succeededFromWarmUp += request.succeededFromWarmUp ?? 0;
    this.statusCodes.add(request.statusCodes);
    this.failureReasons.add(request.failureReasons);
    this.scriptFailures.add(request.scriptFailures);
    this.#batches.add(request.batches);
    if (request.timedOutLatency) this.timedOutLatency.add(request.timedOutLatency);
  }

  store(): RequestResult {
    const stored: RequestResult = { name: this.#name, ...this.counts, latency: this.latency.store() };
    if (this.timedOutLatency.count > 0) stored.timedOutLatency = this.timedOutLatency.store();
    if (this.succeededAfterEnd > 0) stored.succeededAfterEnd = this.succeededAfterEnd;
    if (this.succeededFromWarmUp > 0) stored.succeededFromWarmUp = this.succeededFromWarmUp;
    const [statusCodes, failureReasons] = [this.statusCodes.store(), this.failureReasons.store()];
    if (statusCodes) stored.statusCodes = statusCodes;
    if (failureReasons) stored.failureReasons = failureReasons;
    const scriptFailures = this.scriptFailures.store();
    if (scriptFailures) stored.scriptFailures = scriptFailures;
    const batches = this.#batches.result();
    return batches ? { ...stored, batches } : stored;
  }
}
