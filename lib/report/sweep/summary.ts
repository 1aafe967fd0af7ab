import type { ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { groupBy } from '../../base/collections.ts';
import { CONFIDENCE, estimateMean, type MeanEstimate } from '../../base/statistics.ts';
import { counted } from '../../base/wording.ts';
import {
  type FinishedRun,
  figuresOf,
  type SettingValue,
  savedForm,
  settingsOf,
  sourceLine,
  variantOf,
  verdictOf,
} from '../../run/finished-run.ts';
import { formatNumber, NO_DATA } from '../html/format.ts';
import { servicesOf, totalOf } from '../run/services.ts';
import { textTable } from '../text-table.ts';
import { outcomesText, type RepeatedFault, repeatedFaultsOf } from './faults.ts';

interface SweepFigure {
  title: string;
  read(results: ScenarioResults, run?: FinishedRun): number | undefined;
  /** The table shows the figure multiplied by this. */
  factor?: number;
}

export const SWEEP_FIGURES = {
  meanMs: { title: 'mean ms', read: ({ latencyMs }) => latencyMs?.mean },
  p50Ms: { title: 'p50 ms', read: ({ latencyMs }) => latencyMs?.p50 },
  p90Ms: { title: 'p90 ms', read: ({ latencyMs }) => latencyMs?.p90 },
  p99Ms: { title: 'p99 ms', read: ({ latencyMs }) => latencyMs?.p99 },
  throughput: { title: 'throughput/s', read: ({ throughput }) => throughput },
  errorRate: { title: 'errors %', read: ({ errorRate }) => errorRate, factor: 100 },
  replicaSeconds: { title: 'replica-seconds', read: (_, run) => run && totalOf(servicesOf(run), 'replicaSeconds') },
} satisfies Record<string, SweepFigure>;

export type SweepFigureName = keyof typeof SWEEP_FIGURES;
export type Estimates = Partial<Record<SweepFigureName, MeanEstimate>>;

export const FIGURE_NAMES = Object.keys(SWEEP_FIGURES) as SweepFigureName[];

/** The repeats of one scenario with one value for each setting. */
export interface SweepRow {
  scenario: string;
  settings: Record<string, SettingValue>;
  runs: number;
  passed: number;
  /** False if the scenario has no thresholds. */
  judged: boolean;
  figures: Estimates;
  faults?: RepeatedFault[] | undefined;
  warnings: string[];
}

/**
 * The mean of each figure. A figure that one of the runs lacks is left out, because the mean of the other runs would
 * look too good.
 */
export function estimatesOf(samples: { results: ScenarioResults; run?: FinishedRun }[]): Estimates {
  const entries = FIGURE_NAMES.flatMap((name) => {
    const figure: SweepFigure = SWEEP_FIGURES[name];
    const values = samples.flatMap(({ results, run }) => figure.read(results, run) ?? []);
    return values.length > 0 && values.length === samples.length ? [[name, estimateMean(values)]] : [];
  });
  return Object.fromEntries(entries);
}

export function sweepRowsOf(runs: FinishedRun[]): SweepRow[] {
  return [...groupBy(runs, variantOf).values()].map((repeats) => {
    const [first] = repeats;
    const verdicts = repeats.map(verdictOf);
    const complete = repeats.flatMap((run) => {
      const results = figuresOf(run);
      return results && !results.partial ? [{ results, run }] : [];
    });
    const lost = repeats.length - complete.length;
    const warned = complete.filter(({ results }) => results.warnings?.length);
    const warnings = [
      ...(lost > 0 ? [`the means leave out ${counted(lost, 'run')} that did not complete`] : []),
      ...(warned[0]?.results.warnings ?? []).map(
        (text) => `${text} (${warned.length} of ${counted(repeats.length, 'run')} had warnings)`,
      ),
    ];
    return {
      scenario: first.scenario.metadata.name,
      settings: settingsOf(first) ?? {},
      runs: repeats.length,
      passed: verdicts.filter(({ passed }) => passed).length,
      judged: (first.scenario.spec.thresholds ?? []).length > 0,
      figures: estimatesOf(complete),
      faults: repeatedFaultsOf(complete.map(({ results }) => results)),
      warnings: warnings.map((text) => `${variantOf(first)}: ${text}`),
    };
  });
}

/** Writes a mean with half the width of its interval, such as `12.3 ± 0.4`. */
function meanText(estimate: MeanEstimate | undefined, factor = 1): string {
  const { mean, interval } = estimate ?? {};
  if (mean === undefined) return NO_DATA;
  const margin = interval && Number((factor * (interval.high - mean)).toPrecision(2));
  return `${formatNumber(factor * mean)}${margin === undefined ? '' : ` ± ${formatNumber(margin < 1e-9 ? 0 : margin)}`}`;
}

export function estimateText(estimates: Estimates, name: SweepFigureName): string {
  const { factor }: SweepFigure = SWEEP_FIGURES[name];
  return meanText(estimates[name], factor);
}

const recoveryText = (fault: RepeatedFault | undefined): string =>
  fault && !fault.recoverySeconds ? outcomesText(fault) : meanText(fault?.recoverySeconds);

/** The table of a sweep, with its header as the first row. */
export function sweepTable(rows: SweepRow[]): string[][] {
  const paths = Object.keys(rows[0]?.settings ?? {});
  const faultIndexes = [...Array(Math.max(0, ...rows.map(({ faults }) => faults?.length ?? 0))).keys()];
  return [
    [
      'scenario',
      ...paths,
      'passed',
      ...FIGURE_NAMES.map((name) => SWEEP_FIGURES[name].title),
      ...faultIndexes.map((index) => `fault ${index + 1} recovery s`),
    ],
    ...rows.map(({ scenario, settings, runs, passed, judged, figures, faults }) => [
      scenario,
      ...paths.map((path) => String(settings[path]).replaceAll('\n', '\\n')),
      judged || passed < runs ? `${passed} of ${runs}` : 'not judged',
      ...FIGURE_NAMES.map((name) => estimateText(figures, name)),
      ...faultIndexes.map((index) => recoveryText(faults?.[index])),
    ]),
  ];
}

export const intervalNote = (rows: SweepRow[]): string =>
  rows.some(({ runs }) => runs > 1)
    ? 'Each figure is the mean over the repeats, ± half the width of its 95% confidence interval.'
    : 'Each figure comes from one run, so its noise is unknown. For confidence intervals, add --repeat 5.';

export function sweepText(runs: FinishedRun[]): string {
  const rows = sweepRowsOf(runs);
  const warnings = rows.flatMap((row) => row.warnings.map((warning) => `warning: ${warning}`));
  const parts = [`${sourceLine(runs)} ${intervalNote(rows)}`, textTable(sweepTable(rows)), warnings.join('\n')];
  return `\n${parts.filter(Boolean).join('\n\n')}\n`;
}

/** The JSON of a sweep: the usual List of finished scenarios, with the sweep's table added. */
export function sweepJson(runs: FinishedRun[]): string {
  const head = { apiVersion: 'v1', kind: 'List', version: 1, confidence: CONFIDENCE };
  return `${JSON.stringify({ ...head, summary: sweepRowsOf(runs), items: runs.map(savedForm) }, null, 2)}\n`;
}
