import { CONFIG_MAPS, EVENTS } from '../../lib/api/built-in.ts';
import type { Scenario } from '../../lib/api/kinds/scenario.ts';
import { RESULT_KEY } from '../../lib/api/kinds/scenario-status.ts';
import { epochSeconds } from '../../lib/base/clock.ts';
import { parseDuration } from '../../lib/base/duration.ts';
import { InputError } from '../../lib/base/errors.ts';
import { secondsOf, timeText } from '../../lib/base/timestamps.ts';
import { counted } from '../../lib/base/wording.ts';
import type { ObservedReplica } from '../../lib/run/faults/progress.ts';
import { FileError } from '../../lib/run/file-error.ts';
import type { ObservedClient } from '../../lib/run/lifecycle/clients.ts';
import {
  type LaunchState,
  type NodeQuery,
  type NodeReport,
  ResultRefusedError,
  type RunDriver,
  type RunTiming,
} from '../../lib/run/lifecycle/driver.ts';
import type { ReplicaCount } from '../../lib/run/lifecycle/replica-history.ts';
import { hasExternals } from '../../lib/run/topology/external.ts';
import type { FaultSchedule } from '../../lib/walk/node/faults/schedules.ts';
import { decodeStoredRun, encodeStoredRun } from '../../lib/walk/results/encoding.ts';
import type { FigureSource, RunDetails } from '../../lib/walk/results/types.ts';
import { isApiError, isRejection } from '../kube/api-error.ts';
import { controllerUid } from '../kube/cache.ts';
import { observeClientPods } from './client-pods.ts';
import {
  type Dependencies,
  type RunMemory,
  replicaCountsOf,
  type ScenarioReconciliation,
  topologyOf,
} from './dependencies.ts';
import { EdgeTracker, type NodeProcess, nodeProcessesOf, withPodEdges } from './edge-tracker.ts';
import { ExternalPods } from './external-pods.ts';
import { foreignFaultWarnings, sendFaultsToPods } from './faults.ts';
import { launchClients } from './launch.ts';
import { readNodeReport } from './node-report.ts';
import { resultConfigMap, resultTarget, runTarget } from './run-objects.ts';

/** An alarm sets this annotation to its own name, in the patch that sets `spec.abort`. */
const ABORTED_BY = 'kubewalk.io/aborted-by';
const LONGEST_ABORTED_BY = 300;
const LATEST_EDGE_START_SECONDS = 1;

const CLUSTER_TIMING: RunTiming = {
  topologyPoll: Infinity,
  clientPoll: 1,
  runPoll: 2,
  startNotice: (clients) => 1.5 + clients * 0.005,
  // A client that the operator cannot reach may still be sending, so it does not count as lost before the load ends.
  silence: { duringLoad: Infinity, afterLoad: 30 },
};

/** Runs a scenario's clients as the pods of a Job. A new driver is made for each reconcile. */
export class ClusterDriver implements RunDriver {
  readonly timing = CLUSTER_TIMING;
  readonly now = epochSeconds;
  readonly activeSince: number;
  readonly #dependencies: Dependencies;
  readonly #reconciliation: ScenarioReconciliation;
  readonly #scenario: Scenario;
  readonly #memory: RunMemory;

  constructor(dependencies: Dependencies, reconciliation: ScenarioReconciliation, memory: RunMemory) {
    this.activeSince = dependencies.leadingSince;
    this.#dependencies = dependencies;
    this.#reconciliation = reconciliation;
    this.#scenario = reconciliation.resource;
    this.#memory = memory;
  }

  get source(): FigureSource {
    return this.#reconciliation.status.source ?? 'ClusterStandIns';
  }

  abortRequest(): { by: string | undefined } | undefined {
    const { spec, metadata } = this.#scenario;
    return spec.abort ? { by: metadata.annotations?.[ABORTED_BY]?.slice(0, LONGEST_ABORTED_BY) } : undefined;
  }

  async launch({ secondsWaited, secondsLeft }: { secondsWaited: number; secondsLeft: number }): Promise<LaunchState> {
    const topology = topologyOf(this.#dependencies, this.#scenario);
    this.#reconciliation.status.source = topology && hasExternals(topology) ? 'ClusterRealServices' : 'ClusterStandIns';
    try {
      return await launchClients(this.#dependencies, this.#scenario, this.#memory);
    } catch (error) {
      // Users' ConfigMaps are not watched, so a missing or wrong one is read again at growing intervals.
      const recheckSeconds = error instanceof FileError ? Math.max(2, secondsWaited / 2) : Infinity;
      this.#reconciliation.requeueAfter(Math.min(secondsLeft, recheckSeconds));
      throw error;
    }
  }

  async clients(): Promise<ObservedClient[]> {
    await this.#listExternalPods();
    await this.#trackEdges();
    return observeClientPods(this.#dependencies, this.#scenario);
  }

  /** Only the Job's Events say why a pod was never created, for example that a quota refused it. */
  async explainMissingClients(): Promise<string | undefined> {
    const { namespace, name } = runTarget(this.#scenario);
    const fieldSelector = `involvedObject.name=${name},reason=FailedCreate`;
    const events = await this.#dependencies.context.client
      .list(EVENTS, { namespace, fieldSelector })
      .catch(() => undefined);
    return events?.items.at(-1)?.message;
  }

  replicaCounts(): ReplicaCount[] {
    const external = this.#memory.externalPods?.replicaCounts() ?? [];
    return [...replicaCountsOf(this.#dependencies, this.#scenario), ...external];
  }

  async beforeStart(): Promise<void> {
    this.#memory.edges = new EdgeTracker();
    await this.#memory.edges.start(this.#nodeProcesses());
  }

  async commitStart(clients: ObservedClient[]): Promise<void> {
    const { status } = this.#reconciliation;
    const { startTime, endTime } = status;
    status.lastClientCreated = timeText(Math.max(...clients.map(({ createdAt }) => secondsOf(createdAt))));
    this.#reconciliation.recordEvent({
      reason: 'ScenarioStarted',
      message: `the load is sent by ${counted(clients.length, 'client')} from ${startTime} to ${endTime}`,
      data: { topology: this.#scenario.spec.topology, clients: clients.length, startTime, endTime },
    });
    await this.#reconciliation.save();
  }

  sendFaults(node: string, schedule: FaultSchedule): Promise<ObservedReplica[]> {
    return sendFaultsToPods(this.#dependencies, this.#scenario, node, schedule);
  }

  saveStatus(): Promise<void> {
    return this.#reconciliation.save();
  }

  async saveResult(details: RunDetails): Promise<{ name: string }> {
    const configMap = resultConfigMap(this.#scenario, encodeStoredRun(details));
    await this.#dependencies.context.client.apply(CONFIG_MAPS, configMap).catch((error: unknown) => {
      throw isApiError(error, 403, 413) || isRejection(error) ? new ResultRefusedError(error.message) : error;
    });
    return { name: configMap.metadata.name };
  }

  async loadResult(): Promise<RunDetails | undefined> {
    const configMap = await this.#dependencies.context.client.get(CONFIG_MAPS, resultTarget(this.#scenario));
    const isOurs = configMap && controllerUid(configMap) === this.#scenario.metadata.uid;
    const stored = isOurs && configMap.binaryData?.[RESULT_KEY];
    try {
      return stored ? decodeStoredRun(Buffer.from(stored, 'base64')) : undefined;
    } catch (error) {
      // A damaged result is treated like a deleted one.
      if (error instanceof InputError) return undefined;
      throw error;
    }
  }

  async readNodes(query: NodeQuery): Promise<NodeReport> {
    const ofPods = await this.#memory.edges?.finish(this.#nodeProcesses());
    const withEdges = ofPods === undefined || ofPods.incomplete.length > 0;
    const report = await readNodeReport(
      this.#dependencies,
      this.#scenario,
      query,
      await this.#listExternalPods(),
      withEdges,
    );
    const foreign = foreignFaultWarnings(this.#dependencies, this.#scenario, query.start, query.end);
    const nodes = this.replicaCounts().map(({ node }) => node);
    return withPodEdges({ ...report, warnings: [...foreign, ...report.warnings] }, nodes, ofPods);
  }

  /** The figures leave the warm-up out, so the counting starts again when the warm-up ends. */
  async #trackEdges(): Promise<void> {
    const { edges } = this.#memory;
    const { startTime } = this.#reconciliation.status;
    if (!edges || !startTime) return;
    edges.note(this.#nodeProcesses());
    const warmUp = parseDuration(this.#scenario.spec.warmUp ?? '0s');
    if (warmUp === 0 || this.#memory.isPastWarmUp) return;
    const secondsLeft = secondsOf(startTime) + warmUp - this.now();
    if (secondsLeft > 0) return this.#reconciliation.requeueAfter(secondsLeft);
    this.#memory.isPastWarmUp = true;
    this.#memory.edges = new EdgeTracker();
    await this.#memory.edges.start(this.#nodeProcesses(), secondsLeft < -LATEST_EDGE_START_SECONDS);
  }

  #nodeProcesses(): NodeProcess[] {
    return nodeProcessesOf(this.#dependencies.pods, this.#scenario);
  }

  async #listExternalPods(): Promise<ExternalPods> {
    const { context } = this.#dependencies;
    const topology = topologyOf(this.#dependencies, this.#scenario);
    this.#memory.externalPods ??= new ExternalPods();
    if (topology && hasExternals(topology)) await this.#memory.externalPods.refresh(context, topology);
    return this.#memory.externalPods;
  }
}
