import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, test } from 'vitest';
import { KUBEWALK } from '../../tools/kubewalk-process.ts';
import { readManifests } from '../inputs/manifests/read.ts';
import { checkCase, LIFECYCLE_CASES, SATURATING } from './lifecycle/cases.testing.ts';
import { runScenario } from './run-scenario.ts';

const root = mkdtempSync(join(tmpdir(), 'run-scenario-'));
afterAll(() => rmSync(root, { recursive: true }));

const resource = (kind, name, spec) => ({ apiVersion: 'kubewalk.io/v1alpha1', kind, metadata: { name }, spec });
const steady = (duration, request = {}) => ({
  load: { arrivals: 'Constant', stages: [{ rate: 20, duration }] },
  requests: [{ name: 'get', to: 'web', script: 'REPLY', ...request }],
});

function manifestsOf(nodes, ...specs) {
  const path = join(mkdtempSync(join(root, 'manifests-')), 'shop.json');
  const scenarios = specs.map((spec, index) => resource('WalkScenario', `run${index}`, { topology: 'shop', ...spec }));
  writeFileSync(
    path,
    JSON.stringify({ kind: 'List', items: [resource('WalkTopology', 'shop', { nodes }), ...scenarios] }),
  );
  return readManifests([path]);
}

/** Starts a local run. Its processes are recognised by the run's own folder in their command lines. */
function start({ nodes = [{ name: 'web' }], spec }) {
  const tempFolder = mkdtempSync(join(root, 'tmp-'));
  const aborter = new AbortController();
  const sending = Promise.withResolvers();
  let latest;
  const observer = {
    progress(elapsed, _duration, { succeeded }, pods) {
      latest = { elapsed, pods };
      if (succeeded > 0) sending.resolve();
    },
  };
  const run = runScenario(manifestsOf(nodes, spec), {
    tempFolder,
    observer,
    signal: aborter.signal,
    program: KUBEWALK,
  });
  const processes = () =>
    execFileSync('ps', ['-A', '-ww', '-o', 'pid=,args='], { encoding: 'utf8' })
      .split('\n')
      .filter((line) => line.includes(tempFolder));
  const signalProcess = async (part, signal) =>
    void process.kill(
      Number.parseInt(
        processes().find((line) => line.includes(part)),
        10,
      ),
      signal,
    );
  return {
    sending: () => Promise.race([sending.promise, run]),
    latest: () => latest,
    points: async () => (await run).stored.result.timeline.points,
    abort: async () => aborter.abort(),
    signalProcess,
    signalClient: (index, signal) => signalProcess(`--index ${index}`, signal),
    finished: async () => (await run).scenario.status,
    leftovers: () => [...processes(), ...readdirSync(tempFolder)],
  };
}

describe.concurrent('with local processes', () => {
  // The slowest cases come last in the table, and they mostly wait, so they are started first.
  test.for(LIFECYCLE_CASES.toReversed())('$name', async (lifecycleCase, { expect }) => {
    const run = start(lifecycleCase);
    expect((await checkCase(lifecycleCase, run, expect)).source).toBe('LocalStandIns');
    expect(run.leftovers()).toEqual([]);
  });

  test('a frozen node is named, and does not keep the run from ending', async ({ expect }) => {
    const run = start({ spec: steady('10m', { timeout: '500ms' }) });
    await run.sending();
    await run.signalProcess('--name web', 'SIGSTOP');
    await run.abort();
    expect((await run.finished()).results.warnings).toContainEqual(expect.stringMatching(/node web .*may be frozen/));
    expect(run.leftovers()).toEqual([]);
  });

  test("a saturated node's rate is what it served during the load", async ({ expect }) => {
    const run = start({ spec: SATURATING });
    const [web] = (await run.finished()).results.nodes;
    expect([web.requests, web.rate > 0 && web.rate < 15]).toEqual([40, true]);
  });

  test('a node is held to its CPU limit', async ({ expect }) => {
    // The load asks for 0.4 cores. Requests that have waited are shed, so that the node is idle soon after the end.
    const nodes = [{ name: 'web', maxQueueTime: '100ms', resources: { limits: { cpu: '100m' } } }];
    const began = performance.now();
    const { results } = await start({ nodes, spec: steady('3s', { script: 'COMPUTE 20ms' }) }).finished();
    const seconds = Math.min((performance.now() - began) / 1000, 3 + results.latencyMs.max / 1000);
    expect(results.succeeded).toBeGreaterThan(0);
    expect(results.succeeded * 0.02).toBeLessThanOrEqual(0.1 * (seconds + 0.2));
    expect(results.failed).toBe(60 - results.succeeded);
  });

  test("maxInFlight limits a replica's requests over all its threads", async ({ expect }) => {
    const spec = steady('1s', { script: 'SLEEP 3s' });
    // Each session is a new connection, which either thread may accept.
    spec.load.requestsPerSession = 1;
    const { results } = await start({ nodes: [{ name: 'web', threads: 2, maxInFlight: 3 }], spec }).finished();
    expect([results.succeeded, results.failed]).toEqual([3, 17]);
  });

  test('a killed process is replaced, and its replacement gets the errors that are in force', async ({ expect }) => {
    const faults = [
      { node: 'web', at: '500ms', errorRate: '100%' },
      { node: 'web', at: '1s', kill: 1 },
    ];
    const run = start({ nodes: [{ name: 'web', threads: 2 }], spec: { ...steady('10m'), faults } });
    const patiently = { timeout: 120_000 };
    await expect.poll(() => run.latest()?.pods[0]?.ready, patiently).toEqual([1, 0, 1]);
    // Callers look for new replicas once a second.
    await expect.poll(() => run.latest().elapsed, patiently).toBeGreaterThan(run.latest().elapsed + 3);
    await run.abort();
    const { faults: statuses, results } = await run.finished();
    expect(statuses).toMatchObject([
      { phase: 'Ended', startSeconds: 0.5 },
      { phase: 'Ended', killed: [{ replica: 'web-0' }], endSeconds: expect.any(Number) },
    ]);
    const end = statuses[0].endSeconds;
    const during = (await run.points()).slice(1, Math.floor(end) - 1);
    expect(during.map(({ succeeded }) => succeeded)).toEqual(during.map(() => 0));
    expect(results.nodes[0].requests).toBeGreaterThan(20 * statuses[1].startSeconds + 5);
    expect(run.leftovers()).toEqual([]);
  });

  test("by default it starts this package's own program, whatever script is running", async ({ expect }) => {
    const manifests = manifestsOf([{ name: 'web' }], steady('1h'), steady('100ms'));
    await expect(runScenario(manifests)).rejects.toThrow(/several WalkScenarios \(run0, run1\)/);
    await expect(runScenario(manifests, { scenario: 'other' })).rejects.toThrow(/no WalkScenario named other/);
    const { scenario, stored } = await runScenario(manifests, { scenario: 'run1' });
    expect([scenario.status.results.succeeded, stored.result.clients.reported]).toEqual([2, 1]);
  });

  test('a mistake in a script is refused with its place', async ({ expect }) => {
    const manifests = manifestsOf([{ name: 'web' }], steady('1s', { script: 'FORWARD db' }));
    await expect(runScenario(manifests)).rejects.toThrow(/shop\.json:1: spec\.requests\[0\]\.script: .*no node "db"/);
  });
});
