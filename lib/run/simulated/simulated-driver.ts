import type { NodeFigures } from '../../api/kinds/scenario-status.ts';
import { listed } from '../../base/wording.ts';
import { type DriverOptions, InProcessDriver } from '../in-process-driver.ts';
import type { ObservedClient } from '../lifecycle/clients.ts';
import type { LaunchState, NodeQuery, NodeReport, RunTiming } from '../lifecycle/driver.ts';
import type { PreparedRun } from '../local/prepare.ts';
import { cpuLimitOf, threadsOf } from '../topology/node-limits.ts';
import { initialReplicas } from '../topology/running-node.ts';
import { SimulatedClient } from './simulated-client.ts';
import { SimulatedNode } from './simulated-node.ts';
import type { Simulation } from './simulated-replica.ts';

/** About how much CPU time a stand-in needs for one message, as measured in docs/performance.md. */
const MEASURED_MESSAGE_CPU = 20e-6;
/** Leaving that time out deserves a warning if it would take more than this share of a node's CPU. */
const NOTABLE_CPU_SHARE = 0.1;

function messagesWouldMatter({ spec, messages }: SimulatedNode, figures: NodeFigures | undefined): boolean {
  const cores = Math.min(threadsOf(spec), cpuLimitOf(spec) ?? Infinity);
  return messages * MEASURED_MESSAGE_CPU > NOTABLE_CPU_SHARE * cores * (figures?.replicaSeconds ?? Infinity);
}

/** Runs a scenario's nodes and clients in virtual time, inside this process. */
export class SimulatedDriver extends InProcessDriver {
  readonly source = 'Simulated';
  readonly timing: RunTiming;
  protected readonly nodes: SimulatedNode[];
  readonly #simulation: Simulation;
  readonly #onRequest: DriverOptions['onRequest'];
  #clients: SimulatedClient[] = [];

  constructor(prepared: PreparedRun, simulation: Simulation, options: DriverOptions) {
    super(prepared, simulation.time, options);
    this.#simulation = simulation;
    this.metricPeriod = simulation.settings.metricPeriod;
    this.#onRequest = options.onRequest;
    this.timing = {
      topologyPoll: 1,
      clientPoll: 0.25,
      // Each poll costs real time, and a long run needs few.
      runPoll: Math.min(5, Math.max(0.25, prepared.plan.duration / 100)),
      startNotice: () => Math.max(0, simulation.settings.startTime - this.now()),
      silence: { duringLoad: Infinity, afterLoad: 0 },
    };
    this.nodes = prepared.topology.spec.nodes.map((spec) => {
      const node: SimulatedNode = new SimulatedNode(spec, simulation, () => this.recordReplicas([node]));
      return node;
    });
    for (const node of this.nodes) node.scaleTo(initialReplicas(node.spec));
  }

  async launch(): Promise<LaunchState> {
    const { plan } = this.prepared;
    const waiting = this.waitingForNodes();
    if (waiting) return waiting;
    const { runtime, settings } = this.#simulation;
    this.#clients = Array.from(
      { length: plan.clients },
      (_, index) => new SimulatedClient(this.prepared, index, runtime.forClient(settings), this.#onRequest),
    );
    return { state: 'Launched', plan };
  }

  async clients(): Promise<ObservedClient[]> {
    return this.#clients.map((client) => client.observe());
  }

  override async readNodes(query: NodeQuery): Promise<NodeReport> {
    const report = await super.readNodes(query);
    const busy = this.nodes.filter((node, index) => messagesWouldMatter(node, report.nodes?.[index]));
    if (busy.length === 0 || this.#simulation.settings.messageCpu > 0) return report;
    const names = listed(
      busy.map(({ spec }) => spec.name),
      5,
    );
    const warning = `messages cost a busy pod no CPU time in this simulation, but real stand-ins would spend over a tenth of their CPU on them at ${names}: to include that time, add --message-cpu 20us`;
    return { ...report, warnings: [...report.warnings, warning] };
  }

  /** Stops the autoscalers, whose forecasting thread would outlive a run that has thrown. */
  close(): Promise<void> {
    return this.stopBackground();
  }
}
