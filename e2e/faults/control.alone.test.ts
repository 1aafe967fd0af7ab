import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { provider, RELEASE } from '../cluster/lifecycle.ts';
import { conditionOf } from '../support/api.ts';
import { cluster, exposeToPods, PROMETHEUS_SERVICE, signalPod, system } from '../support/cluster.ts';
import { topology } from '../support/manifests.ts';
import { waitFor } from '../support/process.ts';
import { OWN_FLOOR, RAISED_FLOOR, RATE, Shop } from '../support/shop.ts';
import { storedRunOf } from '../support/stored-run.ts';
import { refuseWrites } from './refuse-writes.ts';

/** The lease lasts 15 s. The rest of this time is a margin for a busy machine. */
const TAKEOVER_SECONDS = 40;
const RECOVERY_SECONDS = 60;

let shop;
let servedBefore = 0;

const scale = (name, replicas) => system.patch('deployments', `${name}/scale`, { spec: { replicas } });
const lease = async () => (await system.get('leases', 'kubewalk')).spec;
const leader = async () => system.get('pods', (await lease()).holderIdentity.split('_')[0]);
const restartsOf = ({ status }) => status.containerStatuses[0].restartCount;
const waitsFor = (reason) => (status) => conditionOf({ status }, 'Reconciling')?.reason === reason;

async function takeoverAfter(fault) {
  await system.until('deployments', RELEASE, ({ status }) => status.readyReplicas === 2);
  const [{ holderIdentity }, pod] = [await lease(), await leader()];
  await signalPod(pod, fault);
  await waitFor('another leader', async () => (await lease()).holderIdentity !== holderIdentity, TAKEOVER_SECONDS);
  return pod;
}

async function expectLoadOf(seconds) {
  const served = await shop.served();
  const since = served - servedBefore;
  servedBefore = served;
  expect(since).toBe(RATE * seconds);
}

/** Creates a datasource whose store has no samples, which keeps a run waiting for its metrics. */
async function emptyDatasource(name) {
  const server = createServer((request, reply) => {
    const resultType = request.url.includes('range') ? 'matrix' : 'vector';
    reply.end(JSON.stringify({ status: 'success', data: { resultType, result: [] } }));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const address = await exposeToPods(server.address().port);
  onTestFinished(() => void [address.close(), server.close()]);
  const spec = { type: 'Prometheus', url: address.url };
  await shop.api.apply({ apiVersion: 'kubewalk.io/v1alpha1', kind: 'WalkDatasource', metadata: { name }, spec });
}

beforeAll(async () => {
  await scale(RELEASE, 2);
  shop = await Shop.open('faults');
});

afterAll(async () => {
  await Promise.all([scale(RELEASE, 1), scale(PROMETHEUS_SERVICE, 1), shop?.api.remove()]);
});

test('a killed operator is replaced, and runs in every phase continue from where they were', async () => {
  const gate = `kubewalk.io/${shop.api.namespace}`;
  await emptyDatasource('empty');
  await shop.api.apply(topology('fragile', [{ name: 'web' }]));
  const ping = [{ name: 'ping', to: 'web', script: 'REPLY 8B' }];
  await Promise.all([
    shop.launch('crashing', 600, {
      topology: 'fragile',
      requests: ping,
      faults: [{ node: 'web', at: '1s', kill: 1 }],
      datasources: ['absent'],
    }),
    shop.launch('no-topology', 2, { topology: 'late', requests: ping }),
    shop.launch('no-clients', 2, { pod: { nodeSelector: { [gate]: 'open' } } }),
    shop.launch('no-metrics', 2, { datasources: ['empty'] }),
    shop.launch('done', 2),
  ]);
  const done = await shop.expectWhole('done', 2);
  await shop.until('no-topology', waitsFor('WaitingForTopology'));
  await shop.until('no-clients', waitsFor('WaitingForClients'));
  await shop.until('no-metrics', waitsFor('ReadingMetrics'));
  await shop.until('crashing', (status) => status?.faults?.[0].killed);
  // This run ends while no operator is the leader, and so does its fault.
  const faults = [{ node: 'db', at: '1s', duration: '7s', delay: '1s' }];
  const { startTime } = await shop.send('sending', 10, { clients: 2, faults });

  const takeover = takeoverAfter('SIGKILL');
  await shop.api.apply(topology('late', [{ name: 'web' }]));
  await takeover;
  const [{ metadata: node }] = await cluster.list('nodes');
  await cluster.patch('nodes', node.name, { metadata: { labels: { [gate]: 'open' } } });
  await shop.api.delete('walkdatasources', 'empty');
  await shop.api.patch('walkscenarios', 'crashing', { spec: { abort: true } });

  const waiting = ['no-topology', 'no-clients', 'no-metrics'];
  await Promise.all(['sending', ...waiting].map((name) => shop.finished(name, RECOVERY_SECONDS)));
  const sent = await shop.expectWhole('sending', 10);
  expect(sent.startTime).toBe(startTime);
  expect(sent.results.faults).toMatchObject([{ startSeconds: 1, endSeconds: 8 }]);
  const { points } = (await storedRunOf(shop.api, { status: sent })).result.timeline;
  expect([7, 9].map((second) => points[second].latencyMs.p50 >= 1000)).toEqual([true, false]);
  await shop.finished('crashing', RECOVERY_SECONDS);
  const crashed = await shop.api.list('pods', 'kubewalk.io/topology=fragile,kubewalk.io/node=web');
  expect(crashed.map(restartsOf)).toEqual([1]);
  for (const name of waiting) await shop.expectWhole(name, 2);
  expect(await shop.finished('done')).toEqual(done);
  await expectLoadOf(10 + 3 * 2);
  await shop.expectForecasting(RECOVERY_SECONDS);
});

test('a leader that was frozen and wakes up changes nothing, and steps down', async () => {
  await shop.send('frozen', 10);
  const frozenLeader = await takeoverAfter('SIGSTOP');
  await shop.finished('frozen', RECOVERY_SECONDS);
  const status = await shop.expectWhole('frozen', 10);
  const { holderIdentity } = await lease();
  await signalPod(frozenLeader, 'SIGCONT');
  await system.until(
    'pods',
    frozenLeader.metadata.name,
    (pod) => restartsOf(pod) > restartsOf(frozenLeader),
    RECOVERY_SECONDS,
  );
  expect((await lease()).holderIdentity).toBe(holderIdentity);
  expect(await shop.finished('frozen')).toEqual(status);
  await expectLoadOf(10);
  await shop.expectForecasting(RECOVERY_SECONDS);
});

test('a result survives an API server that restarts, and answers 429 and 500', async () => {
  await shop.send('refused', 12);
  {
    await using writes = await refuseWrites(shop.api.namespace, 429);
    const before = await leader();
    const expiries = async () => (await system.logs(before.metadata.name)).split('too old resource version').length;
    const expiriesBefore = await expiries();
    await provider().killApiServer();
    await waitFor('the API server', () => cluster.request('GET', '/readyz'));
    // The leader's watches are now too old to resume, unless the outage has made it lose its lease and restart.
    await waitFor('a 410 or a restart', async () => {
      const pod = await system.get('pods', before.metadata.name);
      return restartsOf(pod) > restartsOf(before) || (await expiries()) > expiriesBefore;
    });
    await waitFor('a 429 for the status', () => writes.refused.has('429 walkscenarios'));
    writes.code = 500;
    await waitFor('a 500 for the result', () => writes.refused.has('500 configmaps'));
    // Now the result can be stored, but the status cannot. The client is then killed, so only the stored result is
    // left.
    writes.onlyStatuses = true;
    const ofRun = (plural, component) =>
      shop.api.list(plural, `kubewalk.io/scenario=refused,app.kubernetes.io/component=${component}`);
    await waitFor('the result', async () => (await ofRun('configmaps', 'result')).length > 0, RECOVERY_SECONDS);
    const [client] = await ofRun('pods', 'client');
    await signalPod(client, 'SIGKILL');
    await shop.api.until('pods', client.metadata.name, ({ status }) => status.phase === 'Failed');
    expect((await shop.api.get('walkscenarios', 'refused')).status.results).toBeUndefined();
  }
  await shop.finished('refused', RECOVERY_SECONDS);
  await shop.expectWhole('refused', 12);
  await expectLoadOf(12);
  await shop.expectForecasting(RECOVERY_SECONDS);
});

test('without Prometheus a run still ends and warns of its missing metrics, and the floor is given back until data returns', async () => {
  await shop.floorIs(RAISED_FLOOR, RECOVERY_SECONDS);
  await shop.send('blind', 10);
  await scale(PROMETHEUS_SERVICE, 0);
  await shop.finished('blind', RECOVERY_SECONDS);
  const { results } = await shop.expectWhole('blind', 10);
  expect(results.nodes).toBeUndefined();
  expect(results.warnings).toContainEqual(expect.stringMatching(/results\.nodes is missing/));
  await shop.floorIs(OWN_FLOOR, RECOVERY_SECONDS);
  await scale(PROMETHEUS_SERVICE, 1);
  await system.until('deployments', PROMETHEUS_SERVICE, ({ status }) => status.readyReplicas === 1);
  await shop.floorIs(RAISED_FLOOR, RECOVERY_SECONDS);
  await expectLoadOf(10);
});

test('after all of these no floor is left raised, and nothing is orphaned', () => shop.close());
