import type { NodeFigures, ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { formatDuration } from '../../base/duration.ts';
import { type FinishedRun, sourceLine, verdictOf } from '../../run/finished-run.ts';
import type { RequestSummary } from '../../walk/results/summary.ts';
import { statusCodesText } from '../../walk/results/tally.ts';
import { failuresText } from '../../walk/results/thresholds.ts';
import type { PodSeries, RunDetails } from '../../walk/results/types.ts';
import { textTable } from '../text-table.ts';
import { edgeTable } from './edges.ts';
import { faultLines } from './faults.ts';
import { stageLabel } from './page-parts.ts';

const CHART_WIDTH = 60;
const LEVELS = '▁▂▃▄▅▆▇█';
const LATENCIES = ['mean', 'p50', 'p90', 'p95', 'p99', 'p999', 'max'] as const;

const figure = (value: number | undefined): string =>
  value === undefined ? '-' : value >= 100 ? value.toFixed(0) : value.toPrecision(3);

function figureTable(subject: string, rows: [name: string, figures: RequestSummary][]): string {
  const row = (
    name: string,
    { planned, succeeded, failed, timedOut, dropped, latencyMs, throughput }: RequestSummary,
  ): string[] => [
    name,
    ...[planned, succeeded, failed, timedOut, dropped].map(String),
    ...LATENCIES.map((which) => figure(latencyMs?.[which])),
    figure(throughput),
  ];
  return textTable([
    [
      subject,
      'planned',
      'succeeded',
      'failed',
      'timed out',
      'dropped',
      'mean ms',
      'p50',
      'p90',
      'p95',
      'p99',
      'p99.9',
      'max',
      'throughput/s',
    ],
    ...rows.map(([name, figures]) => row(name, figures)),
  ]);
}

function requestTable(results: ScenarioResults): string {
  const rows = results.requests.map((request): [string, RequestSummary] => [request.name, request]);
  return figureTable('request', rows.length > 1 ? [...rows, ['(all)', results]] : rows);
}

function statusCodeLines({ requests }: ScenarioResults): string {
  return requests
    .flatMap(({ name, statusCodes }) =>
      statusCodes ? [`Status codes of ${name}: ${statusCodesText(statusCodes)}`] : [],
    )
    .join('\n');
}

function stageTable({ stages = [] }: ScenarioResults): string | undefined {
  const rows = stages.map((stage): [string, RequestSummary] => [stageLabel(stage), stage]);
  return rows.length > 1 ? figureTable('stage', rows) : undefined;
}

function warmUpLine({ warmUp }: ScenarioResults): string | undefined {
  return (
    warmUp &&
    `The first ${formatDuration(warmUp.durationSeconds)} are left out as warm-up. In that time, ${failuresText(warmUp)}.`
  );
}

function nodeTable(nodes: NodeFigures[]): string {
  return textTable([
    ['node', 'requests', 'a second', 'own ms', 'total ms', 'CPU seconds', 'replica-seconds'],
    ...nodes.map(({ name, requests, rate, ownMs, totalMs, cpuSeconds, replicaSeconds }) => [
      name,
      String(requests ?? '-'),
      ...[rate, ownMs, totalMs, cpuSeconds, replicaSeconds].map(figure),
    ]),
  ]);
}

/** Draws the load over time, and below it the floor and the ready replicas of each node that has an HPA. */
function scalingChart({ result: { timeline, duration }, pods }: RunDetails): string | undefined {
  const scaled = pods.filter(({ floor }) => floor);
  const width = Math.min(CHART_WIDTH, Math.floor(duration / timeline.step));
  if (scaled.length === 0 || width < 2) return undefined;
  const moments = Array.from({ length: width }, (_, column) => ((column + 0.5) * duration) / width);
  const load = moments.map((time) => (timeline.points[Math.floor(time / timeline.step)]?.planned ?? 0) / timeline.step);
  const peak = Math.max(...load, Number.MIN_VALUE);
  const digits = ({ times }: PodSeries, counts: number[] = []): string =>
    moments
      .map((moment) => counts[times.findLastIndex((time) => time <= moment)] ?? 0)
      .map((count) => (count > 9 ? '+' : count))
      .join('');
  const rows = [
    ['load', load.map((rate) => LEVELS[Math.round((rate / peak) * (LEVELS.length - 1))]).join('')],
    ...scaled.flatMap((series) => [
      [`${series.node} floor`, digits(series, series.floor)],
      [`${series.node} ready`, digits(series, series.ready)],
    ]),
  ];
  return textTable(rows);
}

export function verdictLine(run: FinishedRun, name: string): string {
  const { passed, judged, message } = verdictOf(run);
  return `${name} ${!judged ? 'NOT JUDGED' : passed ? 'PASSED' : 'FAILED'}: ${message}`;
}

/** The summary of a finished run that is printed on a terminal. */
export function resultText(run: FinishedRun): string {
  const { scenario, stored } = run;
  const results = scenario.status?.results;
  const parts = [
    results && sourceLine([run]),
    results && warmUpLine(results),
    results && requestTable(results),
    results && statusCodeLines(results),
    results && stageTable(results),
    results?.nodes && nodeTable(results.nodes),
    results && edgeTable(results),
    stored && scalingChart(stored),
    results && faultLines(results),
    results?.warnings?.map((warning) => `warning: ${warning}`).join('\n'),
    verdictLine(run, scenario.metadata.name),
  ];
  return `\n${parts.filter(Boolean).join('\n\n')}\n`;
}
