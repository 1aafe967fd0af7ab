// Measures how often the gate of `compare` fails runs of the same manifest, and how often it fails 30% more work. Seeds
// are consecutive numbers, and every run has its own, so the two sides never share their requests.
import { estimateMean } from '../../lib/base/statistics.ts';
import { shopManifests, simulate } from '../../lib/run/experiments.testing.ts';
import { type FinishedRun, figuresOf } from '../../lib/run/finished-run.ts';
import { printTable } from '../support/table.ts';
import { GATE_COLUMNS, GATE_TITLE, gateCounts, inGroups } from './gate-counts.ts';

const RUNS = 100;
const REPEATS = 5;

const steady = (rate: number, duration: string): object[] => [{ rate, duration }];
const CASES = [
  { name: 'M/M/1 at 30% load, 3,000 requests', workMs: 3, stages: steady(100, '30s'), meanMs: 3 / 0.7 },
  { name: 'M/M/1 at 70% load, 3,000 requests', workMs: 7, stages: steady(100, '30s'), meanMs: 7 / 0.3 },
  { name: 'M/M/1 at 30% load, 500 requests', workMs: 3, stages: steady(100, '5s'), meanMs: 3 / 0.7 },
  {
    name: 'A ramp from 0 to 60% load, 3,000 requests',
    workMs: 3,
    stages: [{ rate: 200, duration: '30s', ramp: true }],
  },
];

let seed = 100_000;
async function runsOf(workMs: number, stages: object[]): Promise<FinishedRun[]> {
  const runs: FinishedRun[] = [];
  while (runs.length < RUNS) {
    runs.push(await simulate(shopManifests(`COMPUTE exp:${workMs.toFixed(1)}ms`, { load: { stages }, seed: seed++ })));
  }
  return runs;
}

const [rows, coverage]: [string[][], string[][]] = [[], []];
for (const { name, workMs, stages, meanMs } of CASES) {
  const [base, same, slower] = [
    await runsOf(workMs, stages),
    await runsOf(workMs, stages),
    await runsOf(1.3 * workMs, stages),
  ];
  for (const size of [1, REPEATS]) {
    const counts = [same, slower].flatMap((next) =>
      gateCounts(inGroups(base, size).map((runs, index) => [runs, next.slice(index * size, (index + 1) * size)])),
    );
    rows.push([name, String(size), ...counts]);
    console.error(rows.at(-1)?.join(', '));
  }
  if (meanMs === undefined) continue;
  const intervals = inGroups([...base, ...same], REPEATS).map(
    (runs) => estimateMean(runs.map((run) => figuresOf(run)?.latencyMs?.mean ?? Number.NaN)).interval,
  );
  const covering = intervals.filter((interval) => interval && interval.low <= meanMs && meanMs <= interval.high);
  coverage.push([name, `${covering.length} of ${intervals.length}`]);
}
printTable(GATE_TITLE, ['Simulated load', ...GATE_COLUMNS], rows);
printTable(
  `Intervals from ${REPEATS} repeats that hold the mean latency of theory`,
  ['Simulated load', 'Intervals'],
  coverage,
);
