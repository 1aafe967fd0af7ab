import { expect, test } from 'vitest';
import { DAY } from '../demand.testing.ts';
import { DemandHistory } from '../forecast/demand-history.ts';
import { resolvePolicyOptions } from '../options.ts';
import { Reserves } from './reserves.ts';

const STEP = 300;
const steady = (days) => Array((days * DAY) / STEP).fill(100);

/** Returns the reserve at each step, for a plan that only follows demand, where 100 is usual. */
function reservesFor(demand, maxExtraCost) {
  const settings = resolvePolicyOptions({ step: STEP, leadTime: 60, maxExtraCost });
  const [history, reserves] = [new DemandHistory(settings), new Reserves(STEP)];
  const profile = { usualNow: 10, usualPeak: 10, highPeak: 10, lastPeak: 10 };
  return demand.map((planned, index) => {
    history.append(index * STEP, planned);
    return reserves.update(history, { planned, perPod: 8.8, fill: 0.88, peakOfFourHours: 100, profile }, settings);
  });
}

test('steady demand gets no reserve, and a first outage or surge gets it in full', () => {
  expect(Math.max(...reservesFor(steady(10)))).toBe(0);
  expect(reservesFor([...steady(10), ...Array(9).fill(0)]).slice(-9)).toEqual(Array(9).fill(100));
  expect(reservesFor([...steady(10), 120, 150]).at(-1)).toBe(75);
});

test('where outages and surges are common, the reserves add only a few percent, and less under a tight budget', () => {
  const onAndOff = steady(10).map((_, index) => (index % 24 < 12 ? 100 : 10));
  const shareWith = (maxExtraCost) => {
    const later = reservesFor(onAndOff, maxExtraCost).slice(onAndOff.length / 2);
    return later.reduce((sum, reserve) => sum + reserve) / later.length / 55;
  };
  expect(shareWith(undefined)).toSatisfy((share) => share > 0.01 && share < 0.05);
  expect(shareWith(0.05)).toBeCloseTo(shareWith(undefined) / 4, 4);
  expect(shareWith(0)).toBe(0);
});
