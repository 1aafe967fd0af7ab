import type { PolicySettings } from '../options.ts';

/** What a simulated HPA has recently cost and left unserved. Only the ratios between such figures matter. */
export interface RecentFigures {
  cost: number;
  unserved: number;
}

/** The recent figures from which a candidate is chosen. */
export interface CandidateEvidence {
  /** The HPA without a floor: first at its own target, and then at ever lower targets. */
  references: RecentFigures[];
  /** One for each candidate that may be chosen. */
  candidates: RecentFigures[];
  /** All recent demand, in the unit of `unserved`. */
  demanded: number;
}

/** How cost is weighed against unserved demand. */
interface CostRules {
  /** The percent of unserved demand that one percent more pods must remove, for a `quantile` of 0.9. */
  price: number;
  /** Above the cost allowance, extra pods must cut unserved demand this many times more to be worth adding. */
  aboveAllowance: number;
  /** This much extra cost over the HPA alone is accepted without any gain. */
  freeCost: number;
  /**
   * Unserved demand is not worth more pods if it is under these shares of what the HPA alone leaves unserved, and of all
   * demand.
   */
  negligible: { ofHpa: number; ofDemand: number };
}

const QUANTILE_RULES: CostRules = {
  price: 5,
  aboveAllowance: 4,
  freeCost: 0.03,
  negligible: { ofHpa: 0.002, ofDemand: 1e-6 },
};
/** A blend includes dearer candidates than the best one, and the reserves come on top of it, so its rules are stricter. */
const BLEND_RULES: CostRules = {
  price: 9,
  aboveAllowance: 2,
  freeCost: 0,
  negligible: { ofHpa: 0.01, ofDemand: 1e-5 },
};
/** Above this extra cost, a candidate must leave less unserved than the HPA would with a lower target at the same cost. */
const UNCHALLENGED_COST = Math.log1p(0.07);
/** The planner aims for this share of `maxExtraCost`, so that the hard limit seldom has to cut the floor. */
const BUDGET_AIM = 0.8;
/** Of two quantiles that did equally well, the higher is preferred. This is in natural logarithms of unserved demand. */
const BONUS_PER_QUANTILE = 0.01;
/** In a blend, a candidate's weight falls to 1/e when its penalty is this much above the lowest. */
const BLEND_WIDTH = 0.4;
/** If even the best candidate serves no more than the HPA alone, the blend is narrower by this share, so that it wastes less. */
const NARROWING = 0.8;

/** A simulation's figures as natural logarithms, with its cost relative to that of the HPA alone. */
interface LogFigures {
  cost: number;
  unserved: number;
}

/** Interpolates how much demand the HPA would leave unserved at this cost with no floor and only a lower target. */
function referenceUnservedAt(references: LogFigures[], cost: number): number {
  let above = 1;
  while (above < references.length - 1 && (references[above] as LogFigures).cost < cost) above++;
  const [low, high] = [references[above - 1] as LogFigures, references[above] as LogFigures];
  if (high.cost <= low.cost) return low.unserved;
  return low.unserved + ((cost - low.cost) / (high.cost - low.cost)) * (high.unserved - low.unserved);
}

interface Rating {
  hpa: LogFigures;
  points: LogFigures[];
  /** The costs at which the penalty changes its slope. */
  limits: number[];
  /** Lower is better. It is infinite for figures that are not acceptable. */
  penaltyOf(figures: LogFigures): number;
}

function rate(evidence: CandidateEvidence, settings: PolicySettings, rules: CostRules): Rating {
  const nines = -Math.log10(1 - settings.quantile);
  // A peak that is further ahead is less certain, so covering it may cost more.
  const allowance = 0.135 * nines * Math.min(0.85 + settings.horizon / 7, 2);
  const free = Math.log1p(rules.freeCost);
  const budget = Math.log1p(BUDGET_AIM * (settings.maxExtraCost ?? Infinity));
  const allowed = Math.min(Math.log1p(allowance), budget);
  const hpa = evidence.references[0] as RecentFigures;
  const negligible = rules.negligible.ofHpa * hpa.unserved + rules.negligible.ofDemand * evidence.demanded || 1;
  const toLogs = ({ cost, unserved }: RecentFigures): LogFigures => ({
    cost: Math.log(cost / hpa.cost),
    unserved: Math.log1p(unserved / negligible),
  });
  const references = evidence.references.map(toLogs);
  const penaltyOf = ({ cost, unserved }: LogFigures): number => {
    const losesToLowerTarget =
      cost > UNCHALLENGED_COST && unserved > Math.max(0, referenceUnservedAt(references, cost));
    if (cost > budget || losesToLowerTarget) return Number.POSITIVE_INFINITY;
    const paid = Math.max(0, cost - free) + (rules.aboveAllowance - 1) * Math.max(0, cost - allowed);
    return unserved + (rules.price / nines) * paid;
  };
  return {
    hpa: toLogs(hpa),
    points: evidence.candidates.map(toLogs),
    limits: [free, UNCHALLENGED_COST, allowed],
    penaltyOf,
  };
}

/**
 * Chooses the quantile, or the mix of two neighbours, with the best balance of cost and unserved demand. It returns each
 * quantile's share. If none is acceptable, the choice is the lowest quantile.
 */
export function chooseQuantile(evidence: CandidateEvidence, settings: PolicySettings): number[] {
  const { points, limits, penaltyOf } = rate(evidence, settings, QUANTILE_RULES);
  let best = { index: 0, shareOfNext: 0, penalty: Number.POSITIVE_INFINITY };
  const consider = (index: number, shareOfNext: number, figures: LogFigures): void => {
    const penalty = penaltyOf(figures) - BONUS_PER_QUANTILE * index;
    if (penalty < best.penalty) best = { index, shareOfNext, penalty };
  };
  points.forEach((point, index) => {
    consider(index, 0, point);
    // For a mix of two quantiles, the penalty changes linearly with the cost, except at the limits. So only a mix whose
    // cost is exactly at one of those limits can be better than both quantiles.
    const next = points[index + 1];
    if (!next) return;
    for (const cost of limits) {
      if (point.cost >= cost || next.cost <= cost) continue;
      const share = (cost - point.cost) / (next.cost - point.cost);
      consider(index, share, { cost, unserved: point.unserved + share * (next.unserved - point.unserved) });
    }
  });
  return points.map((_, index) =>
    index === best.index ? 1 - best.shareOfNext : index === best.index + 1 ? best.shareOfNext : 0,
  );
}

/**
 * Returns each candidate's share in a blend of those that did well. A few days hold few shortages, so the single best
 * candidate is mostly the one that was lucky, and the next shortage is often of another kind. If none is acceptable, the
 * choice is the lowest quantile.
 */
export function blendCandidates(evidence: CandidateEvidence, settings: PolicySettings): number[] {
  const { hpa, points, penaltyOf } = rate(evidence, settings, BLEND_RULES);
  const penalties = points.map(penaltyOf);
  const lowest = Math.min(...penalties);
  if (!Number.isFinite(lowest)) return points.map((_, index) => (index === 0 ? 1 : 0));
  const best = points[penalties.indexOf(lowest)] as LogFigures;
  const shareLeftUnserved = Math.min(1, Math.expm1(best.unserved) / Math.exp(hpa.unserved));
  const width = BLEND_WIDTH * (1 - NARROWING * shareLeftUnserved);
  const weights = penalties.map((penalty) => Math.exp((lowest - penalty) / width));
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return weights.map((weight) => weight / total);
}
