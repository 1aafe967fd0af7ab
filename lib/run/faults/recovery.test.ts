import { expect, test } from 'vitest';
import { Random } from '../../walk/random/random.ts';
import { recoveryOf } from './recovery.ts';

const FAULT = { start: 30, end: 40, isKill: false };

/**
 * A run of 90 s with 100 requests a second. The logarithm of each second's latency has a deviation of `noise`, of which
 * the share `memory` carries over to the next second. `shape` gives what differs from that at each second.
 */
function recovery(shape, { seed = 1, noise = 0.05, memory = 0, errorRate = 0, faults = [FAULT], ...run } = {}) {
  const random = new Random(seed);
  let drift = noise * random.normal();
  const points = Array.from({ length: 90 }, (_, second) => {
    const { slowdown = 1, errors = errorRate, planned = 100 } = shape(second) || {};
    drift = memory * drift + Math.sqrt(1 - memory ** 2) * noise * random.normal();
    let failed = 0;
    for (let request = 0; errors > 0 && request < planned; request++) failed += random.next() < errors;
    const latencyMs = failed < planned ? { mean: 10 * slowdown * Math.exp(drift) } : undefined;
    return { planned, succeeded: planned - failed, failed, timedOut: 0, dropped: 0, latencyMs };
  });
  return recoveryOf({ timeline: { step: 1, points }, duration: 90, startedLate: 0, ...run }, faults[0], faults);
}

const between = (from, until, change) => (second) => second >= from && second < until && change;
const SEEDS = Array.from({ length: 100 }, (_, seed) => seed);

test.each([
  ['latency that outlasts the fault', between(30, 52, { slowdown: 3 }), { outcome: 'Recovered', seconds: 12 }],
  ['errors that outlast it', between(30, 47, { errors: 1 }), { outcome: 'Recovered', seconds: 7 }],
  ['a lasting slowdown', between(30, 90, { slowdown: 1.5 }), { outcome: 'NotRecovered' }],
  ['a lasting trickle of errors', (at) => at >= 30 && { errors: at < 40 ? 0.5 : 0.1 }, { outcome: 'NotRecovered' }],
  ['a spike long after it', (at) => (at === 43 || (at >= 30 && at < 40)) && { slowdown: 5 }, { seconds: 0 }],
  ['a brief return to normal', (at) => at >= 30 && at < 60 && at !== 41 && at !== 42 && { errors: 1 }, { seconds: 20 }],
  ['a change too small to matter', between(30, 40, { slowdown: 1.05 }), { outcome: 'NoEffect' }],
  ['a return to normal just before the end', between(30, 88, { errors: 1 }), { outcome: 'Unknown' }],
  ['a higher load afterwards', between(30, 90, { slowdown: 2, planned: 200 }), { outcome: 'Unknown' }],
  ['no requests afterwards', (at) => at >= 30 && (at < 40 ? { errors: 1 } : { planned: 0 }), { outcome: 'Unknown' }],
])('%s', (_, shape, expected) => {
  expect(recovery(shape)).toMatchObject(expected);
});

test('a kill counts from the crash, even if the other replicas cope before it is back', () => {
  const faults = [{ start: 30.5, end: 60, isKill: true }];
  expect(recovery(between(30, 33, { errors: 0.3 }), { faults })).toMatchObject({ outcome: 'Recovered', seconds: 2.5 });
});

test("the next fault's effect is not taken for this one's", () => {
  const faults = [FAULT, { start: 50, end: 90, isKill: false }];
  const shape = (at) => ((at >= 30 && at < 43) || at >= 50) && { errors: 1 };
  expect(recovery(shape, { faults })).toMatchObject({ outcome: 'Recovered', seconds: 3 });
});

test('without a usable baseline it cannot tell', () => {
  const slow = between(30, 40, { slowdown: 1.5 });
  expect(recovery(slow, { warmUp: { duration: 26 } }).message).toMatch(
    /^cannot tell: .* at least 7s after the warm-up/,
  );
  expect(recovery(slow, { noise: 0.6 }).message).toMatch(/^cannot tell: .*the noise could hide/);
  expect(recovery(between(30, 40, { errors: 1 }), { noise: 0.6 }).message).toMatch(/^recovered.*hide a lasting effect/);
});

test.each([
  ['independent noise', { noise: 0.2 }],
  ['noise that lasts for seconds', { noise: 0.2, memory: 0.7 }],
  ['errors that happen anyway', { errorRate: 0.05 }],
])('%s is rarely taken for an effect, and rarely lengthens a recovery', (_, noise) => {
  const idle = SEEDS.map((seed) => recovery(() => {}, { ...noise, seed }).outcome);
  expect(idle.filter((outcome) => outcome === 'Recovered' || outcome === 'NotRecovered').length).toBeLessThan(6);
  const times = SEEDS.map((seed) => recovery(between(30, 50, { slowdown: 10 }), { ...noise, seed }).seconds);
  expect(times.filter((seconds) => seconds === 10).length).toBeGreaterThan(85);
  expect(Math.min(...times.filter((seconds) => seconds !== undefined))).toBe(10);
});
