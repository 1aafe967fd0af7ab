import type { EdgeFigures } from '../../api/kinds/scenario-status.ts';
import type { EdgeCounters, EdgeCounts } from '../../walk/metrics/edge-counters.ts';

/** A scenario's status holds at most this many edges, so that it stays small enough for the API server. */
export const MAX_EDGES_IN_STATUS = 1000;

/** What each node's pods counted during a run, by the node's name. */
export type EdgeCountsByNode = [node: string, counts: EdgeCounts][];

const rounded = (value: number): number => Number(value.toPrecision(6));

function figuresOf(from: string, to: string, counters: EdgeCounters): EdgeFigures {
  const { calls, retries, failed, timedOut, poolWaitSeconds, ...others } = counters;
  const optional = {
    ...others,
    breakerOpenSeconds: rounded(others.breakerOpenSeconds),
    poolWaitMs: rounded((1000 * poolWaitSeconds) / others.poolWaits),
  };
  const present = Object.entries(optional).filter(([, value]) => value > 0);
  return { from, to, calls, retries, failed, timedOut, ...Object.fromEntries(present) };
}

/** How many things went wrong on an edge, or held its calls up. */
export const troubleOf = (edge: EdgeFigures): number =>
  edge.retries + edge.failed + edge.timedOut + (edge.breakerRejected ?? 0) + (edge.poolWaits ?? 0);

/** The figures of the edges that a run used, in the order of the nodes. Past the limit, those with trouble are kept. */
export function edgeFiguresOf(byNode: EdgeCountsByNode): { edges: EdgeFigures[] | undefined; warnings: string[] } {
  const used = byNode
    .flatMap(([from, counts]) =>
      [...counts].sort(([a], [b]) => (a < b ? -1 : 1)).map(([to, counters]) => figuresOf(from, to, counters)),
    )
    .filter((edge) => edge.calls + troubleOf(edge) > 0);
  if (used.length <= MAX_EDGES_IN_STATUS) return { edges: used.length > 0 ? used : undefined, warnings: [] };
  const kept = new Set(
    used.toSorted((a, b) => troubleOf(b) - troubleOf(a) || b.calls - a.calls).slice(0, MAX_EDGES_IN_STATUS),
  );
  return {
    edges: used.filter((edge) => kept.has(edge)),
    warnings: [
      `results.edges has only the ${MAX_EDGES_IN_STATUS} of ${used.length} edges with the most trouble or calls`,
    ],
  };
}
