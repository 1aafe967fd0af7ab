// These tests try every way in which a resource can name an address, against listeners on loopback.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { listen } from '../../lib/http/listener.testing.ts';
import { startOperator } from '../../operator/start.ts';
import { conditionOf } from '../support/api.ts';
import { LONG_LEASE, startControlPlane } from '../support/control-plane.ts';
import { resource, scenario, secret, topology } from '../support/manifests.ts';

const REFUSAL = "not among the operator's allowed hosts";

let connections = 0;
const unlisted = createServer((socket) => {
  connections++;
  socket.destroy();
});
let [plane, operator, listed, place] = [];

/** A store that always has a measurement, and that can also redirect to the unlisted address. */
async function store(request, reply) {
  if (request.url.startsWith('/moved')) return void reply.writeHead(307, { location: `http://${place}` }).end();
  const time = Number(new URLSearchParams(await text(request).catch(() => '')).get('time'));
  const result = [{ metric: {}, values: [[time, '1']] }];
  reply.end(JSON.stringify({ status: 'success', data: { resultType: 'matrix', result } }));
}

beforeAll(async () => {
  await once(unlisted.listen(0, '127.0.0.1'), 'listening');
  place = `127.0.0.1:${unlisted.address().port}`;
  [plane, listed] = await Promise.all([startControlPlane(), listen(store)]);
  operator = startOperator({
    leaseTiming: LONG_LEASE,
    kubeconfig: plane.kubeconfig,
    namespace: 'default',
    prometheusUrl: listed.url,
    allowedHosts: [new URL(listed.url).host, 'store.test'],
    allowedLoadHosts: ['shop.test'],
  });
  await operator.leading;
});

afterAll(async () => {
  await operator?.stop();
  await Promise.all([plane?.stop(), listed?.stop()]);
  unlisted.close();
});

const untilMessage = (api, plural, name, words) =>
  api.until(plural, name, (object) => conditionOf(object, 'Ready')?.message.includes(words));

test('with allowedHosts, no datasource, login, receiver, sink or broker reaches another address', async () => {
  const api = await plane.createNamespace('addresses');
  const url = `http://${place}`;
  const datasources = {
    number: { type: 'Prometheus', url },
    name: { type: 'Prometheus', url: url.replace('127.0.0.1', 'localhost') },
    grafana: { type: 'Grafana', url, grafana: { uid: 'a', translator: 'prometheus' } },
    // This address comes from a Secret, which the `edit` role may write.
    keystone: { type: 'Aetos', keystone: { secretName: 'login' } },
  };
  const fed = (sink) => ({ sources: { kubewalk: true }, sinks: [{ name: 'out', ...sink }] });
  const broker = { name: 'cell', urls: [`amqp://${place}`], credentials: { secretName: 'login' }, exchanges: ['nova'] };
  const pipelines = {
    'cloud-events': fed({ cloudEvents: { url } }),
    opensearch: fed({ opensearch: { url } }),
    monasca: fed({ monasca: { keystone: { secretName: 'login' } } }),
    broker: { ...fed({ cloudEvents: { url: listed.url } }), sources: { openstack: [broker] } },
  };
  const receivers = ['webhook', 'alertmanager'].map((name) => ({ name, [name]: { url } }));
  await api.apply(
    secret('login', { OS_AUTH_URL: url, OS_USERNAME: 'a', OS_PASSWORD: 'b', OS_PROJECT_ID: 'c' }),
    resource('WalkDatasource', 'listed', { type: 'Prometheus', url: listed.url }),
    resource('WalkDatasource', 'moved', { type: 'Prometheus', url: `${listed.url}/moved` }),
    ...Object.entries(datasources).map(([name, spec]) => resource('WalkDatasource', name, spec)),
    ...Object.entries(pipelines).map(([name, spec]) => resource('WalkEventPipeline', name, spec)),
    resource('WalkEventPipeline', 'ops', { receivers }),
    // The alarms' changes of state are also the events that are sent to the sinks.
    ...receivers.map(({ name }) =>
      resource('WalkAlarm', name, {
        expression: 'last(up, 1) > 0',
        actions: [{ notify: { pipeline: 'ops', receiver: name } }],
      }),
    ),
  );

  await api.untilCondition('walkdatasources', 'listed', 'Ready');
  await untilMessage(api, 'walkdatasources', 'moved', 'redirects are not followed');
  for (const name of Object.keys(datasources)) {
    const refused = await untilMessage(api, 'walkdatasources', name, REFUSAL);
    expect(conditionOf(refused, 'Stalled').reason).toBe('AddressRefused');
  }
  for (const { name } of receivers) await untilMessage(api, 'walkalarms', name, REFUSAL);
  for (const name of Object.keys(pipelines)) await untilMessage(api, 'walkeventpipelines', name, REFUSAL);
  expect(connections).toBe(0);
});

test("in an author's four kinds, only forecasters and external nodes take an address, and no field takes another namespace", async () => {
  const fieldsOf = ({ properties = {}, items }, path) => [
    ...Object.entries(properties).flatMap(([name, schema]) => [
      `${path}.${name}`,
      ...fieldsOf(schema, `${path}.${name}`),
    ]),
    ...(items ? fieldsOf(items, path) : []),
  ];
  const reaching = async (plural) => {
    const { spec } = await plane.api.get('customresourcedefinitions', `${plural}.kubewalk.io`);
    const fields = fieldsOf(spec.versions[0].schema.openAPIV3Schema.properties.spec, plural);
    return fields.filter((field) => /(urls?|host|address(es)?|endpoint|namespace)$/i.test(field));
  };
  const found = await Promise.all(['walktopologies', 'walkscenarios', 'walkautoscalers', 'walkalarms'].map(reaching));
  // e2e/autoscaler/limits-and-schedule.test.ts shows that a forecaster's URL reaches only the author's own namespace, and
  // the next test shows it for a node's. A cluster ignores localUrl.
  expect(found.flat()).toEqual([
    'walktopologies.nodes.autoscaling.predictive.external.url',
    'walktopologies.nodes.external.localUrl',
    'walktopologies.nodes.external.url',
    'walkautoscalers.external.url',
  ]);
  expect(await reaching('walkdatasources')).toContain('walkdatasources.url');
});

test('load may go only to pods that a Service of the namespace selects, and to allowedLoadHosts', async () => {
  const [api, other] = await Promise.all(['loading', 'loaded'].map((name) => plane.createNamespace(name)));
  const ports = [{ port: 80, targetPort: 'web' }];
  const service = (name, spec) => ({ apiVersion: 'v1', kind: 'Service', metadata: { name }, spec: { ports, ...spec } });
  const selecting = { selector: { app: 'cart' } };
  await other.apply(service('cart', selecting));
  await api.apply(
    service('alias', { type: 'ExternalName', externalName: 'cart.loaded.svc.cluster.local', ...selecting }),
    service('manual', {}),
  );
  const refused = {
    alias: [{ service: 'alias', port: 80 }, 'is of the type ExternalName'],
    'alias-url': [{ url: 'http://alias.loading.svc' }, 'is of the type ExternalName'],
    manual: [{ service: 'manual', port: 80 }, 'has no selector'],
    neighbour: [{ url: 'http://cart.loaded.svc' }, 'add cart.loaded.svc to'],
    store: [{ url: 'http://store.test' }, 'add store.test to'],
  };
  const real = (name, external) => topology(name, [{ name: 'web', external }]);
  await api.apply(
    ...Object.entries(refused).map(([name, [external]]) => real(name, external)),
    real('listed', { url: 'http://shop.test', localUrl: `http://${place}` }),
    real('own', { service: 'cart', port: 80 }),
    scenario('next-door', { topology: 'neighbour' }),
  );
  for (const [name, [, words]] of Object.entries(refused)) {
    const stalled = conditionOf(await untilMessage(api, 'walktopologies', name, words), 'Stalled');
    expect(stalled).toMatchObject({ reason: 'LoadRefused', message: expect.stringContaining('allowedLoadHosts') });
  }
  await untilMessage(api, 'walkscenarios', 'next-door', 'load may not go to cart.loaded.svc:80');
  await api.untilCondition('walktopologies', 'listed', 'Ready');
  const { web } = JSON.parse((await api.get('configmaps', 'listed-topology')).data['topology.json']).nodes;
  expect(web).toMatchObject({ host: 'shop.test', external: { allowed: { place: 'cluster', hosts: ['shop.test'] } } });

  // A Service that appears later is found, and one that stops selecting pods is given up.
  const listings = async () => (await api.list('services', 'kubewalk.io/node=web')).map(({ spec }) => spec);
  await untilMessage(api, 'walktopologies', 'own', 'the Service cart does not exist');
  await api.apply(service('cart', selecting));
  await api.untilCondition('walktopologies', 'own', 'Ready');
  expect(await listings()).toMatchObject([{ clusterIP: 'None', ...selecting, ports: [{ targetPort: 'web' }] }]);
  await api.patch('services', 'cart', { spec: { selector: null } });
  await untilMessage(api, 'walktopologies', 'own', 'has no selector');
  expect([await listings(), await api.list('deployments'), await api.list('jobs')]).toEqual([[], [], []]);
});

test('an HPA of another namespace cannot be named, as a path or by its plain name', async () => {
  const [mine, theirs] = await Promise.all(['mine', 'theirs'].map((name) => plane.createNamespace(name)));
  await theirs.apply({
    apiVersion: 'autoscaling/v2',
    kind: 'HorizontalPodAutoscaler',
    metadata: { name: 'web' },
    spec: {
      minReplicas: 1,
      maxReplicas: 4,
      scaleTargetRef: { apiVersion: 'apps/v1', kind: 'Deployment', name: 'web' },
    },
  });
  const naming = (hpa) => [
    resource('WalkAutoscaler', 'reach', { hpa, mode: 'Apply' }),
    resource('WalkAlarm', 'reach', { expression: 'last(up, 1) > 0', actions: [{ scale: { hpa, by: 1 } }] }),
  ];
  for (const manifest of naming('../../theirs/horizontalpodautoscalers/web')) {
    await expect(mine.apply(manifest)).rejects.toThrow(/hpa: Invalid value/);
  }
  await mine.apply(...naming('web'));
  await untilMessage(mine, 'walkalarms', 'reach', 'HPA web does not exist in this namespace');
  await mine.until('walkautoscalers', 'reach', (object) => conditionOf(object, 'Ready')?.reason === 'HPANotFound');
  expect((await theirs.get('horizontalpodautoscalers', 'web')).spec.minReplicas).toBe(1);
});

test("another namespace's Secret, ConfigMap, topology and datasource cannot be named either", async () => {
  const [mine, theirs] = await Promise.all(['asking', 'holding'].map((name) => plane.createNamespace(name)));
  await theirs.apply(
    secret('held', { 'tls.crt': 'a', 'tls.key': 'b', 'ca.crt': 'c' }),
    { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'held' }, data: { load: '1\n2\n' } },
    topology('held', [{ name: 'web' }]),
    resource('WalkDatasource', 'held', { type: 'Prometheus', url: listed.url, scope: 'All' }),
  );
  await theirs.untilCondition('walkdatasources', 'held', 'Ready');
  const naming = (name) => [
    topology('shop', [{ name: 'web', transport: 'TLS' }], { tls: { secretName: name } }),
    scenario('file', { load: { trace: { configMap: name, step: '1s' } } }),
    scenario('target', { topology: name }),
    resource('WalkAlarm', 'store', { expression: 'last(up, 1) > 0', datasources: [name] }),
  ];
  for (const manifest of naming('holding/held')) await expect(mine.apply(manifest)).rejects.toThrow(/Invalid value/);
  await mine.apply(...naming('held'));
  await untilMessage(mine, 'walktopologies', 'shop', 'Secret "held" does not exist');
  await untilMessage(mine, 'walkscenarios', 'file', 'ConfigMap "held" does not exist');
  await untilMessage(mine, 'walkscenarios', 'target', 'WalkTopology "held" does not exist');
  await untilMessage(mine, 'walkalarms', 'store', 'there is no WalkDatasource held');
});
