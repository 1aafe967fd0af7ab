import type { NodeFigures } from '../../api/kinds/scenario-status.ts';
import { groupBy, sumOf } from '../../base/collections.ts';
import { formatDuration } from '../../base/duration.ts';
import { matchers, promqlDuration, quote } from '../promql/promql.ts';
import type { Labels, MetricStore, Point } from '../store.ts';
import { SCRAPE_SEARCH_SECONDS } from './pod-scrapes.ts';

/** Samples are read this many seconds at a time, so that a long run stays within the limit of a store's reply. */
const CHUNK_SECONDS = 3600;

export interface ExternalUsageRequest {
  name: string;
  namespace: string;
  /** A regular expression for the names of the pods that the node had during the run. */
  podPattern: string;
  /**
   * The pods that ran at the end of the run and still do, with the times at which they started. Each must have a sample
   * from after the run.
   */
  runningPods: { name: string; from: number }[];
  /** The start and end of the run, when its last request ended, and the present, in epoch seconds. */
  start: number;
  end: number;
  drained: number;
  now: number;
}

export interface ExternalUsage {
  figures: NodeFigures;
  /** False while reading again may give more figures. */
  complete: boolean;
  hasSeries: boolean;
  note?: string | undefined;
}

/** The samples of one container's CPU counter that matter to a run. */
export interface ContainerSamples {
  pod: string;
  first: Point;
  /** The last sample up to the start of the run. */
  before?: Point | undefined;
  /** The first sample after the run, or else the last one. */
  last: Point;
}

/** Adds points, which must come in time order. */
export function withPoints(
  known: ContainerSamples | undefined,
  pod: string,
  points: Point[],
  { start, drained }: Pick<ExternalUsageRequest, 'start' | 'drained'>,
): ContainerSamples | undefined {
  let samples = known;
  for (const point of points.filter(([, value]) => Number.isFinite(value))) {
    samples ??= { pod, first: point, last: point };
    if (point[0] <= start) samples.before = point;
    if (samples.last[0] < drained) samples.last = point;
  }
  return samples;
}

/**
 * Works out a real service's figures from its containers' samples. As for a stand-in, the CPU time is the difference
 * between the samples before and after the run. A container without an earlier sample is taken to be new.
 */
export function usageOf(containers: ContainerSamples[], request: ExternalUsageRequest): ExternalUsage {
  const { name, start, end, drained, runningPods } = request;
  const incomplete = (note: string): ExternalUsage => ({
    figures: { name },
    complete: false,
    hasSeries: containers.length > 0,
    note,
  });
  if (containers.length === 0)
    return incomplete("the datasource has no CPU use for its pods, so check that it scrapes the kubelets' cAdvisor");
  const outlives = ({ last }: ContainerSamples): boolean => last[0] >= drained;
  const byPod = groupBy(containers, ({ pod }) => pod);
  if (!runningPods.every((pod) => byPod.get(pod.name)?.some(outlives)))
    return incomplete('not all of its pods were scraped after the run');
  const lacksBase = (pod: { name: string; from: number }): boolean =>
    pod.from < start - SCRAPE_SEARCH_SECONDS && !byPod.get(pod.name)?.some(({ before }) => before);
  if (runningPods.some(lacksBase))
    return { ...incomplete('a pod was not scraped before the run, so its CPU time is unknown'), complete: true };
  const running = new Set(runningPods.map((pod) => pod.name));
  const active = containers.filter(
    ({ first, last, pod }) => last[0] > start && (first[0] < drained || running.has(pod)),
  );
  const cpuSeconds = active.reduce((sum, { before, last }) => sum + Math.max(0, last[1] - (before?.[1] ?? 0)), 0);
  const lifetimes = [...groupBy(active, ({ pod }) => pod).values()].map((own) => {
    const from = Math.max(start, Math.min(...own.map(({ first }) => first[0])));
    return Math.max(0, Math.min(end, Math.max(...own.map(({ last }) => last[0]))) - from);
  });
  const covered = Math.max(0, ...active.filter(outlives).map(({ before, last }) => last[0] - (before?.[0] ?? start)));
  const rounded = (value: number): number => Number(value.toPrecision(6));
  return {
    figures: { name, cpuSeconds: rounded(cpuSeconds), replicaSeconds: rounded(sumOf(lifetimes)) },
    complete: true,
    hasSeries: true,
    note:
      covered > 1.5 * (drained - start)
        ? `its CPU time covers the ${formatDuration(Math.round(covered))} between two samples, which is much longer than the run, so it includes other work: lengthen the run`
        : undefined,
  };
}

/** Two jobs often scrape the same kubelet, so a container is known by its own labels. A restart changes `name`. */
const containerKey = ({ pod, container, name }: Labels): string => JSON.stringify([pod, container, name]);

/** Reads the CPU time and the replicas of a real service during a run, from cAdvisor's series. */
export async function readExternalUsage(store: MetricStore, request: ExternalUsageRequest): Promise<ExternalUsage> {
  const { namespace, podPattern, start, drained, now } = request;
  const labels = [...matchers({ namespace }), `pod=~${quote(podPattern)}`, "container!=''", "container!='POD'"];
  const series = `container_cpu_usage_seconds_total{${labels.join(',')}}`;
  const until = Math.min(now, drained + SCRAPE_SEARCH_SECONDS);
  const containers = new Map<string, ContainerSamples>();
  for (let from = start - SCRAPE_SEARCH_SECONDS; from < until; from += CHUNK_SECONDS) {
    const to = Math.min(until, from + CHUNK_SECONDS);
    const found = (await store.query(`${series}[${promqlDuration(to - from)}]`, to)).series;
    for (const [key, same] of groupBy(found, (one) => containerKey(one.labels))) {
      const points = same.flatMap((one) => one.points).sort((a, b) => a[0] - b[0]);
      const samples = withPoints(containers.get(key), same[0].labels.pod ?? '', points, request);
      if (samples) containers.set(key, samples);
    }
  }
  return usageOf([...containers.values()], request);
}
