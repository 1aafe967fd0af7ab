import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { shopManifests, simulate } from '../experiments.testing.ts';
import { findCapacity } from './capacity.ts';
import { searchRate } from './rate-search.ts';
import { findSize } from './size.ts';

const TWO_NODES = 'COMPUTE 2ms\nFORWARD db\nCOMPUTE 5ms\nREPLY\nREPLY';
const even = (rate, duration = '2s') => ({ arrivals: 'Constant', stages: [{ rate, duration }] });
const quickly = { run: simulate, isSimulated: true, repeat: 1, duration: 2, precision: 0.05 };

test('a search ends with the true rate between its two ends, or at a limit', async () => {
  const rates = fc.double({ min: 0.01, max: 1e7, noNaN: true });
  const property = fc.asyncProperty(rates, rates, async (truth, start) => {
    const search = { start, firstStep: 1.002, precision: 0.002, lowest: 1, highest: 1e6 };
    const { passed, failed } = await searchRate(async (rate) => rate <= truth, search);
    if (truth < 1) expect([passed, failed]).toEqual([undefined, 1]);
    else if (truth >= 1e6) expect([passed, failed]).toEqual([1e6, undefined]);
    else expect([passed <= truth, truth < failed, failed / passed <= 1.003]).toEqual([true, true, true]);
  });
  await fc.assert(property, { seed: 1 });
});

describe('capacity', () => {
  test('of an M/M/1 queue is within 5% of theory', async () => {
    const manifests = shopManifests('COMPUTE exp:10ms', { thresholds: ['mean < 50ms'] });
    const result = await findCapacity(manifests, { run: simulate, isSimulated: true, repeat: 2, duration: 200 });
    expect(Math.abs(result.rate / 80 - 1)).toBeLessThan(0.05);
    expect([result.interval.low < 80, 80 < result.interval.high, result.bottleneck.node]).toEqual([true, true, 'web']);
  });

  test.each([
    ['the node with the most work', [{ name: 'web' }, { name: 'db' }], 'db', 200],
    [
      'a node with a low CPU limit',
      [{ name: 'web', resources: { limits: { cpu: '200m' } } }, { name: 'db' }],
      'web',
      100,
    ],
    ['an autoscaled node at its most', [{ name: 'web' }, { name: 'db', autoscaling: { maxReplicas: 4 } }], 'web', 500],
  ])('is set by %s', async (_, nodes, node, rate) => {
    const manifests = shopManifests(TWO_NODES, { load: even(150), thresholds: ['p99 < 100ms'] }, nodes);
    const result = await findCapacity(manifests, quickly);
    expect(result.bottleneck.node).toBe(node);
    expect(Math.abs(result.rate / rate - 1)).toBeLessThan(0.1);
  });

  test('names a node that waits for its disk, although another uses more CPU', async () => {
    const nodes = [{ name: 'web' }, { name: 'db', storage: [{ size: '1Gi' }] }];
    const script = 'COMPUTE 1ms\nFORWARD db\nSTORE 2MB\nREPLY\nREPLY';
    const result = await findCapacity(shopManifests(script, { thresholds: ['mean < 50ms'] }, nodes), quickly);
    expect(result.bottleneck).toEqual({ node: 'db', reason: expect.stringContaining('longer than under light load') });
  });

  test('names a node that sheds at its maxInFlight, although nothing waits there', async () => {
    const nodes = [{ name: 'web' }, { name: 'db', maxInFlight: 4 }];
    const spec = { load: even(50), thresholds: ['errorRate < 1%'] };
    const result = await findCapacity(shopManifests('COMPUTE 1ms\nFORWARD db\nSLEEP 40ms', spec, nodes), quickly);
    expect(result.bottleneck).toEqual({
      node: 'db',
      reason: expect.stringMatching(/^it shed \d+ requests?, although/),
    });
  });

  test('comes with a warning if a run well below it failed', async () => {
    const file = (script, rate) => shopManifests(script, { load: even(rate), thresholds: ['errorRate < 1%'] });
    // The machine is disturbed during the run at three quarters of the capacity.
    const run = (manifests) => {
      const { rate } = manifests.at(-1).object.spec.load.stages[0];
      return simulate(rate === 37.5 || rate > 50 ? file('FAIL', rate) : manifests);
    };
    const { rate, warnings } = await findCapacity(file('REPLY', 50), { ...quickly, run });
    expect(rate).toBe(50);
    expect(warnings).toEqual([
      expect.stringContaining('of the requests named get failed: FAIL'),
      expect.stringContaining('a run at only 37.5/s failed too'),
    ]);
  });

  test('is not a rate at which the queue grows for ever, and ignores a threshold on throughput', async () => {
    const spec = { load: even(50), thresholds: ['errorRate < 1%', 'throughput >= 70/s'] };
    const result = await findCapacity(shopManifests('COMPUTE 10ms', spec), quickly);
    expect(Math.abs(result.rate / 100 - 1)).toBeLessThan(0.07);
    expect(result.notes).toEqual([expect.stringContaining('does not use throughput >= 70/s')]);
  });

  test('is absent if no rate passes, and a lower bound if all do', async () => {
    const capacityAt = (threshold) =>
      findCapacity(shopManifests('SLEEP 10ms', { thresholds: [threshold] }), { ...quickly, maxRate: 80 });
    expect(await capacityAt('p50 < 5ms')).toMatchObject({
      rate: undefined,
      bottleneck: undefined,
      limit: { rate: 10 },
    });
    expect(await capacityAt('p50 < 50ms')).toMatchObject({ rate: 80, isLowerBound: true, interval: undefined });
  });

  test('is not guessed from a run that did not complete', async () => {
    const manifests = shopManifests('REPLY', { thresholds: ['p50 < 5ms'], abort: true });
    await expect(findCapacity(manifests, quickly)).rejects.toThrow('a run did not complete: the run was aborted');
  });
});

describe('size', () => {
  const sizeOf = (nodes, options = {}, threshold = 'p99 < 20ms') =>
    findSize(shopManifests(TWO_NODES, { load: even(300, '1s'), warmUp: '200ms', thresholds: [threshold] }, nodes), {
      run: simulate,
      repeat: 1,
      ...options,
    });
  const replicasOf = ({ nodes }) => nodes.map(({ replicas }) => replicas);

  test('grows nodes for three times the load, and says what fails with one fewer', async () => {
    const result = await sizeOf([{ name: 'web' }, { name: 'db', autoscaling: { maxReplicas: 3 } }, { name: 'idle' }], {
      loadFactor: 3,
    });
    expect(replicasOf(result)).toEqual([2, 5, 1]);
    expect(result.nodes[1].withOneFewer).toMatch(/^p99 < 20ms is not met/);
    expect(result.confirmations).toMatchObject([{ seed: 2, passed: true }]);
    expect(result.patch.map(({ path, value }) => `${path}=${value}`)).toEqual([
      '/spec/nodes/0/name=web',
      '/spec/nodes/0/replicas=2',
      '/spec/nodes/1/name=db',
      '/spec/nodes/1/autoscaling/minReplicas=5',
      '/spec/nodes/1/autoscaling/maxReplicas=5',
    ]);
  });

  test('shrinks nodes that are too large', async () => {
    expect(
      replicasOf(
        await sizeOf([
          { name: 'web', replicas: 12 },
          { name: 'db', replicas: 5 },
        ]),
      ),
    ).toEqual([1, 2]);
  });

  test('gives up when replicas cannot help, or may not be added', async () => {
    const nodes = [{ name: 'web' }, { name: 'db' }];
    expect(await sizeOf(nodes, {}, 'p99 < 6ms')).toMatchObject({
      failure: expect.stringContaining('no longer help'),
      patch: [],
    });
    expect((await sizeOf(nodes, { maxReplicas: 1 })).failure).toMatch(/^no node may have more than 1/);
  });
});
