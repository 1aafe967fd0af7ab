import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { TopologyNode, TopologySpec } from '../../api/kinds/topology.ts';
import { epochSeconds } from '../../base/clock.ts';
import type { FaultSigner } from '../../walk/node/faults/commands.ts';
import { NodeControl } from '../faults/node-control.ts';
import { nodeArguments } from '../topology/node-arguments.ts';
import { cpuLimitOf } from '../topology/node-limits.ts';
import { RunningNode } from '../topology/running-node.ts';
import { LocalReplica } from './replica.ts';

/** Callers read the topology file four times a second. Until they have, they still send to a replica that was removed. */
const DRAIN_DELAY = '1s';

/** What the nodes of a local run share. */
export interface LocalHost {
  /** The folder for the run's files. */
  folder: string;
  /** The path of the `kubewalk` program. */
  program: string;
  /** Called when the addresses, the number of replicas or a floor have changed. */
  onChange(): void;
  warn(message: string): void;
  /** Without it, the nodes take no faults. */
  signer?: FaultSigner;
}

export interface LocalNodeSettings extends LocalHost {
  topology: TopologySpec;
  topologyFile: string;
  tlsFolder: string | undefined;
}

/** A pod learns its CPU limit from its cgroup. A local process must be told, and must ignore this machine's cgroup. */
function limitArguments(node: TopologyNode): string[] {
  const limit = cpuLimitOf(node);
  if (limit !== undefined) return ['--cpu-limit', String(limit)];
  return node.threads === undefined ? ['--threads', '1'] : [];
}

/** The processes of one node. */
export class LocalNode extends RunningNode<LocalReplica> {
  readonly #settings: LocalNodeSettings;

  constructor(spec: TopologyNode, settings: LocalNodeSettings) {
    super(spec, epochSeconds, settings.onChange);
    this.#settings = settings;
  }

  async stop(): Promise<void> {
    for (const replica of this.replicas) replica.removedAt ??= epochSeconds();
    await Promise.all(this.replicas.map(({ process }) => process.stop('SIGKILL')));
  }

  protected createReplica(): LocalReplica {
    const { topology, folder, topologyFile, tlsFolder, program, onChange, warn, signer } = this.#settings;
    const storageFolder = join(folder, `${this.spec.name}-${this.replicas.length}`);
    for (const device of this.spec.storage?.keys() ?? [])
      mkdirSync(join(storageFolder, `${device}`), { recursive: true });
    const placement = { bind: '127.0.0.1:0', admin: '127.0.0.1:0', topologyFile, storageFolder, tlsFolder };
    const args = [
      ...nodeArguments(topology, this.spec, placement),
      ...limitArguments(this.spec),
      '--drain-delay',
      DRAIN_DELAY,
    ];
    const controlAt = (url: string): NodeControl | undefined => signer && new NodeControl(url, this.spec.name, signer);
    const replica = new LocalReplica(`a process of the node ${this.spec.name}`, args, program, controlAt);
    replica.ready.then(onChange, () => {});
    void replica.process.ended.then((how) => {
      rmSync(storageFolder, { recursive: true, force: true });
      if (replica.removedAt !== undefined) return;
      replica.removedAt = epochSeconds();
      warn(`${how}; results.nodes lacks the work that it did after its metrics were last read`);
      // A replica that died before it was ready is not replaced, because its replacement would die in the same way.
      this.scaleTo(this.active.length + (replica.readyAt === undefined ? 0 : 1));
    });
    return replica;
  }
}
