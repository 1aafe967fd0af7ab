import { type EdgeCounts, edgeCountsSince } from '../../walk/metrics/edge-counters.ts';
import type { FaultReport, FaultSchedule } from '../../walk/node/faults/schedules.ts';
import { countersFrom, type NodeCounters } from './counters.ts';

/** What one scrape of a replica's metrics gave. */
export interface MetricsSample {
  time: number;
  counters: NodeCounters;
  edges?: EdgeCounts;
  wasReady: boolean;
}

/** A replica of a local or simulated run. It plays the part that a pod plays in a cluster. Times are epoch seconds. */
export abstract class RunningReplica {
  /** A replica that replaces a killed one takes over its name, as a restarted container stays in its pod. */
  name = '';
  readonly createdAt: number;
  /** When the replica's process starts. Its replica-seconds count from then, as they do on a cluster. */
  readonly startedAt: number;
  readyAt: number | undefined;
  /** When the replica was told to stop, or died. */
  removedAt: number | undefined;
  endedAt: number | undefined;
  latest: MetricsSample | undefined;
  #base: MetricsSample | undefined;

  constructor(createdAt: number, startedAt = createdAt) {
    this.createdAt = createdAt;
    this.startedAt = startedAt;
  }

  get isServing(): boolean {
    return this.readyAt !== undefined && this.removedAt === undefined;
  }

  /** What the replica counted between `resetCounters` and the latest scrape. */
  get counted(): NodeCounters {
    return countersFrom((name) => (this.latest?.counters[name] ?? 0) - (this.#base?.counters[name] ?? 0));
  }

  /** The same for its calls to other nodes. */
  get countedEdges(): EdgeCounts {
    return edgeCountsSince(this.#base?.edges, this.latest?.edges);
  }

  resetCounters(): void {
    this.#base = this.latest;
  }

  /** Reads the replica's metrics into `latest`. It returns false if the replica should be serving but does not answer. */
  abstract scrape(): Promise<boolean>;

  /** Like `scrape`, but only the CPU time in `latest` must be new. An HPA needs that so often that the rest is costly. */
  scrapeCpu(): Promise<unknown> | undefined {
    return this.scrape();
  }

  /** Gives the replica its faults. One that cannot take them yet does so before it serves, and has no report. */
  abstract sendFaults(schedule: FaultSchedule): Promise<FaultReport | undefined>;

  /** Ends the replica at once, so that its connections break. */
  abstract crash(): void;

  /** Stops the replica once it has finished its requests. */
  abstract drain(): Promise<void> | void;
}
