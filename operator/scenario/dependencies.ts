import {
  DEPLOYMENTS,
  type Deployment,
  HPAS,
  type Hpa,
  JOBS,
  type Job,
  PODS,
  type Pod,
} from '../../lib/api/built-in.ts';
import { type Scenario, type ScenarioSpec, WalkScenario } from '../../lib/api/kinds/scenario.ts';
import type { ScenarioStatus } from '../../lib/api/kinds/scenario-status.ts';
import { standInsOf, type Topology, WalkTopology } from '../../lib/api/kinds/topology.ts';
import { MANAGED_SELECTOR } from '../../lib/api/labels.ts';
import { nodeObjectName } from '../../lib/api/names.ts';
import { epochSeconds } from '../../lib/base/clock.ts';
import type { ReplicaCount } from '../../lib/run/lifecycle/replica-history.ts';
import type { RunTracker } from '../../lib/run/lifecycle/run-tracker.ts';
import type { PackedRun } from '../../lib/run/plan.ts';
import type { Cache } from '../kube/cache.ts';
import type { OperatorContext } from '../kube/context.ts';
import type { Reconciliation } from '../kube/reconciliation.ts';
import { type SeriesLabeler, seriesLabeler } from '../shared/pods/series-labels.ts';
import { type RunTokens, runTokens } from '../shared/tokens.ts';
import type { EdgeTracker } from './edge-tracker.ts';
import type { ExternalPods } from './external-pods.ts';

export type ScenarioReconciliation = Reconciliation<ScenarioSpec, ScenarioStatus>;

/** What the operator keeps in memory of one unfinished run. A restart loses it, and the run goes on without it. */
export interface RunMemory {
  tracker: RunTracker;
  externalPods?: ExternalPods;
  edges?: EdgeTracker | undefined;
  isPastWarmUp?: boolean;
  /**
   * The plan that was made while the topology was not ready, with a key that changes when any of its inputs changes.
   */
  plan?: { inputsKey: string; run: PackedRun } | undefined;
}

/** What the scenario controller's files share. */
export interface Dependencies {
  context: OperatorContext;
  scenarios: Cache<Scenario>;
  topologies: Cache<Topology>;
  deployments: Cache<Deployment>;
  hpas: Cache<Hpa>;
  jobs: Cache<Job>;
  pods: Cache<Pod>;
  seriesOf: SeriesLabeler;
  tokenOf: RunTokens;
  /** When this operator became the leader, in epoch seconds. */
  leadingSince: number;
}

export function dependenciesOf(context: OperatorContext): Dependencies {
  const { caches, client, settings } = context;
  const managed = { labelSelector: MANAGED_SELECTOR };
  return {
    context,
    scenarios: caches.of(WalkScenario),
    topologies: caches.of(WalkTopology),
    deployments: caches.of(DEPLOYMENTS, managed),
    hpas: caches.of(HPAS, managed),
    jobs: caches.of(JOBS, managed),
    pods: caches.of(PODS, managed),
    seriesOf: seriesLabeler(caches),
    tokenOf: runTokens(client, settings.namespace),
    leadingSince: epochSeconds(),
  };
}

export function topologyOf({ topologies }: Dependencies, { metadata, spec }: Scenario): Topology | undefined {
  return topologies.get({ namespace: metadata.namespace, name: spec.topology });
}

/** The ready replicas and the floor of each stand-in of the scenario's topology, as the caches have them now. */
export function replicaCountsOf(dependencies: Dependencies, scenario: Scenario): ReplicaCount[] {
  return standInsOf(topologyOf(dependencies, scenario)?.spec ?? { nodes: [] }).map(({ name }) => {
    const target = { namespace: scenario.metadata.namespace, name: nodeObjectName(scenario.spec.topology, name) };
    const ready = dependencies.deployments.get(target)?.status?.readyReplicas ?? 0;
    return { node: name, ready, floor: dependencies.hpas.get(target)?.spec?.minReplicas };
  });
}
