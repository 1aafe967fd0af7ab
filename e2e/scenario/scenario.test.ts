import { afterAll, beforeAll, describe, test } from 'vitest';
import { summarize } from '../../lib/walk/results/summary.ts';
import { conditionOf } from '../support/api.ts';
import { createNamespace, fetchFrom, queryPrometheus } from '../support/cluster.ts';
import { scenario, topology } from '../support/manifests.ts';
import { storedRunOf } from '../support/stored-run.ts';

const steady = (duration) => ({ arrivals: 'Constant', stages: [{ rate: 20, duration }] });

let api;

beforeAll(async () => {
  api = await createNamespace('scenario');
  await api.apply(topology('shop', [{ name: 'web' }]));
});

afterAll(() => api?.remove());

const finished = (name, within = api) => within.untilCondition('walkscenarios', name, 'Finished', 240);
const sending = (name) => api.until('walkscenarios', name, ({ status }) => status.progress?.succeeded > 0, 240);

async function remains(name, within = api) {
  const lists = await Promise.all(
    ['jobs', 'pods', 'configmaps'].map((plural) => within.list(plural, `kubewalk.io/scenario=${name}`)),
  );
  return lists.flat().map(({ metadata }) => metadata.labels['app.kubernetes.io/component']);
}

describe.concurrent('a scenario', () => {
  test("merges its clients' results, agrees with the nodes, and keeps the result once its pods are gone", async ({
    expect,
  }) => {
    const nodes = [
      { name: 'web', transport: 'TLS' },
      { name: 'db', transport: 'HTTPS', storage: [{ size: '16Mi' }] },
    ];
    const requests = [
      { name: 'buy', to: 'web', script: 'SLEEP 20ms\nFORWARD db\nSTORE 4KB\nREPLY 64B\nREPLY 2KB' },
      { name: 'look', to: 'web', weight: 3, script: 'COMPUTE 100us' },
    ];
    await api.apply(
      topology('store', nodes, { retention: '30d', tls: { clientCertificates: true } }),
      scenario('whole', {
        topology: 'store',
        clients: 2,
        load: steady('8s'),
        requests,
        thresholds: ['errorRate < 1%'],
      }),
    );
    const { status } = await finished('whole');
    expect(await api.kubectl(['get', 'wscen', 'whole'])).toMatch(/whole +True +Succeeded +100% +160 +0 +[\d.]+ +True/);
    const [buy, look] = status.results.requests;
    expect(buy.succeeded + look.succeeded).toBe(160);
    expect(buy.latencyMs.p50).toBeGreaterThan(20);
    expect(status.results.nodes).toMatchObject([
      { name: 'web', requests: 160 },
      { name: 'db', requests: buy.succeeded },
    ]);
    expect(status.results.edges).toEqual([
      { from: 'web', to: 'db', calls: buy.succeeded, retries: 0, failed: 0, timedOut: 0 },
    ]);
    const stored = await storedRunOf(api, { status });
    expect(summarize(stored.result).latencyMs).toEqual(status.results.latencyMs);

    await expect.poll(() => remains('whole')).toEqual(['result']);
    const series = await queryPrometheus(
      `count by (retention) (last_over_time({__name__=~"kubewalk_(node|client)_requests_total", namespace="${api.namespace}", topology="store"}[10m]))`,
    );
    expect(series.map(({ labels }) => labels.retention)).toEqual(['30d']);
    expect((await api.get('walkscenarios', 'whole')).status).toEqual(status);
    const events = (await api.list('events')).filter(({ involvedObject }) => involvedObject.name === 'whole');
    expect(events.map(({ reason }) => reason).sort()).toEqual(['ScenarioFinished', 'ScenarioStarted']);
  });

  test('fails a broken threshold with the limit and the measure, and a new one of its name starts afresh', async ({
    expect,
  }) => {
    const requests = [{ name: 'retry', to: 'web', script: 'FORWARD web retry=1 timeout=60s skip_on_fail=0\nFAIL' }];
    await api.apply(
      scenario('strict', { load: steady('2s'), requests, thresholds: ['p99 < 1us'], datasources: ['absent'] }),
    );
    await api.kubectl(['wait', 'wscen/strict', '--for=condition=Passed=False', '--timeout=240s']);
    const failed = await finished('strict');
    expect(failed.status.phase).toBe('Failed');
    expect(conditionOf(failed, 'Passed').message).toMatch(/^p99 < 1us is not met: [\d.]+ms$/);
    expect(failed.status.results.warnings).toContainEqual(
      expect.stringMatching(/results.nodes is missing: .*no WalkDatasource absent/),
    );
    // The figures of edges need no datasource.
    expect(failed.status.results.edges).toContainEqual({
      from: 'web',
      to: 'web',
      calls: 80,
      retries: 40,
      failed: 80,
      timedOut: 0,
    });

    await api.delete('walkscenarios', 'strict');
    await api.apply(scenario('strict', { load: steady('1s') }));
    expect((await finished('strict')).status).toMatchObject({ phase: 'Succeeded', results: { planned: 20 } });
  });

  test('stops on abort and keeps what it measured, which only the operator could read', async ({ expect }) => {
    await api.apply(scenario('aborted', { load: steady('10m') }));
    await sending('aborted');
    const [pod] = await api.list('pods', 'kubewalk.io/scenario=aborted');
    await expect(fetchFrom(api, `pods/${pod.metadata.name}:9090`, '/v1/result')).rejects.toMatchObject({ status: 401 });
    await api.patch('walkscenarios', 'aborted', { spec: { abort: true } });
    const aborted = await finished('aborted');
    expect(conditionOf(aborted, 'Passed')).toMatchObject({ status: 'False', reason: 'Aborted' });
    expect(aborted.status.results.partial).toBe(true);
    expect(aborted.status.results.succeeded).toBeGreaterThan(0);
  });

  test('sends nothing when a quota lets only 2 of 3 clients start', async ({ expect }) => {
    await using small = await createNamespace('quota');
    await small.apply({
      apiVersion: 'v1',
      kind: 'ResourceQuota',
      metadata: { name: 'pods' },
      spec: { hard: { pods: '3' } },
    });
    await small.apply(topology('shop', [{ name: 'web' }]));
    await small.untilCondition('walktopologies', 'shop', 'Ready', 240);
    await small.apply(scenario('short', { clients: 3, startTimeout: '45s' }));
    const failed = await finished('short', small);
    expect(conditionOf(failed, 'Passed').message).toMatch(
      /only 2 of 3 clients were ready within 45s, .*exceeded quota/,
    );
    await expect.poll(() => remains('short', small)).toEqual([]);
    const [node] = await small.list('pods');
    expect(await fetchFrom(small, `pods/${node.metadata.name}:9090`, '/metrics')).toMatch(
      /kubewalk_node_requests_total.*"succeeded".* 0\n/,
    );
  });

  test('that cannot be scheduled says why, holds up no other, and leaves nothing when deleted in any phase', async ({
    expect,
  }) => {
    await api.apply(
      scenario('stuck', { pod: { nodeSelector: { rack: 'none' } } }),
      scenario('running', { load: steady('10m') }),
    );
    await api.until(
      'walkscenarios',
      'stuck',
      (stuck) => conditionOf(stuck, 'Ready')?.message.includes('Unschedulable'),
      240,
    );
    await sending('running');
    await api.apply(scenario('done', { load: steady('1s') }));
    expect((await finished('done')).status.phase).toBe('Succeeded');
    for (const name of ['stuck', 'running', 'done']) await api.delete('walkscenarios', name);
    for (const name of ['stuck', 'running', 'done']) await expect.poll(() => remains(name)).toEqual([]);
  });
});
