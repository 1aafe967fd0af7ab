import { averageOf, estimateMean, type Interval, studentFactor, sumOfSquares } from '../../base/statistics.ts';
import { BATCHES } from '../../walk/results/periods.ts';
import type { FigureChoice } from '../../walk/results/thresholds.ts';
import { type FinishedRun, measureRun } from '../finished-run.ts';
import { differenceByBatch, marginFromBatches } from './batch-noise.ts';

/** With fewer pairs, pairing loses more through its few degrees of freedom than it gains. */
const FEWEST_PAIRS = 3;

/** `run --repeat` makes no more runs than this. */
export const MOST_RUNS = 1000;

/** What the noise was estimated from. */
export type NoiseSource = 'PairedRepeats' | 'Repeats' | 'Batches' | 'None';

/** How a figure differs between two sets of runs. It has either a `change` or a `problem`. */
export interface FigureChange {
  /** The figure of each side, in the unit of a threshold. Over several runs it is a mean, geometric except for error rates. */
  base?: number | undefined;
  new?: number | undefined;
  /** A proportion, such as 0.1 for +10%. For an error rate it is the difference. */
  change?: number;
  interval?: Interval | undefined;
  /** For one run a side, the interval of the mean change between their batches. */
  byBatch?: Interval | undefined;
  noise: NoiseSource;
  problem?: string;
}

const seedsOf = (runs: FinishedRun[]): string => runs.map(({ scenario }) => scenario.spec.seed).join();

/** Half the width of the interval for the difference of two means, by Student's t test. */
function marginFromRepeats(before: number[], after: number[], arePaired: boolean): number {
  if (arePaired) {
    const { mean, interval } = estimateMean(after.map((value, index) => value - (before[index] as number)));
    return (interval as Interval).high - mean;
  }
  const degrees = before.length + after.length - 2;
  const variance = (sumOfSquares(before) + sumOfSquares(after)) / degrees;
  return studentFactor(degrees) * Math.sqrt(variance * (1 / before.length + 1 / after.length));
}

/** The figure of each run, or the reason why one of the runs lacks it. */
function valuesOf(figure: FigureChoice, runs: FinishedRun[]): number[] | string {
  const measured = runs.map((run) => measureRun(figure, run));
  const lacking = measured.find(({ value }) => value === undefined || (value === 0 && figure.figure !== 'errorRate'));
  if (!lacking) return measured.map(({ value }) => value as number);
  return lacking.value === 0 ? `it is ${lacking.text}` : lacking.text;
}

/**
 * Estimates how a figure changed from the `base` runs to the `next` runs. Latency and throughput are compared as
 * logarithms, because their noise grows with their size.
 */
export function estimateChange(figure: FigureChoice, base: FinishedRun[], next: FinishedRun[]): FigureChange {
  const same = (value: number): number => value;
  const [scale, unscale, toChange] =
    figure.figure === 'errorRate' ? [same, same, same] : [Math.log, Math.exp, Math.expm1];
  const [before, after] = [valuesOf(figure, base), valuesOf(figure, next)];
  const centreOf = (values: number[] | string): number | undefined =>
    typeof values === 'string' ? undefined : unscale(averageOf(values.map(scale)));
  const sides = { base: centreOf(before), new: centreOf(after) };
  if (typeof after === 'string') return { ...sides, noise: 'None', problem: `in a new run, ${after}` };
  if (typeof before === 'string') return { ...sides, noise: 'None', problem: `in a base run, ${before}` };

  const difference = averageOf(after.map(scale)) - averageOf(before.map(scale));
  const hasRepeats = base.length + next.length > 2;
  const arePaired = base.length >= FEWEST_PAIRS && seedsOf(base) === seedsOf(next);
  const singles: Parameters<typeof marginFromBatches>[1] = [base[0]?.stored?.result, next[0]?.stored?.result];
  const byBatch = hasRepeats ? undefined : differenceByBatch(figure, singles, scale);
  const margin = hasRepeats
    ? marginFromRepeats(before.map(scale), after.map(scale), arePaired)
    : marginFromBatches(figure, singles, scale);
  if (margin === undefined) return { ...sides, change: toChange(difference), noise: 'None' };
  return {
    ...sides,
    change: toChange(difference),
    interval: { low: toChange(difference - margin), high: toChange(difference + margin) },
    byBatch: byBatch && { low: toChange(byBatch.low), high: toChange(byBatch.high) },
    noise: !hasRepeats ? 'Batches' : arePaired ? 'PairedRepeats' : 'Repeats',
  };
}

/**
 * Estimates how many runs a side would narrow an interval until it reaches no further than `limit` to each side. It
 * returns undefined if the interval is that narrow already, and at most MOST_RUNS.
 */
export function runsToResolve(
  figure: FigureChoice,
  { interval, noise }: FigureChange,
  counts: [base: number, next: number],
  limit: number,
): number | undefined {
  const scale = figure.figure === 'errorRate' ? (value: number): number => value : Math.log1p;
  const margin = interval ? (scale(interval.high) - scale(interval.low)) / 2 : 0;
  const wanted = Math.abs(scale(limit));
  if (margin <= wanted || wanted === 0) return undefined;
  const [base, next] = counts;
  const degrees = noise === 'Batches' ? BATCHES - 1 : noise === 'PairedRepeats' ? base - 1 : base + next - 2;
  const deviationOfOnePair = margin / studentFactor(degrees) / Math.sqrt((1 / base + 1 / next) / 2);
  // No factor of Student's is below 1.96, so fewer runs than that factor needs cannot be enough.
  let runs = Math.max(FEWEST_PAIRS, Math.min(base, next) + 1, Math.ceil(((1.96 * deviationOfOnePair) / wanted) ** 2));
  while (runs < MOST_RUNS && (studentFactor(runs - 1) * deviationOfOnePair) / Math.sqrt(runs) > wanted) runs++;
  return Math.min(runs, MOST_RUNS);
}
