import { counted } from '../../base/wording.ts';
import { sourceLine } from '../../run/finished-run.ts';
import { MOST_RUNS, type NoiseSource } from '../../run/gate/change.ts';
import type { Comparison, FigureComparison, GateResult } from '../../run/gate/gate.ts';
import { formatFigure, formatNumber, NO_DATA } from '../html/format.ts';

export const GATE_COLUMNS = ['Figure', 'Base', 'New', 'Change', '95% interval', 'Threshold', 'Outcome'];

const NOISE_TEXTS: Record<NoiseSource, string> = {
  PairedRepeats: 'The intervals come from the differences between runs of the same seed.',
  Repeats: 'The intervals come from the differences between the repeated runs.',
  Batches:
    'The intervals come from the variation within the two runs. They cannot show whether the machine was slower during one whole run: to include that, save several runs with --repeat.',
  None: 'The noise of these runs could not be estimated.',
};

/** The change of an error rate is a difference, so it is given in percentage points. */
function signed(change: number, { figure }: FigureComparison): string {
  const isPoints = figure.figure === 'errorRate';
  const percent = Number((100 * change).toFixed(isPoints ? 3 : 1));
  return `${percent < 0 ? '-' : '+'}${formatNumber(Math.abs(percent))}${isPoints ? ' points' : '%'}`;
}

const intervalText = (row: FigureComparison): string =>
  row.interval ? `${signed(row.interval.low, row)} to ${signed(row.interval.high, row)}` : NO_DATA;

/** The cells of a figure's row, in the order of GATE_COLUMNS. */
export function cellsOf(row: FigureComparison): string[] {
  return [
    row.figure.name,
    formatFigure(row.figure, row.base),
    formatFigure(row.figure, row.new),
    row.change === undefined ? NO_DATA : signed(row.change, row),
    intervalText(row),
    row.threshold ?? '',
    row.outcome ?? '',
  ];
}

function adviceFor({ runsNeeded }: FigureComparison): string {
  if (runsNeeded === undefined || runsNeeded >= MOST_RUNS) return 'use longer runs or more repeats';
  return `to tell, use about --repeat ${runsNeeded} on each side, or longer runs`;
}

/** Says why an outcome is uncertain, or why it is certain although the interval is wide. */
function remarkOn(row: FigureComparison): string {
  const { outcome, interval, runsNeeded } = row;
  if (outcome === 'Inconclusive') return `, which noise alone could cause; ${adviceFor(row)}`;
  if (runsNeeded) return `, but these runs are too noisy to rule out a change beyond the limit; ${adviceFor(row)}`;
  const includesNoChange = interval !== undefined && interval.low <= 0 && interval.high >= 0;
  return outcome === 'Failed' && includesNoChange ? ', and it is worse throughout the run' : '';
}

/** Says how one figure changed, such as `p99 went from 10 ms to 12 ms: +20% (95% interval +15% to +25%)`. */
export function changeText(row: FigureComparison): string {
  const [name, before, after, change] = cellsOf(row);
  if (row.problem) return `${name} cannot be compared: ${row.problem}`;
  const interval = row.interval ? ` (95% interval ${intervalText(row)})` : '';
  return `${name} went from ${before} to ${after}: ${change}${interval}${remarkOn(row)}`;
}

export function titleOf({ base, new: next }: Comparison): string {
  const [before, after] = [base, next].map(({ label, runs }) => `${label} (${counted(runs.length, 'run')})`);
  return `${after} against ${before}`;
}

/** Says where a comparison's figures and intervals come from. */
export function methodText({ base, new: next, figures }: Comparison): string {
  const noise = figures.find((row) => row.noise !== 'None')?.noise ?? 'None';
  return `${sourceLine([...base.runs, ...next.runs])} ${NOISE_TEXTS[noise]}`;
}

/** The reasons for the gate's outcome, one for each threshold that did not pass or is in doubt. */
export function reasonsOf({ outcome, comparisons }: GateResult): string[] {
  if (!outcome) return ['no threshold was given'];
  const reasons = comparisons.flatMap(({ new: { label }, figures }) =>
    figures
      .filter((row) => row.outcome && (row.outcome !== 'Passed' || row.runsNeeded))
      .map((row) => `${comparisons.length > 1 ? `${label}: ` : ''}${changeText(row)}`),
  );
  return outcome === 'Passed' ? ['every change is within its threshold', ...reasons] : reasons;
}
