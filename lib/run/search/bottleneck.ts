import type { ScenarioResults } from '../../api/kinds/scenario-status.ts';
import type { TopologyNode } from '../../api/kinds/topology.ts';
import { counted } from '../../base/wording.ts';
import { nodeWindowOf } from '../node-window.ts';
import { cpuLimitOf, threadsOf } from '../topology/node-limits.ts';

const SATURATED = 0.9;
/** The formula for the queueing time grows without bound as CPU use nears 100%, so the use is capped at this share. */
const HIGHEST_UTILIZATION = 0.99;

/** How busy a node was during one run. */
export interface NodeLoad {
  name: string;
  /** The CPU that the node used, as a share of what its pods' threads and CPU limit allow. */
  utilization: number;
  /** The time that its threads are busy for one client request, when nothing waits. */
  busyMs: number;
  /** The node's own time for one client request, without the time that it waits for other nodes. */
  ownMs: number | undefined;
  /** How many requests it rejected, if any. */
  shed?: number | undefined;
}

export interface Bottleneck {
  node: string;
  reason: string;
}

/** The loads of the nodes whose CPU time is known. */
export function nodeLoadsOf(results: ScenarioResults, nodes: TopologyNode[]): NodeLoad[] {
  const { planned, dropped } = nodeWindowOf(results);
  const sent = Math.max(1, planned - dropped);
  return (results.nodes ?? []).flatMap(({ name, cpuSeconds, replicaSeconds, requests, ownMs, shed }) => {
    const node = nodes.find((one) => one.name === name);
    if (!node || cpuSeconds === undefined || !replicaSeconds || requests === 0) return [];
    const threads = threadsOf(node);
    const cores = Math.min(threads, cpuLimitOf(node) ?? threads);
    return {
      name,
      utilization: cpuSeconds / (replicaSeconds * cores),
      busyMs: (1000 * cpuSeconds * threads) / (cores * sent),
      ownMs: ownMs === undefined || requests === undefined ? undefined : (ownMs * requests) / sent,
      shed,
    };
  });
}

/** Roughly how long a client request waits for a node's CPU, as in an M/M/1 queue. It serves only to rank nodes. */
export function cpuWaitMs({ busyMs, utilization }: Pick<NodeLoad, 'busyMs' | 'utilization'>): number {
  const used = Math.min(utilization, HIGHEST_UTILIZATION);
  return (busyMs * used) / (1 - used);
}

/**
 * Names the node that limits a system: one whose CPU is nearly used up, or else the one that sheds most, or else the
 * one at which requests wait longest. A wait for something other than CPU, such as storage, shows as own time that has grown since a `light` load.
 */
export function bottleneckOf(heavy: NodeLoad[], light: NodeLoad[]): Bottleneck | undefined {
  const cpuReason = ({ utilization }: NodeLoad): string =>
    `its pods use ${Math.min(100, Math.round(100 * utilization))}% of the CPU that their threads and limits allow`;
  const [busiest] = heavy.toSorted((a, b) => b.utilization - a.utilization);
  if (busiest && busiest.utilization >= SATURATED) return { node: busiest.name, reason: cpuReason(busiest) };
  // A node at its maxInFlight rejects requests at once, so nothing waits there.
  const mostShed = Math.max(0, ...heavy.map(({ shed = 0 }) => shed));
  const waits = heavy
    .filter(({ shed = 0 }) => shed === mostShed)
    .map((load) => {
      const growth = (load.ownMs ?? Number.NaN) - (light.find(({ name }) => name === load.name)?.ownMs ?? Number.NaN);
      const grown = `its own time for each client request is ${Number(growth.toPrecision(3))}ms longer than under light load`;
      const signs = [
        growth > 2 * cpuWaitMs(load) && grown,
        mostShed > 0 && `it shed ${counted(mostShed, 'request')}`,
      ].filter(Boolean);
      const reason = signs.length > 0 ? `${signs.join(' and ')}, although ${cpuReason(load)}` : cpuReason(load);
      return { node: load.name, reason, waitMs: Math.max(growth || 0, cpuWaitMs(load)) };
    });
  const [longest] = waits.sort((a, b) => b.waitMs - a.waitMs);
  return longest && (longest.waitMs > 0 || mostShed > 0) ? { node: longest.node, reason: longest.reason } : undefined;
}

/**
 * Whether the measured nodes account for a system's limit: one is nearly out of CPU, or their own time makes up at
 * least half of the `growthMs` by which the mean latency has grown since a `light` load.
 */
export function standInsExplain(heavy: NodeLoad[], light: NodeLoad[], growthMs: number): boolean {
  const ownMs = (loads: NodeLoad[]): number => loads.reduce((sum, load) => sum + (load.ownMs ?? 0), 0);
  const isSaturated = heavy.some(({ utilization }) => utilization >= SATURATED);
  return isSaturated || (growthMs > 0 && ownMs(heavy) - ownMs(light) >= growthMs / 2);
}
