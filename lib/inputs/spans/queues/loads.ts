// Finds the loads at which traces were recorded, from the times at which their requests began.
import { groupBy, highestOf, lowestOf, sumOf } from '../../../base/collections.ts';
import { mostAtOnce } from '../to-topology/concurrency.ts';
import { meanOf, quantile, varianceOf } from '../to-topology/fit-distribution.ts';
import { allInvocations, type Invocation } from '../to-topology/invocations.ts';

/** The requests that were recorded at about the same rate. */
export interface RecordedLoad {
  /** Requests a second, including those that sampling left out. */
  rate: number;
  arrivals: 'Poisson' | 'Constant';
  /** The requests, in the order of their start. */
  roots: Invocation[];
  /** The longest period at this load without a break, in seconds since 1970. */
  period: { start: number; end: number };
  /** The instances of each service that has more than one. */
  replicas: Map<string, number>;
}

/** A period with fewer traces says too little about the rate. */
const FEWEST_FOR_RATE = 30;
/** A load needs this many traces, and this share of all traces, to be compared with another. */
const FEWEST_FOR_LOAD = { traces: 100, share: 0.05 };
/** Rates that differ by less than this factor count as one load. */
const DISTINCT_RATES = 1.3;
const MAX_LOADS = 4;
/** A pause that is this many times the usual gap nearby is a break in the recording. Chance almost never gives one. */
const BREAK = { usualGaps: 30, seconds: 2, neighbours: 25 };
/** The log-likelihood that a change of rate must gain. Steady random arrivals almost never reach it. */
const CLEAR_CHANGE = 15;
/** Random arrivals have gaps whose variance equals their squared mean. Below this share of it, they count as even. */
const EVEN_VARIANCE = 0.3;

/** How many real requests one trace stands for. */
export const weightOf = ({ sampledShare }: Invocation): number => 1 / (sampledShare || 1);

const gapsOf = (roots: Invocation[]): number[] =>
  roots.slice(1).map(({ startedAt }, index) => startedAt - (roots[index] as Invocation).startedAt);

const secondsOf = (roots: Invocation[]): number => (roots.at(-1)?.startedAt ?? 0) - (roots[0]?.startedAt ?? 0);

/** A period is measured from its first request to its last, so its first request is not counted. */
const rateOf = (periods: Invocation[][]): number =>
  sumOf(periods.flatMap((roots) => roots.slice(1).map(weightOf))) / sumOf(periods.map(secondsOf));

function splitAtBreaks(roots: Invocation[]): Invocation[][] {
  const gaps = gapsOf(roots);
  // Requests may come in bursts, so the usual gap is a high quantile and not the median.
  const usual = (from: number, to: number): number => {
    const nearby = gaps.slice(Math.max(0, from), to).sort((a, b) => a - b);
    return quantile(nearby, 0.7);
  };
  const isBreak = (gap: number, index: number): boolean =>
    gap > BREAK.seconds &&
    gap >
      BREAK.usualGaps *
        Math.max(usual(index - BREAK.neighbours, index), usual(index + 1, index + 1 + BREAK.neighbours));
  const edges = [0, ...gaps.flatMap((gap, index) => (isBreak(gap, index) ? index + 1 : [])), roots.length];
  return edges.slice(1).map((edge, index) => roots.slice(edges[index], edge));
}

/** Splits a period where two Poisson processes explain its arrivals much better than one, and does so recursively. */
function splitAtChanges(roots: Invocation[]): Invocation[][] {
  const likelihood = (from: number, to: number): number => {
    const seconds = (roots[to] as Invocation).startedAt - (roots[from] as Invocation).startedAt;
    return seconds > 0 ? (to - from) * Math.log((to - from) / seconds) : Number.NaN;
  };
  const last = roots.length - 1;
  let best = { index: 0, gain: CLEAR_CHANGE };
  for (let index = FEWEST_FOR_LOAD.traces; index <= last - FEWEST_FOR_LOAD.traces; index++) {
    const gain = likelihood(0, index) + likelihood(index, last) - likelihood(0, last);
    if (gain > best.gain) best = { index, gain };
  }
  return best.index === 0 ? [roots] : [roots.slice(0, best.index), roots.slice(best.index)].flatMap(splitAtChanges);
}

/** Counts the instances that served during the same time, so that a pod and its replacement count once. */
export function replicasOf(roots: Invocation[]): Map<string, number> {
  const named = roots.flatMap(allInvocations).filter(({ instance }) => instance);
  const counts = [...groupBy(named, ({ service }) => service)].map(([service, invocations]): [string, number] => {
    const lives = [...groupBy(invocations, ({ instance = '' }) => instance).values()].map((served) => {
      const times = served.map(({ startedAt }) => startedAt);
      return { start: lowestOf(times), end: highestOf(times) };
    });
    return [service, mostAtOnce(lives)];
  });
  return new Map(counts.filter(([, count]) => count > 1));
}

function loadOf(periods: Invocation[][]): RecordedLoad {
  const roots = periods.flat().sort((a, b) => a.startedAt - b.startedAt);
  const longest = periods.reduce((a, b) => (secondsOf(b) > secondsOf(a) ? b : a));
  const [gaps, start] = [periods.flatMap(gapsOf), longest[0]?.startedAt ?? 0];
  return {
    rate: Number(rateOf(periods).toPrecision(3)),
    arrivals: varianceOf(gaps) < EVEN_VARIANCE * meanOf(gaps) ** 2 ? 'Constant' : 'Poisson',
    roots,
    period: { start, end: start + secondsOf(longest) },
    replicas: replicasOf(roots),
  };
}

export interface RecordedLoads {
  /** All the traces as one load, at their mean rate. It is absent if they do not show a rate. */
  overall?: RecordedLoad | undefined;
  /** The loads that differ clearly, lightest first. It is empty unless there are at least two. */
  distinct: RecordedLoad[];
}

/** Finds the rate of the recorded requests, and the periods in which it was clearly different. */
export function loadsOf(roots: Invocation[]): RecordedLoads {
  if (roots.filter(({ sampledShare }) => Number.isNaN(sampledShare)).length > roots.length / 2) return { distinct: [] };
  const timed = roots.filter(({ startedAt }) => startedAt > 0).sort((a, b) => a.startedAt - b.startedAt);
  const periods = splitAtBreaks(timed)
    .filter((period) => period.length >= FEWEST_FOR_RATE && secondsOf(period) > 0)
    .flatMap(splitAtChanges)
    .sort((a, b) => rateOf([a]) - rateOf([b]));
  if (periods.flat().length <= roots.length / 2) return { distinct: [] };
  const groups: Invocation[][][] = [];
  for (const period of periods) {
    const group = groups.at(-1);
    if (group && rateOf([period]) < DISTINCT_RATES * rateOf(group)) group.push(period);
    else groups.push([period]);
  }
  const fewest = Math.max(FEWEST_FOR_LOAD.traces, FEWEST_FOR_LOAD.share * roots.length);
  const large = groups.filter((group) => group.flat().length >= fewest);
  // The lightest load shows the work best, and the heaviest ones show the queues best.
  const kept = [...large.slice(0, 1), ...large.slice(1).slice(1 - MAX_LOADS)];
  return { overall: loadOf(periods), distinct: kept.length > 1 ? kept.map(loadOf) : [] };
}
