import { expect, test } from 'vitest';
import { usageOf, withPoints } from './external-usage.ts';

const RUN = { name: 'cart', namespace: 'shop', podPattern: '', start: 1000, end: 1100, drained: 1101, now: 1200 };
const old = (name) => ({ name, from: 0 });

/** Each container is its pod's name, followed by its samples as time and value. */
function usage(containers, runningPods, run = RUN) {
  const samples = containers.map(([pod, ...points]) => withPoints(undefined, pod, points, run));
  return usageOf(samples, { ...run, runningPods });
}

const STEADY = ['a', [960, 49], [990, 50], [1050, 70], [1110, 80], [1140, 99]];

test('the CPU time adds up pods that stay, come, go and restart, and leaves out those from before and after', () => {
  const containers = [
    STEADY,
    ['came', [1040, 2], [1105, 9]],
    ['went', [995, 10], [1020, 14]],
    ['restarted', [995, 5], [1010, 6]],
    ['restarted', [1030, 1], [1120, 3]],
    ['earlier', [900, 1], [950, 2]],
    ['later', [1150, 7]],
  ];
  expect(usage(containers, [old('a'), { name: 'came', from: 1035 }, old('restarted')])).toEqual({
    figures: { name: 'cart', cpuSeconds: 30 + 9 + 4 + 1 + 3, replicaSeconds: 100 + 60 + 20 + 100 },
    complete: true,
    hasSeries: true,
  });
});

test.each([
  [[], [old('a')], false, 'no CPU use for its pods'],
  [[STEADY, ['b', [990, 1], [1090, 2]]], [old('a'), old('b')], false, 'not all of its pods were scraped'],
  [[['a', [1050, 9000], [1110, 9010]]], [old('a')], true, 'not scraped before the run'],
])('missing samples give no figure, and never a wrong one: %j', (containers, pods, complete, note) => {
  const found = usage(containers, pods);
  expect(found).toMatchObject({ complete, note: expect.stringContaining(note) });
  expect(found.figures).toEqual({ name: 'cart' });
});

test('a run that is short beside the interval of the samples gets a note', () => {
  expect(usage([STEADY], [old('a')], { ...RUN, end: 1010, drained: 1010 }).note).toMatch(/covers the 1m between/);
});
