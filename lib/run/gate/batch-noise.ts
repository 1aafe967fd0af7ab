// Successive requests of a run wait in the same queues, so their latencies are correlated, and a formula for independent
// samples would understate the noise several times over. Whole batches are resampled instead (a block bootstrap).
import { estimateMean, type Interval, studentFactor, sumOfSquares } from '../../base/statistics.ts';
import { Random } from '../../walk/random/random.ts';
import { BATCHES } from '../../walk/results/periods.ts';
import type { FigureChoice } from '../../walk/results/thresholds.ts';
import type { PeriodResult, RunResult } from '../../walk/results/types.ts';

const RESAMPLES = 1000;
/**
 * Ten batches often miss the rare long queues, which matter most to a percentile. Without these factors, only 92 to 95%
 * of simulated intervals held the truth.
 */
const WIDENING = { percentile: 1.5, other: 1.25 };
/** In a single batch, a percentile is lowered until it leaves this many requests above it. */
const FEWEST_IN_TAIL = 5;

/** Computes a figure, up to a constant factor, for a run in which each batch occurs as often as its weight says. */
type WeightedFigure = (weights: number[]) => number;

let resamples: number[][] | undefined;

/** How often each batch occurs in each resample. The seed is fixed, so that the same two runs always get the same verdict. */
function drawResamples(): number[][] {
  const random = new Random(1);
  return Array.from({ length: RESAMPLES }, () => {
    const draws = Array.from({ length: BATCHES }, () => Math.floor(random.next() * BATCHES));
    return draws.map((_, batch) => draws.filter((drawn) => drawn === batch).length);
  });
}

const weightedSum = (values: number[], weights: number[]): number =>
  values.reduce((sum, value, index) => sum + value * (weights[index] as number), 0);

/** For each bucket of any batch, in ascending order: its value, and how many samples of each batch do not exceed it. */
function cumulativeCounts(batches: PeriodResult[]): { value: number; counts: number[] }[] {
  const byValue = new Map<number, number[]>();
  for (const [batch, { latency }] of batches.entries()) {
    for (let at = 0, value = 0; at < latency.buckets.length; at += 2) {
      value += latency.buckets[at] as number;
      const counts = byValue.get(value) ?? batches.map(() => 0);
      counts[batch] = latency.buckets[at + 1] as number;
      byValue.set(value, counts);
    }
  }
  let running = batches.map(() => 0);
  return [...byValue]
    .sort(([a], [b]) => a - b)
    .map(([value, counts]) => {
      running = running.map((sum, batch) => sum + (counts[batch] as number));
      return { value, counts: running };
    });
}

function weightedPercentile(batches: PeriodResult[], percent: number): WeightedFigure {
  const rows = cumulativeCounts(batches);
  return (weights) => {
    const rank = (percent / 100) * weightedSum(rows.at(-1)?.counts ?? [], weights);
    let [low, high] = [0, rows.length - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (weightedSum(rows[middle]?.counts ?? [], weights) >= rank) high = middle;
      else low = middle + 1;
    }
    return rank > 0 ? (rows[low]?.value ?? Number.NaN) : Number.NaN;
  };
}

function weightedFigure({ figure, percent }: FigureChoice, batches: PeriodResult[]): WeightedFigure {
  if (percent !== undefined) return weightedPercentile(batches, percent);
  const ratioOf = (above: (batch: PeriodResult) => number, below: typeof above): WeightedFigure => {
    const [numerators, denominators] = [batches.map(above), batches.map(below)];
    return (weights) => weightedSum(numerators, weights) / weightedSum(denominators, weights);
  };
  if (figure === 'mean')
    return ratioOf(
      (one) => one.latency.sum,
      (one) => one.succeeded + one.timedOut,
    );
  if (figure === 'errorRate')
    return ratioOf(
      (one) => one.planned - one.succeeded,
      (one) => one.planned,
    );
  return ratioOf(
    (one) => one.completed,
    () => 1,
  );
}

function batchesOf({ request }: FigureChoice, result: RunResult | undefined): PeriodResult[] | undefined {
  if (request === undefined || result?.requests.length === 1) return result?.batches;
  return result?.requests.find(({ name }) => name === request)?.batches;
}

/**
 * Half the width of the confidence interval for `scale(figure of next) - scale(figure of base)`, from one run of each.
 * The same batches are drawn from both runs. What they have in common, such as the shape of the load or the requests of
 * one seed, therefore does not count as noise. If only one run has batches, the other is taken to be as noisy.
 */
export function marginFromBatches(
  figure: FigureChoice,
  results: [base: RunResult | undefined, next: RunResult | undefined],
  scale: (value: number) => number,
): number | undefined {
  const [first, second] = results.flatMap((result) => {
    const batches = batchesOf(figure, result);
    return batches ? [weightedFigure(figure, batches)] : [];
  });
  if (!first) return undefined;
  resamples ??= drawResamples();
  const differences = resamples
    .map((weights) => (second ? scale(second(weights)) - scale(first(weights)) : Math.SQRT2 * scale(first(weights))))
    .filter(Number.isFinite);
  // A bootstrap of n items has (n - 1) / n of the true variance.
  const variance = ((sumOfSquares(differences) / (differences.length - 1)) * BATCHES) / (BATCHES - 1);
  const widening = figure.percent === undefined ? WIDENING.other : WIDENING.percentile;
  return differences.length > 1 ? widening * studentFactor(BATCHES - 1) * Math.sqrt(variance) : undefined;
}

/**
 * The confidence interval for the mean difference between the same batches of two runs, or undefined if a batch lacks
 * the figure. A high percentile of a whole run rests on a few moments, whereas every batch counts here. This therefore
 * shows a change that lasts through the run much sooner.
 */
export function differenceByBatch(
  figure: FigureChoice,
  results: [base: RunResult | undefined, next: RunResult | undefined],
  scale: (value: number) => number,
): Interval | undefined {
  const [before, after] = results.map((result) => batchesOf(figure, result));
  if (!before || !after) return undefined;
  const differences = before.map((base, index) => {
    const next = after[index] as PeriodResult;
    const highest = Math.max(50, 100 - (100 * FEWEST_IN_TAIL) / Math.min(base.succeeded, next.succeeded));
    const choice = figure.percent === undefined ? figure : { ...figure, percent: Math.min(figure.percent, highest) };
    return scale(weightedFigure(choice, [next])([1])) - scale(weightedFigure(choice, [base])([1]));
  });
  return differences.every(Number.isFinite) ? estimateMean(differences).interval : undefined;
}
