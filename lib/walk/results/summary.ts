import { countSucceededAfterEnd, errorRateOf, measuredSeconds, sumCounts, throughputOf } from './counts.ts';
import { Histogram, roundedMs } from './histogram.ts';
import { sumStatusCodes, type Tallied } from './tally.ts';
import type { Counts, Figures, LatencyMs, RequestResult, RunResult } from './types.ts';

export interface ResultWarning {
  reason:
    | 'ClientsWereTheLimit'
    | 'RequestsDropped'
    | 'ClientsMissing'
    | 'StartedLate'
    | 'RepliesAfterEnd'
    | 'HttpFailures'
    | 'ScriptFailures';
  message: string;
}

export interface RequestSummary extends Figures {
  /** Successful replies a second, while the load lasted. */
  throughput?: number;
  /** The share of planned requests that failed, timed out or were dropped, from 0 to 1. */
  errorRate?: number;
  /** How many HTTP responses had each status code. Stages do not have it. */
  statusCodes?: Tallied;
}

export interface StageSummary extends RequestSummary {
  stage: number;
  lastStage?: number;
  startSeconds: number;
  durationSeconds: number;
}

/** The figures of `status.results`. A figure that was not measured is absent. */
export interface Summary extends RequestSummary {
  durationSeconds: number;
  /** True if the run was aborted, or if a client's result is missing. */
  partial: boolean;
  requests: (RequestSummary & { name: string })[];
  stages?: StageSummary[];
  warmUp?: Counts & { durationSeconds: number; statusCodes?: Tallied };
  /** How long after their planned time requests were sent. This delay is included in `latencyMs`. */
  lagMs?: LatencyMs;
  connectMs?: LatencyMs;
  warnings: ResultWarning[];
}

/** The client promises to send within a millisecond of the planned time, so less lag than that needs no warning. */
const LAG_ALLOWED = 0.001;
/** Lag distorts a latency figure once it is more than this share of that figure. */
const LAG_SHARE = 0.25;
/** Fewer late requests than this need no warning. Every run has a few, while the sending code is being compiled. */
const FEWEST_LATE = 10;
/** When more than this share of the successes came after the end, throughput is visibly below the offered rate. */
const AFTER_END_SHARE = 0.05;
const MAX_FAILURE_WARNINGS = 5;

const rounded = (value: number | undefined): number | undefined =>
  value === undefined ? undefined : Number(value.toPrecision(6));

/** The latency of several named requests together. */
export function latencyOf(requests: RequestResult[]): Histogram {
  return Histogram.of(...requests.map((request) => request.latency));
}

function summarizeRequests(requests: RequestResult[], duration: number): RequestSummary {
  const counts = sumCounts(requests);
  return {
    ...counts,
    throughput: rounded(throughputOf(requests, duration)),
    errorRate: rounded(errorRateOf(counts)),
    latencyMs: latencyOf(requests).figures(),
    ...sumStatusCodes(requests),
  };
}

const roundedSeconds = (seconds: number): number => Number(seconds.toFixed(3));

/** An aborted run has figures only for the stages that it reached. */
function summarizeStages({ stages, duration }: RunResult): StageSummary[] | undefined {
  return stages
    ?.filter(({ start }) => start < duration)
    .map(({ first, last, start, end, completed, latencyMs, ...counts }) => ({
      stage: first,
      lastStage: last > first ? last : undefined,
      startSeconds: roundedSeconds(start),
      durationSeconds: roundedSeconds(Math.min(end, duration) - start),
      ...sumCounts([counts]),
      throughput: rounded(completed / (Math.min(end, duration) - start)),
      errorRate: rounded(errorRateOf(counts)),
      latencyMs,
    }));
}

/** Says in what way the clients could not keep up with the planned load, if they could not. */
function clientLimit(result: RunResult): string | undefined {
  if (result.droppedLate > 0) return `the clients were too slow to send ${result.droppedLate} of the planned requests`;
  const lag = Histogram.of(result.lag);
  const latency = latencyOf(result.requests);
  const percent = [50, 90, 99]
    .filter((at) => (lag.count * (100 - at)) / 100 >= FEWEST_LATE)
    .find((at) => lag.percentile(at) > LAG_ALLOWED && !(lag.percentile(at) <= LAG_SHARE * latency.percentile(at)));
  if (percent === undefined) return undefined;
  const late = roundedMs(lag.percentile(percent));
  return `the clients sent ${100 - percent}% of the requests ${late}ms or more late, which counts as latency`;
}

/** True if a notable share of the successful requests was still unanswered when the load ended. */
export function hasBacklog({ requests }: RunResult): boolean {
  const afterEnd = countSucceededAfterEnd(requests);
  return afterEnd >= FEWEST_LATE && afterEnd > AFTER_END_SHARE * sumCounts(requests).succeeded;
}

/**
 * Gives the commonest reasons for the failures that nothing else explains. Status codes explain most HTTP failures.
 * Scripts often fail by design, so their reasons are given only if none of the requests with that name succeeded.
 */
function failureWarnings({ requests }: RunResult): ResultWarning[] {
  return requests
    .flatMap(({ name, succeeded, failureReasons, scriptFailures }) => {
      const reason: ResultWarning['reason'] = failureReasons ? 'HttpFailures' : 'ScriptFailures';
      const causes = failureReasons ?? (succeeded === 0 ? scriptFailures : undefined);
      return Object.entries(causes ?? {}).map(([cause, count]) => ({ reason, name, cause, count }));
    })
    .sort((a, b) => b.count - a.count)
    .slice(0, MAX_FAILURE_WARNINGS)
    .map(({ reason, name, cause, count }) => ({
      reason,
      message: `${count} of the requests named ${name} failed: ${cause}`,
    }));
}

function warningsOf(result: RunResult): ResultWarning[] {
  const warnings: ResultWarning[] = [];
  const { expected, reported } = result.clients;
  if (reported < expected) {
    const message = `only ${reported} of ${expected} clients gave a result; the requests of the others are not counted`;
    warnings.push({ reason: 'ClientsMissing', message });
  }
  const limit = clientLimit(result);
  if (limit) warnings.push({ reason: 'ClientsWereTheLimit', message: `${limit}: add clients or give them more CPU` });
  const { dropped, succeeded } = sumCounts(result.requests);
  const refused = dropped - result.droppedLate;
  if (refused > 0) {
    const message = `${refused} requests were not sent, because too many were already waiting for an answer: the system is overloaded, or load.maxInFlight is too low`;
    warnings.push({ reason: 'RequestsDropped', message });
  }
  if (result.startedLate > 1) {
    const message = `a client was told to start ${result.startedLate.toFixed(1)}s late, so its whole load ran that much later: check for operator restarts and for clocks that differ`;
    warnings.push({ reason: 'StartedLate', message });
  }
  if (hasBacklog(result)) {
    const message = `${countSucceededAfterEnd(result.requests)} of ${succeeded} successful replies came after the load had ended, and do not count toward throughput: a node is saturated, or the run is too short for its latency`;
    warnings.push({ reason: 'RepliesAfterEnd', message });
  }
  return [...warnings, ...failureWarnings(result)];
}

/** Turns a result's histograms and counts into the figures and warnings that users see. */
export function summarize(result: RunResult): Summary {
  const { warmUp, duration } = result;
  const summary: Summary = {
    ...summarizeRequests(result.requests, measuredSeconds(result)),
    durationSeconds: roundedSeconds(duration),
    partial: result.aborted || result.clients.reported < result.clients.expected,
    requests: result.requests.map((request) => ({
      name: request.name,
      ...summarizeRequests([request], measuredSeconds(result)),
    })),
    stages: summarizeStages(result),
    warmUp: warmUp && {
      durationSeconds: roundedSeconds(Math.min(warmUp.duration, duration)),
      ...sumCounts([warmUp]),
      ...sumStatusCodes([warmUp]),
    },
    lagMs: Histogram.of(result.lag).figures(),
    connectMs: Histogram.of(result.connect).figures(),
    warnings: warningsOf(result),
  };
  // The round trip through JSON drops the keys that are undefined, so that a summary equals its stored form.
  return JSON.parse(JSON.stringify(summary));
}
