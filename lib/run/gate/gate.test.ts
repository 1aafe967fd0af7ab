import { expect, test } from 'vitest';
import { reasonsOf } from '../../report/gate/wording.ts';
import { finishedRun } from '../../report/run/run.testing.ts';
import { shopManifests, simulate } from '../experiments.testing.ts';
import { withSettings } from '../finished-run.ts';
import { judgeChanges } from './gate.ts';
import { parseRelativeThreshold } from './relative-threshold.ts';

const gate = (base, next, ...texts) =>
  judgeChanges(
    { label: 'base', runs: [base].flat() },
    [{ label: 'new', runs: [next].flat() }],
    texts.map(parseRelativeThreshold),
  );
const firstFigure = (...parts) => gate(...parts).comparisons[0].figures[0];

/** A run as version 0.1.0 stored it, without batches. Every request takes the same time. */
function constantRun(milliseconds, seed = 1, others = []) {
  const run = finishedRun('load', [{ count: 1000, latency: milliseconds / 1000 }, ...others]);
  run.scenario.spec.seed = seed;
  return run;
}

test('noise seldom fails the gate although it often exceeds the limit, and 30% more work fails it', async () => {
  const runs = { same: [], slower: [] };
  const load = { stages: [{ rate: 100, duration: '15s' }] };
  for (let seed = 1; seed <= 40; seed++)
    runs.same.push(await simulate(shopManifests('COMPUTE exp:4ms', { load, seed })));
  for (let seed = 41; seed <= 45; seed++)
    runs.slower.push(await simulate(shopManifests('COMPUTE exp:5.2ms', { load, seed })));
  const outcomes = runs.same.slice(20).map((run, index) => gate(runs.same[index], run, 'p99 < +10%').outcome);
  expect(outcomes.filter((outcome) => outcome === 'Failed').length).toBeLessThanOrEqual(1);
  expect(outcomes.filter((outcome) => outcome === 'Inconclusive').length).toBeGreaterThan(1);
  expect(runs.slower.map((run, index) => gate(runs.same[index], run, 'mean < +10%').outcome)).toEqual(
    Array(5).fill('Failed'),
  );
  expect(gate(runs.same.slice(0, 5), runs.slower, 'p99 < +10%').outcome).toBe('Failed');

  // The p99 of one short run is too noisy to show the change by itself, but the batches show it.
  const tails = runs.slower.flatMap((run) => runs.same.map((base) => firstFigure(base, run, 'p99 < +10%')));
  const failed = tails.filter(({ outcome }) => outcome === 'Failed');
  expect(failed.length / tails.length).toBeGreaterThan(0.8);
  expect(failed.some(({ interval }) => interval.low < 0)).toBe(true);
  expect(tails.filter(({ outcome, runsNeeded }) => outcome !== 'Failed' && !runsNeeded)).toEqual([]);
});

test('a change in one request of a mix is told from the others, and the shape of the load is no noise', async () => {
  const load = { stages: [{ rate: 200, duration: '10s', ramp: true }] };
  const runWith = (work) =>
    simulate(
      shopManifests('', {
        load,
        requests: ['10ms', work].map((time, index) => ({ name: `r${index}`, to: 'web', script: `SLEEP ${time}` })),
      }),
    );
  const [base, next] = [await runWith('10ms'), await runWith('12ms')];
  expect(
    gate(base, next, 'r0: p50 < +5%', 'r1: p50 < +5%', 'throughput > -1%').comparisons[0].figures.slice(0, 3),
  ).toMatchObject([
    { outcome: 'Passed', noise: 'Batches' },
    { outcome: 'Failed', change: expect.closeTo(0.2, 2) },
    { outcome: 'Passed', interval: { low: expect.closeTo(0, 2), high: expect.closeTo(0, 2) } },
  ]);
});

test("repeats give Student's interval, which is paired if the seeds match", () => {
  const base = [10, 20, 40].map((time, seed) => constantRun(time, seed));
  const slower = (firstSeed) => [12, 24, 48].map((time, index) => constantRun(time, firstSeed + index));
  expect(firstFigure(base, slower(0), 'mean < +10%')).toMatchObject({
    outcome: 'Failed',
    noise: 'PairedRepeats',
    base: expect.closeTo(0.02),
  });
  const high = 1.2 * Math.exp(2.7764 * Math.LN2 * Math.sqrt(2 / 3)) - 1;
  expect(firstFigure(base, slower(5), 'mean < +10%')).toMatchObject({
    outcome: 'Inconclusive',
    interval: { high: expect.closeTo(high, 2) },
  });
});

test('runs that are too noisy for their limit say how many are needed, even if they pass', () => {
  // Each side's logarithms have a deviation of 0.1, and 11 pairs are the fewest with t × 0.1 × √(2 / n) < ln 1.1.
  const side = (firstSeed) => [-0.1, 0, 0.1].map((log, index) => constantRun(10 * Math.exp(log), firstSeed + index));
  const noisy = gate(side(0), side(5), 'mean < +10%');
  expect(noisy.comparisons[0].figures[0]).toMatchObject({ outcome: 'Passed', runsNeeded: 11 });
  expect(reasonsOf(noisy)[1]).toMatch(/too noisy to rule out .* --repeat 11 on each side/);
  expect(reasonsOf(gate(side(0), side(5), 'mean < +50%'))).toEqual(['every change is within its threshold']);
});

test('runs without batches, or with only a status, are compared without noise, and a warning says so', () => {
  for (const strip of [(run) => run, ({ scenario }) => ({ scenario })]) {
    const { outcome, comparisons } = gate(strip(constantRun(10)), strip(constantRun(18.3)), 'p99 < +10%');
    expect([outcome, comparisons[0].warnings]).toEqual([
      'Failed',
      [expect.stringContaining('noise was not taken into account')],
    ]);
  }
  expect(gate(constantRun(10), constantRun(10), 'p99 < +0%', 'errorRate <= +0%').outcome).toBe('Passed');
});

test('errors count in percentage points, and quick failures do not hide behind a good latency', () => {
  const failing = constantRun(10, 1, [{ count: 250, latency: 0, outcome: 'failed' }]);
  expect(firstFigure(constantRun(10), failing, 'errorRate < +1%')).toMatchObject({ outcome: 'Failed', change: 0.2 });
  expect(gate(constantRun(10), failing, 'p99 < +10%').comparisons[0].warnings).toContainEqual(
    expect.stringContaining('more requests fail'),
  );
});

test('a figure that a run lacks never passes', () => {
  const timingOut = constantRun(1, 1, [{ count: 100, latency: 0.001, outcome: 'timedOut' }]);
  const aborted = constantRun(1);
  aborted.scenario.status.results.partial = true;
  for (const run of [timingOut, aborted]) {
    expect(firstFigure(constantRun(10), run, 'p99 < +10%')).toMatchObject({
      outcome: 'Failed',
      problem: expect.stringMatching(/^in a new run/),
    });
    expect(gate(run, constantRun(1), 'p99 < +10%').outcome).toBe('Failed');
  }
});

test('the settings of two sweeps are compared one by one', () => {
  const sweep = (...times) => times.map((time, index) => withSettings(constantRun(time), { clients: index + 1 }));
  expect(
    gate(sweep(10, 20), sweep(10, 30).reverse(), 'p50 < +10%').comparisons.map(({ figures }) => figures[0].outcome),
  ).toEqual(['Passed', 'Failed']);
  expect(() => gate(sweep(10, 20), sweep(10), 'p50 < +10%')).toThrow('new has no run of load, clients=2');
});

test.each([
  ['p99 < 50ms', 'an absolute limit belongs'],
  ['p99 < 10%', 'with a sign'],
  ['p99 > +10%', 'write "p99 < +10%"'],
  ['throughput < +5%', 'write "throughput > -5%"'],
  ['max < +10%', 'a single request'],
  ['speed < +10%', 'speed cannot be compared'],
  ['sell: p99 < +10%', 'no such request'],
])('the threshold %s is refused', (text, message) => {
  expect(() => gate(constantRun(1), constantRun(1), text)).toThrow(message);
});
