import type { NodeFigures } from '../../api/kinds/scenario-status.ts';
import { epochSeconds } from '../../base/clock.ts';
import type { EdgeCounts } from '../../walk/metrics/edge-counters.ts';
import { NODE_METRICS } from '../../walk/metrics/names.ts';
import { refuseMixedClusters } from '../promql/mixed-clusters.ts';
import { selector } from '../promql/promql.ts';
import { type MetricStore, type Point, StoreError } from '../store.ts';
import { nodeUsage } from './node-usage.ts';
import { readPods, SCRAPE_SEARCH_SECONDS } from './pod-scrapes.ts';

/** This allows for clocks that differ a little, and for the fact that a scrape carries the time at which it began. */
const MARGIN_SECONDS = 1;
const NAMES_IN_A_NOTE = 5;

export interface FiguresRequest {
  namespace: string;
  topology: string;
  /** Each node, with its number of ready pods. The figures are complete only when that many have been scraped. */
  nodes: { name: string; replicas?: number }[];
  /** The start and end of the run, in epoch seconds. */
  start: number;
  end: number;
  /** The end of the warm-up, which the figures leave out. */
  measuredFrom?: number;
  /** When the last request ended, if that was after `end`. */
  drained?: number;
  withEdges?: boolean;
}

export interface FiguresReport {
  /** False while reading again may give more figures. The figures that are present are final in either case. */
  complete: boolean;
  nodes: NodeFigures[];
  /** If they were asked for, the calls of each node for which they are known. */
  edges?: Map<string, EdgeCounts> | undefined;
  /** For each node, the times at which its number of running pods changed, and the new number. */
  pods: Record<string, Point[]>;
  /** What is missing, and why. */
  notes: string[];
}

async function readFrom(store: MetricStore, request: FiguresRequest): Promise<FiguresReport> {
  const { namespace, topology, start, measuredFrom, end, drained = end } = request;
  const after = Math.max(end, drained) + MARGIN_SECONDS;
  const run = {
    start,
    warmUpEnd: measuredFrom !== undefined && measuredFrom > start ? measuredFrom : undefined,
    end,
    before: start - MARGIN_SECONDS,
    after,
    until: Math.min(epochSeconds(), after + SCRAPE_SEARCH_SECONDS),
  };
  const pods =
    run.until > after && end > start ? await readPods(store, { namespace, topology }, run, request.withEdges) : [];
  if (pods.length > 0) {
    const series = selector(NODE_METRICS.startTime, { namespace, topology });
    await refuseMixedClusters(store, series, { start, end: run.until });
  }
  const usages = request.nodes.map(({ name, replicas = 0 }) =>
    nodeUsage(
      name,
      replicas,
      pods.filter(({ node }) => node === name),
      run,
    ),
  );
  const notes = [...new Set(usages.flatMap(({ note }) => note ?? []))].map((note) => {
    const names = usages.filter((usage) => usage.note === note).map(({ figures }) => figures.name);
    const more = names.length > NAMES_IN_A_NOTE ? ` and ${names.length - NAMES_IN_A_NOTE} more` : '';
    return `node ${names.slice(0, NAMES_IN_A_NOTE).join(', ')}${more}: ${note}`;
  });
  return {
    complete: usages.every(({ complete }) => complete),
    nodes: usages.map(({ figures }) => figures),
    edges: request.withEdges
      ? new Map(usages.flatMap(({ figures, edges }) => (edges ? [[figures.name, edges]] : [])))
      : undefined,
    pods: Object.fromEntries(usages.flatMap(({ figures, pods }) => (pods ? [[figures.name, pods]] : []))),
    notes,
  };
}

/**
 * Reads what each node did during a run. It uses the first datasource that has all figures, or else the one that has
 * the most. Counts are differences between the scrapes before and after the run, because `increase()` only estimates.
 * Throws StoreError if no datasource answers.
 */
export async function readNodeFigures(store: MetricStore, request: FiguresRequest): Promise<FiguresReport> {
  const known = (report: FiguresReport): number => report.nodes.filter((node) => node.requests !== undefined).length;
  let best: FiguresReport | undefined;
  let firstError: StoreError | undefined;
  for (const member of (await store.members?.()) ?? [store]) {
    try {
      const report = await readFrom(member, request);
      if (report.complete) return report;
      if (!best || known(report) > known(best)) best = report;
    } catch (error) {
      if (!(error instanceof StoreError)) throw error;
      firstError ??= error;
    }
  }
  if (!best) throw firstError;
  return firstError ? { ...best, notes: [...best.notes, firstError.message] } : best;
}
