import { randomBytes } from 'node:crypto';
import { fileInConfigMap } from '../../api/config-map-file.ts';
import { WalkAutoscaler } from '../../api/kinds/autoscaler.ts';
import { WalkRetentionPolicy } from '../../api/kinds/retention.ts';
import type { Scenario } from '../../api/kinds/scenario.ts';
import { standInsOf, type Topology, type TopologyNode, WalkTopology } from '../../api/kinds/topology.ts';
import { nodeObjectName } from '../../api/names.ts';
import { seriesLabels } from '../../api/retention/labels.ts';
import {
  configMapsBeside,
  fieldError,
  findNamed,
  type Manifest,
  ofKind,
  within,
} from '../../inputs/manifests/manifest.ts';
import { readHistory } from '../../scaling/autoscaler/history.ts';
import type { RunPlan } from '../../walk/client/control/plan.ts';
import type { TopologyFile } from '../../walk/node/topology-file.ts';
import type { LoadRule } from '../../walk/transport/load-rule.ts';
import { packRun } from '../plan.ts';
import { type RunSecrets, runSecretsOf, secretsBeside } from '../scenario-secrets.ts';
import { topologyFileOf } from '../topology/addresses.ts';
import { checkTopology } from '../topology/check.ts';
import { checkLoadTargets, checkSimulatedExternals } from '../topology/external.ts';
import { initialReplicas } from '../topology/running-node.ts';
import type { Forecasting } from './local-scaler.ts';

/** All that one local or simulated run needs. */
export interface PreparedRun {
  scenario: Scenario;
  topology: Topology;
  topologyFile: TopologyFile;
  plan: RunPlan;
  /** The plan as the file that clients read. */
  packedPlan: Buffer;
  /** The secret with which the run controls its clients. */
  token: string;
  /** The values from Secrets that the requests use. The plan does not hold them. */
  secrets: RunSecrets;
  /** The predictive autoscalers, by the name of their node. */
  forecasting: Map<string, Forecasting>;
  /** The ways in which this run differs from the same run on a cluster. */
  warnings: string[];
}

function forecastingOf(
  node: TopologyNode,
  topology: Manifest<Topology>,
  manifests: Manifest[],
): Forecasting | undefined {
  const { name, namespace } = topology.object.metadata;
  const separate = ofKind(manifests, WalkAutoscaler).find(
    ({ object }) => object.metadata.namespace === namespace && object.spec.hpa === nodeObjectName(name, node.name),
  );
  const spec = node.autoscaling && (node.autoscaling.predictive ?? separate?.object.spec);
  if (!spec?.history) return spec && { spec, history: [] };
  const file = fileInConfigMap(configMapsBeside(manifests, topology).get(spec.history.configMap), spec.history);
  return { spec, history: readHistory(file, spec.history, 'history') };
}

/** The most replicas and clients that a simulation may have together. */
const MAX_SIMULATED_PROCESSES = 20_000;

/** A local run is limited by its number of processes. A simulated run starts none, and has a fixed limit. */
export type ProcessLimit = number | 'simulated';

function checkSize(scenario: Manifest<Scenario>, topology: Manifest<Topology>, limit: ProcessLimit): void {
  const { clients } = scenario.object.spec;
  const { spec } = topology.object;
  const pods = (limit === 'simulated' ? spec.nodes : standInsOf(spec)).reduce(
    (sum, node) => sum + (node.autoscaling?.maxReplicas ?? initialReplicas(node)),
    0,
  );
  if (pods + clients <= (limit === 'simulated' ? MAX_SIMULATED_PROCESSES : limit)) return;
  const message =
    limit === 'simulated'
      ? `this run may have ${pods + clients} replicas and clients, and a simulation's limit is ${MAX_SIMULATED_PROCESSES}: lower replicas or maxReplicas`
      : `this run may take ${pods + clients} processes, and the limit is ${limit}: use a cluster, or raise --max-processes`;
  throw pods > clients
    ? fieldError(topology.source, ['spec', 'nodes'], message)
    : fieldError(scenario.source, ['spec', 'clients'], message);
}

/**
 * Checks a scenario and its topology, and plans the run. An InputError names the file, the line and the field. A run
 * that is to reach real services needs the `rule` that says where load may go.
 */
export function prepareRun(
  scenario: Manifest<Scenario>,
  manifests: Manifest[],
  limit: ProcessLimit,
  rule?: LoadRule,
): PreparedRun {
  const { namespace } = scenario.object.metadata;
  const name = scenario.object.spec.topology;
  const found = findNamed(ofKind(manifests, WalkTopology), scenario, name);
  if (!found) throw fieldError(scenario.source, ['spec', 'topology'], `the files have no WalkTopology ${name}`);
  checkSize(scenario, found, limit);
  const topology = found.object;
  within(found, () => checkTopology(topology.spec));
  const { nodes, project, retention } = topology.spec;
  const policies = ofKind(manifests, WalkRetentionPolicy)
    .filter(({ object }) => object.metadata.namespace === namespace)
    .map(({ object }) => object.spec);
  const series = seriesLabels(policies, { namespace, topology: name, project, retention });
  const topologyFile = within(found, () => topologyFileOf(topology, series, rule));
  within(found, () => checkLoadTargets(topology, topologyFile));
  if (limit === 'simulated') within(found, () => checkSimulatedExternals(topology));
  const token = randomBytes(32).toString('hex');
  const files = configMapsBeside(manifests, scenario);
  const secretsAtHand = secretsBeside(manifests, scenario, 'refuse');
  const { plan, packed: packedPlan } = within(scenario, () =>
    packRun({
      scenario: scenario.object,
      topologyFile,
      topology: topology.spec,
      files,
      token,
      secrets: secretsAtHand,
      rule,
    }),
  );
  const secrets = runSecretsOf(plan, secretsAtHand);

  const warnings: string[] = [];
  const forecasting = new Map<string, Forecasting>();
  for (const node of rule ? standInsOf({ nodes }) : nodes) {
    const predictive = within(found, () => forecastingOf(node, found, manifests));
    if (predictive?.spec.demand?.query)
      warnings.push(
        `the node ${node.name} ran without a forecast, because demand.query needs a datasource, and a ${limit === 'simulated' ? 'simulated' : 'local'} run has none`,
      );
    else if (predictive) forecasting.set(node.name, predictive);
  }
  return { scenario: scenario.object, topology, topologyFile, plan, packedPlan, token, secrets, forecasting, warnings };
}
