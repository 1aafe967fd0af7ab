import { isDeepStrictEqual } from 'node:util';
import type { ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { formatDuration } from '../../base/duration.ts';
import {
  type FinishedRun,
  figuresOf,
  labelOf,
  sourceLine,
  sourceTextOf,
  startOf,
  verdictOf,
} from '../../run/finished-run.ts';
import { errorRateOf } from '../../walk/results/counts.ts';
import type { RunDetails } from '../../walk/results/types.ts';
import { type Chart, lineChart } from '../html/chart.ts';
import { formatMilliseconds, formatMoment, formatNumber, formatShare, NO_DATA } from '../html/format.ts';
import { type Content, type Html, html } from '../html/html.ts';
import { heading, list, note, page, section, sideBySide, table, verdict } from '../html/page.ts';
import { colourAt, cssColour } from '../html/style.ts';
import { type Curve, lacksArrivalTimes, overTime, percentileCurve, podCurve, throughputCurve } from './curves.ts';
import { faultBands, recoveryCell } from './faults.ts';
import { footer, NO_ARRIVAL_TIMES, NO_CURVES, sentence, TIME_NOTE, verdictBadge } from './page-parts.ts';
import { serviceGraph } from './service-graph.ts';
import { callsOf, type ServiceFigures, servicesOf, totalOf } from './services.ts';

interface ComparedRun {
  run: FinishedRun;
  results?: ScenarioResults;
  services: ServiceFigures[];
}

interface Measure {
  name: string;
  read(one: ComparedRun): number | undefined;
  format(value: number | undefined): string;
  /** The direction in which the figure improves. If it is not given, changes are not coloured. */
  better?: 'lower' | 'higher';
}

/** Two runs of the same scenario often differ by this much, so smaller changes are not coloured. */
const NOTABLE_CHANGE = 0.05;
const MAX_GRAPHS = 4;

const latency = (name: string, figure: 'p50' | 'p90' | 'p99' | 'p999' | 'max' | 'mean'): Measure => ({
  name,
  read: ({ results }) => results?.latencyMs?.[figure],
  format: formatMilliseconds,
  better: 'lower',
});

const MEASURES: Measure[] = [
  latency('Median latency', 'p50'),
  latency('p90', 'p90'),
  latency('p99', 'p99'),
  latency('p99.9', 'p999'),
  latency('Max', 'max'),
  { name: 'Planned requests', read: ({ results }) => results?.planned, format: formatNumber },
  { name: 'Succeeded a second', read: ({ results }) => results?.throughput, format: formatNumber, better: 'higher' },
  { name: 'Errors', read: ({ results }) => results && errorRateOf(results), format: formatShare, better: 'lower' },
  {
    name: 'Replica-seconds',
    read: ({ services }) => totalOf(services, 'replicaSeconds'),
    format: formatNumber,
    better: 'lower',
  },
  {
    name: 'CPU-seconds',
    read: ({ services }) => totalOf(services, 'cpuSeconds'),
    format: formatNumber,
    better: 'lower',
  },
];

function changeFrom(base: number | undefined, value: number | undefined, better: Measure['better']): Content {
  if (!base || value === undefined) return undefined;
  const change = value / base - 1;
  const improved = change < 0 === (better === 'lower');
  const tone = !better || Math.abs(change) < NOTABLE_CHANGE ? 'plain' : improved ? 'good' : 'bad';
  const percent = Math.round(Math.abs(change) * 100);
  const signed =
    percent === 0 ? '±0%' : `${change < 0 ? '−' : '+'}${change < 0 && value > 0 ? Math.min(percent, 99) : percent}%`;
  return html`<small class="change ${tone}">${change >= 2 ? `${formatNumber(change + 1)} times` : signed}</small>`;
}

function measureRows(all: ComparedRun[], measures: Measure[]): Content[][] {
  return measures.map(({ name, read, format, better }) => {
    const values = all.map(read);
    return [name, ...values.map((value, index) => [index > 0 && changeFrom(values[0], value, better), format(value)])];
  });
}

const runHeads = (all: ComparedRun[]): Content[] =>
  all.map(({ run }, index) => html`<i class="key" style="color:${cssColour(colourAt(index))}"></i>${labelOf(run)}`);

function verdictPart(runs: FinishedRun[]): Html {
  const verdicts = runs.map((run) => ({ label: labelOf(run), ...verdictOf(run) }));
  const failed = verdicts.filter(({ passed }) => !passed).length;
  const unjudged = verdicts.filter(({ judged }) => !judged).length;
  const problems = [
    failed > 0 && `${failed} of ${runs.length} runs failed`,
    unjudged > 0 && `${unjudged} of ${runs.length} runs had no thresholds, and nothing was judged`,
  ];
  const title = problems.filter(Boolean).join('; ') || `All ${runs.length} runs passed`;
  const lines = verdicts.map((one) => html`${verdictBadge(one)} <b>${one.label}</b>: ${one.message}`);
  return verdict(
    failed > 0 ? 'bad' : unjudged > 0 ? 'warn' : 'good',
    title,
    html`<ul class="runs">${lines.map((line) => html`<li>${line}</li>`)}</ul>`,
  );
}

/** Each run's own warnings, and the ways in which it differs from the first run that make a comparison unfair. */
function warningsOf(all: ComparedRun[]): string[] {
  const [first] = all;
  return all.flatMap(({ run, results }) => {
    const differences = (['load', 'warmUp', 'requests', 'faults'] as const).filter(
      (field) => !isDeepStrictEqual(run.scenario.spec[field], first?.run.scenario.spec[field]),
    );
    const unlike: string[] = [];
    if (first && differences.length > 0) {
      unlike.push(`it differs from ${labelOf(first.run)} in its ${differences.join(' and ')}`);
    }
    if (first && sourceTextOf(run) !== sourceTextOf(first.run)) {
      const baseline = `those of ${labelOf(first.run)} come from ${sourceTextOf(first.run)}`;
      unlike.push(`its figures come from ${sourceTextOf(run)}, but ${baseline}`);
    }
    return [...unlike, ...(results?.warnings ?? [])].map((text) => `${labelOf(run)}: ${sentence(text)}`);
  });
}

function recoveryRows(all: ComparedRun[]): Content[][] {
  const count = Math.max(...all.map(({ results }) => results?.faults?.length ?? 0));
  return Array.from({ length: count }, (_, index) => [
    `Fault ${index + 1}`,
    ...all.map(({ results }) => {
      const fault = results?.faults?.[index];
      return fault
        ? [html`<small>${fault.description} on ${fault.node}</small> `, recoveryCell(fault.recovery)]
        : NO_DATA;
    }),
  ]);
}

function figuresPart(all: ComparedRun[]): Html {
  const known = (value: number | undefined, format: (known: number) => string): string =>
    value === undefined ? NO_DATA : format(value);
  return section(
    'Side by side',
    note('Changes are against the first run. Repeat a run to see how much it varies by itself.'),
    table(
      ['Run', ...runHeads(all)],
      [
        ...measureRows(all, MEASURES),
        ...recoveryRows(all),
        ['Duration', ...all.map(({ results }) => known(results?.durationSeconds, formatDuration))],
        ['Started', ...all.map(({ run }) => html`<span class="wrap">${known(startOf(run), formatMoment)}</span>`)],
      ],
    ),
  );
}

function curvesPart(runs: FinishedRun[]): Content {
  const withCurves = runs.flatMap((run, index) =>
    run.stored ? [{ label: labelOf(run), colour: colourAt(index), stored: run.stored }] : [],
  );
  if (withCurves.length === 0) return note(NO_CURVES);
  const end = Math.max(...withCurves.map(({ stored }) => stored.result.duration + stored.result.startedLate));
  // The charts mark faults that all runs share. Each run has its own recovery, which the table gives.
  const [first] = runs;
  const shareFaults = runs.every((run) => isDeepStrictEqual(run.scenario.spec.faults, first?.scenario.spec.faults));
  const bands = first && shareFaults ? faultBands(figuresOf(first), false) : [];
  const chart = (title: string, curve: (stored: RunDetails) => Curve, settings: Partial<Chart>, step = false): Html => {
    const series = withCurves.map(({ label, colour, stored }) => ({ label, colour, step, ...curve(stored) }));
    return lineChart({ title, series, xAxis: 'elapsed', xRange: [0, end], bands, ...settings });
  };
  return [
    section(
      'Latency against load and pods',
      withCurves.length < runs.length && note('Runs that were saved without their timeline have no curve.'),
      chart('p99 latency, ms', ({ result }) => overTime(result, (point) => point.latencyMs?.p99), {
        yAxis: 'auto',
        height: 200,
      }),
      chart('Succeeded a second', ({ result }) => throughputCurve(result), { height: 140 }),
      withCurves.some(({ stored }) => lacksArrivalTimes(stored.result)) && note(NO_ARRIVAL_TIMES),
      chart(
        'Pods of all services',
        ({ result, pods }) => podCurve(pods, result.duration),
        { yAxis: 'count', height: 130 },
        true,
      ),
    ),
    section(
      'Percentiles',
      chart('Latency, ms', ({ result }) => percentileCurve(result), {
        xAxis: 'nines',
        xRange: undefined,
        bands: [],
        yAxis: 'auto',
      }),
    ),
  ];
}

function detailParts(all: ComparedRun[]): Content {
  const byName = (
    names: string[],
    read: (one: ComparedRun, name: string) => number | undefined,
    format: Measure['format'],
  ): Content[][] =>
    measureRows(
      all,
      [...new Set(names)].map((name) => ({ name, read: (one) => read(one, name), format, better: 'lower' })),
    );
  const serviceNames = all.flatMap(({ services }) => services.map(({ name }) => name));
  const serviceTable = (figure: 'msPerRequest' | 'replicaSeconds', format: Measure['format']): Html => {
    const rows = byName(
      serviceNames,
      ({ services }, name) => services.find((service) => service.name === name)?.[figure],
      format,
    );
    return rows.length > 0
      ? table(['Service', ...runHeads(all)], rows)
      : note('Nothing was recorded for the services.');
  };
  const requestNames = all.flatMap(({ results }) => results?.requests.map(({ name }) => name) ?? []);
  const requestRows = byName(
    requestNames,
    ({ results }, name) => results?.requests.find((one) => one.name === name)?.latencyMs?.p99,
    formatMilliseconds,
  );
  const graphs = all.slice(0, MAX_GRAPHS).map(({ run, services }, index) => {
    const graph = serviceGraph(services, callsOf(run), `${index}`);
    return graph && [html`<h3>${runHeads(all)[index]}</h3>`, graph];
  });
  return [
    section('Where the time went', note(TIME_NOTE), serviceTable('msPerRequest', formatMilliseconds), graphs),
    sideBySide(
      section('Cost in replica-seconds', serviceTable('replicaSeconds', formatNumber)),
      section('p99 of each request', table(['Request', ...runHeads(all)], requestRows)),
    ),
  ];
}

/** The page that compares several runs. The first run is the baseline. `lead` comes before the runs' verdicts. */
export function comparePage(runs: FinishedRun[], lead?: Content): string {
  const all = runs.map((run) => ({ run, results: figuresOf(run), services: servicesOf(run) }));
  const title = runs.length <= 3 ? runs.map(labelOf).join(' vs ') : `${runs.length} runs`;
  const warnings = warningsOf(all);
  return page(
    title,
    heading('comparison', title, [html`<b>${sourceLine(runs)}</b>`]),
    lead,
    verdictPart(runs),
    warnings.length > 0 && verdict('warn', 'Before you act on these figures', list(warnings)),
    figuresPart(all),
    curvesPart(runs),
    detailParts(all),
    footer(),
  );
}
