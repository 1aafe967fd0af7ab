import { setMaxListeners } from 'node:events';
import { Conditions } from '../api/conditions.ts';
import type { NodeFigures, ScenarioStatus } from '../api/kinds/scenario-status.ts';
import { messageOf } from '../base/errors.ts';
import { secondsOf } from '../base/timestamps.ts';
import type { RequestListener } from '../walk/client/request-log.ts';
import type { FaultSchedule } from '../walk/node/faults/schedules.ts';
import type { FigureSource, RunDetails } from '../walk/results/types.ts';
import type { ObservedReplica } from './faults/progress.ts';
import type { FinishedRun } from './finished-run.ts';
import type { ObservedClient } from './lifecycle/clients.ts';
import type { LaunchState, NodeQuery, NodeReport, RunContext, RunDriver, RunTiming } from './lifecycle/driver.ts';
import { runToEnd } from './lifecycle/lifecycle.ts';
import { progressReporter, type RunObserver } from './lifecycle/observer.ts';
import type { ReplicaCount } from './lifecycle/replica-history.ts';
import { RunTracker } from './lifecycle/run-tracker.ts';
import { LocalScaler } from './local/local-scaler.ts';
import type { PreparedRun } from './local/prepare.ts';
import type { RunTime } from './topology/run-time.ts';
import type { RunningNode } from './topology/running-node.ts';

export interface DriverOptions {
  /** Receives the run's progress. */
  observer?: RunObserver | undefined;
  /** Aborting it ends the load early. The run is still returned, with what was measured until then. */
  signal?: AbortSignal | undefined;
  /** The seconds between two decisions of each HPA. The default is the autoscaler's `syncPeriod`, or 15. */
  syncPeriod?: number | undefined;
  /** This is called for every request: as the request ends in a simulated run, and after the load in any other. */
  onRequest?: RequestListener | undefined;
}

/**
 * What the local and the simulated driver have in common. Without Kubernetes, this process scales the nodes, reads
 * their figures and keeps the result itself.
 */
export abstract class InProcessDriver implements RunDriver {
  abstract readonly source: FigureSource;
  abstract readonly timing: RunTiming;
  readonly activeSince: number;
  protected abstract readonly nodes: RunningNode[];
  protected readonly prepared: PreparedRun;
  protected readonly warnings: string[];
  /** How often the replicas' CPU use is sampled, if not at each sync of the HPA. */
  protected metricPeriod: number | undefined;
  readonly #time: RunTime;
  readonly #options: DriverOptions;
  readonly #status: ScenarioStatus = {};
  readonly #tracker = new RunTracker();
  readonly #loadOver = new AbortController();
  #background: Promise<unknown> | undefined;
  #details: RunDetails | undefined;

  constructor(prepared: PreparedRun, time: RunTime, options: DriverOptions) {
    this.prepared = prepared;
    this.warnings = [...prepared.warnings];
    this.activeSince = time.now();
    this.#time = time;
    this.#options = options;
    // Every autoscaled node waits on this signal.
    setMaxListeners(0, this.#loadOver.signal);
  }

  abstract launch(): Promise<LaunchState>;
  abstract clients(): Promise<ObservedClient[]>;

  /** Takes the run to its verdict. */
  async run(): Promise<FinishedRun> {
    const { scenario } = this.prepared;
    const [status, tracker] = [this.#status, this.#tracker];
    const conditions = new Conditions(status, undefined, () => this.now());
    const run: RunContext = { scenario, status, conditions, tracker, driver: this };
    const reportProgress = progressReporter(run, this.#options.observer ?? {});
    await runToEnd(run, (seconds) => {
      reportProgress();
      // In a heavy simulation, one wait in virtual time can take long in real time, so an abort ends the wait early.
      const { signal } = this.#options;
      return this.#time.pause(seconds, signal?.aborted ? undefined : signal);
    });
    return { scenario: { ...scenario, status }, stored: tracker.details };
  }

  now(): number {
    return this.#time.now();
  }

  abortRequest(): object | undefined {
    return this.prepared.scenario.spec.abort || this.#options.signal?.aborted ? {} : undefined;
  }

  replicaCounts(nodes = this.nodes): ReplicaCount[] {
    return nodes.map(({ spec, serving, floor }) => ({ node: spec.name, ready: serving.length, floor }));
  }

  async beforeStart(): Promise<void> {
    await Promise.all(this.nodes.map((node) => node.resetCounters()));
  }

  async commitStart(): Promise<void> {
    const { startTime, endTime } = this.#status;
    this.#background = this.duringLoad(secondsOf(startTime), secondsOf(endTime), this.#loadOver.signal);
  }

  async sendFaults(name: string, schedule: FaultSchedule): Promise<ObservedReplica[]> {
    return this.nodes.find(({ spec }) => spec.name === name)?.sendFaults(schedule) ?? [];
  }

  async saveResult(details: RunDetails): Promise<undefined> {
    this.#details = details;
  }

  async loadResult(): Promise<RunDetails | undefined> {
    return this.#details;
  }

  async readNodes(query: NodeQuery): Promise<NodeReport> {
    await this.stopBackground();
    const warnings = [...this.warnings];
    const nodes = await Promise.all(
      this.nodes.map(async (node): Promise<NodeFigures> => {
        if (await node.scrape()) return node.figures(query);
        const { name } = node.spec;
        warnings.push(`a process of the node ${name} does not answer and may be frozen, so its figures are missing`);
        return { name };
      }),
    );
    // A node that did not answer has no figures, and its old counts would be too low.
    const answered = this.nodes.filter((_, index) => nodes[index]?.requests !== undefined);
    return { final: true, nodes, edges: answered.map((node) => [node.spec.name, node.countedEdges]), warnings };
  }

  /** The work that goes on beside the load. It must end when `signal` aborts. */
  protected duringLoad(start: number, end: number, signal: AbortSignal): Promise<unknown> {
    const { warmUp } = this.prepared.plan;
    return Promise.all([
      ...this.nodes.map((node) => this.#autoscale(node, start, signal)),
      warmUp && this.#withEachNodeAt(start + warmUp, signal, (node) => node.resetCounters()),
      // A saturated node goes on working after the end, so its rate needs a count from the moment when the load ends.
      this.#withEachNodeAt(end, signal, (node) => node.markEndOfLoad()),
    ]);
  }

  protected async stopBackground(): Promise<void> {
    this.#loadOver.abort();
    await this.#background;
  }

  /** Says which node the launch is still waiting for, if any. */
  protected waitingForNodes(): LaunchState | undefined {
    const [late, ...others] = this.nodes.filter(({ serving, active }) => serving.length < active.length);
    const more = others.length > 0 ? ` and ${others.length} more are` : ' is';
    return late && { state: 'Waiting', message: `the node ${late.spec.name}${more} not ready` };
  }

  /** Records a change of these nodes' replicas or floors at the moment when it happens. */
  protected recordReplicas(nodes = this.nodes): void {
    if (this.#status.startTime) this.#tracker.replicas.record(this.#elapsed(), this.replicaCounts(nodes));
  }

  #elapsed(): number {
    return Math.max(0, this.now() - secondsOf(this.#status.startTime));
  }

  async #autoscale(node: RunningNode, start: number, signal: AbortSignal): Promise<void> {
    const { name, autoscaling } = node.spec;
    const { syncPeriod, observer } = this.#options;
    const onScaling = (message: string): void => observer?.event?.(this.#elapsed(), message);
    const forecasting = this.prepared.forecasting.get(name);
    const settings = {
      time: this.#time,
      start,
      syncPeriod,
      metricPeriod: this.metricPeriod,
      signal,
      onScaling,
      forecasting,
    };
    try {
      if (autoscaling) await new LocalScaler(node, autoscaling, settings).run();
    } catch (error) {
      this.warnings.push(`the autoscaling of ${name} stopped early: ${messageOf(error)}`);
    }
  }

  async #withEachNodeAt(time: number, signal: AbortSignal, act: (node: RunningNode) => Promise<void>): Promise<void> {
    // A run may last longer than the 24 days that one timer can wait.
    while (!signal.aborted && this.now() < time) await this.#time.pause(Math.min(time - this.now(), 86_400), signal);
    if (!signal.aborted) await Promise.all(this.nodes.map(act));
  }
}
