import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, test } from 'vitest';
import { shopFile } from '../../lib/run/experiments.testing.ts';
import { KUBEWALK, kubewalk } from '../../tools/kubewalk-process.ts';
import { clusterEnvironment, createNamespace } from '../support/cluster.ts';
import { scenario, topology } from '../support/manifests.ts';

const even = (...durations) => ({
  arrivals: 'Constant',
  stages: durations.map((duration) => ({ rate: 20, duration })),
});
const onCluster = (api, words, input) =>
  kubewalk([...words, '-', '--cluster', '-n', api.namespace, '-o', 'json'], { env: clusterEnvironment, input });

async function remains(api) {
  const lists = await Promise.all(
    ['walktopologies', 'walkscenarios', 'deployments', 'pods'].map((plural) => api.list(plural)),
  );
  return lists.flat().map(({ metadata }) => metadata.name);
}

describe.concurrent('run --cluster', () => {
  test('gives the figures of a local run, and restores a topology that was there before', async ({
    expect,
    onTestFinished,
  }) => {
    const folder = mkdtempSync(join(tmpdir(), 'kubewalk-rows-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    await using api = await createNamespace('run-cluster');
    const earlier = [topology('shop', [{ name: 'web' }], { retention: '30d' }), scenario('load', { abort: true })];
    await api.apply(...earlier);
    const { spec } = await api.get('walktopologies', 'shop');
    const file = shopFile('REPLY', { load: even('2s', '1s'), warmUp: '1s', thresholds: ['errorRate < 1%'] });
    const { status, stdout, stderr } = await onCluster(api, ['run', '--requests', join(folder, 'rows.csv')], file);
    expect(status, stderr).toBe(0);
    expect(stderr).toMatch(/WalkTopology shop already exists, and is changed.*stand-ins on a cluster.*load PASSED/s);
    const saved = JSON.parse(stdout);
    expect(saved.status.results).toMatchObject({
      succeeded: 40,
      warmUp: { planned: 20 },
      stages: [{ planned: 20 }, { planned: 20 }],
    });
    const rows = readFileSync(join(folder, 'rows.csv'), 'utf8').trim().split('\n').slice(1);
    const measured = rows.filter((row) => row.endsWith(',succeeded,false')).map((row) => Number(row.split(',')[5]));
    expect([rows.length, measured.length]).toEqual([60, 40]);
    expect(Math.max(...measured)).toBeCloseTo(saved.status.results.latencyMs.max, 1);
    expect(Object.keys(saved.metadata.annotations)).toEqual(
      expect.arrayContaining(['kubewalk.io/result', 'kubewalk.io/manifests']),
    );
    expect((await api.get('walktopologies', 'shop')).spec).toEqual(spec);
    expect(await api.list('walkscenarios')).toMatchObject([{ metadata: { name: 'load' }, spec: { abort: true } }]);
  });

  test('keeps a second run off its objects, and on Ctrl-C gives the partial result and leaves nothing', async ({
    expect,
    onTestFinished,
  }) => {
    await using api = await createNamespace('run-cluster');
    const file = shopFile('REPLY', { load: even('10m') });
    const words = [KUBEWALK, 'run', '-', '--cluster', '-n', api.namespace, '-o', 'json'];
    // A terminal sends Ctrl-C to the whole process group, and so also to a kubectl that is running at that moment.
    const child = spawn(process.execPath, words, { env: { ...process.env, ...clusterEnvironment }, detached: true });
    onTestFinished(() => void child.kill('SIGKILL'));
    child.stdin.end(file);
    const ended = Promise.all([once(child, 'close'), text(child.stdout), text(child.stderr)]);
    await api.until('walkscenarios', 'load', ({ status }) => status?.progress?.succeeded > 0, 240);
    expect(await onCluster(api, ['run'], file)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('another kubewalk run'),
    });

    process.kill(-child.pid, 'SIGINT');
    const [[status], stdout, stderr] = await ended;
    expect([status, stderr]).toEqual([1, expect.stringContaining('load FAILED: the run was aborted')]);
    expect(JSON.parse(stdout).status).toMatchObject({ phase: 'Failed', results: { partial: true } });
    // If the operator has already deleted the clients' Job, its pod may still be terminating.
    await expect.poll(() => remains(api)).toEqual([]);
  });
});
