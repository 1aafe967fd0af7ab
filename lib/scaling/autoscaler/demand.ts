import type { Hpa } from '../../api/built-in.ts';
import type { Predictive } from '../../api/kinds/autoscaler.ts';
import { InputError } from '../../base/errors.ts';
import { quantityValue } from '../../base/quantity.ts';
import type { HpaBehavior } from '../hpa/hpa-model.ts';
import type { Workload } from '../policy/recommendation.ts';
import { containerUsageQuery, nodeUsageQuery, type QueryScope } from './demand-query.ts';
import { DemandSettingError } from './demand-setting-error.ts';
import { readFloor } from './floor-state.ts';
import { describeMetrics, type HpaMetric, metricsOf, type PodResource } from './hpa-metrics.ts';
import { assumedLimitRatio, podResourcesOf } from './pod-resources.ts';
import type { ScaleTarget } from './target.ts';

/**
 * The percentage of a user's own `capacityPerPod` that a pod should use when neither the spec nor the HPA gives a
 * target.
 */
const DEFAULT_TARGET_UTILIZATION = 80;

const RESOURCE_NAMES = { cpu: 'CPU', memory: 'memory' };

type DemandSpec = NonNullable<Predictive['demand']>;

/** What is forecast, and how much of that demand one pod should serve. */
export interface Demand {
  query: string;
  podCapacity: number;
  targetUtilization: number;
  /** How many times `podCapacity` a pod can serve before it reaches its limit. It is absent if no limit is known. */
  limitRatio?: number | undefined;
  /** Whether `podCapacity` is the user's own `capacityPerPod`. */
  isGiven?: boolean;
}

type Capacity = Omit<Demand, 'query'>;

function podRequest(target: ScaleTarget, resource: PodResource, container: string | undefined): number {
  const { request } = podResourcesOf(target, resource, container);
  if (request > 0) return request;
  throw new DemandSettingError(
    (names) =>
      `${names.capacityPerPod}: a container of ${target.kind} ${target.name} requests no ${RESOURCE_NAMES[resource]}, ` +
      `so a pod's capacity is unknown. Add the request, or set this ${names.noun} to the ${resource === 'cpu' ? 'cores' : 'bytes'} that one pod can use`,
  );
}

function givenCapacity(podCapacity: number, demand: DemandSpec, metric: HpaMetric | undefined): Capacity {
  const targetUtilization = demand.targetUtilization ?? metric?.averageUtilization ?? DEFAULT_TARGET_UTILIZATION;
  return { podCapacity, targetUtilization, isGiven: true };
}

/** An `averageValue` is already the amount that the HPA wants each pod to serve, so the target is 100% of it. */
function averageValueCapacity(averageValue: string, { targetUtilization = 100 }: DemandSpec): Capacity {
  return { podCapacity: quantityValue(averageValue), targetUtilization };
}

/** The capacity of a pod in the units of a user's query, or in requests a second. */
function queryCapacity(demand: DemandSpec, metrics: HpaMetric[], target: ScaleTarget): Capacity {
  const cpu = metrics.find(({ resource }) => resource === 'cpu');
  if (demand.capacityPerPod !== undefined) {
    const limitRatio = cpu?.averageUtilization && podResourcesOf(target, 'cpu', cpu.container).limitRatio;
    return { ...givenCapacity(demand.capacityPerPod, demand, cpu), limitRatio };
  }
  // With several metrics, nothing says which of them the query measures.
  const [only] = metrics.length === 1 ? metrics : [];
  if (only?.averageValue !== undefined && !only.resource) return averageValueCapacity(only.averageValue, demand);
  throw new DemandSettingError(
    (names) =>
      `${names.capacityPerPod}: the HPA scales on ${describeMetrics(metrics)}, which does not tell how much of ` +
      `the query's value one pod serves. Set this ${names.noun} to that amount, and ${names.targetUtilization} to the percentage of it to use`,
  );
}

/** Chooses between CPU and memory. A spec that gives a capacity or a target, but no metric, means CPU. */
function resourceToForecast(demand: DemandSpec, metrics: HpaMetric[]): PodResource {
  if (demand.metric === 'Memory') return 'memory';
  if ((demand.metric ?? demand.capacityPerPod ?? demand.targetUtilization) !== undefined) return 'cpu';
  const resource = (['cpu', 'memory'] as const).find((name) => metrics.some((metric) => metric.resource === name));
  if (resource) return resource;
  const hasTargetPerPod = metrics.length === 1 && metrics[0]?.averageValue !== undefined;
  throw new DemandSettingError(
    (names) =>
      `${names.query}: the HPA scales on ${describeMetrics(metrics)}, and not on CPU or memory. ` +
      `Set this ${names.noun} to PromQL for the total demand of all pods` +
      (hasTargetPerPod
        ? ", in that metric's units"
        : `, and ${names.capacityPerPod} to the amount that one pod serves`),
  );
}

function resourceCapacity(
  demand: DemandSpec,
  target: ScaleTarget,
  resource: PodResource,
  metric?: HpaMetric,
): Capacity {
  const { request, limitRatio } = podResourcesOf(target, resource, metric?.container);
  // The demand is in cores or bytes here, so the limit can be compared with any capacity.
  const withLimit = (capacity: Capacity): Capacity => {
    const ratio = (request * (limitRatio ?? Number.NaN)) / capacity.podCapacity;
    return { ...capacity, limitRatio: ratio > 0 ? Math.max(1, ratio) : undefined };
  };
  if (demand.capacityPerPod !== undefined) return withLimit(givenCapacity(demand.capacityPerPod, demand, metric));
  if (metric?.averageValue !== undefined) return withLimit(averageValueCapacity(metric.averageValue, demand));
  const targetUtilization = demand.targetUtilization ?? metric?.averageUtilization;
  if (targetUtilization !== undefined) {
    return { podCapacity: podRequest(target, resource, metric?.container), targetUtilization, limitRatio };
  }
  throw new DemandSettingError(
    (names) =>
      `${names.targetUtilization}: the HPA has no ${RESOURCE_NAMES[resource]} target. ` +
      `Set this ${names.noun} to the percentage of its ${RESOURCE_NAMES[resource]} request that each pod should use`,
  );
}

function requestRateQuery(scope: QueryScope): string {
  const query = nodeUsageQuery(scope, 'requests');
  if (query) return query;
  throw new InputError(
    "spec.demand.metric: RequestRate works only for a topology's node. For another workload, give a query instead",
  );
}

/**
 * Works out what to forecast for an HPA: from `spec.demand` where that is given, and otherwise from the HPA's own
 * metric. It never guesses. If something is unknown, it throws an InputError that names the field to set.
 */
export function describeDemand(spec: Pick<Predictive, 'demand'>, hpa: Hpa, target: ScaleTarget, step: number): Demand {
  const [demand = {}, metrics] = [spec.demand, metricsOf(hpa)];
  if (demand.query !== undefined) return { query: demand.query, ...queryCapacity(demand, metrics, target) };
  if (!target.template) {
    throw new DemandSettingError(
      (names) =>
        `${names.hpa}: the HPA scales ${target.kind} ${target.name}, which ${target.problem ?? 'does not exist'}. ` +
        `Check the HPA's scaleTargetRef, or set ${names.query}`,
    );
  }
  const scope = { namespace: hpa.metadata.namespace, target, step };
  if (demand.metric === 'RequestRate')
    return { query: requestRateQuery(scope), ...queryCapacity(demand, metrics, target) };
  const resource = resourceToForecast(demand, metrics);
  const metric = metrics.find((one) => one.resource === resource);
  const nodeQuery = resource === 'cpu' ? nodeUsageQuery(scope, 'cpu') : undefined;
  return {
    query: nodeQuery ?? containerUsageQuery(scope, resource, metric?.container),
    ...resourceCapacity(demand, target, resource, metric),
  };
}

/** Everything that the floor policy and a backtest need to know about an HPA. `behavior` includes its tolerance. */
export function workloadOf(hpa: Hpa, { podCapacity, targetUtilization, limitRatio, isGiven }: Capacity): Workload {
  const { original } = readFloor(hpa);
  return {
    podCapacity,
    limitRatio: limitRatio ?? assumedLimitRatio(targetUtilization, isGiven),
    isUnlimited: limitRatio === undefined && !isGiven,
    targetUtilization,
    minReplicas: original,
    maxReplicas: hpa.spec?.maxReplicas ?? original,
    behavior: hpa.spec?.behavior as HpaBehavior | undefined,
    currentReplicas: hpa.status?.desiredReplicas || undefined,
  };
}
