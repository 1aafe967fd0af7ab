import { counted } from '../../base/wording.ts';
import type { ScheduledDemand } from '../schedule/floor-schedule.ts';
import type { FloorReason, Workload } from './recommendation.ts';

/** The steps by which the policy arrived at a floor. All counts are pods. */
export interface FloorDecision {
  /** What the user's quantile needs, before any limit. */
  atQuantile: number;
  /** What the planner chose, after weighing the cost. */
  planned: number;
  /** `planned` after the hold time and any scheduled demand factor. */
  held: number;
  /** The most that `maxExtraCost` allows. */
  affordable: number;
  /** `held` within the HPA's bounds, `maxFloor` and the budget, and at least the scheduled `minReplicas`. */
  allowed: number;
  /** `allowed`, unless the raise has to wait for the HPA's next sync. */
  floor: number;
  scheduled: ScheduledDemand;
}

const rounded = (value: number): number => Number(value.toPrecision(3));

/** Says why the floor is what it is. `upper` is the forecast at the user's quantile, if there is a forecast. */
export function explainFloor(
  { atQuantile, planned, held, affordable, allowed, floor, scheduled }: FloorDecision,
  upper: number | undefined,
  { minReplicas, maxReplicas }: Workload,
  { maxFloor = Infinity, maxExtraCost = 0 }: { maxFloor?: number; maxExtraCost?: number },
): { reason: FloorReason; message: string } {
  const isOrdered = scheduled.minReplicas > minReplicas && scheduled.minReplicas >= Math.min(held, affordable);
  const hasFactor = scheduled.demandFactor !== 1;
  const expects = `schedule entry ${scheduled.demandFactorEntry} expects ${scheduled.demandFactor} times the usual demand`;
  const needs = upper === undefined ? '' : `a peak of up to ${rounded(upper)} needs ${counted(atQuantile, 'pod')}`;
  const start = isOrdered
    ? `schedule entry ${scheduled.minReplicasEntry} asks for ${counted(scheduled.minReplicas, 'pod')}`
    : [hasFactor ? expects : '', needs].filter(Boolean).join(', and ');
  const because = (reason: FloorReason, rest?: string): { reason: FloorReason; message: string } => ({
    reason,
    message: rest ? `${start}; ${rest}` : start,
  });
  const wanted = isOrdered ? scheduled.minReplicas : held;
  if (floor < allowed)
    return because('YieldingToHPA', 'the floor rises after the HPA has had a sync to read its metrics');
  if (wanted > floor && floor === maxReplicas) return because('AtMaximum', `maxReplicas is ${maxReplicas}`);
  if (wanted > floor && floor >= maxFloor) return because('AtMaxFloor', `maxFloor is ${maxFloor}`);
  if (isOrdered) return because('Scheduled');
  if (wanted > floor) {
    return because(
      'BudgetLimited',
      `the floor is only ${floor}, to stay within the maxExtraCost of ${rounded(100 * maxExtraCost)}%`,
    );
  }
  if (floor < atQuantile) {
    return because(
      'CostLimited',
      `the floor is only ${floor}, because more pods would recently have served little more demand`,
    );
  }
  if (held <= minReplicas) return because('AtMinimum', `minReplicas is ${minReplicas}`);
  if (hasFactor) return because('Scheduled');
  if (held > planned) return because('Holding', `the floor is ${floor} until the hold time of a higher forecast ends`);
  if (floor > atQuantile)
    return because(
      'Forecast',
      `the floor is ${floor}, because recent demand has been higher than that, or is rising fast`,
    );
  return because('Forecast');
}
