import pLimit from 'p-limit';
import {
  EDGE_COUNTERS,
  type EdgeCounter,
  type EdgeCounts,
  edgeCountersFrom,
} from '../../walk/metrics/edge-counters.ts';
import { EDGE_METRICS, NODE_METRICS } from '../../walk/metrics/names.ts';
import { promqlDuration, selector } from '../promql/promql.ts';
import type { Labels, MetricStore, TimeSeries } from '../store.ts';

/** How long before and after the run a scrape is looked for. The scrape interval must be shorter than this. */
export const SCRAPE_SEARCH_SECONDS = 120;

const FIELDS = {
  startTime: NODE_METRICS.startTime,
  uptime: NODE_METRICS.uptime,
  ready: NODE_METRICS.ready,
  requests: NODE_METRICS.requests,
  cpu: NODE_METRICS.cpu,
  startupCpu: NODE_METRICS.startupCpu,
  totalSum: `${NODE_METRICS.requestDuration}_sum`,
  totalCount: `${NODE_METRICS.requestDuration}_count`,
  ownSum: `${NODE_METRICS.ownDuration}_sum`,
  ownCount: `${NODE_METRICS.ownDuration}_count`,
} as const;

export type ScrapeField = keyof typeof FIELDS;

const METRICS = { ...FIELDS, ...EDGE_METRICS };
type Field = ScrapeField | EdgeCounter;

/** The values of one scrape. `time` is approximate: it only orders scrapes, and places them before, in or after the run. */
export type Scrape = { time: number; shed?: number; edges?: EdgeCounts } & Partial<Record<ScrapeField, number>>;

export interface PodScrapes {
  node: string;
  scrapes: Scrape[];
  /** The pod is still being scraped, so a scrape from after the run may yet arrive. */
  alive: boolean;
}

export interface ScrapeWindow {
  /** The last moment before the run, and the first after it. */
  before: number;
  after: number;
  /** The end of the warm-up, if there is one. The scrapes on both sides of it are read too. */
  warmUpEnd?: number | undefined;
  /** The end of the search for a scrape after the run. */
  until: number;
}

const BY = 'by (node,pod,instance,status,destination)';
const podKey = ({ node, pod, instance }: Labels): string => JSON.stringify([node, pod ?? instance]);

/** The values by pod, time, field, and status or destination. If two jobs or two Prometheus replicas scrape a pod, it counts once. */
type Table = Map<string, Map<number, Map<Field, Map<string, number>>>>;

function entry<Key, Value>(map: Map<Key, Value>, key: Key, empty: Value): Value {
  if (!map.has(key)) map.set(key, empty);
  return map.get(key) as Value;
}

function record(table: Table, field: Field, series: TimeSeries[], time?: number): void {
  for (const { labels, points } of series) {
    const scrapes = entry(table, podKey(labels), new Map());
    for (const [own, value] of points.filter((point) => Number.isFinite(point[1]))) {
      const parts = entry(entry(scrapes, time ?? own, new Map()), field, new Map());
      const part = (field in EDGE_METRICS ? labels.destination : labels.status) ?? '';
      parts.set(part, Math.max(value, parts.get(part) ?? 0));
    }
  }
}

/**
 * Removes the scrape after the run if it lacks a series that an earlier scrape had. Remote write delivers the series
 * of one scrape separately, so a store can hold only some of them for a few seconds, and a count would be too low.
 */
function dropPartialScrapes(table: Table, time: number): void {
  for (const scrapes of table.values()) {
    const latest = scrapes.get(time);
    const lacksSeries = [...scrapes.values()].some((fields) =>
      [...fields].some(([field, parts]) => [...parts.keys()].some((status) => !latest?.get(field)?.has(status))),
    );
    if (lacksSeries) scrapes.delete(time);
  }
}

function edgesOf(values: Map<Field, Map<string, number>>): EdgeCounts {
  const destinations = [...(values.get('calls')?.keys() ?? [])];
  return new Map(destinations.map((to) => [to, edgeCountersFrom((counter) => values.get(counter)?.get(to) ?? 0)]));
}

/**
 * Reads the scrapes of a topology's pods. A process's counters only rise, so three scrapes are enough for a run of any
 * length: the last one before it, the last one during it and the first one after it. Only pods whose process
 * restarted are read sample by sample. The counters of edges double the number of queries, so they must be asked for.
 */
export async function readPods(
  store: MetricStore,
  topology: Labels,
  { before, warmUpEnd, after, until }: ScrapeWindow,
  withEdges = false,
): Promise<PodScrapes[]> {
  const limit = pLimit(4);
  const runQuery = (query: string, time: number): Promise<TimeSeries[]> =>
    limit(async () => (await store.query(query, time)).series);
  const over = (field: Field, seconds: number, labels = topology): string =>
    `${selector(METRICS[field], labels)}[${promqlDuration(seconds)}]`;
  const fields = [...(Object.keys(FIELDS) as ScrapeField[]), ...(withEdges ? EDGE_COUNTERS : [])];
  const whole = until - before + SCRAPE_SEARCH_SECONDS;
  const table: Table = new Map();

  async function readThreeScrapes(field: Field): Promise<void> {
    const read = async (across: string, within: string, from: number, to: number, time: number): Promise<void> =>
      record(
        table,
        field,
        await runQuery(`${across} ${BY} (${within}_over_time(${over(field, to - from)}))`, to),
        time,
      );
    await Promise.all([
      read('max', 'last', before - SCRAPE_SEARCH_SECONDS, before, before),
      read('max', 'last', before, after, after),
      warmUpEnd && read('max', 'last', before, warmUpEnd, warmUpEnd),
      warmUpEnd && read('min', 'min', warmUpEnd, after, (warmUpEnd + after) / 2),
      until > after && read('min', 'min', after, until, until),
    ]);
  }

  const waiting = until < after + SCRAPE_SEARCH_SECONDS ? await runQuery(selector(FIELDS.uptime, topology), until) : [];
  const alive = new Set(waiting.map(({ labels }) => podKey(labels)));
  // A scrape is used only if it has `startTime`, the metric that says when the pod's process started. That metric is
  // read first, so a scrape that reaches the store between two of these queries is either ignored or read in full.
  await readThreeScrapes('startTime');
  await Promise.all(fields.filter((field) => field !== 'startTime').map(readThreeScrapes));
  if (until > after) dropPartialScrapes(table, until);

  const starts = (which: string): string => `${which} ${BY} (${which}_over_time(${over('startTime', whole)}))`;
  const restarted = await runQuery(`${starts('max')} != ${starts('min')}`, until);
  for (const { labels } of restarted) table.delete(podKey(labels));
  await Promise.all(
    restarted.flatMap(({ labels }) =>
      fields.map(async (field) =>
        record(table, field, await runQuery(over(field, whole, { ...topology, ...labels }), until)),
      ),
    ),
  );

  return [...table].map(([key, scrapes]) => ({
    node: JSON.parse(key)[0],
    alive: alive.has(key),
    scrapes: [...scrapes]
      .map(([time, values]): Scrape => {
        const sums = [...values].map(([field, parts]) => [field, [...parts.values()].reduce((a, b) => a + b)]);
        return {
          time,
          ...Object.fromEntries(sums),
          shed: values.get('requests')?.get('shed') ?? 0,
          edges: edgesOf(values),
        };
      })
      .filter(({ startTime }) => startTime !== undefined)
      .sort((a, b) => a.time - b.time),
  }));
}
