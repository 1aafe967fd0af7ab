import { expect, it } from 'vitest';
import { highestRates, punctualShare, usualShare } from './punctuality.ts';

/** Three seconds of an even load, of which each request is as late as `lateness` says for its planned time. */
const load = (rate, lateness = () => 0) =>
  Float64Array.from({ length: 3 * rate }, (_, index) => 100 + index / rate + lateness(index / rate));

it('counts the requests that are on time, wherever the plan began', () => {
  expect(punctualShare(load(1000), 1000, 1, 2, 0.001)).toBe(1);
  const stalled = load(1000, (time) => (time >= 1.5 && time < 1.6 ? 0.01 : 0));
  expect(punctualShare(stalled, 1000, 1, 2, 0.001)).toBeCloseTo(0.9);
  expect(punctualShare(stalled, 1000, 1, 2, 0.02)).toBe(1);
});

it('counts requests that never came, and a tool that is too slow, as late', () => {
  expect(punctualShare(load(1000).slice(0, 1500), 1000, 1, 2, 0.001)).toBe(0.5);
  expect(usualShare(load(950), 1000, 0.001)).toBeLessThan(0.1);
});

it('forgives a stall in two stretches of five, and not in three', () => {
  const stallingUntil = (end) => load(1000, (time) => (time < end && time % 0.1 < 0.01 ? 0.01 : 0));
  expect(usualShare(stallingUntil(1.25), 1000, 0.001)).toBe(1);
  expect(usualShare(stallingUntil(1.65), 1000, 0.001)).toBeLessThan(0.99);
});

it('finds the highest rate for each tolerance, and 0 where none holds', async () => {
  const jittery = async (rate) => load(rate, (time) => (Math.round(time * rate) % 2) * rate * 1e-6);
  expect(await highestRates([500, 2000, 4000, 8000], [0.0001, 0.001, 0.005], jittery)).toEqual([0, 500, 4000]);
});
