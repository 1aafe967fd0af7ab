import { afterAll, beforeAll, expect, test } from 'vitest';
import { provider } from '../cluster/lifecycle.ts';
import { createNamespace } from '../support/cluster.ts';
import { resource, scenario } from '../support/manifests.ts';
import { NGINX_VERSION, nginxProgram } from '../support/nginx.ts';
import { waitFor } from '../support/process.ts';
import { storedRunOf } from '../support/stored-run.ts';
import { exampleFile, expectFaultAndRecovery, loggedStatuses } from './example.ts';

let api;

/** The access log of each nginx pod. */
const logs = async () =>
  Promise.all((await api.list('pods', 'app=nginx')).map(({ metadata }) => api.logs(metadata.name)));

beforeAll(async () => {
  const image = await provider().loadProgram(await nginxProgram(), `nginx:${NGINX_VERSION}`);
  api = await createNamespace('real-proxy');
  // nginx looks the stand-in's Service up when it starts.
  await api.apply(exampleFile('1-topology.yaml'));
  await api.until('services', 'checkout-payments', Boolean);
  await api.apply(exampleFile('2-nginx.yaml').replace(/image: .*/, `image: ${image}`));
}, 600_000);

afterAll(() => api?.remove());

test("the example shows a fault and its recovery, and nginx's own log agrees with every count", async () => {
  await api.apply(exampleFile('3-scenario.yaml'));
  const finished = await api.untilCondition('walkscenarios', 'payment-outage', 'Finished', 300);
  const { status } = finished;
  const { results } = status;
  expect(status, JSON.stringify(status)).toMatchObject({ phase: 'Succeeded', source: 'ClusterRealServices' });
  expect(loggedStatuses((await logs()).join('\n'), '/charge/7')).toEqual({
    201: results.succeeded,
    500: results.failed,
  });
  expect(results.statusCodes).toEqual({ 201: results.succeeded, 500: results.failed });
  expect(results.succeeded + results.failed).toBe(1000);
  expectFaultAndRecovery(results, (await storedRunOf(api, finished)).result);
  const [proxy, payments] = results.nodes;
  expect(payments).toMatchObject({ name: 'payments', requests: 1000 });
  expect(proxy).toEqual({ name: 'proxy', cpuSeconds: expect.any(Number), replicaSeconds: expect.closeTo(20, 0) });
  // nginx needs from 10 us to 5 ms of CPU time for a request.
  expect(proxy.cpuSeconds).toBeGreaterThan(0.01);
  expect(proxy.cpuSeconds).toBeLessThan(5);
  const deployments = (await api.list('deployments')).map(({ metadata }) => metadata.name);
  expect(deployments).toEqual(['checkout-payments', 'nginx']);
});

test('new pods get load from clients and stand-ins: one that a WalkAutoscaler adds, and one whose named port differs', async () => {
  const requests = [
    { name: 'direct', to: 'proxy', http: { method: 'POST', path: '/charge/direct' } },
    { name: 'called', to: 'payments', script: 'CALL proxy POST /charge/called' },
  ];
  const load = { arrivals: 'Constant', stages: [{ rate: 30, duration: '10m' }] };
  const scaleTargetRef = { apiVersion: 'apps/v1', kind: 'Deployment', name: 'nginx' };
  const metrics = [
    { type: 'Resource', resource: { name: 'cpu', target: { type: 'Utilization', averageUtilization: 900 } } },
  ];
  await api.apply({
    ...{ apiVersion: 'autoscaling/v2', kind: 'HorizontalPodAutoscaler', metadata: { name: 'nginx' } },
    spec: { scaleTargetRef, maxReplicas: 2, metrics },
  });
  await api.apply(scenario('growing', { topology: 'checkout', load, requests }));
  await api.until('walkscenarios', 'growing', ({ status }) => status?.progress?.succeeded > 0, 240);

  const schedule = [{ name: 'always', cron: '* * * * *', duration: '1h', minReplicas: 2 }];
  await api.apply(resource('WalkAutoscaler', 'nginx', { hpa: 'nginx', mode: 'Apply', schedule }));
  const { data } = await api.get('configmaps', 'nginx');
  const { spec } = await api.get('deployments', 'nginx');
  const renamed = (value) => JSON.parse(JSON.stringify(value).replaceAll('8080', '8081'));
  const template = renamed(spec.template);
  template.metadata.labels.track = 'next';
  template.spec.volumes[0].configMap.name = 'nginx-next';
  const metadata = { name: 'nginx-next' };
  await api.apply(
    { apiVersion: 'v1', kind: 'ConfigMap', metadata, data: renamed(data) },
    {
      apiVersion: 'apps/v1',
      kind: 'Deployment',
      metadata,
      spec: { selector: { matchLabels: template.metadata.labels }, template },
    },
  );
  const served = (log, name) => loggedStatuses(log, `/charge/${name}`)[201] ?? 0;
  await waitFor('load on all three pods', async () => {
    const all = await logs();
    return all.length === 3 && all.every((log) => served(log, 'direct') >= 15 && served(log, 'called') >= 15);
  });

  await api.patch('walkscenarios', 'growing', { spec: { abort: true } });
  const finished = await api.untilCondition('walkscenarios', 'growing', 'Finished', 240);
  const { results } = finished.status;
  expect(results).toMatchObject({ failed: 0, timedOut: 0 });
  const log = (await logs()).join('\n');
  expect(results.requests.map(({ succeeded }) => succeeded)).toEqual([served(log, 'direct'), served(log, 'called')]);
  const { pods } = await storedRunOf(api, finished);
  const { ready, floor } = pods.find(({ node }) => node === 'proxy');
  expect([ready[0], ready.at(-1), floor[0], floor.at(-1)]).toEqual([1, 3, 1, 2]);
  expect(results.nodes[0].replicaSeconds).toBeGreaterThan(results.nodes[1].replicaSeconds);
});
