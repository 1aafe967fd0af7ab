import { expect, test } from 'vitest';
import { findCondition } from '../../api/conditions.ts';
import { resultText } from '../../report/run/result-text.ts';
import { runPage } from '../../report/run/run-page.ts';
import { sweepText } from '../../report/sweep/summary.ts';
import { savedJson } from '../finished-run.ts';
import { runScenario } from '../run-scenario.ts';
import { findCapacity } from '../search/capacity.ts';
import { findSize } from '../search/size.ts';
import { manifestsOf } from '../simulated/simulated.testing.ts';
import { asPartOfSweep, planSweep } from '../sweep/sweep.ts';

const steady = (rate, duration, arrivals = 'Constant') => ({ arrivals, stages: [{ rate, duration }] });
const specOf = (faults, more = {}) => ({
  load: steady(20, '40s'),
  requests: [{ name: 'get', to: 'web', script: 'SLEEP 10ms\nREPLY' }],
  faults: faults.map((fault) => ({ node: 'web', ...fault })),
  ...more,
});
const run = (manifests, options = {}) =>
  runScenario(manifests, { simulate: true, simulation: { networkDelay: 0 }, ...options });

async function simulate(faults, { node = {}, options = {}, ...more } = {}) {
  const finished = await run(manifestsOf([{ name: 'web', ...node }], specOf(faults, more)), options);
  const { status } = finished.scenario;
  const { points } = finished.stored.result.timeline;
  const means = points.map(({ latencyMs }) => latencyMs && Math.round(latencyMs.mean));
  return { finished, status, results: status.results, points, means };
}

test.each(['TCP', 'HTTP'])('a delay reaches every replica over %s, for exactly its time', async (transport) => {
  const fault = { at: '10s', duration: '5s', delay: '150ms' };
  const { results, means } = await simulate([fault], { node: { replicas: 3, transport } });
  expect(means.slice(9, 16)).toEqual([10, 160, 160, 160, 160, 160, 10]);
  expect(results.faults).toMatchObject([
    { description: 'delay 150ms', startSeconds: 10, endSeconds: 15, recovery: { outcome: 'Recovered', seconds: 0 } },
  ]);
  expect(results.warnings).toBeUndefined();
});

test('a long delay lasts in full during its fault, and fills the node for at most 10 s after it', async () => {
  const requests = [{ name: 'get', to: 'web', timeout: '60s', script: 'SLEEP 10ms\nREPLY' }];
  const during = await simulate([{ at: '0s', delay: '25s' }], { requests });
  expect(during.results.latencyMs.max).toBeCloseTo(25_010, -2);
  const after = await simulate([{ at: '5s', duration: '10s', delay: '1h' }], { node: { maxInFlight: 50 } });
  expect([12, 26, 35].map((second) => after.points[second].failed)).toEqual([20, 0, 0]);
});

test('overlapping delays add up, error rates are independent, and only the last fault gets a recovery', async () => {
  const faults = [
    { at: '10s', duration: '10s', delay: '100ms', errorRate: '50%' },
    { at: '15s', duration: '10s', delay: '50ms', errorRate: '50%' },
  ];
  const { results, means, points } = await simulate(faults, { load: steady(200, '30s') });
  const errorRate = (from) => points.slice(from, from + 5).reduce((sum, { failed }) => sum + failed, 0) / 1000;
  expect([means[12], means[17], means[22], means[27]]).toEqual([110, 160, 60, 10]);
  expect([5, 10, 15, 20, 25].map(errorRate)).toEqual([0, 0.5, 0.75, 0.5, 0].map((rate) => expect.closeTo(rate, 1)));
  expect(results.faults.map(({ recovery }) => recovery.message)).toEqual([
    'cannot tell: another fault was still in force after it ended',
    'recovered as soon as it ended',
  ]);
});

test('a kill fails the requests in flight, and the replica comes back after its start-up time, into a running fault', async () => {
  const faults = [
    { at: '0s', delay: '490ms' },
    { at: '10.025s', kill: 1 },
  ];
  const { results, means, points, finished } = await simulate(faults, { node: { startupDelay: '3s' } });
  expect(results.faults[1]).toMatchObject({ startSeconds: 10.025, endSeconds: 15.505, killedReplicas: 1 });
  expect(results.faults[1].recovery).toMatchObject({ outcome: 'Recovered', seconds: 6 });
  expect(points[9].failed).toBe(9);
  expect(new Set(means.filter(Boolean))).toEqual(new Set([500]));
  expect(finished.stored.pods).toEqual([{ node: 'web', times: [0, 10, 15.5], ready: [1, 0, 1] }]);
  expect(results.nodes[0].requests).toBe(results.succeeded);
});

test('kills at one moment take different replicas, and a kill that finds too few says so', async () => {
  const faults = [
    { at: '10s', kill: 2 },
    { at: '10s', kill: 2 },
  ];
  const { status, results } = await simulate(faults, { node: { replicas: 3 } });
  const names = status.faults.map(({ killed }) => killed.map(({ replica }) => replica));
  expect(names).toEqual([['web-0', 'web-1'], ['web-2']]);
  expect(results.warnings).toContainEqual(expect.stringMatching(/^fault 2 \(kill 2 on web\).*only 1 replica could/));
});

test('a run whose fault never began does not pass', async () => {
  const faults = [
    { at: '30s', kill: 1 },
    { at: '35s', kill: 1 },
  ];
  const { status, results } = await simulate(faults, { node: { startupDelay: '20s' } });
  expect(findCondition(status, 'Passed')).toMatchObject({
    status: 'False',
    reason: 'FaultNotApplied',
    message: 'fault 2 (kill 1 on web) was not applied: the node had no ready replica',
  });
  expect(results.faults[0].endSeconds).toBeUndefined();
  expect(results.faults[0].recovery.outcome).toBe('NotRecovered');
});

test('an abort ends the fault that is in force, and skips the later ones', async () => {
  const aborter = new AbortController();
  const events = [];
  const observer = { progress: (elapsed) => elapsed >= 12 && aborter.abort(), event: (...news) => events.push(news) };
  const faults = [
    { at: '10s', delay: '1s' },
    { at: '20s', kill: 1 },
  ];
  const { status } = await simulate(faults, { options: { observer, signal: aborter.signal } });
  expect(status.faults).toMatchObject([{ phase: 'Ended', endSeconds: expect.closeTo(12.3, 0) }, { phase: 'Skipped' }]);
  expect(findCondition(status, 'Passed').reason).toBe('Aborted');
  expect(events[0]).toEqual([10, 'fault 1 (delay 1s on web) began']);
});

test('one seed gives identical output, and the faults appear in the summary and on every chart', async () => {
  const faults = [
    { at: '10s', duration: '5s', errorRate: '30%' },
    { at: '25s', kill: 1 },
  ];
  const [first, second] = [await simulate(faults), await simulate(faults)];
  expect(savedJson([first.finished])).toBe(savedJson([second.finished]));
  expect(resultText(first.finished)).toContain(
    'fault 1 (errorRate 30% on web) from 10s to 15s: recovered as soon as it ended\n' +
      'fault 2 (kill 1 on web) at 25s, back at 27.5s: recovered 3s after the crash',
  );
  // Three charts show the run over time, each in two widths.
  expect(runPage(first.finished).match(/class="band-fault"/g)).toHaveLength(6);
});

test.each([
  [{ node: 'db', at: '1s', kill: 1 }, /faults\[0\]\.node: the topology shop has no node "db"/],
  [{ at: '40s', kill: 1 }, /faults\[0\]\.at: the load lasts 40s, so a fault at 40s would never begin/],
  [{ at: '1s' }, /set either kill, or at least one of delay and errorRate/],
  [{ at: '1s', kill: 1, duration: '5s' }, /a kill has no duration/],
  [{ at: '1s', duration: '0s', delay: '1s' }, /duration: must be at least 1ms/],
  [{ at: '1s', errorRate: 0.5 }, /must be a percentage/],
  [{ at: '1s', errorRate: '101%' }, /must be a percentage/],
])('the fault %j is refused', async (fault, message) => {
  await expect(simulate([fault])).rejects.toThrow(message);
});

test('a fault on a real service is refused, even in a simulation', async () => {
  const node = { external: { url: 'http://127.0.0.1:1', script: 'SLEEP 1ms' } };
  const nodes = [{ name: 'web' }, { name: 'cart', ...node }];
  await expect(run(manifestsOf(nodes, specOf([{ node: 'cart', at: '1s', kill: 1 }])))).rejects.toThrow(
    /faults\[0\]\.node: cart is a real service.*put the fault on a stand-in that cart calls/,
  );
});

test('a fault is cut at the end of the load, and one in the warm-up gets a note', async () => {
  const { status } = await simulate([{ at: '1s', duration: '1h', delay: '5ms' }], { warmUp: '5s' });
  expect(status.notes).toEqual([expect.stringMatching(/cut short/), expect.stringMatching(/during the warm-up/)]);
  expect(status.results.faults[0]).toMatchObject({ startSeconds: 1, endSeconds: 40, recovery: { outcome: 'Unknown' } });
});

test('a sweep over a field of a fault tabulates the recovery', async () => {
  // 20 requests a second pile up behind 4 seconds of delay, and are then worked off at 25 a second.
  const requests = [{ name: 'get', to: 'web', timeout: '1m', script: 'COMPUTE 40ms\nREPLY' }];
  const spec = specOf([{ at: '10s', duration: '4s', delay: '1ms' }], { requests });
  const settings = [{ path: 'faults[0].delay', values: ['1ms', '2s'] }];
  const runs = [];
  for (const step of planSweep(manifestsOf([{ name: 'web', maxQueueTime: '1m' }], spec), { settings }))
    runs.push(asPartOfSweep(await run(step.manifests), step));
  expect(sweepText(runs)).toMatch(/fault 1 recovery s\n.* 1ms .* no effect\n.* 2s .* 8\n/);
});

test('size finds the spare replica that a kill needs, and capacity keeps only the faults that last throughout', async () => {
  const faults = [
    { at: '0s', delay: '20ms' },
    { at: '5s', kill: 1 },
  ];
  const manifests = manifestsOf(
    [{ name: 'web' }],
    specOf(faults, { load: steady(20, '15s'), thresholds: ['p50 < 1s'] }),
  );
  expect((await findSize(manifests, { run, repeat: 1 })).nodes).toMatchObject([{ replicas: 2 }]);
  const capacity = await findCapacity(manifests, { run, isSimulated: true, repeat: 1, duration: 2, maxRate: 20 });
  expect(capacity.trials[0].results).toMatchObject({ failed: 0, latencyMs: { mean: expect.closeTo(30, 1) } });
  expect(capacity.notes).toContainEqual(expect.stringMatching(/leaves out 1 fault/));
});
