import type { ScenarioSpec } from '../../api/kinds/scenario.ts';
import type { Topology } from '../../api/kinds/topology.ts';
import { highestOf } from '../../base/collections.ts';
import { InputError } from '../../base/errors.ts';
import { listed } from '../../base/wording.ts';
import type { Manifest } from '../../inputs/manifests/manifest.ts';
import type { PreparedRun } from '../local/prepare.ts';
import { withScenarioFields } from '../runner.ts';
import { nodeLoadsOf } from './bottleneck.ts';
import { growUntilMet, shrinkWhileMet } from './replica-search.ts';
import {
  autoscaledNames,
  nodesOfSearch,
  planSearch,
  type Replicas,
  runTrial,
  type SearchOptions,
  type Trial,
  withFixedReplicas,
} from './trials.ts';

export const DEFAULT_MAX_REPLICAS = 256;

const DEFAULT_REPEAT = 3;
const NEVER_SCALED =
  'KubeWalk never scales a real service. To size one, give it an external.script and add --simulate, or scale it yourself and run kubewalk capacity';

export interface SizeOptions extends SearchOptions {
  /** The load is multiplied by this factor. */
  loadFactor?: number | undefined;
  /** No node gets more replicas than this. */
  maxReplicas?: number | undefined;
}

export interface PatchOperation {
  op: 'test' | 'add';
  path: string;
  value: string | number;
}

export interface SizedNode {
  name: string;
  /** The replicas, or `minReplicas`, in the files. */
  before: number;
  replicas: number;
  utilization: number | undefined;
  /** What failed when the node had one replica fewer. */
  withOneFewer: string | undefined;
}

export interface SizeResult {
  scenario: string;
  topology: { name: string; namespace: string | undefined };
  source: string;
  thresholds: string[];
  loadFactor: number;
  repeat: number;
  /** Why no number of replicas was enough. If it is set, `nodes` holds the last numbers that were tried. */
  failure: string | undefined;
  nodes: SizedNode[];
  /** A JSON patch that gives the WalkTopology these replicas. It is empty if the files have them already. */
  patch: PatchOperation[];
  /** Further runs with the replicas that were found, using seeds that the search did not use. */
  confirmations: Trial[];
  runs: number;
  notes: string[];
  warnings: string[];
}

function scaledLoad({ scenario, plan }: PreparedRun, factor: number): ScenarioSpec['load'] {
  const { stages, trace, closedLoop, ...settings } = scenario.spec.load;
  const peak = plan.load.kind === 'open' ? highestOf(plan.load.stages.flatMap(({ from, to }) => [from, to])) : 0;
  return {
    ...settings,
    stages: stages?.map((stage) => ({ ...stage, rate: stage.rate * factor })),
    trace: trace && { ...trace, peakRate: peak * factor },
    closedLoop: closedLoop && { ...closedLoop, users: Math.ceil(closedLoop.users * factor) },
  };
}

/** Each change is preceded by a test of the node's name, so that the patch fails if the nodes are in another order. */
function patchOf({ spec }: Topology, replicas: Replicas): PatchOperation[] {
  return spec.nodes.flatMap(({ name, autoscaling, replicas: fixed = 1 }, index): PatchOperation[] => {
    const value = replicas[name];
    if (value === undefined || value === (autoscaling?.minReplicas ?? fixed)) return [];
    const fields = autoscaling
      ? ['autoscaling/minReplicas', ...(value > autoscaling.maxReplicas ? ['autoscaling/maxReplicas'] : [])]
      : ['replicas'];
    return [
      { op: 'test', path: `/spec/nodes/${index}/name`, value: name },
      ...fields.map((field): PatchOperation => ({ op: 'add', path: `/spec/nodes/${index}/${field}`, value })),
    ];
  });
}

function warningsOf(confirmations: Trial[], last: Trial): string[] {
  const failed = confirmations.filter(({ passed }) => !passed);
  const doubt = `${failed.length} of ${confirmations.length} runs with new seeds failed (${failed[0]?.message}), so this size is borderline: add a replica to the busiest node, or raise --repeat`;
  return [...(failed.length > 0 ? [doubt] : []), ...(last.results.warnings ?? [])];
}

/**
 * Finds replica counts with which a scenario meets its thresholds for each of several seeds, and with which no node can
 * spare a replica. The search favours sizes that happen to suit its seeds, so the answer is then run again with new
 * seeds.
 */
export async function findSize(manifests: Manifest[], options: SizeOptions): Promise<SizeResult> {
  const { prepared, thresholds, notes } = planSearch(manifests);
  const { scenario, topology, plan } = prepared;
  const { repeat = DEFAULT_REPEAT, seed = plan.seed, loadFactor = 1, maxReplicas = DEFAULT_MAX_REPLICAS } = options;
  const fields = { thresholds, ...(loadFactor !== 1 && { load: scaledLoad(prepared, loadFactor) }) };
  const { nodes, real } = nodesOfSearch(prepared, options);
  if (nodes.length === 0) throw new InputError(`every node is a real service: ${NEVER_SCALED}`);
  if (real.length > 0) notes.push(`only the stand-ins are sized, and not ${listed(real)}: ${NEVER_SCALED}`);
  const autoscaled = autoscaledNames(nodes);
  if (autoscaled.length > 0) {
    notes.push(
      `autoscaled nodes are sized as if they could not scale, and the patch sets their minReplicas: ${listed(autoscaled)}`,
    );
  }
  if (scenario.spec.faults?.length) notes.push('every run has the faults of the scenario, so the size allows for them');
  const written = nodes.map(({ name, autoscaling, replicas = 1 }) => ({
    name,
    before: autoscaling?.minReplicas ?? replicas,
  }));
  // A node that the files have switched off stays off.
  const start = Object.fromEntries(
    written.flatMap(({ name, before }) => (before > 0 ? [[name, Math.min(before, maxReplicas)]] : [])),
  );

  const trials = new Map<string, Trial>();
  const runOnce = async (replicas: Replicas, trialSeed: number): Promise<Trial> => {
    const several = Object.entries(replicas).flatMap(([name, count]) => (count > 1 ? [`${name} x${count}`] : []));
    const key = `${several.join(', ') || 'one replica each'}, seed ${trialSeed}`;
    const sized = withScenarioFields(withFixedReplicas(manifests, prepared, replicas), { ...fields, seed: trialSeed });
    const trial = trials.get(key) ?? (await runTrial(sized, options.run));
    if (!trials.has(key)) options.onTrial?.(`${key}: ${trial.passed ? 'passed' : 'failed'}: ${trial.message}`);
    trials.set(key, trial);
    return trial;
  };
  const attempt = async (replicas: Replicas): Promise<Trial> => {
    let trial = await runOnce(replicas, seed);
    for (let index = 1; trial.passed && index < repeat; index++) trial = await runOnce(replicas, seed + index);
    return trial;
  };

  const search = { nodes, maxReplicas, attempt };
  const grown = await growUntilMet(start, search);
  const { replicas, trial, refusals } = grown.trial.passed
    ? await shrinkWhileMet(grown, search)
    : { ...grown, refusals: undefined };
  const confirmations: Trial[] = [];
  while (trial.passed && confirmations.length < repeat) {
    confirmations.push(await runOnce(replicas, seed + repeat + confirmations.length));
  }

  if (!trial.passed && !plan.warmUp)
    notes.push('new pods are slow to answer their first requests, so a warmUp may help a short run');
  const loads = nodeLoadsOf(trial.results, nodes);
  const atLimit = Object.values(replicas).includes(maxReplicas);
  const obstacle = atLimit
    ? `no node may have more than ${maxReplicas} replicas`
    : `more replicas no longer help${real.length > 0 ? ', perhaps because a real service is the limit' : ''}`;
  const { name, namespace } = topology.metadata;
  return {
    ...{ scenario: scenario.metadata.name, source: trial.source, thresholds, loadFactor, repeat },
    topology: { name, namespace: namespace === 'default' ? undefined : namespace },
    failure: trial.passed ? undefined : `${obstacle}, and ${trial.message}`,
    nodes: written.map((node) => ({
      ...node,
      replicas: Object.hasOwn(replicas, node.name) ? (replicas[node.name] as number) : 0,
      utilization: loads.find((load) => load.name === node.name)?.utilization,
      withOneFewer: refusals?.get(node.name)?.message,
    })),
    patch: trial.passed ? patchOf(topology, replicas) : [],
    ...{ confirmations, runs: trials.size, notes, warnings: warningsOf(confirmations, trial) },
  };
}
