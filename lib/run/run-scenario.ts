import { WalkAutoscaler } from '../api/kinds/autoscaler.ts';
import { WalkScenario } from '../api/kinds/scenario.ts';
import { WalkTopology } from '../api/kinds/topology.ts';
import { type Manifest, ofKind } from '../inputs/manifests/manifest.ts';
import { type ClusterRunOptions, runOnCluster } from './cluster/cluster-run.ts';
import type { FinishedRun } from './finished-run.ts';
import { type LocalRunOptions, runLocally } from './local/local-run.ts';
import { type PreparedRun, prepareRun } from './local/prepare.ts';
import { configMapsOf } from './plan.ts';
import { secretNamesOf } from './plan-http.ts';
import { scenarioOf, withOneScenario } from './runner.ts';
import { runSimulated, type SimulatedRunOptions } from './simulated/simulated-run.ts';

export const DEFAULT_MAX_PROCESSES = 128;

const LOCAL_KINDS = ['WalkTopology', 'WalkScenario', 'WalkAutoscaler', 'WalkRetentionPolicy', 'ConfigMap'];

export interface RunScenarioOptions extends LocalRunOptions, SimulatedRunOptions {
  /** Runs the scenario in virtual time, inside this process. */
  simulate?: boolean | undefined;
  /** Runs the scenario on this cluster, through kubectl. */
  cluster?: ClusterRunOptions | undefined;
  /** The name of the WalkScenario to run. It is needed only when the manifests hold more than one. */
  scenario?: string | undefined;
  /** A run that may need more processes than this is refused. The default is 128. */
  maxProcesses?: number | undefined;
  /** The hosts, besides loopback, to which a local run may send load. They are written as for `--allow-host`. */
  allowedHosts?: string[] | undefined;
}

/** The kinds among the manifests that only the operator acts on. */
export function kindsIgnoredLocally(manifests: Manifest[]): string[] {
  const secrets = ofKind(manifests, WalkScenario).flatMap(({ object }) => secretNamesOf(object.spec));
  const unused = manifests.filter(
    ({ object }) => !(object.kind === 'Secret' && secrets.includes(object.metadata.name)),
  );
  return [...new Set(unused.map(({ object }) => object.kind))].filter((kind) => !LOCAL_KINDS.includes(kind));
}

/** Checks and plans the one scenario among the manifests, for a local or a simulated run. */
export function prepareScenario(manifests: Manifest[], options: RunScenarioOptions): PreparedRun {
  const { simulate, maxProcesses = DEFAULT_MAX_PROCESSES, allowedHosts = [] } = options;
  if (simulate) return prepareRun(scenarioOf(manifests), manifests, 'simulated');
  return prepareRun(scenarioOf(manifests), manifests, maxProcesses, { place: 'machine', hosts: allowedHosts });
}

/**
 * The manifests that shape a run, as they were written. A result is made to be shared, so objects that may hold a
 * credential are left out: Secrets, datasources, and ConfigMaps that the run does not read.
 */
function manifestsToKeep(manifests: Manifest[]): unknown[] {
  const scenario = scenarioOf(manifests);
  const autoscalers = [
    ...ofKind(manifests, WalkAutoscaler).map(({ object }) => object.spec),
    ...ofKind(manifests, WalkTopology).flatMap(({ object }) =>
      object.spec.nodes.map((node) => node.autoscaling?.predictive),
    ),
  ];
  const files = [...configMapsOf(scenario.object.spec), ...autoscalers.map((spec) => spec?.history?.configMap)];
  const isUsed = ({ object: { kind, metadata } }: Manifest): boolean => {
    if (kind === 'ConfigMap') return files.includes(metadata.name);
    return kind === 'WalkTopology' ? metadata.name === scenario.object.spec.topology : LOCAL_KINDS.includes(kind);
  };
  return manifests.filter(isUsed).map(({ source }) => source.value);
}

function runInPlace(manifests: Manifest[], options: RunScenarioOptions): Promise<FinishedRun> {
  if (options.cluster) return runOnCluster(manifests, options.cluster, options);
  const prepared = prepareScenario(manifests, options);
  return options.simulate ? runSimulated(prepared, options) : runLocally(prepared, options);
}

/**
 * Runs one WalkScenario against its WalkTopology, locally, simulated or on a cluster, and returns the finished run. It
 * prints nothing and handles no signals: use `observer` for progress, and `signal` to abort.
 *
 * A run that fails, or misses a threshold, is returned like any other: see `verdictOf`. Manifests that cannot be run
 * throw an InputError before any process starts.
 */
export async function runScenario(manifests: Manifest[], options: RunScenarioOptions = {}): Promise<FinishedRun> {
  const own = withOneScenario(manifests, options.scenario, 'the option "scenario"');
  return { ...(await runInPlace(own, options)), manifests: manifestsToKeep(own) };
}
