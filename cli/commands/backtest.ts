import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { at, InputError } from '../../lib/base/errors.ts';
import { writeOutputFile } from '../../lib/base/output-file.ts';
import { fileLabel } from '../../lib/base/text-file.ts';
import { asJson } from '../../lib/report/backtest/json.ts';
import { asText, floorsCsv } from '../../lib/report/backtest/print.ts';
import { mainModel, type ReportOptions } from '../../lib/report/backtest/summary.ts';
import {
  type BacktestOptions,
  type BacktestResult,
  runBacktest,
  runBacktestWithForecaster,
} from '../../lib/scaling/backtest/run-backtest.ts';
import type { DemandSeries } from '../../lib/scaling/hpa/simulate.ts';
import { addBacktestFlags, type BacktestFlags, backtestOptionsOf, priceOf } from '../flags/backtest.ts';
import { readHistory } from '../flags/backtest-history.ts';
import { printNotes } from '../terminal/notes.ts';

function checkDistinct(path: string | undefined, { floors, report, schedule, file = [] }: BacktestFlags): void {
  const resolved = (paths: (string | undefined)[]): string[] =>
    paths.flatMap((one) => (one === undefined ? [] : [resolve(one)]));
  const given = [...new Set(resolved([path, schedule, ...file])), ...resolved([floors, report])];
  if (new Set(given).size < given.length)
    throw new InputError('the input files, --floors and --report must be different files');
}

async function backtest(
  source: string,
  history: DemandSeries,
  options: BacktestOptions,
  flags: BacktestFlags,
): Promise<BacktestResult> {
  const { forecastUrl, forecastTimeout, forecastEvery } = flags;
  if (forecastUrl === undefined) return at(source, () => runBacktest(history, options));
  const { backtestForecaster } = await import('../../lib/scaling/autoscaler/forecaster-address.ts');
  return runBacktestWithForecaster(
    history,
    { ...options, forecastEvery },
    backtestForecaster(forecastUrl, forecastTimeout),
  );
}

async function run(path: string | undefined, given: BacktestFlags): Promise<void> {
  checkDistinct(path, given);
  // These modules load the schemas of all kinds, which a plain backtest does not need.
  const hpa =
    given.hpa === undefined
      ? undefined
      : await (await import('../../lib/scaling/autoscaler/backtest-defaults.ts')).readHpaDefaults(
          given.hpa,
          given,
          path !== undefined,
        );
  const scheduled =
    given.schedule === undefined
      ? undefined
      : (await import('../../lib/scaling/autoscaler/schedule-file.ts')).readScheduleFile(given.schedule);
  const flags = { ...given, ...hpa?.historySource };
  const options = backtestOptionsOf(flags, hpa, scheduled);
  const { price, notes } = priceOf(flags, hpa);
  const history = await readHistory(path, flags);
  printNotes([...(hpa?.notes ?? []), ...notes, ...history.notes]);
  const source = path !== undefined ? fileLabel(path) : given.query === undefined ? `HPA ${given.hpa}` : '--query';
  const result = await backtest(source, history, options, flags);
  const report: ReportOptions = { query: flags.query, price, showsModels: flags.allModels };
  if (flags.floors) writeOutputFile(flags.floors, floorsCsv(mainModel(result).floors));
  if (flags.report) {
    const { backtestPage } = await import('../../lib/report/backtest/page.ts');
    writeOutputFile(flags.report, backtestPage(given.query ?? basename(source), result, report));
  }
  process.stdout.write({ text: asText, json: asJson }[flags.output](result, report));
}

export function define(command: Command): void {
  command
    .description(
      "Simulate a workload's load history under its HPA, and say whether a predictive floor beats a tuned HPA and a weekly schedule. " +
        'Daily and weekly patterns follow --time-zone.',
    )
    .argument('[trace]', 'a load file, as `kubewalk trace` reads it; - is standard input');
  addBacktestFlags(command).action(run);
}
