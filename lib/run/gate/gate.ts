import { isDeepStrictEqual } from 'node:util';
import { type Group, groupBy, lowestOf } from '../../base/collections.ts';
import { InputError } from '../../base/errors.ts';
import type { Interval } from '../../base/statistics.ts';
import { counted, listed } from '../../base/wording.ts';
import { lastsThroughout } from '../faults/plan.ts';
import { faultName } from '../faults/results.ts';
import { type FinishedRun, figuresOf, sourceTextOf, variantOf } from '../finished-run.ts';
import { estimateChange, type FigureChange, runsToResolve } from './change.ts';
import { type ComparedFigure, comparedFigure, type RelativeThreshold } from './relative-threshold.ts';

const USUAL_FIGURES = ['mean', 'p50', 'p90', 'p99', 'throughput', 'errorRate'].map((name) => comparedFigure(name));
const NOTABLE_ERROR_RISE = 0.01;
const FEWEST_IN_TAIL = 10;
/** Taking logarithms leaves rounding errors, which must not turn two equal figures into a change. */
const ROUNDING = 1e-12;

/** The runs of one file, or the run of one scenario on a cluster. */
export interface RunSet {
  label: string;
  runs: FinishedRun[];
}

/** `Inconclusive` means that the change is beyond the limit, but that noise alone could have caused it. */
export type GateOutcome = 'Passed' | 'Inconclusive' | 'Failed';

export interface FigureComparison extends FigureChange {
  figure: ComparedFigure;
  /** A figure without a threshold is only shown, and has no outcome. */
  threshold?: string;
  outcome?: GateOutcome;
  /** If the runs are too noisy to show whether the change is within the limit, about how many each side needs. */
  runsNeeded?: number | undefined;
}

/** The repeats of one scenario before a change and after it. */
export interface Comparison {
  base: RunSet;
  new: RunSet;
  figures: FigureComparison[];
  warnings: string[];
}

export interface GateResult {
  /** It is undefined if there were no thresholds. */
  outcome: GateOutcome | undefined;
  comparisons: Comparison[];
}

function outcomeOf({ figure, limit }: RelativeThreshold, { change, interval, byBatch }: FigureChange): GateOutcome {
  if (change === undefined) return 'Failed';
  const worse = figure.comparison.startsWith('<') ? 1 : -1;
  const excess = worse * (change - limit);
  const isAtLimit = Math.abs(excess) <= ROUNDING;
  if (isAtLimit ? figure.comparison.endsWith('=') || limit === 0 : excess < 0) return 'Passed';
  const leastOf = ({ low, high }: Interval): number => Math.min(worse * low, worse * high);
  // A machine that is slightly slower for one whole run shows in every batch too, so the batches must show more than that.
  const lastsThroughRun = byBatch !== undefined && leastOf(byBatch) > Math.max(0, worse * limit) / 2;
  return interval && leastOf(interval) <= 0 && !lastsThroughRun ? 'Inconclusive' : 'Failed';
}

function judgeFigure(threshold: RelativeThreshold, base: FinishedRun[], next: FinishedRun[]): FigureComparison {
  const { figure, limit, text } = threshold;
  const change = estimateChange(figure, base, next);
  const outcome = outcomeOf(threshold, change);
  const { low = limit, high = limit } = change.interval ?? {};
  const isInDoubt = outcome !== 'Failed' && low < limit && limit < high;
  const runsNeeded = isInDoubt ? runsToResolve(figure, change, [base.length, next.length], limit) : undefined;
  return { ...change, figure, threshold: text, outcome, runsNeeded };
}

function tailWarning({ figure: { name, percent, request } }: RelativeThreshold, runs: FinishedRun[]): string[] {
  const counts = runs.map(figuresOf).map((all) => all?.requests.find((one) => one.name === request) ?? all);
  const inTail = (lowestOf(counts.map((one) => one?.succeeded ?? 0)) * (100 - (percent ?? 0))) / 100;
  if (percent === undefined || inTail >= FEWEST_IN_TAIL) return [];
  return [
    `${name} rests on fewer than ${FEWEST_IN_TAIL} requests of a run: lengthen the runs, or test a lower percentile`,
  ];
}

/** Names the faults from which the base always recovered, and from which a new run did not. */
function lostRecoveries(base: RunSet, next: RunSet): string[] {
  const failures = ({ runs }: RunSet, index: number): number =>
    runs.filter((run) => figuresOf(run)?.faults?.[index]?.recovery.outcome === 'NotRecovered').length;
  return (next.runs.map(figuresOf)[0]?.faults ?? []).flatMap((fault, index) =>
    failures(next, index) > 0 && failures(base, index) === 0
      ? `${next.label} did not recover from ${faultName(fault, index)} in ${failures(next, index)} of ${counted(next.runs.length, 'run')}, which never happened to ${base.label}`
      : [],
  );
}

function warningsOf(base: RunSet, next: RunSet, figures: FigureComparison[]): string[] {
  const [before, after] = [base.runs[0], next.runs[0]] as [FinishedRun, FinishedRun];
  const differences = (['load', 'warmUp', 'faults'] as const).filter(
    (field) => !isDeepStrictEqual(before.scenario.spec[field], after.scenario.spec[field]),
  );
  const errors = figures.find(({ figure }) => figure.name === 'errorRate');
  const unestimated = figures.filter(
    ({ threshold, change, interval }) => threshold && change !== undefined && !interval,
  );
  return [
    differences.length > 0 && `the runs differ in their ${differences.join(' and ')}`,
    sourceTextOf(before) !== sourceTextOf(after) &&
      `the base figures come from ${sourceTextOf(before)}, but the new ones from ${sourceTextOf(after)}`,
    !errors?.threshold &&
      (errors?.change ?? 0) > NOTABLE_ERROR_RISE &&
      'more requests fail than before, and failed requests do not count in latency: add the threshold "errorRate < +1%"',
    unestimated.length > 0 &&
      `the runs were saved without batches for ${listed(unestimated.map(({ figure }) => figure.name))}, so noise was not taken into account: repeat the runs`,
    ...lostRecoveries(base, next),
    [base, next].some(
      ({ runs }) => runs.length === 1 && runs[0]?.scenario.spec.faults?.some((fault) => !lastsThroughout(fault)),
    ) &&
      'within one run the effect of a fault looks like noise, so a real change may be called inconclusive: repeat the runs',
    // Repeats tend to have the same warnings with slightly different numbers, so one run's warnings stand for all.
    ...[base, next].flatMap(({ label, runs }) => {
      const warnings = runs.map((run) => figuresOf(run)?.warnings).find((list) => list?.length) ?? [];
      return warnings.map((warning) => `${label}: ${warning}`);
    }),
  ].filter((warning) => warning !== false);
}

function compareSets(base: RunSet, next: RunSet, thresholds: RelativeThreshold[]): Comparison {
  const judged = thresholds.map((threshold) => judgeFigure(threshold, base.runs, next.runs));
  const shown = USUAL_FIGURES.filter(({ name }) => !thresholds.some(({ figure }) => figure.name === name));
  const figures = [...judged, ...shown.map((figure) => ({ ...estimateChange(figure, base.runs, next.runs), figure }))];
  const tails = thresholds.flatMap((threshold) => tailWarning(threshold, [...base.runs, ...next.runs]));
  return { base, new: next, figures, warnings: [...new Set([...warningsOf(base, next, figures), ...tails])] };
}

/**
 * Pairs the repeats of each scenario and setting with their counterparts. If both sets hold only one scenario and
 * setting, those two are always paired.
 */
function matchVariants(base: RunSet, next: RunSet): [RunSet, RunSet][] {
  const [before, after] = [groupBy(base.runs, variantOf), groupBy(next.runs, variantOf)];
  if (before.size === 1 && after.size === 1) return [[base, next]];
  return [...new Set([...before.keys(), ...after.keys()])].map((variant) => {
    const partOf = ({ label }: RunSet, groups: Map<string, Group<FinishedRun>>): RunSet => {
      const runs = groups.get(variant);
      if (runs) return { label: `${label} (${variant})`, runs };
      throw new InputError(
        `${label} has no run of ${variant}: compare files that hold the same scenarios and settings`,
      );
    };
    return [partOf(base, before), partOf(next, after)];
  });
}

function checkRequestNames(thresholds: RelativeThreshold[], runs: FinishedRun[]): void {
  const names = runs.flatMap((run) => figuresOf(run)?.requests.map(({ name }) => name) ?? []);
  const unknown = thresholds.find(({ figure: { request } }) => request !== undefined && !names.includes(request));
  if (unknown && names.length > 0) {
    throw new InputError(`${unknown.text}: the runs have no such request; they have ${listed([...new Set(names)])}`);
  }
}

/**
 * Compares each of `others` with `base`. A threshold fails if the change is beyond its limit, and the confidence
 * interval, or the batches of single runs, show that the figure really got worse. It also fails if a run lacks the figure.
 */
export function judgeChanges(base: RunSet, others: RunSet[], thresholds: RelativeThreshold[]): GateResult {
  checkRequestNames(
    thresholds,
    [base, ...others].flatMap(({ runs }) => runs),
  );
  const pairs = others.flatMap((next) => matchVariants(base, next));
  const comparisons = pairs.map(([before, after]) => compareSets(before, after, thresholds));
  const outcomes = comparisons.flatMap(({ figures }) => figures.map(({ outcome }) => outcome));
  const worst = (['Failed', 'Inconclusive', 'Passed'] as const).find((outcome) => outcomes.includes(outcome));
  return { outcome: worst, comparisons };
}
