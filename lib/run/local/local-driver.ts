import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { FaultSigner } from '../../walk/node/faults/commands.ts';
import type { FigureSource } from '../../walk/results/types.ts';
import { type DriverOptions, InProcessDriver } from '../in-process-driver.ts';
import type { ObservedClient } from '../lifecycle/clients.ts';
import type { LaunchState, RunTiming } from '../lifecycle/driver.ts';
import { writeSecrets } from '../scenario-secrets.ts';
import { tlsArguments } from '../topology/addresses.ts';
import { hasExternals } from '../topology/external.ts';
import { REAL_TIME } from '../topology/run-time.ts';
import { LocalClient } from './local-client.ts';
import type { LocalNode } from './local-node.ts';
import { LocalTopology } from './local-topology.ts';
import { watchMachine } from './machine-watch.ts';
import type { PreparedRun } from './prepare.ts';

const LOCAL_TIMING: RunTiming = {
  topologyPoll: 0.05,
  clientPoll: 0.05,
  runPoll: 0.25,
  startNotice: () => 0.5,
  // No network can come between us and a local client, so a long silence during the load means that it is frozen.
  silence: { duringLoad: 30, afterLoad: 10 },
};

export interface LocalDriverSettings extends DriverOptions {
  /** An empty folder for the run's files. */
  folder: string;
  /** The path of the `kubewalk` program. */
  program: string;
  exposeOn?: string | undefined;
}

/** Runs a scenario's nodes and clients as processes on this machine. */
export class LocalDriver extends InProcessDriver {
  readonly source: FigureSource;
  readonly timing = LOCAL_TIMING;
  protected readonly nodes: LocalNode[];
  readonly #settings: LocalDriverSettings;
  readonly #topology: LocalTopology;
  #topologyLaunch: Promise<void> | undefined;
  #clients: LocalClient[] = [];

  constructor(prepared: PreparedRun, settings: LocalDriverSettings) {
    super(prepared, REAL_TIME, settings);
    const { folder, program } = settings;
    const onChange = (): void => this.recordReplicas();
    const warn = (message: string): void => void this.warnings.push(message);
    this.source = hasExternals(prepared.topology) ? 'LocalRealServices' : 'LocalStandIns';
    this.#settings = settings;
    const host = { folder, program, onChange, warn, signer: new FaultSigner(prepared.token) };
    this.#topology = new LocalTopology(prepared.topology, prepared.topologyFile, host);
    this.nodes = this.#topology.nodes;
  }

  /** Checks the real services' addresses and opens the nodes' fixed ports, so that a mistake starts no process. */
  async open(): Promise<void> {
    await this.#topology.checkExternals();
    const host = this.#settings.exposeOn ?? '127.0.0.1';
    for (const node of this.nodes) {
      const { localPort: port } = node.spec;
      if (port !== undefined) await this.#topology.expose(node, { host, port });
    }
  }

  async launch(): Promise<LaunchState> {
    this.#topologyLaunch ??= this.#topology.launch();
    await this.#topologyLaunch;
    const dead = this.nodes.flatMap(({ replicas }) => replicas).find(({ process }) => process.hasEnded);
    if (dead) return { state: 'Failed', message: await dead.process.ended };
    const waiting = this.waitingForNodes();
    if (waiting) return waiting;
    this.#launchClients();
    return { state: 'Launched', plan: this.prepared.plan };
  }

  clients(): Promise<ObservedClient[]> {
    return Promise.all(this.#clients.map((client) => client.observe()));
  }

  /** Ends every process of the run. */
  async close(): Promise<void> {
    // The autoscalers are told to stop first, so that they start no process after the others have been ended.
    const background = this.stopBackground();
    await Promise.all([this.#topology.stop(), ...this.#clients.map(({ process }) => process.stop('SIGKILL'))]);
    await background;
  }

  protected override async duringLoad(start: number, end: number, signal: AbortSignal): Promise<void> {
    const clients = this.#clients.map(({ process }) => process);
    const [warning] = await Promise.all([
      watchMachine(this.nodes, clients, { start, end, signal }),
      super.duringLoad(start, end, signal),
    ]);
    if (warning) this.warnings.push(warning);
  }

  #launchClients(): void {
    const { plan, packedPlan, token, secrets } = this.prepared;
    const { folder, program } = this.#settings;
    const { tlsFolder, filePath } = this.#topology;
    const planPath = join(folder, 'plan.json.gz');
    writeFileSync(planPath, packedPlan);
    const tls = tlsFolder ? tlsArguments(tlsFolder) : [];
    const args = ['client', '--plan', planPath, '--topology-file', filePath, '--admin', '127.0.0.1:0', ...tls];
    args.push('--secrets', writeSecrets(secrets, join(folder, 'secrets')));
    this.#clients = Array.from({ length: plan.clients }, (_, index) => new LocalClient(index, args, token, program));
  }
}
