import { counted, percent } from '../../../base/wording.ts';
import { compareWithIntervals } from '../../backtest/intervals.ts';
import type { SimulationResult } from '../../hpa/simulate.ts';
import { type Choice, PlanSearch } from './plan-search.ts';
import type { PlanSimulator } from './plan-simulator.ts';
import type { Figures, ModelCheck, Offer, Plan } from './types.ts';

const DAY = 86_400;
/** An HPA that leaves this share of demand unserved is said to fall behind. */
export const FALLS_BEHIND = 0.001;
/** Unserved demand below this share, which is about four seconds of demand a day, counts as none. */
const NEGLIGIBLE_UNSERVED = 0.00005;
/** A saving must be at least this large, even at the unfavourable end of its interval. */
const LEAST_SAVING = 0.05;
/** An offer of less risk must remove at least this share of the unserved demand. */
const LEAST_RISK_REDUCTION = 0.25;
/** On the later days, "the same" cost and "the same" unserved demand may be this many times today's. */
const SAME_COST = 1.03;
const SAME_RISK = 1.1;
/**
 * On the earlier days, a cheaper plan must leave less unserved than today's settings do. A plan that only just matches
 * them seldom does so on the later days.
 */
const RISK_MARGIN = 0.8;
/** How much more an HPA that falls behind may cost, if nothing helps at today's cost. */
const HIGHER_COST = 1.15;
/** The maximum is too low if demand fills this share of what `maxReplicas` pods can serve, for this share of the time. */
const NEARLY_FULL = 0.9;
const SHARE_OF_TIME_NEARLY_FULL = 0.01;
const HEADROOM_OF_MAXIMUM = 1.2;

/** An offer, with its simulation on the later days. */
export interface SimulatedOffer {
  offer: Offer;
  result: SimulationResult;
}

/** Gaps count as time in which nothing ran, so that a workload that scales to zero is not overstated. */
export function figuresOf({ input, later }: PlanSimulator, result: SimulationResult): Figures {
  const days = ((input.demand.times.at(-1) as number) + input.demand.step - later.scoreFrom) / DAY;
  return {
    replicaHoursPerMonth: (30 * result.replicaSeconds) / 3600 / days,
    unservedShare: result.unserved / result.demanded || 0,
    overloadedShare: result.overloadedSeconds / result.scoredSeconds,
    scaleEventsPerDay: result.scaleEvents / days,
  };
}

function redundancyWarning(today: Plan, { minReplicas }: Plan): string | undefined {
  if (minReplicas >= today.minReplicas) return undefined;
  return (
    `Lowering minReplicas from ${today.minReplicas} to ${minReplicas} gives up redundancy. At the minimum, the loss of one pod ` +
    `removes ${percent(1 / minReplicas)} of the capacity instead of ${percent(1 / today.minReplicas)}, and the pods can cover at most ` +
    `${counted(minReplicas, 'node')} or zones. Check this against your PodDisruptionBudget and failover needs.`
  );
}

/** Returns a plan with a higher maximum, if the earlier days show that today's maximum holds the workload back. */
function planWithHigherMaximum({ input, earlier, today }: PlanSimulator): Plan | undefined {
  const { podCapacity, limitRatio = 1, maxReplicas, targetUtilization } = input.workload;
  const values = input.demand.values.filter(
    (_, index) => (input.demand.times[index] as number) < (earlier.scoreTo as number),
  );
  const usualPeak = values.sort()[Math.floor((1 - SHARE_OF_TIME_NEARLY_FULL) * values.length)] ?? 0;
  if (usualPeak < NEARLY_FULL * maxReplicas * podCapacity * limitRatio) return undefined;
  const needed = Math.ceil((HEADROOM_OF_MAXIMUM * usualPeak) / ((podCapacity * targetUtilization) / 100));
  return needed > maxReplicas ? { ...today, maxReplicas: needed } : undefined;
}

export interface OfferSearch {
  offers: SimulatedOffer[];
  /** A cheaper plan that was safe on the earlier days, but left more unserved than today on the later ones. */
  riskySaving?: Offer;
}

function judged(simulator: PlanSimulator, today: SimulationResult, goal: Offer['goal'], plan: Plan): SimulatedOffer {
  const result = simulator.onLaterDays(plan);
  const { costRatio, unservedRatio } = compareWithIntervals(simulator.input.demand, simulator.later, result, today);
  const warning = redundancyWarning(simulator.today, plan);
  return {
    offer: { goal, plan, ...figuresOf(simulator, result), costRatio, unservedRatio, redundancyWarning: warning },
    result,
  };
}

/** Judges a choice on the later days. A floor must clearly beat the best plan without one there too, or that plan takes its place. */
function judgedChoice(
  simulator: PlanSimulator,
  today: SimulationResult,
  goal: Offer['goal'],
  { plan, retune }: Choice,
): SimulatedOffer {
  const chosen = judged(simulator, today, goal, plan);
  if (!retune) return chosen;
  const simpler = judged(simulator, today, goal, retune.plan);
  const ratios = compareWithIntervals(simulator.input.demand, simulator.later, chosen.result, simpler.result);
  return (goal === 'LessCost' ? ratios.costRatio : ratios.unservedRatio).high < 1 ? chosen : simpler;
}

function searchForLessCost(
  simulator: PlanSimulator,
  search: PlanSearch,
  today: SimulationResult,
  check: ModelCheck,
): OfferSearch {
  const choice = search.choose({ unserved: RISK_MARGIN * search.todayTotals.unserved });
  if (!choice || choice.gain < LEAST_SAVING) return { offers: [] };
  const found = judgedChoice(simulator, today, 'LessCost', choice);
  // A saving that is smaller than the model's own error in replica-hours proves nothing.
  if (1 - found.offer.costRatio.high < Math.max(LEAST_SAVING, Math.abs(check.bias))) return { offers: [] };
  const isAsSafe = found.result.unserved <= SAME_RISK * today.unserved + NEGLIGIBLE_UNSERVED * today.demanded;
  return isAsSafe ? { offers: [found] } : { offers: [], riskySaving: found.offer };
}

function searchForLessRisk(simulator: PlanSimulator, search: PlanSearch, today: SimulationResult): SimulatedOffer[] {
  const { unserved, demanded, replicaSeconds } = search.todayTotals;
  if (Math.min(unserved / demanded || 0, today.unserved / today.demanded || 0) <= NEGLIGIBLE_UNSERVED) return [];
  const helpsEnough = (found: Choice | undefined): boolean => (found?.gain ?? 0) >= 2 * LEAST_RISK_REDUCTION;
  let choice = search.choose({ replicaSeconds });
  const mayCostMore = !helpsEnough(choice) && unserved >= FALLS_BEHIND * demanded;
  // A predicted floor cannot be set to an exact cost, so a plan that costs slightly more is tried before a much dearer one.
  for (const cost of mayCostMore ? [SAME_COST, HIGHER_COST] : []) {
    if (!helpsEnough(choice)) choice = search.choose({ replicaSeconds: cost * replicaSeconds });
  }
  if (!choice || choice.gain < LEAST_RISK_REDUCTION) return [];
  const { offer, result } = judgedChoice(simulator, today, 'LessRisk', choice);
  const { costRatio, unservedRatio } = offer;
  const isClear = unservedRatio.high < 1 && unservedRatio.value <= 1 - LEAST_RISK_REDUCTION;
  if (!isClear || costRatio.value > SAME_COST * (mayCostMore ? HIGHER_COST : 1)) return [];
  return [{ offer: costRatio.value > SAME_COST ? { ...offer, goal: 'LessRiskAtMoreCost' } : offer, result }];
}

/**
 * Chooses one plan for less cost and one for less risk on the earlier days, and returns those whose gain is clear on the
 * later days. The later days can only reject a plan, and never change its settings.
 */
export function findOffers(simulator: PlanSimulator, today: SimulationResult, check: ModelCheck): OfferSearch {
  const higherMaximum = planWithHigherMaximum(simulator);
  // The CPU that was recorded at the maximum may be less than the demand, so no plan that removes pods can be trusted.
  if (higherMaximum) return { offers: [judged(simulator, today, 'LessRiskAtMoreCost', higherMaximum)] };
  const search = new PlanSearch(simulator);
  const { offers, riskySaving } = searchForLessCost(simulator, search, today, check);
  return { offers: [...offers, ...searchForLessRisk(simulator, search, today)], riskySaving };
}
