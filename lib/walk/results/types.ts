import type { Tallied } from './tally.ts';

/** How many requests ended in each way. In a finished result, planned = succeeded + failed + timedOut + dropped. */
export interface Counts {
  planned: number;
  succeeded: number;
  failed: number;
  timedOut: number;
  dropped: number;
}

export type RequestOutcome = Exclude<keyof Counts, 'planned'>;

/** An HDR histogram as plain JSON. Its values are in nanoseconds. */
export interface StoredHistogram {
  /** The precision, in significant decimal digits. */
  digits: 1 | 2 | 3;
  /** Two numbers for each bucket: the distance of its lowest value from that of the previous bucket, and its count. */
  buckets: number[];
  sum: number;
  max: number;
}

/** What was measured in one period of the load. A request belongs to the period in which it was planned. */
export interface PeriodResult extends Counts {
  /** How many successful replies arrived in this period, whenever they were planned. */
  completed: number;
  latency: StoredHistogram;
}

/** One stage of the load, or several neighbouring stages that have been joined. */
export interface StageSpan {
  /** The numbers of the first and the last stage, counted from 1. */
  first: number;
  last: number;
  /** Seconds after the start of the load. */
  start: number;
  end: number;
}

/** What was measured for one named request of a scenario's mix. */
export interface RequestResult extends Counts {
  name: string;
  /**
   * The latency of the requests that succeeded or timed out, counted from their planned send time. Failed requests are
   * left out, because quick failures would make the latency look better than it is.
   */
  latency: StoredHistogram;
  /** The samples of `latency` that timed out. It is absent when no request timed out. */
  timedOutLatency?: StoredHistogram;
  /**
   * How many of the successful requests were still queued or being served when the load ended. They do not count
   * toward throughput. The field is absent when there were none, and in results of version 0.1.0.
   */
  succeededAfterEnd?: number;
  /** Requests of the warm-up whose successful replies came after it. They count toward throughput and nothing else. */
  succeededFromWarmUp?: number;
  /** How many responses had each HTTP status code, including redirects that were followed. Scripts have none. */
  statusCodes?: Tallied;
  /** How many HTTP requests failed for each reason other than their status code. */
  failureReasons?: Tallied;
  /** How many requests with a script failed for each reason. */
  scriptFailures?: Tallied;
  /** This request's share of the run's `batches`. It is absent in a mix of one request, or of very many. */
  batches?: PeriodResult[] | undefined;
}

/** The fields that one client's result shares with the merged result of all clients. */
export interface CommonResultFields {
  /** Tells this run apart from an earlier run of the same name. */
  runId: string;
  /** The start time that all clients were given, in epoch milliseconds. */
  startedAtMs: number;
  /** How many seconds the load lasted. */
  duration: number;
  /** How many seconds after the start time the client was told to start. Its whole load ran that much later. */
  startedLate: number;
  aborted: boolean;
  requests: RequestResult[];
  /** How long after its planned time each request was sent. */
  lag: StoredHistogram;
  /** How long each connection took to open. */
  connect: StoredHistogram;
  /** How many of the dropped requests were dropped because the client itself was too slow to send them. */
  droppedLate: number;
  /** The length of the warm-up and its requests, which `requests` leaves out. `duration` includes it. */
  warmUp?: (Counts & { duration: number; statusCodes?: Tallied }) | undefined;
  /** Equal periods of the load after its warm-up. Their differences show the run's noise. Version 0.1.0 lacks them. */
  batches?: PeriodResult[] | undefined;
  /** Every request of each client, if the plan asked for that and they were not too many. */
  keptRequests?: KeptRequests[] | undefined;
}

/** One client's requests, in the order in which they ended. `kept-requests.ts` writes and reads the numbers. */
export interface KeptRequests {
  client: number;
  numbers: number[];
}

/** The counts of one interval of a timeline. A request belongs to the interval in which it was planned. */
export interface TimelineCounts extends Counts {
  /** How many successful replies arrived in this interval, whenever they were planned. Version 0.1.0 lacks it. */
  completed?: number;
}

/** Figures over time. Point `i` covers the `step` seconds that begin `i * step` seconds after the start time. */
export interface Timeline<Point> {
  step: number;
  points: Point[];
}

export interface ClientResult extends CommonResultFields {
  version: 1;
  index: number;
  /** How many clients the run has. */
  clients: number;
  timeline: Timeline<TimelineCounts & { latency: StoredHistogram }>;
  /** Absent for a closed loop, and in results of version 0.1.0. */
  stages?: (StageSpan & PeriodResult)[] | undefined;
}

export interface LatencyMs {
  mean: number;
  p50: number;
  p90: number;
  p95: number;
  p99: number;
  p999: number;
  max: number;
}

export interface Figures extends Counts {
  /** Absent when no request succeeded or timed out. */
  latencyMs?: LatencyMs;
}

export type TimelinePoint = Figures & TimelineCounts;

/** The merged result of all the clients that reported. */
export interface RunResult extends CommonResultFields {
  version: 1;
  clients: { expected: number; reported: number };
  timeline: Timeline<TimelinePoint>;
  stages?: (StageSpan & Figures & { completed: number })[] | undefined;
}

/** A node's replica counts during a run. Each count holds from its time, in seconds after the start, until the next. */
export interface PodSeries {
  node: string;
  times: number[];
  ready: number[];
  /** The HPA's `minReplicas`, if the node has an HPA. */
  floor?: number[];
}

/** What can produce the figures of a run. Every report states which of these it was. */
export const FIGURE_SOURCES = [
  'Simulated',
  'LocalStandIns',
  'ClusterStandIns',
  'LocalRealServices',
  'ClusterRealServices',
] as const;

export type FigureSource = (typeof FIGURE_SOURCES)[number];

/** All that is kept of a run besides its scenario: the histograms, the timeline and the replica counts. */
export interface RunDetails {
  result: RunResult;
  pods: PodSeries[];
  /** Absent in results of `kubewalk client` and of version 0.1.0. */
  source?: FigureSource | undefined;
}

/** The content of `result.json.gz`. */
export interface StoredRun extends RunDetails {
  version: 1;
}
