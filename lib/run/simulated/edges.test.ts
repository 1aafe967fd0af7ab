import { expect, test } from 'vitest';
import { configureLog } from '../../base/log.ts';
import { edgesPart, edgeTable } from '../../report/run/edges.ts';
import { simulatedResults } from './simulated.testing.ts';

configureLog({ level: 'silent', categories: [] });

const load = { arrivals: 'Constant', stages: [{ rate: 10, duration: '10s' }] };
const run = (nodes, script) =>
  simulatedResults([{ name: 'web', replicas: 2 }, ...nodes], { load, requests: [{ name: 'r', to: 'web', script }] });

test("a CALL runs the external node's script, or the script of a stand-in's route", async () => {
  const nodes = [
    { name: 'cart', external: { service: 'cart', port: 8080, script: 'SLEEP 30ms' } },
    {
      name: 'pay',
      transport: 'HTTP',
      routes: [{ method: 'POST', path: '/charge/*', script: 'SLEEP 5ms', status: 503 }],
    },
  ];
  const { latencyMs, edges } = await run(nodes, 'CALL cart GET /api\nCALL pay POST /charge/1 retry=1 skip_on_fail=0');
  expect(latencyMs.p50).toBeCloseTo(40, 0);
  expect(edges).toEqual([
    { from: 'web', to: 'cart', calls: 100, retries: 0, failed: 0, timedOut: 0 },
    { from: 'web', to: 'pay', calls: 200, retries: 100, failed: 200, timedOut: 0 },
  ]);
});

test('a script that never succeeds gets a warning with the reason, and one that fails at times gets none', async () => {
  const nodes = [{ name: 'cart', transport: 'HTTP', routes: [{ path: '/api', status: 401 }] }];
  const { warnings } = await run(nodes, 'CALL cart GET /api');
  expect(warnings).toEqual([expect.stringMatching(/^100 of the requests named r failed: cart: .*401/)]);
  const sometimes = await run(nodes, 'SKIP 1 every=2\nCALL cart GET /api\nREPLY');
  expect([sometimes.failed, sometimes.warnings]).toEqual([50, undefined]);
});

test('a CALL to a node that takes no HTTP is refused before the run', async () => {
  await expect(run([{ name: 'db', transport: 'UDP' }], 'CALL db GET /')).rejects.toThrow(/line 1: CALL sends HTTP/);
});

test("the figures add up the breakers and pools of a node's pods, and the reports show them", async () => {
  const script = 'FORWARD db breaker=3:60s skip_on_fail=0\nFAIL\nREPLY\nFORWARD cache,cache pool=1\nSLEEP 10ms\nREPLY';
  const results = await run([{ name: 'db' }, { name: 'cache' }], script);
  const [cache, db] = results.edges;
  expect(cache).toEqual({
    from: 'web',
    to: 'cache',
    calls: 200,
    retries: 0,
    failed: 0,
    timedOut: 0,
    poolWaits: 100,
    poolWaitMs: expect.closeTo(10, 1),
  });
  expect(db).toMatchObject({ calls: 6, failed: 6, breakerOpened: 2, breakerRejected: 94 });
  // Each breaker opens after about half a second, and is still open when the run ends.
  expect(db.breakerOpenSeconds).toBeCloseTo(2 * 9.5, 0);
  expect(edgeTable(results)).toMatch(/^web → db +6 +0 +6 +0 +2 +[\d.]+ +94 +0 +- +0$/m);
  expect(JSON.stringify(edgesPart(results))).toMatch(/Pool waits.*web → cache/);
});
