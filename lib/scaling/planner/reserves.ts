import type { DemandHistory } from '../forecast/demand-history.ts';
import type { SeasonalProfile } from '../forecast/seasonal-profile.ts';
import type { PolicySettings } from '../options.ts';
import { FadingMean } from '../statistics/fading-mean.ts';

const DAY = 86_400;
/** The share of the planned demand that each reserve may add, on average over COST_MEMORY. */
const RESERVE_COSTS = { outage: 0.02, quietHour: 0.015, recentPeak: 0.005, surge: 0.005 };
const COST_MEMORY = 4 * DAY;
/** With a `maxExtraCost` under this, the reserves shrink in proportion. */
const LIMIT_FOR_FULL_RESERVES = 0.2;
/** Demand under this share of what is usual at this time is taken for an outage. */
const OUTAGE = 0.6;
/** A surge is assumed to rise again by this many times what it has just risen, and at most to three times the demand. */
const SURGE_GROWTH = 1.5;
/** The HPA by itself provides for about this many times the present demand. */
const HPA_HEADROOM = 1.1;

/** One reserve, with the account of what it would cost in full. */
class Reserve {
  private readonly cost: number;
  private readonly fullExtra: FadingMean;

  constructor(cost: number, memory: number) {
    this.cost = cost;
    this.fullExtra = new FadingMean(memory);
  }

  /** Returns how much of the step from `planned` up to `wanted` is affordable, when the plan's usual size is `usualPlan`. */
  extra(planned: number, wanted: number, usualPlan: number): number {
    const extra = Math.max(0, wanted - planned);
    const meanExtra = this.fullExtra.add(extra);
    return extra > 0 && meanExtra > 0 ? extra * Math.min(1, (this.cost * usualPlan) / meanExtra) : 0;
  }
}

/** What the reserves need to know about the newest step, beside its history. */
export interface ReserveInput {
  /** The demand that the candidates provide for. */
  planned: number;
  perPod: number;
  /** The share of a pod's limit that the floor plans to use. */
  fill: number;
  peakOfFourHours: number;
  profile: SeasonalProfile;
}

/**
 * Adds pods for incidents that are too rare to show in a simulation of the last days: the end of an outage, a burst in
 * a quiet hour, a peak that returns, and a surge that goes on. Each reserve has a small budget of its own. Where its
 * situation is rare, the budget pays for it in full. Where it is common, it adds little, and the candidates decide.
 */
export class Reserves {
  private readonly outage: Reserve;
  private readonly quietHour: Reserve;
  private readonly recentPeak: Reserve;
  private readonly surge: Reserve;
  private readonly meanDemand: FadingMean;
  private readonly meanPlan: FadingMean;

  constructor(step: number) {
    const memory = Math.max(1, COST_MEMORY / step);
    this.outage = new Reserve(RESERVE_COSTS.outage, memory);
    this.quietHour = new Reserve(RESERVE_COSTS.quietHour, memory);
    this.recentPeak = new Reserve(RESERVE_COSTS.recentPeak, memory);
    this.surge = new Reserve(RESERVE_COSTS.surge, memory);
    this.meanDemand = new FadingMean(Math.max(1, DAY / step));
    this.meanPlan = new FadingMean(memory);
  }

  /** Returns the demand to provide for in addition to `planned`. Call it once for each step. */
  update(history: DemandHistory, input: ReserveInput, { maxExtraCost = Infinity }: PolicySettings): number {
    const { planned, perPod, fill, peakOfFourHours, profile } = input;
    const { latest } = history;
    const share = Math.min(1, maxExtraCost / LIMIT_FOR_FULL_RESERVES);
    const usualPlan = share * (this.meanPlan.add(Math.max(planned, HPA_HEADROOM * latest)) + perPod);
    const isOutage = latest < OUTAGE * profile.usualNow ** 2;
    const afterOutage = isOutage ? Math.min(peakOfFourHours, profile.usualPeak ** 2) : 0;
    return Math.max(
      this.outage.extra(planned, afterOutage || 0, usualPlan),
      this.quietHour.extra(planned, this.meanDemand.add(latest), usualPlan),
      this.recentPeak.extra(planned, fill * peakOfFourHours, usualPlan),
      this.surge.extra(planned, surgeOf(history), usualPlan),
    );
  }
}

/** If demand is above everything from one to three horizons ago, returns where it would be if it went on rising. Otherwise 0. */
function surgeOf({ observed, last, latest, horizon }: DemandHistory): number {
  let before = 0;
  for (let back = horizon; back <= 3 * horizon && before < latest; back++) {
    before = Math.max(before, observed.at(last - back) || 0);
  }
  return latest > before && before > 0 ? Math.min(3 * latest, latest + SURGE_GROWTH * (latest - before)) : 0;
}
