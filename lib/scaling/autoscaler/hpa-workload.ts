import type { Hpa } from '../../api/built-in.ts';
import type { Predictive } from '../../api/kinds/autoscaler.ts';
import type { Workload } from '../policy/recommendation.ts';
import { describeDemand, workloadOf } from './demand.ts';
import { StartupTimes } from './lead-time.ts';
import type { ScaleTarget } from './target.ts';

/** What a simulation needs to know about an HPA and the workload that it scales. */
export interface HpaWorkload {
  /** PromQL for the workload's total demand, in the unit of `workload.podCapacity`. */
  query: string;
  /** The HPA's target, original floor, maximum and `behavior`, and the pods' request and limit. */
  workload: Workload;
  /** Whether `workload.limitRatio` is an assumption, which the user should be told of. Simulations read `workload` alone. */
  isLimitAssumed: boolean;
  /** The median seconds from creation to readiness of `target.pods`. It is undefined if no pod shows one. */
  startup: number | undefined;
}

/**
 * Turns an HPA and its workload into the settings of the HPA model, exactly as the operator does. `spec` is the HPA's
 * WalkAutoscaler, if it has one. It throws an InputError if the demand or a pod's capacity cannot be worked out.
 */
export function hpaWorkloadOf(
  hpa: Hpa,
  target: ScaleTarget,
  step: number,
  spec: Pick<Predictive, 'demand'> = {},
): HpaWorkload {
  const { query, ...capacity } = describeDemand(spec, hpa, target, step);
  const startups = new StartupTimes();
  startups.observe(target.pods);
  return {
    query,
    // Today's replica count says nothing about the past.
    workload: { ...workloadOf(hpa, capacity), currentReplicas: undefined },
    isLimitAssumed: capacity.limitRatio === undefined,
    startup: startups.leadTime(undefined),
  };
}
