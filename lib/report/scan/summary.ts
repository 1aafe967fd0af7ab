import { sumOf } from '../../base/collections.ts';
import { formatDuration } from '../../base/duration.ts';
import { quantityValue } from '../../base/quantity.ts';
import { counted, percent } from '../../base/wording.ts';
import { currentSettings } from '../../scaling/alternatives/hpa-settings.ts';
import { scheduleEntriesOf } from '../../scaling/alternatives/weekly-floors.ts';
import { FALLS_BEHIND } from '../../scaling/scan/advice/offers.ts';
import { ADVICE_KINDS, type AdviceKind, type Offer, type Plan } from '../../scaling/scan/advice/types.ts';
import { type ScannedWorkload, type ScanResult, savedCoreHours } from '../../scaling/scan/scan-fleet.ts';
import type { WorkloadModel } from '../../scaling/scan/workload-model.ts';
import { formatMoment, formatNumber, NO_DATA } from '../html/format.ts';

export const MADE_UP_NOTICE = 'This fleet is MADE UP. Its loads come from formulas, and nothing in it was measured.';

export const METHOD_NOTE =
  "All figures are simulated by a model of the HPA. Each change was chosen on the earlier half of the workload's history, and its figures " +
  'come from the later half, scaled to a month of 30 days. Core-hours are requested CPU: they become money only if the cluster then runs fewer nodes. ' +
  'Unserved demand is the share of demand above what the ready pods could serve. The model error compares replayed and recorded replica counts.';

export const GOAL_NAMES: Record<Offer['goal'], string> = {
  LessCost: 'Same risk, less money',
  LessRisk: 'Less risk, no more money',
  LessRiskAtMoreCost: 'Less risk, more money',
};

/** Core-hours are for 30 days. A workload without figures is counted only in `hpas` and `advice`. */
export interface ScanTotals {
  hpas: number;
  advice: Record<AdviceKind, number>;
  coreHoursToday: number;
  /**
   * The core-hours saved by the changes that cost less, and the core-hours added by those that pay to lower the risk.
   */
  coreHoursSaved: number;
  coreHoursAdded: number;
  /** How many HPAs leave 0.1% of demand or more unserved, today and with the advice. */
  fallingBehindToday: number;
  fallingBehindAfter: number;
}

export function coreHoursToday({ today, model }: ScannedWorkload): number | undefined {
  return today && model?.podCores ? today.replicaHoursPerMonth * model.podCores : undefined;
}

export function totalsOf({ workloads }: ScanResult): ScanTotals {
  const savings = workloads.map((workload) => savedCoreHours(workload) ?? 0);
  const count = (holds: (workload: ScannedWorkload) => boolean): number => workloads.filter(holds).length;
  const counts = ADVICE_KINDS.map((kind) => [kind, count(({ advice }) => advice === kind)]);
  return {
    hpas: workloads.length,
    advice: Object.fromEntries(counts),
    coreHoursToday: sumOf(workloads.map((workload) => coreHoursToday(workload) ?? 0)),
    coreHoursSaved: sumOf(savings.map((saved) => Math.max(0, saved))),
    coreHoursAdded: sumOf(savings.map((saved) => Math.max(0, -saved))),
    fallingBehindToday: count(({ today }) => (today?.unservedShare ?? 0) >= FALLS_BEHIND),
    fallingBehindAfter: count(({ today, advised = today }) => (advised?.unservedShare ?? 0) >= FALLS_BEHIND),
  };
}

/** The total in plain sentences. The first is the headline. */
export function conclusionOf(result: ScanResult): string[] {
  const totals = totalsOf(result);
  const { coreHoursSaved: saved, coreHoursAdded: added, advice, fallingBehindToday: behind } = totals;
  const { price } = result.options;
  const amount = (coreHours: number): string =>
    `${formatNumber(coreHours)} core-hours a month${price === undefined ? '' : ` (${savingText(coreHours, price)} at your price)`}`;
  const changes = advice.Retune + advice.Schedule + advice.Predict;
  const net = saved - added;
  const share = percent(Math.abs(net) / totals.coreHoursToday);
  const effect = net === 0 ? 'lower the risk' : `${net > 0 ? 'save' : 'add'} ${amount(Math.abs(net))}`;
  const noChange = advice.Keep > 0 ? 'No change is advised.' : 'No advice could be given.';
  return [
    changes > 0 ? `Changing ${changes} of ${counted(totals.hpas, 'HPA')} would ${effect}.` : noChange,
    net !== 0 &&
      `That is ${share} of the ${formatNumber(totals.coreHoursToday)} core-hours that the HPAs with figures use today.`,
    saved > 0 &&
      added > 0 &&
      `This already counts the ${formatNumber(added)} extra core-hours that are spent to lower the risk.`,
    behind > 0 &&
      `${counted(behind, 'HPA')} ${behind === 1 ? 'leaves' : 'leave'} ${percent(FALLS_BEHIND)} of demand or more unserved today, and ${totals.fallingBehindAfter} would with this advice.`,
    advice.Unknown > 0 && `${counted(advice.Unknown, 'HPA')} could not be judged.`,
  ].filter((sentence) => sentence !== false);
}

export function factsOf({ source, storeName, range, options }: ScanResult): string[] {
  return [
    `HPAs from ${source}`,
    `${formatDuration(range.end - range.start)} of history from ${storeName}, up to ${formatMoment(range.end)}`,
    ...(options.price === undefined ? [] : [`${options.price} for one core-hour`]),
  ];
}

/** The HPA's `averageValue` under a plan, as a quantity. The model counts today's value as 100%. */
export function averageValueOf({ metric }: WorkloadModel, plan: Plan): string | undefined {
  if (metric.averageValue === undefined) return undefined;
  const thousandths = Math.max(1, Math.round(10 * quantityValue(metric.averageValue) * plan.targetUtilization));
  return thousandths % 1000 === 0 ? `${thousandths / 1000}` : `${thousandths}m`;
}

/** What a plan changes, in a few words for each setting. */
export function changesOf(model: WorkloadModel, plan: Plan): string[] {
  const today = { ...currentSettings(model.workload), maxReplicas: model.workload.maxReplicas };
  const change = (
    label: string,
    name: keyof Omit<typeof today, 'weeklyFloors'>,
    format: (value: number) => string = String,
  ): string[] => (plan[name] === today[name] ? [] : [`${label} ${format(today[name])} → ${format(plan[name])}`]);
  const floors =
    plan.weeklyFloors &&
    scheduleEntriesOf(plan.weeklyFloors, plan.minReplicas).map(({ minReplicas = 0 }) => minReplicas);
  return [
    ...(floors ? [`scheduled floors of up to ${Math.max(...floors)} pods`] : []),
    ...(plan.kind === 'Predict' ? ['predicted floors'] : []),
    ...change(
      'target',
      'targetUtilization',
      (targetUtilization) => averageValueOf(model, { ...plan, targetUtilization }) ?? `${targetUtilization}%`,
    ),
    ...change('minReplicas', 'minReplicas'),
    ...change('maxReplicas', 'maxReplicas'),
    ...change('scale-down window', 'scaleDownWindow', formatDuration),
  ];
}

export const changeText = ({ model, advised }: ScannedWorkload, offer = advised): string =>
  model && offer ? changesOf(model, offer.plan).join(', ') : '';

/** Small amounts keep their hundredths, so that a real saving is not shown as zero. */
const roundedAmount = (amount: number): number => Number(amount.toFixed(Math.abs(amount) < 1 ? 2 : 0)) || 0;

/** Writes a saving. A negative one has a minus sign, and an unknown one is not written as zero. */
export const savingText = (coreHours: number | undefined, price = 1): string =>
  formatNumber(coreHours === undefined ? undefined : roundedAmount(coreHours * price));

/** The columns of figures in the ranked list, and a function that gives a workload's cells. */
export function figureColumns({ options: { price } }: ScanResult): {
  titles: string[];
  cellsOf(workload: ScannedWorkload): string[];
} {
  return {
    titles: [
      'Core-hours a month',
      'Of these saved',
      ...(price === undefined ? [] : ['Money saved']),
      'Unserved',
      'Model error',
    ],
    cellsOf(workload): string[] {
      const { today, advised, modelCheck } = workload;
      const saved = savedCoreHours(workload);
      const shares = [today, advised].flatMap((figures) => (figures ? [percent(figures.unservedShare)] : []));
      return [
        formatNumber(coreHoursToday(workload)),
        savingText(saved),
        ...(price === undefined ? [] : [savingText(saved, price)]),
        [...new Set(shares)].join(' → ') || NO_DATA,
        modelCheck ? `${(100 * modelCheck.error).toFixed(1)}%` : NO_DATA,
      ];
    },
  };
}

/** The cells of the ranked list's last row, for the same columns. */
export function totalCells(result: ScanResult): string[] {
  const { coreHoursToday, coreHoursSaved, coreHoursAdded } = totalsOf(result);
  const { price } = result.options;
  if (coreHoursToday === 0) return [NO_DATA, NO_DATA, ...(price === undefined ? [] : [NO_DATA]), '', ''];
  const net = coreHoursSaved - coreHoursAdded;
  return [
    formatNumber(coreHoursToday),
    savingText(net),
    ...(price === undefined ? [] : [savingText(net, price)]),
    '',
    '',
  ];
}

/** What a reader must know before acting on a workload's advice. */
export function cautionsOf({ advised, findings, startup, today }: ScannedWorkload): string[] {
  const isAssumed = today && startup?.source === 'Assumed';
  return [
    ...(advised?.redundancyWarning ? [advised.redundancyWarning] : []),
    ...findings.map(({ message }) => message),
    ...(isAssumed
      ? [
          `The start-up time could not be measured from any pod, so ${formatDuration(startup.seconds)} is assumed. Give the real one with --startup.`,
        ]
      : []),
  ];
}

/** Returns the offers that a reader should weigh. One of less money is left out if the advised one saves as much, to within a percent. */
export function offersWorthShowing({ offers, advised }: Pick<ScannedWorkload, 'offers' | 'advised'>): Offer[] {
  if (!advised || advised.goal === 'LessCost') return offers;
  return offers.filter(
    ({ goal, costRatio }) => goal !== 'LessCost' || costRatio.value < advised.costRatio.value - 0.01,
  );
}

/** Describes the offers that are not the advised one. */
export function otherOffersOf(workload: ScannedWorkload): string[] {
  return offersWorthShowing(workload)
    .filter(({ goal }) => goal !== workload.advised?.goal)
    .map((offer) => {
      const cost = `${percent(offer.costRatio.value)} of today's replica-hours`;
      const figures = `It takes ${cost}, and leaves ${percent(offer.unservedShare)} of demand unserved.`;
      return [
        `The other offer (${GOAL_NAMES[offer.goal].toLowerCase()}) is: ${changeText(workload, offer)}.`,
        figures,
        offer.redundancyWarning ?? [],
      ]
        .flat()
        .join(' ');
    });
}
