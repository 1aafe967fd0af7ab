import pLimit from 'p-limit';
import type { Pod } from '../../lib/api/built-in.ts';
import type { Scenario } from '../../lib/api/kinds/scenario.ts';
import { LABELS } from '../../lib/api/labels.ts';
import { labelValue } from '../../lib/api/names.ts';
import { listed } from '../../lib/base/wording.ts';
import { CALLS_AT_ONCE } from '../../lib/run/lifecycle/clients.ts';
import type { NodeReport } from '../../lib/run/lifecycle/driver.ts';
import { ADMIN_PORT } from '../../lib/run/topology/addresses.ts';
import type { NodeMetrics } from '../../lib/run/topology/counters.ts';
import { fetchMetrics } from '../../lib/run/topology/fetch-metrics.ts';
import { type EdgeCounts, edgeCountsSince, sumEdgeCounts } from '../../lib/walk/metrics/edge-counters.ts';
import { PEEK_PATH } from '../../lib/walk/metrics/last-scrape.ts';
import type { Cache } from '../kube/cache.ts';
import { CONTAINER } from '../shared/pods/pod-template.ts';

/** One process of a stand-in. A container that restarts gets a new `id`. */
export interface NodeProcess {
  id: string;
  node: string;
  address: string;
}

/** What a run's stand-ins said of their calls. */
export interface PodEdges {
  byNode: Map<string, EdgeCounts>;
  /** The nodes that make calls, and of which a process ended during the run, did not answer, or was read late. */
  incomplete: string[];
}

type ReadEdges = (address: string) => Promise<Pick<NodeMetrics, 'edges'>>;

function processOf({ metadata: { uid, labels }, status }: Pod): NodeProcess[] {
  const container = status?.containerStatuses?.find(({ name }) => name === CONTAINER);
  if (!status?.podIP || !container?.state?.running) return [];
  return [{ id: `${uid} ${container.restartCount}`, node: labels?.[LABELS.node] ?? '', address: status.podIP }];
}

/** The running processes of the stand-ins in a scenario's topology. */
export function nodeProcessesOf(pods: Cache<Pod>, { metadata, spec }: Scenario): NodeProcess[] {
  return pods
    .list(metadata.namespace)
    .filter(
      ({ metadata: { labels } }) =>
        labels?.[LABELS.component] === 'node' && labels[LABELS.topology] === labelValue(spec.topology),
    )
    .flatMap(processOf);
}

/**
 * Reads the counters of edges from the stand-ins themselves, before and after a run. That is exact and needs no
 * datasource, but it misses what a process did if the process ends in between.
 */
export class EdgeTracker {
  readonly #read: ReadEdges;
  /** The counts before the run. They are undefined for a process that did not answer. */
  #base: Map<string, EdgeCounts | undefined> | undefined;
  /** The node of each process that has been seen during the run. */
  readonly #seen = new Map<string, string>();
  #isLate = false;
  #result: PodEdges | undefined;

  constructor(read: ReadEdges = (address) => fetchMetrics(address, ADMIN_PORT, PEEK_PATH)) {
    this.#read = read;
  }

  /** `isLate` says that calls which should count have already been made. */
  async start(processes: NodeProcess[], isLate = false): Promise<void> {
    this.#isLate = isLate;
    this.#base = await this.#readAll(processes);
    this.note(processes);
  }

  /** Call this now and then during the run, so that a process that comes and goes is known to be missing. */
  note(processes: NodeProcess[]): void {
    if (this.#base) for (const { id, node } of processes) this.#seen.set(id, node);
  }

  /** The first call reads the counts, and later calls repeat them. It returns undefined if `start` was never called. */
  async finish(processes: NodeProcess[]): Promise<PodEdges | undefined> {
    const base = this.#base;
    if (base === undefined || this.#result) return this.#result;
    this.note(processes);
    const latest = await this.#readAll(processes);
    const byNode = new Map<string, EdgeCounts>();
    const [callers, missing] = [new Set<string>(), new Set<string>()];
    for (const [id, node] of this.#seen) {
      const isKnown = latest.get(id) !== undefined && (!base.has(id) || base.get(id) !== undefined);
      if (!isKnown || this.#isLate) missing.add(node);
      if (base.get(id)?.size || latest.get(id)?.size) callers.add(node);
      const counts = isKnown ? edgeCountsSince(base.get(id), latest.get(id)) : new Map();
      byNode.set(node, sumEdgeCounts([byNode.get(node) ?? new Map(), counts]));
    }
    // If a node has no process left that can say whether it makes calls, it may have made some.
    const answered = new Set(processes.flatMap(({ id, node }) => (latest.get(id) && base.has(id) ? [node] : [])));
    this.#result = { byNode, incomplete: [...missing].filter((node) => callers.has(node) || !answered.has(node)) };
    return this.#result;
  }

  async #readAll(processes: NodeProcess[]): Promise<Map<string, EdgeCounts | undefined>> {
    const read = async ({ id, address }: NodeProcess): Promise<[string, EdgeCounts | undefined]> => [
      id,
      (await this.#read(address).catch(() => undefined))?.edges,
    ];
    return new Map(await pLimit(CALLS_AT_ONCE).map(processes, read));
  }
}

/** Takes each node's counts from its pods. Where those are incomplete, the counts from the datasource take their place. */
export function withPodEdges(report: NodeReport, nodes: string[], ofPods: PodEdges | undefined): NodeReport {
  if (ofPods === undefined) return report;
  const stored = new Map(report.edges);
  const counts = (node: string): EdgeCounts =>
    (ofPods.incomplete.includes(node) ? stored.get(node) : undefined) ?? ofPods.byNode.get(node) ?? new Map();
  const tooLow = ofPods.incomplete.filter((node) => !stored.has(node) && counts(node).size > 0);
  const warning = `results.edges lacks some calls from ${listed(tooLow, 5)}, because a pod ended during the run, did not answer, or was read late after the warm-up; a datasource would have kept its counts`;
  return {
    ...report,
    edges: nodes.map((node) => [node, counts(node)]),
    warnings: [...report.warnings, ...(tooLow.length > 0 ? [warning] : [])],
  };
}
