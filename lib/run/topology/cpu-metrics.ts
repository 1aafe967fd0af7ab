import type { PodMetrics } from '../../scaling/hpa/hpa-proposal.ts';
import type { RunningNode } from './running-node.ts';
import type { MetricsSample, RunningReplica } from './running-replica.ts';

interface CpuWindow {
  from: MetricsSample | undefined;
  to: MetricsSample | undefined;
}

/** Plays the part of metrics-server for one node: it knows each replica's mean CPU use between the last two samples. */
export class CpuMetrics {
  readonly #node: RunningNode;
  #windows = new Map<RunningReplica, CpuWindow>();

  constructor(node: RunningNode) {
    this.#node = node;
  }

  async sample(): Promise<void> {
    await Promise.all(this.#node.replicas.flatMap((replica) => replica.scrapeCpu() ?? []));
    const before = this.#windows;
    this.#windows = new Map(
      this.#node.active.map((replica) => [replica, { from: before.get(replica)?.to, to: replica.latest }]),
    );
  }

  /** As in a cluster, a replica's CPU use counts only if the replica was ready for the whole of its last window. */
  podMetrics(cpuRequest: number): PodMetrics {
    const { active } = this.#node;
    const measurable = active.map((replica) => this.#windows.get(replica)).filter((window) => window?.from?.wasReady);
    const cores = (measurable as CpuWindow[]).flatMap(({ from, to }) =>
      from && to && to.time > from.time ? [(to.counters.cpu - from.counters.cpu) / (to.time - from.time)] : [],
    );
    return {
      ready: cores.length,
      utilization: (100 * cores.reduce((sum, used) => sum + used, 0)) / (cores.length * cpuRequest),
      unready: active.length - measurable.length,
      missing: measurable.length - cores.length,
    };
  }
}
