import type { NamespacedName } from '../../lib/api/kind.ts';
import type { Scenario } from '../../lib/api/kinds/scenario.ts';
import { RESULT_KEY } from '../../lib/api/kinds/scenario-status.ts';
import { LABELS } from '../../lib/api/labels.ts';
import { childName, labelValue, shortHash } from '../../lib/api/names.ts';
import { ADMIN_PORT, tlsArguments } from '../../lib/run/topology/addresses.ts';
import { type PlannedValues, secretsOf } from '../../lib/walk/client/http/values.ts';
import type { DesiredObject } from '../kube/client.ts';
import { childLabels, childMetadata, type Labels } from '../shared/pods/ownership.ts';
import { CONFIG_FOLDER, type ImageSettings, type Mount, podTemplate, TLS_FOLDER } from '../shared/pods/pod-template.ts';

const PLAN_KEY = 'plan.json.gz';
const SECRETS_FOLDER = '/etc/kubewalk-secrets';
/** Names may have 63 characters. This leaves room for the suffix `-result`, or for the index in a client's host name. */
const NAME_LIMIT = 56;

/**
 * The name of a run's Job and of its plan's ConfigMap. It contains a hash of the uid, so that a scenario that is
 * created again under the same name never finds the objects of the earlier one.
 */
export function runTarget({ metadata: { namespace, name, uid = '' } }: Scenario): NamespacedName {
  return { namespace, name: childName([name, shortHash(uid).slice(0, 6)], NAME_LIMIT) };
}

/** The name of the ConfigMap that holds a run's result. */
export function resultTarget(scenario: Scenario): NamespacedName {
  const { namespace, name } = runTarget(scenario);
  return { namespace, name: `${name}-result` };
}

const identityOf = ({ metadata, spec }: Scenario, component: string): Labels => ({
  [LABELS.component]: component,
  [LABELS.topology]: labelValue(spec.topology),
  [LABELS.scenario]: labelValue(metadata.name),
});

export function planConfigMap(scenario: Scenario, plan: Buffer): DesiredObject {
  const metadata = childMetadata(scenario, runTarget(scenario).name, identityOf(scenario, 'plan'));
  return { metadata, immutable: true, binaryData: { [PLAN_KEY]: plan.toString('base64') } };
}

export function resultConfigMap(scenario: Scenario, storedRun: Buffer): DesiredObject {
  const metadata = childMetadata(scenario, resultTarget(scenario).name, identityOf(scenario, 'result'));
  return { metadata, binaryData: { [RESULT_KEY]: storedRun.toString('base64') } };
}

/** The kubelet gives the pods the keys that requests use, and no others. The operator copies no value anywhere. */
function secretMounts(values: PlannedValues | undefined): Mount[] {
  return secretsOf(values).map(([source, { secretName, keys }], index) => ({
    path: `${SECRETS_FOLDER}/${source}`,
    volume: { name: `secret-${index}`, secret: { secretName, items: keys.map((key) => ({ key, path: key })) } },
  }));
}

/** The Job that runs a scenario's clients, with one pod for each. */
export function jobOf(
  scenario: Scenario,
  tlsSecret: string | undefined,
  image: ImageSettings,
  values?: PlannedValues,
): DesiredObject {
  const { clients, pod, resources } = scenario.spec;
  const { name } = runTarget(scenario);
  const identity = identityOf(scenario, 'client');
  const args = ['client', '--plan', `${CONFIG_FOLDER}/${PLAN_KEY}`, '--admin', `:${ADMIN_PORT}`];
  const mounts = secretMounts(values);
  if (mounts.length > 0) args.push('--secrets', SECRETS_FOLDER);
  const template = podTemplate(
    {
      labels: childLabels(scenario, identity),
      // An evicted client loses its result, so node autoscalers are asked to leave these pods alone.
      annotations: { 'cluster-autoscaler.kubernetes.io/safe-to-evict': 'false', 'karpenter.sh/do-not-disrupt': 'true' },
      settings: [pod],
      resources,
      configMap: name,
      tlsSecret,
      mounts,
      container: { args: [...args, ...(tlsSecret ? tlsArguments(TLS_FOLDER) : [])] },
      spec: { restartPolicy: 'Never', terminationGracePeriodSeconds: 20 },
    },
    image,
  );
  return {
    metadata: childMetadata(scenario, name, identity),
    // A client that fails is not restarted, which would send its load twice, and its failure does not end the others.
    spec: { completionMode: 'Indexed', completions: clients, parallelism: clients, backoffLimitPerIndex: 0, template },
  };
}
