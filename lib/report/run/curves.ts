import { latencyOf } from '../../walk/results/summary.ts';
import type { PodSeries, RunResult, TimelinePoint } from '../../walk/results/types.ts';

export interface Curve {
  x: number[];
  y: (number | undefined)[];
}

/** One figure over the course of a run. Each point lies in the middle of the interval that it covers. */
export function overTime(
  result: RunResult,
  figure: (point: TimelinePoint, seconds: number) => number | undefined,
): Curve {
  const { step, points } = result.timeline;
  const curve: Curve = { x: [], y: [] };
  points.forEach((point, index) => {
    const seconds = Math.min(step, result.duration + result.startedLate - index * step);
    // A very short last interval holds too few requests for a reliable rate.
    if (seconds <= 0 || (index > 0 && seconds < step / 4)) return;
    curve.x.push(index * step + seconds / 2);
    curve.y.push(figure(point, seconds));
  });
  return curve;
}

/** Successful replies a second, by the time at which they arrived. It stays below the offered rate under saturation. */
export const throughputCurve = (result: RunResult): Curve =>
  overTime(result, ({ completed, succeeded }, seconds) => (completed ?? succeeded) / seconds);

export const lacksArrivalTimes = ({ timeline }: RunResult): boolean =>
  timeline.points.some(({ completed }) => completed === undefined);

/** Latency in milliseconds against the number of nines in the percentile: 1 is p90, 2 is p99, and so on. */
export function percentileCurve(result: RunResult): Curve {
  const latency = latencyOf(result.requests);
  if (latency.count === 0) return { x: [], y: [] };
  // The curve goes a little past the second-slowest sample, so that it ends at the maximum.
  const farthest = Math.max(1, Math.log10(latency.count)) + 0.1;
  const x = Array.from({ length: 161 }, (_, index) => (farthest * index) / 160);
  return { x, y: x.map((nines) => latency.percentile(100 - 100 / 10 ** nines) * 1000) };
}

const countAt = ({ times }: PodSeries, counts: number[], time: number): number | undefined =>
  counts[
    Math.max(
      0,
      times.findLastIndex((since) => since <= time),
    )
  ];

/** The total number of these nodes' pods, from the start of the run to its end. */
export function podCurve(pods: PodSeries[], duration: number, field: 'ready' | 'floor' = 'ready'): Curve {
  const known = pods.filter((series) => series[field]?.length);
  if (known.length === 0) return { x: [], y: [] };
  const changes = known.flatMap(({ times }) => times.filter((time) => time > 0 && time < duration));
  const all = [...new Set([0, ...changes, duration])].sort((a, b) => a - b);
  const x = all.filter((_, index) => index % Math.ceil(all.length / 2000) === 0 || index === all.length - 1);
  return {
    x,
    y: x.map((time) => known.reduce((sum, series) => sum + (countAt(series, series[field] ?? [], time) ?? 0), 0)),
  };
}

export function replicaSecondsOf({ times, ready }: PodSeries, duration: number, from = 0): number | undefined {
  const within = (time: number): number => Math.min(Math.max(time, from), duration);
  const since = (index: number): number => (index === 0 ? from : within(times[index] ?? duration));
  return ready.length === 0
    ? undefined
    : ready.reduce((sum, count, index) => sum + count * (since(index + 1) - since(index)), 0);
}
