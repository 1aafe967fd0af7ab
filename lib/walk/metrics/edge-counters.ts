import type { Exposition } from './exposition.ts';
import { EDGE_METRICS } from './names.ts';

export type EdgeCounter = keyof typeof EDGE_METRICS;

/** What a process has counted of its calls to one destination. */
export type EdgeCounters = Record<EdgeCounter, number>;

/** The counters of each destination that a process has called. */
export type EdgeCounts = ReadonlyMap<string, EdgeCounters>;

export const EDGE_COUNTERS = Object.keys(EDGE_METRICS) as EdgeCounter[];

const HELP: Record<EdgeCounter, string> = {
  calls: 'Calls that were made to the destination, retries included.',
  retries: 'Calls that were retries.',
  failed: 'Calls that were answered with a failure, or could not reach the destination.',
  timedOut: 'Calls that timed out.',
  breakerOpened: 'How often the breaker opened.',
  breakerOpenSeconds: 'Time during which the breaker let no call through.',
  breakerRejected: 'Calls that were not made, because the breaker was open.',
  poolWaits: 'Calls that had to wait for the pool.',
  poolWaitSeconds: 'Time that calls waited for the pool.',
  poolTimedOut: 'Calls that were not made, because their time ran out while they waited for the pool.',
};

export function edgeCountersFrom(valueFor: (counter: EdgeCounter, index: number) => number): EdgeCounters {
  return Object.fromEntries(EDGE_COUNTERS.map((counter, index) => [counter, valueFor(counter, index)])) as EdgeCounters;
}

/** Adds up the counts of several processes. */
export function sumEdgeCounts(all: EdgeCounts[]): EdgeCounts {
  const total = new Map<string, EdgeCounters>();
  for (const [to, counters] of all.flatMap((counts) => [...counts])) {
    const earlier = total.get(to);
    total.set(
      to,
      edgeCountersFrom((counter) => (earlier?.[counter] ?? 0) + counters[counter]),
    );
  }
  return total;
}

/** What one process counted between two readings. A destination that `base` lacks had not been called then. */
export function edgeCountsSince(base: EdgeCounts | undefined, latest: EdgeCounts | undefined): EdgeCounts {
  return new Map(
    [...(latest ?? [])].map(([to, counters]) => [
      to,
      edgeCountersFrom((counter) => Math.max(0, counters[counter] - (base?.get(to)?.[counter] ?? 0))),
    ]),
  );
}

/** Estimates a process's counts at a moment that lies `share` of the way from one reading to the next. */
export function edgeCountsBetween(
  earlier: EdgeCounts | undefined,
  later: EdgeCounts | undefined,
  share: number,
): EdgeCounts {
  return new Map(
    [...(later ?? [])].map(([to, counters]) => [
      to,
      edgeCountersFrom((counter) => {
        const value = (1 - share) * (earlier?.get(to)?.[counter] ?? 0) + share * counters[counter];
        return counter.endsWith('Seconds') ? value : Math.round(value);
      }),
    ]),
  );
}

export function writeEdgeMetrics(page: Exposition, counts: EdgeCounts): void {
  if (counts.size === 0) return;
  for (const counter of EDGE_COUNTERS) {
    page.family(EDGE_METRICS[counter], 'counter', HELP[counter]);
    for (const [destination, counters] of counts)
      page.sample(EDGE_METRICS[counter], counters[counter], { destination });
  }
}
