import { expect, test } from 'vitest';
import { percent } from '../../../base/wording.ts';
import { DAY, MONDAY } from '../../demand.testing.ts';
import { MADE_UP_WORKLOADS, madeUpHistory } from '../made-up-fleet.ts';
import { advise } from './advise.ts';
import { highestFloor } from './floors.ts';

const MIDDLE = MONDAY + 3 * DAY;
const constant = (pods) => () => () => pods;

function inputOf(name, changes = {}, days = 6) {
  const madeUp = { ...MADE_UP_WORKLOADS.find((workload) => workload.name === name), ...changes };
  const { request: podCapacity, target: targetUtilization, minReplicas, maxReplicas, startup } = madeUp;
  return {
    ...madeUpHistory(madeUp, { start: MONDAY, end: MONDAY + days * DAY, step: 60 }, 5),
    workload: { podCapacity, targetUtilization, minReplicas, maxReplicas, isUnlimited: true },
    timing: { startup, syncPeriod: 15, metricPeriod: 15 },
    options: { timeZone: 'UTC', maxTarget: 80 },
  };
}
const withLimit = (input) => ({ ...input, workload: { ...input.workload, isUnlimited: false } });
const kindsOf = ({ findings }) => findings.map(({ kind }) => kind);

test('the figures come from the later days, and the settings from the earlier ones', () => {
  const { advised, periods } = advise(
    inputOf('catalog', { load: () => (time) => Math.min(5, 2.6 + Math.max(0, time - MIDDLE) / 3600) }),
  );
  expect(periods.judgedFrom).toBe(MIDDLE);
  expect(advised.plan).toEqual(advise(inputOf('catalog', { load: constant(2.6) })).advised.plan);
  // The later load needs 6 pods, where 3 were enough before.
  expect(advised.costRatio.value).toBeGreaterThan(5.9 / 12);
});

test('a saving that does not hold on the later days is not offered', () => {
  const withLateSpikes = () => (time) => (time >= MIDDLE && time % 7200 < 300 ? 9 : 2.6);
  const advice = advise(inputOf('catalog', { load: withLateSpikes }));
  expect(advice).toMatchObject({ advice: 'Keep', offers: [] });
  expect(advice.findings.at(-1).message).toContain('raised unserved demand from 0% to');
});

test('the HPA of pods without a limit sees a burst in full, so it catches up sooner', () => {
  const input = inputOf('webhooks', { load: () => (time) => (time % 7200 < 900 ? 12 : 2) }, 1);
  expect(advise(input).modelCheck.error).toBeLessThan(advise(withLimit(input)).modelCheck.error / 2);
});

test('minReplicas never goes below 2, and the target never above --max-target', () => {
  const idle = advise(inputOf('catalog', { load: constant(0.01) })).advised;
  expect([idle.plan.minReplicas, idle.redundancyWarning]).toEqual([2, expect.stringContaining('50% of the capacity')]);
  const input = inputOf('storefront');
  const { plan, redundancyWarning } = advise({ ...input, options: { ...input.options, maxTarget: 60 } }).advised;
  expect(plan.targetUtilization).toBeGreaterThan(55);
  expect(plan.targetUtilization).toBeLessThanOrEqual(60);
  expect(redundancyWarning).toBeUndefined();
});

test('an HPA that falls behind gets both offers, and --prefer chooses between them', () => {
  const input = inputOf('login');
  const { advised, offers } = advise(input);
  expect([advised.goal, ...offers.map(({ goal }) => goal)]).toEqual(['LessRisk', 'LessCost', 'LessRisk']);
  expect(advised.costRatio.value).toBeLessThanOrEqual(1.03);
  expect(advise({ ...input, options: { ...input.options, prefer: 'cost' } }).advised).toEqual(offers[0]);
});

test('a cycle that no timetable fits gets predicted floors, not a much dearer HPA', () => {
  expect(advise(inputOf('transcoder'))).toMatchObject({
    advice: 'Predict',
    advised: { unservedShare: expect.closeTo(0, 4) },
  });
});

test('pods at their limit hide the demand, so a full maximum is raised although nothing looks unserved', () => {
  const advice = advise(withLimit(inputOf('checkout', { load: constant(6) })));
  expect([advice.today.unservedShare, advice.advised.plan.maxReplicas]).toEqual([0, 11]);
  expect(kindsOf(advice)).toEqual(['PinnedAtMaximum', 'AtCpuLimit']);
});

test('the model check follows a recorded floor, and fails if it is not told of it', () => {
  const input = inputOf('search', { load: constant(1) }, 1);
  const replicas = input.demand.times.map((time) => (time % DAY < DAY / 2 ? 2 : 10));
  expect(advise({ ...input, recorded: { replicas } }).modelCheck.error).toBeCloseTo(4 / 6, 2);
  expect(advise({ ...input, recorded: { replicas, minReplicas: replicas } }).modelCheck.error).toBeLessThan(0.001);
});

test('flapping is pointed out', () => {
  const flapping = inputOf('search', { load: () => (time) => (time % 1200 < 300 ? 6 : 2) }, 1);
  expect(kindsOf(advise(flapping))).toContain('Flapping');
  expect(kindsOf(advise(inputOf('search', {}, 1)))).not.toContain('Flapping');
});

test.each([
  ['a short history', () => inputOf('catalog', {}, 2), 'Unknown', 'only 2d of history'],
  ['a single sample', () => inputOf('catalog', {}, 60 / DAY), 'Unknown', 'only 1m of history'],
  ['no replica counts', () => ({ ...inputOf('catalog'), recorded: {} }), 'Unknown', 'no replica counts'],
  ['no demand at all', () => inputOf('search', { load: constant(0) }), 'Keep', 'beyond the noise'],
  ['a managed floor', () => ({ ...inputOf('catalog'), managedBy: 'web' }), 'Keep', 'WalkAutoscaler web'],
])('%s gives no offer', (_, input, advice, reason) => {
  expect(advise(input())).toMatchObject({ advice, reason: expect.stringContaining(reason), offers: [] });
});

test('the highest of several floors stays within the bounds', () => {
  const floors = [{ times: [0, 20], values: [1, 50] }, undefined, { times: [10, 20], values: [5, 0] }];
  expect(highestFloor(floors, { minReplicas: 2, maxReplicas: 9 })).toEqual({ times: [0, 10, 20], values: [2, 5, 9] });
});

test('a share is never rounded to nothing or to everything', () => {
  expect([0, 1e-9, 0.00123, 0.9999, 1, 1.234].map(percent)).toEqual([
    '0%',
    'under 0.001%',
    '0.12%',
    '99%',
    '100%',
    '123%',
  ]);
});
