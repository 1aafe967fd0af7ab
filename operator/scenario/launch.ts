import { CONFIG_MAPS, JOBS, SECRETS } from '../../lib/api/built-in.ts';
import { findCondition } from '../../lib/api/conditions.ts';
import type { Scenario } from '../../lib/api/kinds/scenario.ts';
import { type Topology, WalkTopology } from '../../lib/api/kinds/topology.ts';
import { at, InputError } from '../../lib/base/errors.ts';
import type { LaunchState } from '../../lib/run/lifecycle/driver.ts';
import { configMapsOf, type PackedRun, packRun } from '../../lib/run/plan.ts';
import { secretNamesOf } from '../../lib/run/plan-http.ts';
import { labelledSecrets } from '../../lib/run/scenario-secrets.ts';
import { tlsSecretName, topologyFileOf } from '../../lib/run/topology/addresses.ts';
import { checkLoadTargets } from '../../lib/run/topology/external.ts';
import { isApiError, isRejection } from '../kube/api-error.ts';
import { loadRuleOf } from '../shared/load-rule.ts';
import type { Dependencies, RunMemory } from './dependencies.ts';
import { jobOf, planConfigMap } from './run-objects.ts';

/** Makes the run's plan. Reading a large load file is slow, so the plan is made again only if its inputs changed. */
async function planOf(
  { context, seriesOf, tokenOf }: Dependencies,
  scenario: Scenario,
  topology: Topology,
  memory: RunMemory,
): Promise<PackedRun> {
  const { namespace, name, uid = '' } = scenario.metadata;
  const files = await Promise.all(
    configMapsOf(scenario.spec).map(
      async (name) => [name, await context.client.get(CONFIG_MAPS, { namespace, name })] as const,
    ),
  );
  const secrets = await Promise.all(
    secretNamesOf(scenario.spec).map(
      async (name) => [name, await context.client.get(SECRETS, { namespace, name })] as const,
    ),
  );
  const rule = loadRuleOf(context.settings);
  const topologyFile = topologyFileOf(topology, seriesOf(topology, name), rule);
  at(`WalkTopology "${topology.metadata.name}"`, () => checkLoadTargets(topology, topologyFile));
  const versions = [...files, ...secrets].map(([, object]) => object?.metadata.resourceVersion);
  const inputsKey = JSON.stringify([topology.metadata.uid, topology.metadata.generation, topologyFile, versions]);
  if (memory.plan?.inputsKey !== inputsKey) {
    const input = { scenario, topology: topology.spec, topologyFile, files: new Map(files), token: await tokenOf(uid) };
    memory.plan = { inputsKey, run: packRun({ ...input, rule, secrets: labelledSecrets(new Map(secrets)) }) };
  }
  return memory.plan.run;
}

function whyNotReady(topology: Topology): string | undefined {
  const ready = findCondition(topology.status, 'Ready');
  if (!ready || ready.observedGeneration !== topology.metadata.generation) return 'it has just changed';
  return ready.status === 'True' ? undefined : ready.message;
}

/** An object that already exists was created by an earlier attempt, so that is not an error. */
function handleCreateError(error: unknown): void {
  if (isRejection(error)) throw new InputError(`spec: ${error.message}`);
  if (!isApiError(error, 409)) throw error;
}

/** Creates the plan's ConfigMap and the clients' Job if the topology is ready. It is safe to repeat. */
export async function launchClients(
  dependencies: Dependencies,
  scenario: Scenario,
  memory: RunMemory,
): Promise<LaunchState> {
  const { client, settings } = dependencies.context;
  // The cache is not used, because it may not yet hold a topology change that was applied together with the scenario.
  const topology = await client.get(WalkTopology, { ...scenario.metadata, name: scenario.spec.topology });
  const label = `WalkTopology "${scenario.spec.topology}"`;
  if (!topology) return { state: 'Waiting', message: `${label} does not exist in this namespace` };
  const problem = whyNotReady(topology);
  if (problem) {
    // The plan is made while the topology starts, so that the user learns of a mistake in the scenario at once.
    if (!memory.plan) await planOf(dependencies, scenario, topology, memory);
    return { state: 'Waiting', message: `${label} is not ready: ${problem}` };
  }
  const { plan, packed } = await planOf(dependencies, scenario, topology, memory);
  await client.create(CONFIG_MAPS, planConfigMap(scenario, packed)).catch(handleCreateError);
  await client.create(JOBS, jobOf(scenario, tlsSecretName(topology), settings, plan.values)).catch(handleCreateError);
  memory.plan = undefined;
  return { state: 'Launched', plan };
}
