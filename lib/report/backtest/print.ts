import { formatTime } from '../../base/format-time.ts';
import type { BacktestResult } from '../../scaling/backtest/run-backtest.ts';
import type { FloorSeries } from '../../scaling/hpa/simulate.ts';
import { textTable } from '../text-table.ts';
import { conclusionOf } from './conclusion.ts';
import { factsOf, type ReportOptions, SIMULATION_NOTICE } from './summary.ts';
import { tablesOf } from './tables.ts';

const wrapped = (text: string): string => text.replace(/(?=.{101})(.{1,100}) /g, '$1\n');

export function asText(result: BacktestResult, options: ReportOptions = {}): string {
  const { title, answer, nextStep, snippet, warnings } = conclusionOf(result, options);
  const paragraphs = [
    SIMULATION_NOTICE,
    `${title}.\n${wrapped(answer)}`,
    wrapped(`Next step: ${nextStep}`),
    ...warnings.map(({ message }) => wrapped(`Warning: ${message}`)),
    ...tablesOf(result, options).map(({ title: heading, columns, rows, note }) =>
      `${heading}:\n${textTable([columns, ...rows])}\n${wrapped(note)}`.trimEnd(),
    ),
    // A schedule can have dozens of lines, so it comes after the tables.
    ...(snippet ? [`The suggested schedule, as fields of a WalkAutoscaler:\n${snippet.replace(/^/gm, '  ')}`] : []),
    wrapped(`Input: ${factsOf(result, options).join('; ')}.`),
  ];
  return `${paragraphs.join('\n\n')}\n`;
}

export function floorsCsv({ times, values }: FloorSeries): string {
  return `timestamp,minReplicas\n${times.map((time, index) => `${formatTime(time)},${values[index]}\n`).join('')}`;
}
