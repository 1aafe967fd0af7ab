import type { Conditions } from '../../api/conditions.ts';
import type { Scenario } from '../../api/kinds/scenario.ts';
import type { NodeFigures, ScenarioStatus } from '../../api/kinds/scenario-status.ts';
import type { RunPlan } from '../../walk/client/control/plan.ts';
import type { FaultSchedule } from '../../walk/node/faults/schedules.ts';
import type { FigureSource, PodSeries, RunDetails } from '../../walk/results/types.ts';
import type { ObservedReplica } from '../faults/progress.ts';
import type { ObservedClient } from './clients.ts';
import type { EdgeCountsByNode } from './edge-figures.ts';
import type { ReplicaCount } from './replica-history.ts';
import type { RunTracker } from './run-tracker.ts';

/** How often the lifecycle polls a run, and how long it waits for it. All times are in seconds. */
export interface RunTiming {
  /** The pause between two polls of the topology. It is Infinity if the driver is woken when the topology changes. */
  topologyPoll: number;
  /** The pause between two polls of clients that are starting. */
  clientPoll: number;
  /** The pause between two polls of a run that has started. */
  runPoll: number;
  /** How far ahead the start time is set, so that this many clients can all be told of it in time. */
  startNotice(clients: number): number;
  /** How long a client may go without answering before it counts as lost, during the load and after it. */
  silence: { duringLoad: number; afterLoad: number };
}

export type LaunchState =
  | { state: 'Launched'; plan: Pick<RunPlan, 'duration' | 'notes'> }
  /** The topology is not ready. `message` says why. With `Failed`, waiting longer would not help. */
  | { state: 'Waiting' | 'Failed'; message: string };

/** The part of a run over which the nodes' figures are wanted. Times are in epoch seconds. */
export interface NodeQuery {
  start: number;
  /** The end of the warm-up, or `start` if there is none. The figures count from here, and replica counts from `start`. */
  measuredFrom: number;
  end: number;
  /** No request was in flight after this time. */
  drained: number;
  /** True if much of the work was done after `end`. A node's rate must then count only the work before `end`. */
  hasBacklog: boolean;
}

export interface NodeReport {
  /** False while asking again may give more figures. A driver must not answer false for ever. */
  final: boolean;
  nodes?: NodeFigures[] | undefined;
  edges?: EdgeCountsByNode | undefined;
  /** Replica counts, for a run that the lifecycle did not follow from its start. */
  pods?: PodSeries[];
  warnings: string[];
}

/** The result cannot be stored, and trying again is unlikely to help, as under a quota. */
export class ResultRefusedError extends Error {}

/**
 * What the lifecycle needs from the place where a run happens, such as local processes or a cluster. A driver makes
 * no decisions about the run. Every method must return within a bounded time, and may be called again.
 */
export interface RunDriver {
  readonly source: FigureSource;
  readonly timing: RunTiming;
  /** When this driver took charge, in epoch seconds. Time before that does not count toward any deadline. */
  readonly activeSince: number;
  /** The time in epoch seconds. The lifecycle reads no other clock, so a driver may keep virtual time. */
  now(): number;
  /** Defined once the run is to be aborted. `by` names whatever asked for it, if that is known. */
  abortRequest(): { by?: string | undefined } | undefined;
  /** Creates the clients if the topology is ready. They send nothing until they are given a start time. */
  launch(wait: { secondsWaited: number; secondsLeft: number }): Promise<LaunchState>;
  /** Asks every client for its state. A client that cannot be asked has a `problem` instead. */
  clients(): Promise<ObservedClient[]>;
  /** Says why some clients were never created, if the driver can find out. */
  explainMissingClients?(): Promise<string | undefined>;
  replicaCounts(): ReplicaCount[];
  /** Called when all clients are ready, before the start time is chosen. */
  beforeStart?(): Promise<void>;
  /** Called once the status holds the start time. No client is told of that time unless this call succeeds. */
  commitStart(clients: ObservedClient[]): Promise<void>;
  /** Sends a schedule to every replica of a stand-in. A replica that cannot be reached has a `problem`. */
  sendFaults(node: string, schedule: FaultSchedule): Promise<ObservedReplica[]>;
  /** Stores the status now, if the run can outlive this process. No replica is killed unless this call succeeds. */
  saveStatus?(): Promise<void>;
  /** Stores the merged result, and returns its name if it is kept apart from the scenario. */
  saveResult(details: RunDetails): Promise<{ name: string } | undefined>;
  /** The result that `saveResult` stored, if it is still there. */
  loadResult(): Promise<RunDetails | undefined>;
  readNodes(query: NodeQuery): Promise<NodeReport>;
}

/** All that one step of the lifecycle works with. A step edits `status` and `conditions`. */
export interface RunContext {
  scenario: Pick<Scenario, 'metadata' | 'spec'>;
  status: ScenarioStatus;
  conditions: Conditions;
  tracker: RunTracker;
  driver: RunDriver;
}

/** How long the run has been waiting since `time`, leaving out any time before the driver took charge. */
export function secondsSince({ driver }: RunContext, time: string | undefined): number {
  return driver.now() - Math.max(time ? Date.parse(time) / 1000 : driver.activeSince, driver.activeSince);
}
