import { fileInConfigMap } from '../api/config-map-file.ts';
import { WalkAlarm } from '../api/kinds/alarm.ts';
import { type Predictive, WalkAutoscaler } from '../api/kinds/autoscaler.ts';
import { WalkDatasource } from '../api/kinds/datasource.ts';
import { WalkEventPipeline } from '../api/kinds/event-pipeline.ts';
import { type Scenario, WalkScenario } from '../api/kinds/scenario.ts';
import { WalkTopology } from '../api/kinds/topology.ts';
import { at, InputError } from '../base/errors.ts';
import { decodeText } from '../base/text-file.ts';
import { addressGuard } from '../http/address-guard.ts';
import {
  type ConfigMaps,
  configMapsBeside,
  findNamed,
  isChecked,
  type Manifest,
  ofKind,
  within,
} from '../inputs/manifests/manifest.ts';
import { collect } from '../inputs/manifests/read.ts';
import { readDefinition } from '../monitoring/alarm/definition.ts';
import { converter } from '../monitoring/events/convert.ts';
import { planPipeline } from '../monitoring/events/plan.ts';
import { checkThreshold, planRun } from '../run/plan.ts';
import { secretsBeside } from '../run/scenario-secrets.ts';
import { topologyFileOf } from '../run/topology/addresses.ts';
import { checkTopology } from '../run/topology/check.ts';
import { readHistory } from '../scaling/autoscaler/history.ts';
import { policySettings } from '../scaling/autoscaler/options.ts';
import { connect } from '../stores/connect.ts';
import type { TopologyFile } from '../walk/node/topology-file.ts';

export interface CheckResult {
  errors: InputError[];
  /** What was assumed, and what could not be checked. */
  notes: string[];
}

/**
 * Replaces a topology that is not in the files. It has a node of every name, so that the other checks can still run.
 */
const ANY_TOPOLOGY: TopologyFile = {
  version: 1,
  nodes: new Proxy(
    {},
    {
      getOwnPropertyDescriptor: () => ({ configurable: true }),
      get: () => ({ transport: 'tcp', host: 'localhost', port: 0 }),
    },
  ),
};

function checkPredictive(spec: Predictive, path: string, configMaps: ConfigMaps): void {
  const { history } = spec;
  policySettings(spec, 0, path);
  if (!history) return;
  const file = at(`${path}.history.configMap`, () => fileInConfigMap(configMaps.get(history.configMap), history));
  readHistory(file, history, `${path}.history`);
}

function checkScenario(scenario: Manifest<Scenario>, manifests: Manifest[]): string[] {
  const { spec, metadata } = scenario.object;
  const topologies = ofKind(manifests, WalkTopology);
  const topology = findNamed(topologies, scenario, spec.topology)?.object;
  if (!topology && topologies.length > 0) {
    const known = topologies.slice(0, 10).map(({ object }) => `${object.metadata.namespace}/${object.metadata.name}`);
    const wanted = `${metadata.namespace}/${spec.topology}`;
    throw new InputError(`spec.topology: the files have no WalkTopology ${wanted}; they have ${known.join(', ')}`);
  }
  const { notes } = planRun({
    // The thresholds are checked one by one, so that every wrong one is reported.
    scenario: { metadata, spec: { ...spec, thresholds: [] } },
    topologyFile: topology ? topologyFileOf(topology) : ANY_TOPOLOGY,
    topology: topology?.spec,
    files: configMapsBeside(manifests, scenario),
    secrets: secretsBeside(manifests, scenario, 'skip'),
  });
  const unchecked = `WalkTopology ${spec.topology} is not among the files, so the names of nodes are not checked`;
  return [...notes, ...(topology ? [] : [unchecked])].map((note) => `${metadata.name}: ${note}`);
}

/** Checks the rules that the schemas cannot express, using the operator's own code. It makes no network calls. */
export function checkManifests(manifests: Manifest[]): CheckResult {
  const errors: InputError[] = [];
  const notes = manifests.flatMap(({ object, source }) => (isChecked(object) ? source.notes : []));
  function each<One extends Manifest>(some: One[], check: (one: One, configMaps: ConfigMaps) => unknown): void {
    for (const one of some) collect(errors, () => within(one, () => check(one, configMapsBeside(manifests, one))));
  }
  each(ofKind(manifests, WalkTopology), ({ object: { spec } }, configMaps) => {
    checkTopology(spec);
    for (const [index, { autoscaling }] of spec.nodes.entries()) {
      const path = `spec.nodes[${index}].autoscaling.predictive`;
      if (autoscaling?.predictive) checkPredictive(autoscaling.predictive, path, configMaps);
    }
  });
  for (const scenario of ofKind(manifests, WalkScenario)) {
    const { spec } = scenario.object;
    each([scenario], () => notes.push(...checkScenario(scenario, manifests)));
    for (const [index, text] of spec.thresholds?.entries() ?? [])
      each([scenario], () => checkThreshold(text, index, spec));
  }
  each(ofKind(manifests, WalkAutoscaler), ({ object }, configMaps) => checkPredictive(object.spec, 'spec', configMaps));
  each(ofKind(manifests, WalkAlarm), ({ object }) => readDefinition(object.spec));
  each(ofKind(manifests, WalkEventPipeline), ({ object: { spec, metadata } }) => {
    planPipeline(spec, metadata);
    converter(spec);
  });
  each(ofKind(manifests, WalkDatasource), ({ object: { spec, metadata } }, configMaps) => {
    const { name: configMap, key } = spec.metricMap?.configMap ?? {};
    const file =
      configMap && at('spec.metricMap', () => fileInConfigMap(configMaps.get(configMap), { configMap, key }));
    const metricMap = file ? at('spec.metricMap', () => decodeText(file)) : undefined;
    const secrets = (): Promise<never> => Promise.reject(new Error('no Secret is read while validating'));
    const { warnings } = connect({ ...metadata, spec, metricMap }, { guard: addressGuard([]), secrets });
    notes.push(...warnings.map((warning) => `${metadata.name}: ${warning}`));
  });
  return { errors, notes };
}
