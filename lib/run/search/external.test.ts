import { expect, test } from 'vitest';
import { readManifests } from '../../inputs/manifests/read.ts';
import { shopManifests, simulate } from '../experiments.testing.ts';
import { prepareScenario } from '../run-scenario.ts';
import { findCapacity } from './capacity.ts';
import { findSize } from './size.ts';

const real = (script) => ({ service: 'cart', port: 80, script });

/** The real service `cart` computes for `cartMs`, and then calls the stand-in `db`, which computes for `dbMs`. */
function shop(cartMs, dbMs, more = {}) {
  const nodes = [
    { name: 'cart', external: real(`COMPUTE ${cartMs}ms\nCALL db POST /rows/7`) },
    { name: 'db', transport: 'HTTP', routes: [{ path: '/rows/*', script: `COMPUTE ${dbMs}ms`, status: 201 }] },
  ];
  const load = { arrivals: 'Constant', stages: [{ rate: 25, duration: '4s' }] };
  const requests = [{ name: 'add', to: 'cart', http: { path: '/api/cart' } }];
  return shopManifests('', { load, requests, thresholds: ['p99 < 200ms'], ...more }, nodes);
}

test("in a simulation, an external node runs its script, and a stand-in's route answers its CALL", async () => {
  const { status } = (await simulate(shop(10, 5))).scenario;
  expect(status.source).toBe('Simulated');
  expect(status.results).toMatchObject({ succeeded: 100, latencyMs: { mean: expect.closeTo(15, 1) } });
  expect(status.results.nodes).toMatchObject([
    { name: 'cart', requests: 100, cpuSeconds: expect.closeTo(1) },
    { name: 'db', requests: 100, cpuSeconds: expect.closeTo(0.5) },
  ]);
});

test('the example with nginx recovers from its fault', async () => {
  const { results } = (await simulate(readManifests(['examples/real-proxy']))).scenario.status;
  expect(results.faults).toMatchObject([{ node: 'payments', recovery: { outcome: 'Recovered' } }]);
});

test('a simulated stand-in answers with the status and the body of its route, and otherwise as a real one', async () => {
  const requests = [
    { name: 'found', http: { method: 'POST', path: '/a?b', expect: { status: [201], bodyContains: 'ok' } } },
    { name: 'other-text', http: { method: 'POST', path: '/a', expect: { bodyContains: 'no' } } },
    { name: 'missing', http: { path: '/b', expect: { status: [404] } } },
    { name: 'not-allowed', http: { method: 'PUT', path: '/b', expect: { status: [405] } } },
    { name: 'broken', http: { path: '/broken', expect: { status: [500] } } },
  ].map((request) => ({ to: 'web', ...request }));
  const routes = [
    { path: '/a', status: 201, body: 'it is ok' },
    { path: '/broken', script: 'FAIL prob=1' },
  ];
  const { results } = (await simulate(shopManifests('', { requests }, [{ name: 'web', routes }]))).scenario.status;
  expect(results.requests.map(({ succeeded, planned }) => succeeded / planned)).toEqual([1, 0, 1, 1, 1]);
});

test('without a script a simulation is refused, and so is a local run that would leave the machine', async () => {
  const manifests = (external) => shopManifests('REPLY', {}, [{ name: 'web' }, { name: 'cart', external }]);
  await expect(simulate(manifests(real()))).rejects.toThrow(/nodes\[1\].external: a simulation cannot .* add a script/);
  // Preparing a run connects to nothing.
  const prepare = (allowedHosts) => () => prepareScenario(manifests({ url: 'http://192.0.2.1' }), { allowedHosts });
  expect(prepare([])).toThrow('add --allow-host 192.0.2.1');
  expect(prepare(['192.0.2.0/24'])).not.toThrow();
});

// Without `isSimulated`, a search treats the simulated service as a real one, of which it knows nothing.
const SEARCH = { run: simulate, repeat: 1, precision: 0.3, duration: 4 };

test.each([
  [20, 1, 'cart', /no stand-in is busy/],
  [1, 20, 'db', /of the CPU/],
])('with %d ms in the real service and %d ms behind it, the bottleneck is %s', async (cartMs, dbMs, node, reason) => {
  const { bottleneck, loads } = await findCapacity(shop(cartMs, dbMs), SEARCH);
  expect(bottleneck).toEqual({ node, reason: expect.stringMatching(reason) });
  expect(loads.map(({ name }) => name)).toEqual(['db']);
});

test('size scales an external node only in a simulation', async () => {
  const sizesOf = ({ nodes }) => nodes.map(({ name, replicas }) => `${name} ${replicas}`);
  expect(sizesOf(await findSize(shop(60, 1), { ...SEARCH, isSimulated: true }))).toEqual(['cart 2', 'db 1']);
  const unscaled = await findSize(shop(1, 60), SEARCH);
  expect(sizesOf(unscaled)).toEqual(['db 2']);
  expect(unscaled.notes).toContainEqual(expect.stringContaining('only the stand-ins are sized, and not cart'));
});
