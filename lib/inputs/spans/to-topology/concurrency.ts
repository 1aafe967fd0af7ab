import { groupBy } from '../../../base/collections.ts';
import { quantile } from './fit-distribution.ts';
import type { Invocation } from './invocations.ts';

/** More threads than this would add little accuracy, and would cost a local run memory and start-up time. */
const MAX_THREADS = 8;

interface Interval {
  start: number;
  end: number;
}

/** The highest number of intervals that overlap. */
export function mostAtOnce(intervals: Interval[]): number {
  const changes = intervals.flatMap(({ start, end }) => [
    { time: start, change: 1 },
    { time: end, change: -1 },
  ]);
  let [running, most] = [0, 0];
  for (const { change } of changes.sort((a, b) => a.time - b.time || b.change - a.change)) {
    running += change;
    most = Math.max(most, running);
  }
  return most;
}

/** The calls that a request waited for, at any depth, with their times since the request began. */
function awaitedCalls({ calls }: Invocation, since = 0): (Interval & { callee: Invocation })[] {
  return calls.flatMap(({ start, awaited, callee }) => {
    // The end is made a little earlier, so that consecutive calls do not seem to overlap.
    const interval = { start: since + start, end: since + start + 0.9 * callee.seconds, callee };
    return [...(awaited && callee.seconds > 0 ? [interval] : []), ...awaitedCalls(callee, since + start)];
  });
}

const usualPeak = (peaks: number[]): number =>
  quantile(
    peaks.toSorted((a, b) => a - b),
    0.9,
  );

/** How many services usually work for one request at the same time. */
export const parallelCallsOf = (roots: Invocation[]): number =>
  usualPeak(roots.map((root) => mostAtOnce(awaitedCalls(root).filter(({ callee }) => callee.calls.length === 0)))) || 1;

/**
 * Returns a number of threads for each service that one request usually calls several times at once. With a single
 * thread, those calls would wait for each other, although the recording shows that they did not.
 */
export function threadsByService(roots: Invocation[], replicas: Map<string, number>): Map<string, number> {
  const peaks = roots.flatMap((root) =>
    [...groupBy(awaitedCalls(root), ({ callee }) => callee.service)].map(([service, calls]) => ({
      service,
      peak: mostAtOnce(calls),
    })),
  );
  return new Map(
    [...groupBy(peaks, ({ service }) => service)].map(([service, same]) => {
      const eachReplica = usualPeak(same.map(({ peak }) => peak)) / (replicas.get(service) ?? 1);
      return [service, Math.min(MAX_THREADS, Math.ceil(eachReplica))];
    }),
  );
}
