import { HPA_TIMING, METRICS_SERVER_FLAGS } from '../../e2e/cluster/provider.ts';
import type { Topology } from '../../lib/api/kinds/topology.ts';
import { parseDuration } from '../../lib/base/duration.ts';
import { figuresOf } from '../../lib/run/finished-run.ts';
import { runScenario } from '../../lib/run/run-scenario.ts';
import type { SimulationOptions } from '../../lib/run/simulated/settings.ts';
import { manifestsOfObjects } from '../../lib/run/simulated/simulated.testing.ts';
import type { EndedRequest } from '../../lib/walk/client/request-log.ts';
import type { Experiment, MeasuredRun } from './cluster-runs.ts';

/** The test cluster's HPA controller scales in sooner than usual. A simulation can learn that only from `behavior`. */
function withClusterScaleDown(topology: Topology): Topology {
  const copy = structuredClone(topology);
  const stabilizationWindowSeconds = parseDuration(HPA_TIMING['horizontal-pod-autoscaler-downscale-stabilization']);
  for (const { autoscaling } of copy.spec.nodes) {
    if (!autoscaling) continue;
    const scaleDown = { stabilizationWindowSeconds, ...(autoscaling.behavior?.scaleDown as object | undefined) };
    autoscaling.behavior = { ...autoscaling.behavior, scaleDown };
  }
  return copy;
}

/** Simulates an experiment with the timing of the test cluster's HPA controller and metrics-server. */
export async function simulate(
  { configMaps, topology, scenario }: Experiment,
  settings: SimulationOptions,
): Promise<MeasuredRun> {
  const requests: EndedRequest[] = [];
  const run = await runScenario(manifestsOfObjects([...configMaps, withClusterScaleDown(topology), scenario]), {
    simulate: true,
    syncPeriod: parseDuration(HPA_TIMING['horizontal-pod-autoscaler-sync-period']),
    simulation: { ...settings, metricPeriod: parseDuration(METRICS_SERVER_FLAGS['metric-resolution']) },
    onRequest: (request) => requests.push(request),
  });
  const results = figuresOf(run);
  if (!results) throw new Error(`the simulation of ${scenario.metadata.name} gave no result`);
  return { results, requests, pods: run.stored?.pods ?? [] };
}
