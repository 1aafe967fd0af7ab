import type { ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { formatDuration } from '../../base/duration.ts';
import { type FinishedRun, figuresOf, labelOf, verdictOf } from '../../run/finished-run.ts';
import { nodeWindowOf } from '../../run/node-window.ts';
import { errorRateOf } from '../../walk/results/counts.ts';
import { failuresText } from '../../walk/results/thresholds.ts';
import type { Figures, PodSeries, RunResult, TimelinePoint } from '../../walk/results/types.ts';
import { type ChartSeries, lineChart } from '../html/chart.ts';
import { formatMilliseconds, formatNumber, formatShare } from '../html/format.ts';
import { type Content, type Html, html } from '../html/html.ts';
import { heading, list, note, page, section, shareBar, sideBySide, table, tiles, verdict } from '../html/page.ts';
import { colourAt } from '../html/style.ts';
import { lacksArrivalTimes, overTime, percentileCurve, podCurve, throughputCurve } from './curves.ts';
import { edgesPart } from './edges.ts';
import { faultBands, faultsPart } from './faults.ts';
import {
  factsOf,
  footer,
  latencyLimitsOf,
  NO_ARRIVAL_TIMES,
  NO_CURVES,
  sentence,
  stageLabel,
  TIME_NOTE,
  verdictTone,
} from './page-parts.ts';
import { serviceGraph } from './service-graph.ts';
import { callsOf, type ServiceFigures, servicesOf, totalOf } from './services.ts';

const MAX_POD_LINES = 5;

function verdictPart(run: FinishedRun): Html {
  const outcome = verdictOf(run);
  const { passed, judged, message, thresholds } = outcome;
  const figures = figuresOf(run);
  if (!judged) {
    const advice = 'The scenario has no thresholds, so nothing was judged. Add one, such as "errorRate < 1%".';
    return verdict(verdictTone(outcome), `Not judged${figures ? `: ${failuresText(figures)}` : ''}`, advice);
  }
  const checks = thresholds.map(
    (one) =>
      html`<li class="${one.passed ? 'good' : 'bad'}"><b>${one.passed ? '✓' : '✕'}</b> <code>${one.threshold}</code> <span>${/^[\d.]+\S*$/.test(one.measured) && 'measured '}${one.measured}</span></li>`,
  );
  // The thresholds get a list of their own, so their parts of the message are left out.
  const others = message
    .split('; ')
    .filter((part) => !thresholds.some(({ threshold }) => part.startsWith(`${threshold} is `)));
  const reason = [
    others.length > 0 && sentence(others.join('; ')),
    checks.length > 0 && html`<ul class="checks">${checks}</ul>`,
  ];
  return verdict(verdictTone(outcome), passed ? 'Passed' : 'Failed', reason);
}

function headline(results: ScenarioResults, services: ServiceFigures[]): Html {
  const { latencyMs, planned, succeeded, throughput } = results;
  const cpuSeconds = totalOf(services, 'cpuSeconds');
  return tiles([
    {
      label: 'Median latency',
      value: formatMilliseconds(latencyMs?.p50),
      note: `mean ${formatMilliseconds(latencyMs?.mean)}`,
    },
    {
      label: 'p99 latency',
      value: formatMilliseconds(latencyMs?.p99),
      note: `max ${formatMilliseconds(latencyMs?.max)}`,
    },
    { label: 'Succeeded a second', value: formatNumber(throughput), note: `${formatNumber(succeeded)} in all` },
    {
      label: 'Errors',
      value: formatShare(errorRateOf(results)),
      note: `${formatNumber(planned - succeeded)} of ${formatNumber(planned)}`,
    },
    {
      label: 'Replica-seconds',
      value: formatNumber(totalOf(services, 'replicaSeconds')),
      note: cpuSeconds === undefined ? undefined : `${formatNumber(cpuSeconds)} CPU-seconds`,
    },
  ]);
}

/** One line for each node that scaled, with its floor. If no node scaled, or too many did, one line shows the total. */
function podSeries(pods: PodSeries[], duration: number): ChartSeries[] {
  const moving = pods.filter(({ ready, floor = [] }) => new Set(ready).size > 1 || new Set(floor).size > 1);
  if (moving.length === 0 || moving.length > MAX_POD_LINES) {
    return [{ label: 'all services', ...podCurve(pods, duration), step: true, colour: 'teal' }];
  }
  return moving.flatMap((series, index): ChartSeries[] => {
    const style = { step: true, colour: colourAt(index + 4) };
    const floor: ChartSeries = {
      label: `${series.node} floor`,
      ...podCurve([series], duration, 'floor'),
      ...style,
      look: 'dashed',
    };
    return [
      { label: series.node, ...podCurve([series], duration), ...style, look: moving.length === 1 ? 'area' : 'line' },
      ...(series.floor ? [floor] : []),
    ];
  });
}

function overTimePart(run: FinishedRun, result: RunResult, pods: PodSeries[]): Html {
  const xRange: [number, number] = [0, result.duration + result.startedLate];
  const shared = { xAxis: 'elapsed', xRange, bands: faultBands(figuresOf(run)) } as const;
  const latency: ChartSeries[] = (['p99', 'p90', 'p50'] as const).map((name, index) => ({
    label: name,
    ...overTime(result, (point) => point.latencyMs?.[name]),
    colour: (['orange', 'purple', 'blue'] as const)[index],
  }));
  const rate = (label: string, count: (point: TimelinePoint) => number): ChartSeries => ({
    label,
    ...overTime(result, (point, seconds) => count(point) / seconds),
  });
  const errors = rate('errors', (point) => point.planned - point.succeeded);
  const load: ChartSeries[] = [
    { ...rate('offered', (point) => point.planned), look: 'area', colour: 'grey' },
    { label: 'succeeded', ...throughputCurve(result), colour: 'green' },
    ...(Array.from(errors.y).some(Boolean) ? [{ ...errors, colour: 'red' } as const] : []),
  ];
  return section(
    'Latency against load and pods',
    lineChart({
      title: 'Latency, ms',
      series: latency.reverse(),
      yAxis: 'auto',
      limits: latencyLimitsOf(run.scenario.spec.thresholds),
      height: 200,
      ...shared,
    }),
    lineChart({ title: 'Requests a second', series: load, height: 140, ...shared }),
    lacksArrivalTimes(result) && note(NO_ARRIVAL_TIMES),
    lineChart({
      title: 'Pods',
      series: podSeries(pods, result.duration),
      yAxis: 'count',
      height: 115,
      ...shared,
    }),
    result.warmUp && note(`These charts include the warm-up of ${formatDuration(result.warmUp.duration)}.`),
    result.timeline.step > 1 && note(`Each point covers ${formatDuration(result.timeline.step)}.`),
  );
}

function percentilePart(result: RunResult): Html {
  const named = result.requests.length > 1 && result.requests.length <= 5 ? result.requests : [];
  const series: ChartSeries[] = [
    { label: 'all requests', ...percentileCurve(result) },
    ...named.map(
      (request): ChartSeries => ({
        label: request.name,
        ...percentileCurve({ ...result, requests: [request] }),
        look: 'dashed',
      }),
    ),
  ];
  return section(
    'Percentiles',
    lineChart({ title: 'Latency, ms', series, xAxis: 'nines', yAxis: 'auto', half: true, height: 230 }),
  );
}

function costPart(services: ServiceFigures[], results: ScenarioResults): Html {
  const total = totalOf(services, 'replicaSeconds');
  const known = services.filter((service) => service.replicaSeconds !== undefined);
  if (known.length === 0) return section('Cost', note('No count of pods was recorded for this run.'));
  const { succeeded, from } = nodeWindowOf(results);
  const rows = known
    .toSorted((a, b) => (b.replicaSeconds ?? 0) - (a.replicaSeconds ?? 0))
    .map(({ name, replicaSeconds = 0, cpuSeconds }) => [
      name,
      formatNumber(replicaSeconds / ((results.durationSeconds ?? Number.NaN) - from)),
      formatNumber(replicaSeconds),
      formatNumber(cpuSeconds),
    ]);
  const perThousand = total !== undefined && succeeded > 0 && formatNumber((1000 * total) / succeeded);
  return section(
    'Cost',
    perThousand && note(`${perThousand} replica-seconds for each thousand requests that succeeded.`),
    table(['Service', 'Mean pods', 'Replica-seconds', 'CPU-seconds'], rows),
  );
}

/** Says how much of the mean latency was spent outside the services. It needs the own time of every service. */
function timeOutside(services: ServiceFigures[], { latencyMs, planned, succeeded, warmUp }: ScenarioResults): Content {
  const inside = services.reduce((sum, { msPerRequest = Number.NaN }) => sum + msPerRequest, 0);
  if (
    !latencyMs ||
    (warmUp && !warmUp.leftOutOfNodes) ||
    succeeded < planned ||
    !(inside > 0 && inside < latencyMs.mean)
  )
    return undefined;
  const [own, mean] = [inside, latencyMs.mean].map(formatMilliseconds);
  return note(
    `The services account for ${own} of the mean latency of ${mean}. The rest passed in the network, in queues before the services, and in the clients.`,
  );
}

function timePart(run: FinishedRun, services: ServiceFigures[], results: ScenarioResults): Html {
  const timed = services.filter(({ share }) => share !== undefined);
  const rows = timed.map(({ name, rate, ownMs, totalMs, msPerRequest, share = 0 }) => [
    name,
    shareBar(share),
    formatMilliseconds(msPerRequest),
    formatNumber(rate),
    formatMilliseconds(ownMs),
    formatMilliseconds(totalMs),
  ]);
  const columns = [
    'Service',
    'Share of time',
    'For each request',
    'Calls a second',
    'Own time a call',
    'Total time a call',
  ];
  return section(
    'Where the time went',
    note(
      timed.length > 0
        ? TIME_NOTE
        : 'No times were recorded for the services. On a cluster they come from a datasource.',
    ),
    serviceGraph(services, callsOf(run), 'run'),
    timed.length > 0 && table(columns, rows),
    timeOutside(services, results),
  );
}

function requestsPart(results: ScenarioResults): Html {
  const [counts, times] = [
    ['planned', 'succeeded', 'failed', 'timedOut', 'dropped'],
    ['p50', 'p90', 'p99', 'p999', 'max'],
  ] as const;
  const row = (name: string, figures: Figures): Content[] => [
    name,
    ...counts.map((count) => formatNumber(figures[count])),
    ...times.map((time) => formatMilliseconds(figures.latencyMs?.[time])),
  ];
  const rows = results.requests.map((request) => row(request.name, request));
  const columns = [
    'Request',
    'Planned',
    'Succeeded',
    'Failed',
    'Timed out',
    'Dropped',
    'p50',
    'p90',
    'p99',
    'p99.9',
    'Max',
  ];
  const lag =
    results.lagMs &&
    `The clients sent half of the requests within ${formatMilliseconds(results.lagMs.p50)} of their time, and 99% within ${formatMilliseconds(results.lagMs.p99)}.`;
  return section(
    'Requests',
    lag && note(lag),
    table(columns, rows.length === 1 ? rows : [...rows, row('All requests', results)]),
  );
}

function statusCodesPart({ requests, statusCodes = {} }: ScenarioResults): Content {
  const codes = Object.keys(statusCodes);
  const rows = requests.flatMap(({ name, statusCodes: own }) =>
    own ? [[name, ...codes.map((code) => formatNumber(own[code] ?? 0))]] : [],
  );
  return rows.length > 0 && section('HTTP responses', table(['Request', ...codes], rows));
}

function stagesPart({ stages = [] }: ScenarioResults): Content {
  const rows = stages.map((stage) => [
    stageLabel(stage),
    formatNumber(stage.planned / stage.durationSeconds),
    formatNumber(stage.throughput),
    formatShare(stage.errorRate),
    ...(['p50', 'p90', 'p99', 'max'] as const).map((time) => formatMilliseconds(stage.latencyMs?.[time])),
  ]);
  const columns = ['Stage', 'Offered a second', 'Succeeded a second', 'Errors', 'p50', 'p90', 'p99', 'Max'];
  return rows.length > 1 && section('Stages', table(columns, rows));
}

/** The report of one run. */
export function runPage(run: FinishedRun): string {
  const [results, services, stored] = [figuresOf(run), servicesOf(run), run.stored];
  const warnings = results?.warnings ?? [];
  return page(
    labelOf(run),
    heading('run report', labelOf(run), factsOf(run)),
    verdictPart(run),
    warnings.length > 0 && verdict('warn', 'Before you act on these figures', list(warnings.map(sentence))),
    results && [
      headline(results, services),
      stored ? overTimePart(run, stored.result, stored.pods) : note(NO_CURVES),
      faultsPart(results),
      sideBySide(stored && percentilePart(stored.result), costPart(services, results)),
      timePart(run, services, results),
      edgesPart(results),
      requestsPart(results),
      statusCodesPart(results),
      stagesPart(results),
    ],
    footer(),
  );
}
