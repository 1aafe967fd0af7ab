import { formatDuration } from '../../base/duration.ts';
import { counted, percent } from '../../base/wording.ts';
import type { AdviceKind, Offer, PodPlot } from '../../scaling/scan/advice/types.ts';
import { fullNameOf, type ScannedWorkload, type ScanResult, savedCoreHours } from '../../scaling/scan/scan-fleet.ts';
import { type ChartSeries, lineChart } from '../html/chart.ts';
import { formatNumber } from '../html/format.ts';
import { Html, html } from '../html/html.ts';
import {
  badge,
  heading,
  list,
  note,
  page,
  section,
  type Tile,
  type Tone,
  table,
  tiles,
  verdict,
} from '../html/page.ts';
import {
  cautionsOf,
  changeText,
  conclusionOf,
  factsOf,
  figureColumns,
  GOAL_NAMES,
  MADE_UP_NOTICE,
  METHOD_NOTE,
  offersWorthShowing,
  savingText,
  totalCells,
  totalsOf,
} from './summary.ts';

const TONES: Record<AdviceKind, Tone> = {
  Retune: 'good',
  Schedule: 'good',
  Predict: 'good',
  Keep: 'plain',
  Unknown: 'warn',
};

const MEANINGS: Record<AdviceKind, string> = {
  Retune: "change the HPA's own settings",
  Schedule: 'start pods by a timetable',
  Predict: 'start pods by a forecast',
  Keep: 'leave it as it is',
  Unknown: 'the data does not allow advice',
};

const STYLE = new Html(`<style>
.ranked .scroll { max-height: none; } .ranked tbody tr:last-child > * { font-weight: 700; }
.ranked :is(th, td):is(:nth-child(2), :nth-child(3)), .workload :is(th, td):nth-child(2) { text-align: left; }
.ranked a { text-decoration: none; white-space: nowrap; } header .badge { white-space: normal; }
.ranked .wrap { min-width: 12em; } .ranked .bar { width: 56px; } .ranked .bar i { background: var(--green); }
.workload h2 .badge { margin-left: 8px; vertical-align: 2px; } .workload > p:not(.note) { margin: 0 0 6px; }
.workload .list { margin-bottom: 6px; color: var(--soft); font-size: 14px; }
</style>`);

function tilesOf(result: ScanResult): Tile[] {
  const { coreHoursSaved, coreHoursAdded, coreHoursToday, fallingBehindToday, fallingBehindAfter, advice, hpas } =
    totalsOf(result);
  const { price } = result.options;
  const net = coreHoursSaved - coreHoursAdded;
  const [verb, tone] = net < 0 ? (['added', 'warn'] as const) : (['saved', net > 0 ? 'good' : 'plain'] as const);
  const known = coreHoursToday > 0 ? Math.abs(net) : undefined;
  const money: Tile[] =
    price === undefined
      ? []
      : [
          {
            label: `Money ${verb} a month`,
            value: savingText(known, price),
            note: `at ${price} for one core-hour`,
            tone,
          },
        ];
  return [
    ...money,
    {
      label: `Core-hours ${verb} a month`,
      value: savingText(known),
      note: known === undefined ? '' : `of ${formatNumber(coreHoursToday)} today`,
      tone,
    },
    {
      label: 'HPAs that fall behind',
      value: `${fallingBehindToday} → ${fallingBehindAfter}`,
      note: 'today, and with this advice',
    },
    {
      label: 'HPAs to change',
      value: `${hpas - advice.Keep - advice.Unknown} of ${hpas}`,
      note: `${advice.Keep} to keep, ${advice.Unknown} unknown`,
    },
  ];
}

function rankedList(result: ScanResult): Html {
  const { titles, cellsOf } = figureColumns(result);
  const most = Math.max(...result.workloads.map((workload) => savedCoreHours(workload) ?? 0)) || 1;
  const bar = (saved = 0): Html =>
    html`<span class="bar"><i style="width:${Math.round((100 * Math.max(0, saved)) / most)}%"></i></span>`;
  const rows = result.workloads.map((workload, index) => {
    const [coreHours, saved, ...rest] = cellsOf(workload);
    const name = html`<a href="#hpa-${index}">${fullNameOf(workload)}</a>`;
    const change = html`<div class="wrap">${changeText(workload)}</div>`;
    return [
      name,
      badge(TONES[workload.advice], workload.advice),
      change,
      coreHours,
      html`${saved}${bar(savedCoreHours(workload))}`,
      ...rest,
    ];
  });
  const [coreHours, saved, ...rest] = totalCells(result);
  const total = [
    'Total',
    '',
    '',
    coreHours,
    html`${saved}<span class="bar" style="visibility:hidden"></span>`,
    ...rest,
  ];
  const legend = Object.entries(MEANINGS).map(([kind, meaning]) => html`<b>${kind}</b>: ${meaning}. `);
  return html`<div class="ranked">${section('What to change, largest saving first', note(legend), table(['HPA', 'Advice', 'Change', ...titles], [...rows, total]))}</div>`;
}

function chartOf(title: string, { times: x, demand, today, advised, recorded }: PodPlot, half: boolean): Html {
  const series: (ChartSeries | undefined)[] = [
    { label: 'Demand', x, y: demand, look: 'area', colour: 'grey' },
    { label: recorded ? 'Modelled' : 'Today', x, y: today, colour: 'orange' },
    advised && { label: 'Advised', x, y: advised, colour: 'blue' },
    recorded && { label: 'Recorded', x, y: recorded, colour: 'purple' },
  ];
  return lineChart({
    title,
    xAxis: 'time',
    yAxis: 'count',
    height: 180,
    half,
    series: series.filter((one) => one !== undefined),
  });
}

function offersTable(workload: ScannedWorkload, price: number | undefined): Html {
  const row = (offer: Offer): (Html | string)[] => {
    const { goal, costRatio, unservedShare } = offer;
    const saved = savedCoreHours(workload, offer);
    const [value, low, high] = [costRatio.value, costRatio.low, costRatio.high].map(
      (ratio) => `${Math.round(100 * ratio)}%`,
    );
    return [
      `${GOAL_NAMES[goal]}${goal === workload.advised?.goal ? ' (advised)' : ''}`,
      html`<div class="wrap">${changeText(workload, offer)}</div>`,
      low === high ? `${value}` : `${value} (${low} to ${high})`,
      savingText(saved, price),
      `${percent(workload.today?.unservedShare ?? 0)} → ${percent(unservedShare)}`,
    ];
  };
  const saved = price === undefined ? 'Core-hours saved a month' : 'Money saved a month';
  return table(
    ['Offer', 'Change', 'Cost against today (90% interval)', saved, 'Unserved'],
    offersWorthShowing(workload).map(row),
  );
}

function workloadCard(workload: ScannedWorkload, index: number, price: number | undefined): Html {
  const { advice, reason, plot, closeUp, periods, startup, member } = workload;
  const offers = offersWorthShowing(workload);
  const otherWarnings = offers.flatMap(({ goal, redundancyWarning }) =>
    goal !== workload.advised?.goal && redundancyWarning ? `The other offer: ${redundancyWarning}` : [],
  );
  const cautions = [...cautionsOf(workload), ...otherWarnings];
  const whole = plot && chartOf(periods ? 'Pods on the days judged' : 'Pods', plot, Boolean(closeUp));
  const facts = [
    `${member.target.kind} ${member.target.name}`,
    startup && `pods start in ${formatDuration(startup.seconds)} (${startup.source.toLowerCase()})`,
    periods && `judged on the last ${counted(Math.round((periods.judgedTo - periods.judgedFrom) / 86_400), 'day')}`,
  ];
  return html`<section class="card workload" id="hpa-${index}"><h2>${fullNameOf(workload)}${badge(TONES[advice], advice)}</h2>
${note(facts.filter(Boolean).join(' · '))}<p>${reason}</p>${cautions.length > 0 && list(cautions)}${offers.length > 0 && offersTable(workload, price)}
${closeUp ? html`<div class="pair">${whole}${chartOf('Around the worst shortage', closeUp, true)}</div>` : whole}</section>`;
}

/** One self-contained page: the total, the ranked list, and a card with plots for each workload. */
export function scanPage(result: ScanResult): string {
  const [headline = '', ...rest] = conclusionOf(result);
  const { advice, hpas } = totalsOf(result);
  const title = `Autoscaling advice for ${counted(hpas, result.isMadeUp ? 'made-up HPA' : 'HPA')}`;
  const plotNote = 'In the plots, demand is shown as the number of pods that it would fill, and times are in UTC.';
  return page(
    title,
    STYLE,
    heading('scan', title, result.isMadeUp ? [badge('warn', MADE_UP_NOTICE)] : factsOf(result)),
    verdict(
      advice.Unknown === hpas ? 'warn' : 'good',
      headline,
      `${rest.join(' ')} The figures are simulated, on days that the advice had not seen.`,
    ),
    tiles(tilesOf(result)),
    rankedList(result),
    result.workloads.map((workload, index) => workloadCard(workload, index, result.options.price)),
    section(
      'How these figures were made',
      note(`${METHOD_NOTE} ${plotNote}`),
      result.notes.length > 0 && list(result.notes),
    ),
  );
}
