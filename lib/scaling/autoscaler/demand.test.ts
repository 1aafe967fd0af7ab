import { expect, test } from 'vitest';
import { readTarget } from '../../../operator/autoscaler/read-target.ts';
import { childMetadata } from '../../../operator/shared/pods/ownership.ts';
import { predictiveSchema } from '../../api/kinds/autoscaler.ts';
import { labelValue } from '../../api/names.ts';
import { checkPromql } from '../../stores/promql/promql.ts';
import { demandPerPod } from '../policy/pod-count.ts';
import { describeDemand, workloadOf } from './demand.ts';
import { podNamePattern } from './demand-query.ts';
import { labelSelector } from './target.ts';

const container = (name, cpu) => ({ name, resources: { requests: { cpu, memory: '1Ki' } } });
const target = (spec, labels = {}, pods = []) => ({
  kind: 'Deployment',
  name: 'web',
  template: { metadata: { labels }, spec },
  pods,
});
const ONE = target({ containers: [container('app', '250m')] });
const cpu = (target) => ({ resource: { name: 'cpu', target } });
const memory = (target) => ({ resource: { name: 'memory', target } });
const custom = (type, target) => ({ [type]: { metric: { name: 'queue' }, target } });
const PER_POD = { type: 'AverageValue', averageValue: '30' };
const QUERY = { query: 'sum(queue)' };

function demandOf(metrics, scaled = ONE, demand = undefined) {
  const hpa = { metadata: { namespace: 'shop' }, spec: { metrics } };
  const described = describeDemand(predictiveSchema.parse({ demand }), hpa, scaled, 60);
  checkPromql(described.query);
  return described;
}

test.each([
  ['a Utilization target', [cpu({ averageUtilization: 60 })], 0.25, 60],
  ['an AverageValue target', [cpu({ averageValue: '400m' })], 0.4, 100],
  ['an HPA on memory alone', [{ resource: { name: 'memory', target: { averageUtilization: 10 } } }], 1024, 10],
  ['an AverageValue of memory', [memory({ averageValue: '2Ki' })], 2048, 100],
  ['memory and CPU', [memory({ averageUtilization: 10 }), cpu({ averageUtilization: 60 })], 0.25, 60],
  ["Kubernetes' default metric", undefined, 0.25, 80],
])("a pod's capacity under %s", (_, metrics, podCapacity, targetUtilization) => {
  expect(demandOf(metrics)).toMatchObject({ podCapacity, targetUtilization });
});

test('sidecars that admission added count, and containers that run once do not', () => {
  const initContainers = [{ ...container('proxy', '500m'), restartPolicy: 'Always' }, container('migrate', '4')];
  const pod = { metadata: {}, spec: { containers: [container('app', '250m')], initContainers } };
  expect(demandOf([], { ...ONE, pods: [pod] }).podCapacity).toBe(0.75);
});

test('an HPA on one container is forecast on that container', () => {
  const metric = { containerResource: { name: 'cpu', container: 'app', target: { averageUtilization: 50 } } };
  const demand = demandOf([metric], target({ containers: [container('app', '1'), { name: 'logs' }] }));
  expect(demand).toMatchObject({ podCapacity: 1, query: expect.stringContaining("container='app'") });
});

test("a topology's node is forecast on its own series", () => {
  const node = target(ONE.template.spec, { 'kubewalk.io/topology': 'shop', 'kubewalk.io/node': 'web' });
  expect(demandOf([], node).query).toContain(
    "kubewalk_node_cpu_seconds_total{namespace='shop',topology='shop',node='web'}",
  );
  expect(demandOf([], node, { metric: 'RequestRate', capacityPerPod: 5 }).query).toContain(
    'kubewalk_node_requests_total',
  );
});

test('a topology whose name is too long for a label is asked for by the whole name, as its series have it', async () => {
  const name = 'a'.repeat(70);
  const labels = { 'kubewalk.io/topology': labelValue(name), 'kubewalk.io/node': 'web' };
  const deployment = {
    metadata: childMetadata({ kind: 'WalkTopology', metadata: { name } }, 'web', labels),
    spec: { selector: { matchLabels: labels }, template: target(ONE.template.spec, labels).template },
  };
  const client = { get: async () => deployment, list: async () => ({ items: [] }) };
  const scaled = await readTarget(client, {
    metadata: {},
    spec: { scaleTargetRef: { kind: 'Deployment', name: 'web' } },
  });
  expect(demandOf([], scaled).query).toContain(`topology='${name}'`);
});

test.each([
  [target({ containers: [{ name: 'app' }] }), undefined, /^spec.demand.capacityPerPod: .* requests no CPU/],
  [ONE, { metric: 'RequestRate', capacityPerPod: 5 }, /^spec.demand.metric: .* give a query/],
  [{ ...ONE, template: undefined }, undefined, /^spec.hpa: the HPA scales Deployment web, which does not exist/],
])('what cannot be known is asked for, not guessed (%#)', (scaled, demand, message) => {
  expect(() => demandOf([], scaled, demand)).toThrow(message);
});

test('memory is forecast from the working set of the container that the HPA names', () => {
  const metric = { containerResource: { name: 'memory', container: 'app', target: { averageUtilization: 50 } } };
  expect(demandOf([metric]).query).toMatch(/^sum.*container_memory_working_set_bytes\{.*container='app'/);
});

test.each(['pods', 'object', 'external'])("a query takes a pod's capacity from the HPA's only %s metric", (type) => {
  expect(demandOf([custom(type, PER_POD)], ONE, QUERY)).toEqual({ ...QUERY, podCapacity: 30, targetUtilization: 100 });
});

test.each([
  [[custom('external', PER_POD)], undefined, /^spec.demand.query: the HPA scales on queue \(30 per pod\).* units$/],
  [
    [custom('object', { type: 'Value', value: '9' })],
    undefined,
    /^spec.demand.query: .* and spec.demand.capacityPerPod/,
  ],
  [[custom('external', { type: 'Value', value: '9' })], QUERY, /^spec.demand.capacityPerPod: /],
  [[cpu({ averageValue: '1' })], QUERY, /^spec.demand.capacityPerPod: /],
  [[cpu({ averageUtilization: 60 }), custom('pods', PER_POD)], QUERY, /^spec.demand.capacityPerPod: .* cpu, queue/],
  [[custom('pods', PER_POD)], { metric: 'CPU' }, /^spec.demand.targetUtilization: the HPA has no CPU target/],
  [[cpu({ averageUtilization: 60 })], { metric: 'Memory' }, /^spec.demand.targetUtilization: .* no memory target/],
])('a target that the HPA does not give is never invented (%#)', (metrics, demand, message) => {
  expect(() => demandOf(metrics, ONE, demand)).toThrow(message);
});

test.each([
  [{ targetUtilization: 70 }, 0.25, 70],
  [{ capacityPerPod: 2 }, 2, 80],
  [{ ...QUERY, capacityPerPod: 2 }, 2, 80],
])('the demand %j means the same whatever else the HPA scales on', (demand, podCapacity, targetUtilization) => {
  for (const metric of [memory({ averageUtilization: 10 }), custom('external', PER_POD)]) {
    expect(demandOf([metric], ONE, demand)).toMatchObject({ podCapacity, targetUtilization });
  }
});

test("the policy is given the HPA's original floor and its own tolerance", () => {
  const annotations = { 'kubewalk.io/own-floor': '2', 'kubewalk.io/raised-floor': '8' };
  const spec = { minReplicas: 8, maxReplicas: 20, behavior: { scaleUp: { tolerance: '250m' } } };
  const workload = workloadOf({ metadata: { annotations }, spec }, { podCapacity: 100, targetUtilization: 50 });
  expect([workload.minReplicas, demandPerPod(workload)]).toEqual([2, 62.5]);
});

const REFERENCED = { selector: { matchLabels: { app: 'web' } }, template: ONE.template };

async function readRollout(spec, objects) {
  const all = { 'rollouts/web': { metadata: { namespace: 'shop' }, spec }, ...objects };
  const client = { get: async ({ plural }, { name }) => all[`${plural}/${name}`], list: async () => ({ items: [] }) };
  return readTarget(client, { metadata: {}, spec: { scaleTargetRef: { kind: 'Rollout', name: 'web' } } });
}

test.each([
  ['Deployment', { 'deployments/base': { spec: REFERENCED } }, undefined, 'app=web'],
  ['Deployment', { 'deployments/base': { spec: REFERENCED } }, { matchLabels: { app: 'own' } }, 'app=own'],
  ['PodTemplate', { 'podtemplates/base': { template: ONE.template } }, { matchLabels: { app: 'own' } }, 'app=own'],
])(
  "a Rollout takes its template from a %s, and its pods have the Rollout's name",
  async (kind, objects, selector, pods) => {
    const scaled = await readRollout({ selector, workloadRef: { kind, name: 'base' } }, objects);
    expect(scaled.podSelector).toBe(pods);
    expect(demandOf([], scaled)).toMatchObject({ podCapacity: 0.25, query: expect.stringContaining("pod=~'web-") });
  },
);

test('a workloadRef that leads nowhere is named', async () => {
  const scaled = await readRollout({ workloadRef: { kind: 'Deployment', name: 'base' } }, {});
  expect(() => demandOf([], scaled)).toThrow('Rollout web, which has a workloadRef to Deployment base');
});

const LONG = 'a'.repeat(52);

test.each([
  ['Deployment', 'web', 'web-7c5ddbdf54-x7k2p', true],
  ['Deployment', 'web', 'web-api-7c5ddbdf54-x7k2p', false],
  ['Deployment', 'web', 'web-db-x7k2p', false],
  ['Deployment', 'a.b', 'axb-7c5ddbdf54-x7k2p', false],
  ['Deployment', LONG, `${LONG}-7c5ddx7k2p`, true],
  ['StatefulSet', 'db', 'db-12', true],
  ['StatefulSet', 'db', 'db-replica-0', false],
  ['ReplicaSet', 'web', 'web-x7k2p', true],
])('%s %s has the pod %s: %s', (kind, name, pod, expected) => {
  expect(new RegExp(`^${podNamePattern({ kind, name })}$`).test(pod)).toBe(expected);
});

test('every form of selector finds the pods', () => {
  const matchExpressions = [
    { key: 'tier', operator: 'NotIn', values: ['x', 'y'] },
    { key: 'canary', operator: 'DoesNotExist' },
  ];
  expect(labelSelector({ matchLabels: { app: 'web' }, matchExpressions })).toBe('app=web,tier notin (x,y),!canary');
  expect(labelSelector({ app: 'web' })).toBe('app=web');
});
