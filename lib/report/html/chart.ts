import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { groupBy } from '../../base/collections.ts';
import { formatDuration } from '../../base/duration.ts';
import type { Interval } from '../../base/statistics.ts';
import { formatMoment, formatNumber } from './format.ts';
import { Html, html } from './html.ts';
import { note } from './page.ts';
import { type Colour, colourAt, cssColour } from './style.ts';
import { type ChartPoint, thinOut } from './thin-out.ts';

export interface ChartSeries {
  label: string;
  x: ArrayLike<number>;
  /** NaN, null or undefined leaves a gap. */
  y: ArrayLike<number | null | undefined>;
  colour?: Colour;
  /** Draws steps instead of slopes, for a value that holds until the next one, such as a count of pods. */
  step?: boolean;
  /** `marked` is a line with a dot at each point, for a few measurements. */
  look?: 'line' | 'dashed' | 'area' | 'marked';
  /** A confidence interval for each point, which is drawn as a bar. */
  intervals?: (Interval | undefined)[];
}

interface XPlace {
  at: number;
  label: string;
}

/** A shaded stretch of the x axis. */
export interface ChartBand {
  from: number;
  until: number;
  /** The legend names each kind of band once. */
  kind: string;
  colour: Colour;
  /** If the next band of its kind leaves no room for the label, `shortLabel` is written instead. */
  label: string;
  shortLabel?: string;
  /** By default the label is written above the chart. */
  isLabelInside?: boolean;
}

export interface Chart {
  /** What the y axis measures, with its unit. */
  title: string;
  series: ChartSeries[];
  /** `time` is seconds since 1970, `elapsed` is seconds, and `nines` is 1 for p90, 2 for p99 and so on. */
  xAxis: 'time' | 'elapsed' | 'nines' | 'number';
  /** For a `number` axis: what it measures, and its ticks if they should not be round numbers. */
  xLabel?: string;
  xTicks?: XPlace[];
  /** Vertical lines to draw across the chart, each with a label. */
  xMarks?: XPlace[];
  /** For an `elapsed` axis with an `xRange`. */
  bands?: ChartBand[];
  /** Give several charts the same range to line up their x axes. */
  xRange?: [number, number];
  /** `auto` is linear, or logarithmic if a few high values would flatten all the others. */
  yAxis?: 'linear' | 'log' | 'count' | 'auto';
  /** Labelled horizontal lines, such as a threshold. */
  limits?: { label: string; value: number }[];
  height?: number;
  /** Draws the chart at half width, for one of two sections that are side by side. */
  half?: boolean;
}

const WIDTHS = { full: 1040, half: 490, narrow: 350 };
const MARGINS = { left: 48, right: 18 };
const LABEL_PIXELS_PER_CHARACTER = 6.6;
const MAX_TOOLTIPS = 120;
const ROUND_SECONDS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 43_200, 86_400];

const highestOf = (values: number[]): number => values.reduce((a, b) => Math.max(a, b), Number.NEGATIVE_INFINITY);

function numberScale({ xTicks, xLabel }: Chart, end: number, width: number): Plot.ScaleOptions {
  const common = { label: xLabel, labelAnchor: 'center', labelArrow: false, type: 'linear' } as const;
  if (!xTicks) return { ...common, domain: [0, end * 1.03], ticks: Math.floor(width / 80), tickFormat: formatNumber };
  const shown = xTicks.filter((_, index) => index % Math.ceil(xTicks.length / (width / 45)) === 0);
  const room = Math.floor(width / shown.length / 8);
  const tickFormat = (place: number): string => {
    const label = shown.find(({ at }) => at === place)?.label ?? '';
    return label.length > room ? `${label.slice(0, room - 1)}…` : label;
  };
  return { ...common, ticks: shown.map(({ at }) => at), tickFormat, inset: 30 };
}

function xScale(chart: Chart, end: number, width: number): Plot.ScaleOptions {
  if (chart.xAxis === 'number') return numberScale(chart, end, width);
  const room = Math.floor(width / 80);
  const domain = chart.xRange;
  if (chart.xAxis === 'time') return { type: 'utc', domain: domain?.map((seconds) => seconds * 1000), ticks: room };
  const last = domain?.[1] ?? end;
  const multiples = (step: number): number[] => Array.from({ length: Math.floor(last / step) + 1 }, (_, n) => n * step);
  if (chart.xAxis === 'nines') {
    const tickFormat = (nines: number): string => `p${+(100 - 100 / 10 ** nines).toFixed(6)}`;
    return { domain, ticks: [Math.log10(2), ...multiples(1).slice(1)], tickFormat, grid: true };
  }
  const step = ROUND_SECONDS.find((seconds) => last / seconds <= room) ?? 86_400 * Math.ceil(last / 86_400 / room);
  return { domain, ticks: multiples(step), tickFormat: formatDuration };
}

function yScale(chart: Chart, values: number[], height: number): Plot.ScaleOptions {
  const highest = highestOf(values);
  const ticks = Math.max(2, Math.floor(height / 50));
  const tickFormat = (value: number): string => (value >= 1e5 ? `${formatNumber(value / 1000)}k` : formatNumber(value));
  if (chart.yAxis === 'log') {
    const [from, to] = [Math.floor(-highestOf(values.map((value) => -Math.log10(value)))), Math.log10(highest * 1.3)];
    const powers = Array.from({ length: Math.floor(to - from) + 1 }, (_, index) => 10 ** (from + index));
    return { type: 'log', domain: [10 ** from, 10 ** to], ticks: powers, tickFormat };
  }
  const domain = [0, highest > 0 ? highest * 1.05 : 1];
  return { domain, ticks: chart.yAxis === 'count' ? Math.min(ticks, Math.ceil(highest) || 1) : ticks, tickFormat };
}

function seriesMarks(series: ChartSeries, points: ChartPoint[], colour: string): Plot.Markish[] {
  const shape = { x: '0', y: '1', curve: series.step ? 'step-after' : 'linear' } as const;
  if (series.look === 'area') return [Plot.areaY(points, { ...shape, fill: colour, fillOpacity: 0.25 })];
  const isGap = (index: number): boolean => Number.isNaN(points[index]?.[1] ?? Number.NaN);
  const isMarked = series.look === 'marked';
  const dots = points.filter((_, index) => !isGap(index) && (isMarked || (isGap(index - 1) && isGap(index + 1))));
  const strokeDasharray = series.look === 'dashed' ? '5 4' : undefined;
  return [
    Plot.line(points, { ...shape, stroke: colour, strokeWidth: points.length > 600 ? 1.1 : 1.8, strokeDasharray }),
    Plot.dot(dots, { x: '0', y: '1', r: isMarked ? 3 : 2, fill: colour }),
  ];
}

/** A bar that reaches below the y axis is cut off at `bottom`. */
function intervalBars({ x, intervals = [] }: ChartSeries, colour: string, bottom: number): Plot.Markish {
  const bars = intervals.flatMap((one, index) => (one ? [[x[index], Math.max(one.low, bottom), one.high]] : []));
  if (bars.length === 0) return undefined;
  return Plot.ruleX(bars, { x: '0', y1: '1', y2: '2', stroke: colour, strokeWidth: 5, strokeOpacity: 0.35 });
}

function verticalMarks({ xMarks }: Chart): Plot.Markish {
  const style = { x: 'at', frameAnchor: 'top', textAnchor: 'end', dx: -6, fill: cssColour('green') } as const;
  return (
    xMarks && [
      Plot.ruleX(xMarks, { x: 'at', stroke: style.fill, strokeDasharray: '5 4' }),
      Plot.text(xMarks, { ...style, text: 'label' }),
    ]
  );
}

function bandMarks({ bands = [], xRange: [first, last] = [0, 1] }: Chart, width: number): Plot.Markish {
  const pixelsPerUnit = (width - MARGINS.left - MARGINS.right) / (last - first);
  const sorted = bands.toSorted((a, b) => a.from - b.from);
  const labelOf = (band: ChartBand): string => {
    const next = sorted.slice(sorted.indexOf(band) + 1).find(({ kind }) => kind === band.kind);
    const room = ((next?.from ?? last) - band.from) * pixelsPerUnit + (next ? -4 : MARGINS.right);
    return [band.label, band.shortLabel].find((text) => text && text.length * LABEL_PIXELS_PER_CHARACTER <= room) ?? '';
  };
  return [...groupBy(bands, ({ kind }) => kind)].map(([kind, group]) => {
    const fill = cssColour(group[0].colour);
    const place = group[0].isLabelInside
      ? ({ frameAnchor: 'bottom', dx: 3, dy: -6, stroke: 'var(--card)' } as const)
      : ({ frameAnchor: 'top', dy: -15 } as const);
    return [
      Plot.rect(group, { x1: 'from', x2: 'until', fill, fillOpacity: 0.13, className: `band-${kind}` }),
      // The line keeps a very short band visible.
      Plot.ruleX(group, { x: 'from', stroke: fill, strokeOpacity: 0.5 }),
      Plot.text(group, { x: 'from', text: labelOf, textAnchor: 'start', fill, ...place }),
    ];
  });
}

/** Invisible strips whose tooltips show the values under the pointer. The browser's own tooltips need no script. */
function tooltips(chart: Chart, lines: ChartPoint[][], width: number): Plot.Markish {
  const places = lines.reduce((a, b) => (b.length > a.length ? b : a)).map(([at]) => at);
  const shown = places.filter((_, index) => index % Math.ceil(places.length / MAX_TOOLTIPS) === 0);
  const title = (at: number): string => {
    const values = chart.series.flatMap(({ label }, index) => {
      const line = lines[index] ?? [];
      return at > (line.at(-1)?.[0] ?? at)
        ? []
        : `${label}: ${formatNumber(line.findLast(([since]) => since <= at)?.[1])}`;
    });
    const place = {
      time: formatMoment(at / 1000),
      elapsed: formatDuration(at),
      number: chart.xTicks?.find((tick) => tick.at === at)?.label ?? formatNumber(at),
      nines: `p${+(100 - 100 / 10 ** at).toFixed(Math.min(Math.max(Math.ceil(at), 0), 6))}`,
    };
    return [place[chart.xAxis], ...values].join('\n');
  };
  const strokeWidth = Math.min(16, width / shown.length);
  return Plot.ruleX(shown, { x: (at) => at, title, strokeWidth, strokeOpacity: 0, className: 'readouts' });
}

function draw(chart: Chart, width: number): Html {
  const height = chart.height ?? 220;
  const lines = chart.series.map(({ x, y }) =>
    thinOut(x, y, width / 2).map(
      ([at, value]): ChartPoint => [
        chart.xAxis === 'time' ? at * 1000 : at,
        chart.yAxis === 'log' && value <= 0 ? NaN : value,
      ],
    ),
  );
  const limits = chart.limits ?? [];
  const known = lines.flat().filter(([, value]) => Number.isFinite(value));
  const tops = chart.series.flatMap(({ intervals = [] }) => intervals.flatMap((one) => (one?.high ? [one.high] : [])));
  const values = [...known.map(([, value]) => value), ...tops, ...limits.map(({ value }) => value)];
  const y = yScale(chart, values, height);
  const [bottom = 0] = y.domain ?? [];
  const red = cssColour('red');
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    width,
    height,
    marginLeft: MARGINS.left,
    marginRight: MARGINS.right,
    marginTop: chart.bands?.length ? 20 : 14,
    marginBottom: chart.xAxis === 'time' ? 36 : chart.xLabel ? 42 : 24,
    style: { fontSize: '12px' },
    x: { label: null, tickSize: 4, ...xScale(chart, highestOf(known.map(([at]) => at)), width) },
    y: { label: null, tickSize: 0, grid: true, ...y },
    marks: [
      bandMarks(chart, width),
      chart.series.map((series, n) => intervalBars(series, cssColour(series.colour ?? colourAt(n)), bottom)),
      verticalMarks(chart),
      chart.series.map((series, n) => seriesMarks(series, lines[n] ?? [], cssColour(series.colour ?? colourAt(n)))),
      Plot.ruleY(limits, { y: 'value', stroke: red, strokeDasharray: '2 3' }),
      limits.map(({ label, value }) => {
        const dy = value === highestOf(values) ? 9 : -8;
        return Plot.text([value], {
          y: (at) => at,
          text: () => label,
          frameAnchor: 'right',
          dx: -4,
          dy,
          fill: red,
          stroke: 'var(--card)',
        });
      }),
      width > WIDTHS.narrow ? tooltips(chart, lines, width) : undefined,
      Plot.frame({ anchor: 'bottom', strokeOpacity: 0.4 }),
    ],
  });
  svg.querySelector('style')?.remove();
  return new Html(svg.outerHTML);
}

function withAutoScale(chart: Chart, sorted: Float64Array): Chart {
  const [usual = 0, highest = 0] = [sorted[sorted.length >> 2], sorted.at(-1)];
  const isLog = usual > 0 && highest > usual * 30;
  // A limit far above all the values is left out, because showing it would squeeze them against the x axis.
  const limits = chart.limits?.filter(({ value }) => value > 0 && value <= highest * (isLog ? 10 : 3));
  return {
    ...chart,
    limits,
    yAxis: isLog ? 'log' : 'linear',
    title: isLog ? `${chart.title} (log scale)` : chart.title,
  };
}

/** Draws a line chart as SVG. The page holds it in two widths, so that its text is readable on phones and on desktops. */
export function lineChart(given: Chart): Html {
  const values = Float64Array.from(
    given.series.flatMap(({ y }) => Array.from(y, (value) => value ?? Number.NaN)),
  ).filter(Number.isFinite);
  if (values.length === 0) return note(`${given.title}: no data.`);
  const chart = given.yAxis === 'auto' ? withAutoScale(given, values.sort()) : given;
  const kinds = new Map(chart.bands?.map(({ kind, colour }) => [kind, { label: kind, colour, look: 'area' }]));
  const keys = [...chart.series, ...kinds.values()].map(({ label, colour, look = 'line' }, index) => {
    const paint = cssColour(colour ?? colourAt(index));
    return html`<span><i class="key ${look}" style="color:${paint}"></i>${label}</span>`;
  });
  return html`<figure class="chart"><figcaption><b>${chart.title}</b>${keys}</figcaption>
<div class="wide" role="img" aria-label="${chart.title}">${draw(chart, chart.half ? WIDTHS.half : WIDTHS.full)}</div>
<div class="narrow" role="img" aria-label="${chart.title}">${draw(chart, WIDTHS.narrow)}</div></figure>`;
}
