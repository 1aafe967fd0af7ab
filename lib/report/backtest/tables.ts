import type { AlternativeResult } from '../../scaling/backtest/compare-alternatives.ts';
import { compareWithIntervals, INTERVAL_LEVEL } from '../../scaling/backtest/intervals.ts';
import type { BacktestResult } from '../../scaling/backtest/run-backtest.ts';
import type { SimulationResult } from '../../scaling/hpa/simulate.ts';
import { formatNumber, formatShare, NO_DATA } from '../html/format.ts';
import { formatEstimate, formatPercentEstimate, formatRough } from './estimates.ts';
import {
  describeSettings,
  mainModel,
  monthlyCost,
  PREDICTIVE_RULE_NAME,
  type ReportOptions,
  replicaHours,
  THRESHOLD_RULE_NAME,
} from './summary.ts';

export interface BacktestTable {
  title: string;
  columns: string[];
  rows: string[][];
  note: string;
}

export const floorName = (model: string): string => `Your HPA with the floor of ${model}`;

const roughShare = (share = Number.NaN): string => (Number.isFinite(share) ? `${formatRough(100 * share)}%` : NO_DATA);

/** Makes the columns and the cells for the cost of a scaler, in replica-hours and, if there is a price, in money. */
function costCells(
  result: BacktestResult,
  { price }: ReportOptions,
): { columns: string[]; of(replicaSeconds: number): string[] } {
  return {
    columns: ['Replica-hours', ...(price ? ['Cost in 30 days'] : [])],
    of: (replicaSeconds) => [
      formatNumber(Number(replicaHours({ replicaSeconds }).toPrecision(3))),
      ...(price ? [formatNumber(Number(monthlyCost(replicaSeconds, result, price).toPrecision(3)))] : []),
    ],
  };
}

function scalersTable(result: BacktestResult, options: ReportOptions): BacktestTable {
  const { demand, simulation, plain, alternatives, models, againstPlain } = result;
  const cost = costCells(result, options);
  const row = (name: string, totals: SimulationResult): string[] => [
    name,
    ...cost.of(totals.replicaSeconds),
    formatPercentEstimate(compareWithIntervals(demand, simulation, totals, plain).unservedShare),
  ];
  // The user's own forecaster is always shown beside Auto, which it would replace.
  const floors = models.slice(0, mainModel(result).model === 'External' ? 2 : 1);
  return {
    title: 'What each way of scaling costs, and what it leaves unserved',
    columns: ['Scaler', ...cost.columns, 'Unserved demand'],
    rows: [
      row('Your HPA', plain),
      ...floors.map(({ model, result: totals }) => row(floorName(model), totals)),
      row('Tuned HPA', alternatives.tunedHpa.result),
      row('Weekly schedule', alternatives.weeklySchedule.result),
      row(THRESHOLD_RULE_NAME, result.thresholdRule),
      row(PREDICTIVE_RULE_NAME, result.predictiveThresholdRule),
    ],
    note:
      `The tuned HPA (${describeSettings(alternatives.tunedHpa.settings)}) and the weekly schedule may spend as much as the floor, ` +
      `and are chosen in hindsight. Brackets hold ${formatShare(INTERVAL_LEVEL)} intervals, from resampling ${againstPlain.blocks} parts of the scored time. ` +
      'The last two rows are for reference, and are not advice. They are the rules of a research paper (Lanciano et al., 2021), ' +
      'which replace the HPA, add one pod when measured or forecast CPU use stays above 80%, and then wait 20 minutes.',
  };
}

function sameServiceTable(result: BacktestResult, options: ReportOptions): BacktestTable {
  const { tunedHpa, weeklySchedule } = result.alternatives;
  const { model, result: ours } = mainModel(result);
  const cost = costCells(result, options);
  const row = (name: string, { atSameUnserved }: AlternativeResult): string[] => {
    if (!atSameUnserved) return [name, ...cost.columns.map(() => NO_DATA), 'cannot reach it'];
    const change = Math.round(100 * (atSameUnserved.replicaSeconds / ours.replicaSeconds - 1));
    const against = change === 0 ? 'about the same' : `about ${Math.abs(change)}% ${change > 0 ? 'more' : 'less'}`;
    return [name, ...cost.of(atSameUnserved.replicaSeconds), against];
  };
  const settings = tunedHpa.atSameUnserved?.settings;
  return {
    title: 'What each alternative needs to leave as little unserved as the floor',
    columns: ['Scaler', ...cost.columns, 'Against the floor'],
    rows: [
      [floorName(model), ...cost.of(ours.replicaSeconds), ''],
      row('Tuned HPA', tunedHpa),
      row('Weekly schedule', weeklySchedule),
    ],
    note: settings ? `The tuned HPA then has ${describeSettings(settings)}.` : '',
  };
}

function modelsTable({ demand, simulation, models, settings }: BacktestResult): BacktestTable {
  const levels = settings.quantileLevels.filter((level) => level === 0.9 || level === settings.quantile);
  return {
    title: 'The models',
    columns: [
      'Model',
      'Cost',
      'Unserved demand',
      'At equal cost',
      'Overloaded',
      'Error',
      ...levels.map((level) => `Covered at ${formatShare(level)}`),
    ],
    rows: models.map(({ model, result, equalCostHpa, costRatio, error, coverage }) => {
      const { unservedShare, unservedRatio } = compareWithIntervals(demand, simulation, result, equalCostHpa);
      return [
        model,
        costRatio.toFixed(2),
        formatPercentEstimate(unservedShare),
        formatEstimate(unservedRatio),
        roughShare(result.overloadedSeconds / result.scoredSeconds),
        roughShare(error),
        ...levels.map((level) => formatShare(coverage.find(({ quantile }) => quantile === level)?.share)),
      ];
    }),
    note:
      '"Cost" is the replica-hours divided by those of your HPA. "At equal cost" is the unserved demand divided by that of your HPA with only its target lowered to the same cost. ' +
      '"Overloaded" is the share of time with too few ready pods. "Covered" is the share of peaks at or under that quantile.',
  };
}

export function tablesOf(result: BacktestResult, options: ReportOptions): BacktestTable[] {
  return [
    scalersTable(result, options),
    sameServiceTable(result, options),
    ...(options.showsModels ? [modelsTable(result)] : []),
  ];
}
