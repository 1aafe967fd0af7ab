import { formatDuration } from '../../../base/duration.ts';
import { percent } from '../../../base/wording.ts';
import { findingsOf } from './findings.ts';
import { checkModel, MAX_MODEL_ERROR, replayRecordedSettings } from './model-check.ts';
import { FALLS_BEHIND, figuresOf, findOffers, type SimulatedOffer } from './offers.ts';
import { PlanSimulator } from './plan-simulator.ts';
import { closeUpPlot, podPlot } from './plot.ts';
import type { Advice, AdviceInput, Figures, Finding, ModelCheck, Offer } from './types.ts';

const DAY = 86_400;
const SHORTEST_HISTORY = 4 * DAY;
/** The first day is simulated but not scored, so that the floor policy has seen a day before it is compared. */
const WARM_UP = DAY;

export const unknownAdvice = (reason: string): Advice => ({ advice: 'Unknown', reason, findings: [], offers: [] });

/** The later half of the history is judged, in whole days, so that every time of day counts equally. */
function periodsOf({ demand: { times, step } }: AdviceInput): NonNullable<Advice['periods']> {
  const [start, judgedTo] = [times[0] as number, (times.at(-1) as number) + step];
  const judgedDays = Math.floor((judgedTo - start + 3600) / DAY / 2);
  return { chosenFrom: start + WARM_UP, judgedFrom: judgedTo - judgedDays * DAY, judgedTo };
}

function whyHistoryIsTooShort(input: AdviceInput): string | undefined {
  const { times, step } = input.demand;
  const { chosenFrom, judgedFrom, judgedTo } = periodsOf(input);
  const secondsIn = (from: number, to: number): number =>
    step * times.filter((time) => time >= from && time < to).length;
  if (times.length * step < SHORTEST_HISTORY - 3600) {
    return `There is only ${formatDuration(times.length * step)} of history, and advice needs ${formatDuration(SHORTEST_HISTORY)}. Scan again when the store holds more, or use an earlier --from.`;
  }
  if (Math.min(secondsIn(chosenFrom, judgedFrom), secondsIn(judgedFrom, judgedTo)) >= 0.9 * DAY) return undefined;
  return 'One half of the history has less than a day of data, so advice cannot be both chosen and judged. Use --from and --to to select a time without long gaps.';
}

function whyModelIsUnfit(check: ModelCheck | undefined): string | undefined {
  if (!check) return 'The store has no replica counts for it, so the model of its HPA cannot be checked.';
  if (check.error <= MAX_MODEL_ERROR) return undefined;
  return (
    `The model of its HPA differs from the recorded replica counts by ${percent(check.error)}, and advice needs ${percent(MAX_MODEL_ERROR)} or less. ` +
    'Something else may scale the workload, its settings may have changed, or its pods may not have been scheduled.'
  );
}

function reasonFor({ goal, plan, costRatio, unservedShare }: Offer, today: Figures, input: AdviceInput): string {
  const risk = `from ${percent(today.unservedShare)} to ${percent(unservedShare)}`;
  const extraCost = `${percent(Math.max(0, costRatio.value - 1))} more replica-hours`;
  if (plan.maxReplicas !== input.workload.maxReplicas) {
    const gain = unservedShare < today.unservedShare ? ` Unserved demand goes ${risk}.` : '';
    return `Demand fills all the pods that maxReplicas allows. A higher maximum lets the HPA reach its target, with at least ${extraCost}.${gain}`;
  }
  const means = {
    Retune: 'Other HPA settings',
    Schedule: 'Demand follows the clock, so scheduled floors',
    Predict: 'Demand can be forecast better than a timetable can follow it, so predicted floors',
  }[plan.kind];
  const saving = `${percent(1 - costRatio.value)} fewer replica-hours`;
  if (goal === 'LessCost') return `${means} use ${saving}, at about the same risk or less.`;
  if (goal === 'LessRiskAtMoreCost') return `${means} cut unserved demand ${risk}, with ${extraCost}.`;
  return `${means} cut unserved demand ${risk}, ${costRatio.high < 0.99 ? `with ${saving}` : 'at about the same cost'}.`;
}

function reasonToKeep(today: Figures): string {
  return today.unservedShare >= FALLS_BEHIND
    ? `It leaves ${percent(today.unservedShare)} of demand unserved, but no change at a similar cost clearly helped on days that it had not seen. Pods that start faster, or many more pods, would help.`
    : 'No change saved money or lowered the risk beyond the noise, without making the other worse.';
}

function noteOnRiskySaving({ costRatio, unservedShare }: Offer, today: Figures): Finding {
  const risk = `from ${percent(today.unservedShare)} to ${percent(unservedShare)}`;
  const message = `A change that saves ${percent(1 - costRatio.value)} is not offered. It was safe on the earlier days, but on the later ones it raised unserved demand ${risk}.`;
  return { kind: 'Note', message };
}

function preferredOffer(offers: SimulatedOffer[], today: Figures, input: AdviceInput): SimulatedOffer | undefined {
  const { prefer = today.unservedShare >= FALLS_BEHIND ? 'risk' : 'cost' } = input.options;
  return offers.find(({ offer }) => (offer.goal === 'LessCost') === (prefer === 'cost')) ?? offers[0];
}

/** Advises on one HPA from its history, which must have at least one sample. It does no I/O. */
export function advise(input: AdviceInput): Advice {
  const periods = periodsOf(input);
  const modelled = replayRecordedSettings(input);
  const modelCheck = checkModel(input, modelled);
  const facts = { findings: findingsOf(input), modelCheck, offers: [] };
  const withoutOffers = (advice: Advice['advice'], reason: string): Advice => {
    const lines = { today: modelled, recorded: input.recorded.replicas };
    return { ...facts, advice, reason, plot: podPlot(input, lines, input.demand.times[0] as number, periods.judgedTo) };
  };
  if (input.managedBy) {
    const reason = `The WalkAutoscaler ${input.managedBy} already moves its floor. Use kubewalk backtest --hpa to try other settings for it.`;
    return withoutOffers('Keep', reason);
  }
  const problem = whyHistoryIsTooShort(input) ?? whyModelIsUnfit(modelCheck);
  if (problem || !modelCheck) return withoutOffers('Unknown', problem ?? '');

  const simulator = new PlanSimulator(input, periods.chosenFrom, periods.judgedFrom);
  const before = simulator.onLaterDays(simulator.today);
  const today = figuresOf(simulator, before);
  const { offers, riskySaving } = findOffers(simulator, before, modelCheck);
  const advised = preferredOffer(offers, today, input);
  const lines = { today: before.readyPods, advised: advised?.result.readyPods };
  return {
    ...facts,
    findings: [...facts.findings, ...(riskySaving ? [noteOnRiskySaving(riskySaving, today)] : [])],
    advice: advised?.offer.plan.kind ?? 'Keep',
    reason: advised ? reasonFor(advised.offer, today, input) : reasonToKeep(today),
    periods,
    today,
    advised: advised?.offer,
    offers: offers.map(({ offer }) => offer),
    plot: podPlot(input, lines, periods.judgedFrom, periods.judgedTo),
    closeUp: today.unservedShare >= FALLS_BEHIND ? closeUpPlot(input, lines, before.unservedBySample) : undefined,
  };
}
