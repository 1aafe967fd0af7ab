import { conditionOf } from '../../e2e/support/api.ts';
import { createNamespace } from '../../e2e/support/cluster.ts';
import { storedRunOf } from '../../e2e/support/stored-run.ts';
import { KEEP_REQUESTS_ANNOTATION, type Scenario } from '../../lib/api/kinds/scenario.ts';
import type { ScenarioResults } from '../../lib/api/kinds/scenario-status.ts';
import type { Topology } from '../../lib/api/kinds/topology.ts';
import { nodeObjectName } from '../../lib/api/names.ts';
import { StartupTimes } from '../../lib/scaling/autoscaler/lead-time.ts';
import type { EndedRequest } from '../../lib/walk/client/request-log.ts';
import { readKeptRequests } from '../../lib/walk/results/kept-requests.ts';
import type { PodSeries } from '../../lib/walk/results/types.ts';

/** One scenario with its topology. */
export interface Experiment {
  configMaps: { metadata: { name: string } }[];
  topology: Topology;
  scenario: Scenario;
}

export interface MeasuredRun {
  results: ScenarioResults;
  /** It is empty if a run on the cluster had too many requests to keep. */
  requests: EndedRequest[];
  pods: PodSeries[];
}

export interface ClusterRun extends MeasuredRun {
  /** The median seconds from a pod's creation to its readiness. */
  startup: number;
}

/** Runs an experiment on the test cluster, with new pods in a namespace of its own. */
export async function runOnCluster({ configMaps, topology, scenario }: Experiment): Promise<ClusterRun> {
  await using api = await createNamespace('simulation');
  for (const object of [...configMaps, topology])
    await api.apply({ ...object, metadata: { name: object.metadata.name } });
  await api.untilCondition('walktopologies', topology.metadata.name, 'Ready', 600);
  // A simulated HPA works from the start, but a real one cannot act until its pods have metrics.
  for (const { name } of topology.spec.nodes.filter(({ autoscaling }) => autoscaling)) {
    const hpa = nodeObjectName(topology.metadata.name, name);
    await api.until(
      'horizontalpodautoscalers',
      hpa,
      (one) => conditionOf(one, 'ScalingActive')?.status === 'True',
      300,
    );
  }
  const startups = new StartupTimes();
  startups.observe(await api.list('pods'));
  const { name } = scenario.metadata;
  await api.apply({ ...scenario, metadata: { name, annotations: { [KEEP_REQUESTS_ANNOTATION]: 'true' } } });
  const finished = await api.untilCondition('walkscenarios', name, 'Finished', 900);
  const { results } = finished.status;
  if (results?.partial !== false) throw new Error(conditionOf(finished, 'Finished').message);
  const { result, pods } = await storedRunOf(api, finished);
  const requests: EndedRequest[] = [];
  readKeptRequests(result.keptRequests ?? [], (request) => requests.push(request));
  return { results, requests, pods, startup: startups.leadTime(undefined) ?? Number.NaN };
}
