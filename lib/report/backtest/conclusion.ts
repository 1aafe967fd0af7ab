import { formatDuration } from '../../base/duration.ts';
import { currentSettings } from '../../scaling/alternatives/hpa-settings.ts';
import { scheduleEntriesOf } from '../../scaling/alternatives/weekly-floors.ts';
import type { AlternativeResult } from '../../scaling/backtest/compare-alternatives.ts';
import type { BacktestResult } from '../../scaling/backtest/run-backtest.ts';
import type { SimulationResult } from '../../scaling/hpa/simulate.ts';
import { formatNumber } from '../html/format.ts';
import { formatEstimate, formatPercentEstimate } from './estimates.ts';
import { ALTERNATIVE_NAMES, describeSettings, mainModel, type ReportOptions, unservedShare } from './summary.ts';
import { type BacktestWarning, HISTORY_FAULTS, warningsOf } from './warnings.ts';

interface Answer {
  advice: 'Keep' | 'Retune' | 'Schedule' | 'Predict' | 'Unknown';
  title: string;
  answer: string;
  nextStep: string;
  /** The YAML that `nextStep` tells the user to apply. */
  snippet?: string;
}

export interface BacktestConclusion extends Answer {
  helps: boolean;
  /** The answer, followed by the message of each warning. */
  reasons: string[];
  warnings: BacktestWarning[];
}

/** A gain of less than a tenth is not worth a more complex set-up. */
const CLEAR_GAIN = 0.9;
/** If an HPA leaves less than this share of demand unserved, a forecast has nothing left to improve. */
const NEGLIGIBLE_UNSERVED = 1e-5;

const DOES_NOT_HELP = 'Prediction does not help here';
const KEEP = { advice: 'Keep', nextStep: 'Keep your HPA as it is.' } as const;
const COUNTER_ANSWER: Answer = {
  advice: 'Unknown',
  title: 'This history looks like a raw counter, so it cannot be judged',
  answer: 'A running total says nothing about how demand rises and falls. Do not act on the figures below.',
  nextStep: 'Correct the history as the warning says, and run the backtest again.',
};

/** Whether Auto made every forecast, so that the figures say nothing about the user's forecaster. */
function isForecasterUnused(result: BacktestResult): boolean {
  const { fallbacks } = mainModel(result);
  return fallbacks !== undefined && fallbacks.count > 0 && fallbacks.count === fallbacks.of;
}

/** An alternative may spend as much as the floor, which can be far more than the user pays today. */
function extraCostOf(alternative: SimulationResult, plain: SimulationResult): string {
  const percent = Math.round(100 * (alternative.replicaSeconds / plain.replicaSeconds - 1));
  return percent > 0 ? ` That uses about ${formatNumber(percent)}% more replica-hours than your HPA does now.` : '';
}

function comparisonWith(result: BacktestResult, { kind, floorAgainstIt }: AlternativeResult): string {
  const { costRatio } = result.againstPlain;
  const isCheaper = costRatio.value < 1;
  const change = isCheaper
    ? { value: 2 - costRatio.value, low: 2 - costRatio.high, high: 2 - costRatio.low }
    : costRatio;
  const cost =
    costRatio.value === 1
      ? 'as many replica-hours as'
      : `${formatPercentEstimate(change, 1)} ${isCheaper ? 'fewer' : 'more'} replica-hours than`;
  const { unservedRatio, unservedShare: ours, otherUnservedShare: theirs } = floorAgainstIt;
  const rival = `the best simple alternative at the same cost, a ${ALTERNATIVE_NAMES[kind]}`;
  // A ratio to almost nothing would be a huge number that means little.
  const leaves =
    theirs.value > NEGLIGIBLE_UNSERVED
      ? `${formatEstimate(unservedRatio)} times as much demand unserved as ${rival}`
      : `${formatPercentEstimate(ours)} of demand unserved, and ${rival}, leaves practically none`;
  const name = isForecasterUnused(result)
    ? 'Your forecaster gave no usable forecast. In its place, Auto'
    : mainModel(result).model;
  return `${name} leaves ${leaves}. The floor uses ${cost} your HPA does now.`;
}

/** Recommends the tuned HPA, unless only a weekly schedule does as well as the floor. */
function simpleChange({
  alternatives,
  workload,
  plain,
  settings: { maxFloor },
}: BacktestResult): Omit<Answer, 'title' | 'answer'> {
  const { tunedHpa, best } = alternatives;
  const isEnough =
    tunedHpa.floorAgainstIt.unservedRatio.value > CLEAR_GAIN ||
    best.result.unserved > CLEAR_GAIN * tunedHpa.result.unserved;
  const { settings, result } = isEnough ? tunedHpa : best;
  if (result.unserved > CLEAR_GAIN * plain.unserved) return KEEP;
  if (!settings.weeklyFloors) {
    const text = describeSettings(settings);
    if (text === describeSettings(currentSettings(workload))) return KEEP;
    return {
      advice: 'Retune',
      nextStep: `A simpler change does about as well or better, for at most the floor's cost. Give your HPA ${text}.${extraCostOf(result, plain)}`,
    };
  }
  const schedule = scheduleEntriesOf(settings.weeklyFloors, workload.minReplicas);
  const entries = schedule.map(
    ({ name, cron, duration, minReplicas }) =>
      `  - {name: ${name}, cron: "${cron}", duration: ${formatDuration(duration)}, minReplicas: ${minReplicas}}`,
  );
  if (entries.length === 0) return KEEP;
  const highest = Math.max(...schedule.map(({ minReplicas = 0 }) => minReplicas));
  const aboveLimit =
    maxFloor !== undefined && highest > maxFloor
      ? ` It goes up to ${highest} pods, so it gives these figures only if you raise your maxFloor of ${maxFloor}.`
      : '';
  return {
    advice: 'Schedule',
    nextStep: `A weekly schedule does about as well or better, for at most the floor's cost.${extraCostOf(result, plain)} The suggested schedule below applies it through a WalkAutoscaler, without a forecast.${aboveLimit}`,
    snippet: ['maxExtraCost: 0%', `timeZone: "${settings.weeklyFloors.timeZone}"`, 'schedule:', ...entries].join('\n'),
  };
}

function judge(result: BacktestResult): Answer {
  const { model, expected } = mainModel(result);
  const { best } = result.alternatives;
  if (!(unservedShare(result.plain) > NEGLIGIBLE_UNSERVED)) {
    return {
      ...KEEP,
      title: DOES_NOT_HELP,
      answer: 'The plain HPA already serves all of this demand, to within 0.001%.',
    };
  }
  if (expected.every(Number.isNaN)) {
    const answer = `${model} needs more history than this before it sets a floor.`;
    return { advice: 'Unknown', title: DOES_NOT_HELP, answer, nextStep: 'Use a longer history.' };
  }
  const answer = comparisonWith(result, best);
  const { value, high } = best.floorAgainstIt.unservedRatio;
  if (value > CLEAR_GAIN || unservedShare(best.result) <= NEGLIGIBLE_UNSERVED) {
    return { title: DOES_NOT_HELP, answer, ...simpleChange(result) };
  }
  if (high >= 1) {
    return {
      advice: 'Unknown',
      title: 'Prediction may help here, but the gain could be chance',
      answer,
      nextStep: `Backtest a longer history. Until then, the simplest change is to give your HPA ${describeSettings(result.alternatives.tunedHpa.settings)}.`,
    };
  }
  const cap = result.settings.maxExtraCost === undefined ? ' To limit the cost, try --max-extra-cost first.' : '';
  const nextStep = `Run a WalkAutoscaler for this HPA in Observe mode, and set it to Apply when its floors look right.${cap}`;
  return { advice: 'Predict', title: 'Prediction helps here', answer, nextStep };
}

/** Gives the short answer of a backtest, against the best alternative that needs no forecast, and says what to do next. */
export function conclusionOf(result: BacktestResult, { query }: ReportOptions = {}): BacktestConclusion {
  const warnings = warningsOf(result, query);
  const judged = warnings.some(({ reason }) => reason === 'RawCounter') ? COUNTER_ANSWER : judge(result);
  const hasFault = warnings.some(({ reason }) => HISTORY_FAULTS.includes(reason));
  const doubtsCapacity = warnings.some(({ reason }) => reason === 'AlwaysAtMinimum' || reason === 'TargetOutOfReach');
  const firstStep =
    judged === COUNTER_ANSWER
      ? ''
      : hasFault
        ? 'Correct the history as the warning says, and run the backtest again. If you cannot: '
        : doubtsCapacity
          ? 'Check the settings that the warning names. If they are right: '
          : '';
  const forecasterStep = isForecasterUnused(result)
    ? 'To test your forecaster, fix what the warning names and run the backtest again. Without it: '
    : '';
  const nextStep = (firstStep || forecasterStep) + judged.nextStep;
  const reasons = [judged.answer, ...warnings.map(({ message }) => message)];
  return { helps: judged.advice === 'Predict', ...judged, nextStep, reasons, warnings };
}
