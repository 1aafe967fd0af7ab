import { type EdgeCounts, edgeCountersFrom } from '../../walk/metrics/edge-counters.ts';
import { EDGE_METRICS, NODE_METRICS } from '../../walk/metrics/names.ts';

/** A name that is followed by a word stands for the series with that `status`. */
const SERIES = {
  requests: NODE_METRICS.requests,
  shed: `${NODE_METRICS.requests} shed`,
  cpu: NODE_METRICS.cpu,
  totalSeconds: `${NODE_METRICS.requestDuration}_sum`,
  ownSeconds: `${NODE_METRICS.ownDuration}_sum`,
  served: `${NODE_METRICS.requestDuration}_count`,
};

/** The totals that a node's process has counted since it started. */
export type NodeCounters = Record<keyof typeof SERIES, number>;

export function countersFrom(valueFor: (name: keyof NodeCounters) => number): NodeCounters {
  const names = Object.keys(SERIES) as (keyof NodeCounters)[];
  return Object.fromEntries(names.map((name) => [name, valueFor(name)])) as NodeCounters;
}

/** What a node's `/metrics` page says. */
export interface NodeMetrics {
  counters: NodeCounters;
  edges: EdgeCounts;
  /** When the process started. It tells a restarted process from the one before it. */
  startTime: number | undefined;
}

/** Reads a node's own `/metrics` page. */
export function parseMetrics(page: string): NodeMetrics {
  const totals = new Map<string | undefined, number>();
  const destinations = new Set<string>();
  for (const [, name, labels = '', value] of page.matchAll(/^(\w+)(\{.*\})? (\S+)$/gm)) {
    const [, label, part] = /[{,](status|destination)="([^"]*)"/.exec(labels) ?? [];
    if (label === 'destination') destinations.add(part as string);
    for (const key of part ? [name, `${name} ${part}`] : [name])
      totals.set(key, (totals.get(key) ?? 0) + Number(value));
  }
  const read = (key: string): number => totals.get(key) ?? Number.NaN;
  return {
    counters: countersFrom((name) => read(SERIES[name])),
    edges: new Map(
      [...destinations].map((to) => [to, edgeCountersFrom((name) => read(`${EDGE_METRICS[name]} ${to}`))]),
    ),
    startTime: totals.get(NODE_METRICS.startTime),
  };
}
