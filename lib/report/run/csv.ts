import {
  type FinishedRun,
  figuresOf,
  isSweep,
  labelOf,
  settingsOf,
  sourceTextOf,
  verdictOf,
} from '../../run/finished-run.ts';
import { errorRateOf } from '../../walk/results/counts.ts';
import { csvTable } from '../csv-table.ts';
import { servicesOf, totalOf } from './services.ts';

const COUNTS = ['planned', 'succeeded', 'failed', 'timedOut', 'dropped'] as const;
const LATENCIES = ['mean', 'p50', 'p90', 'p95', 'p99', 'p999', 'max'] as const;
const COLUMNS = [
  ...['run', 'request', 'passed', ...COUNTS, 'errorRate', 'throughput', ...LATENCIES.map((name) => `${name}Ms`)],
  ...['durationSeconds', 'replicaSeconds', 'cpuSeconds', 'message'],
  // New columns go at the end, so that programs that read columns by position keep working.
  'source',
];

/** One row for a run, and one for each of its requests, with the number of responses that had each of `codes`. */
function statusCodeRows(run: FinishedRun, codes: string[]): unknown[][] {
  const results = figuresOf(run);
  return [results, ...(results?.requests ?? [])].map((part) =>
    codes.map((code) => part?.statusCodes && (part.statusCodes[code] ?? 0)),
  );
}

function rowsOf(run: FinishedRun): unknown[][] {
  const [results, services, { passed, message }] = [figuresOf(run), servicesOf(run), verdictOf(run)];
  const source = sourceTextOf(run);
  const figures = (part: NonNullable<typeof results>['requests'][number] | typeof results): unknown[] => [
    ...COUNTS.map((name) => part?.[name]),
    part && errorRateOf(part),
    part?.throughput,
    ...LATENCIES.map((name) => part?.latencyMs?.[name]),
    results?.durationSeconds,
  ];
  return [
    [
      labelOf(run),
      '',
      passed,
      ...figures(results),
      totalOf(services, 'replicaSeconds'),
      totalOf(services, 'cpuSeconds'),
      message,
      source,
    ],
    ...(results?.requests ?? []).map((request) => [
      labelOf(run),
      request.name,
      '',
      ...figures(request),
      '',
      '',
      '',
      source,
    ]),
  ];
}

/**
 * Writes one row for each run, whose `request` is empty, and one row for each of its requests. Cells that a
 * spreadsheet would take for a formula are escaped. A sweep also gets columns for its seeds and settings. Last
 * comes a column such as `http200` for each status code that occurred.
 */
export function csvReport(runs: FinishedRun[]): string {
  const sweep = isSweep(runs);
  const codes = [...new Set(runs.flatMap((run) => Object.keys(figuresOf(run)?.statusCodes ?? {})))].sort();
  const paths = [...new Set(runs.flatMap((run) => Object.keys(settingsOf(run) ?? {})))];
  const rows = runs.flatMap((run) => {
    const settings = settingsOf(run);
    const ofSweep = sweep ? [run.scenario.spec.seed, ...paths.map((path) => settings?.[path])] : [];
    const responses = statusCodeRows(run, codes);
    return rowsOf(run).map((row, index) => [...row, ...ofSweep, ...(responses[index] ?? [])]);
  });
  return csvTable([...COLUMNS, ...(sweep ? ['seed', ...paths] : []), ...codes.map((code) => `http${code}`)], rows);
}
