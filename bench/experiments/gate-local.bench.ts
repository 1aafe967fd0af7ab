// Measures the gate of `compare` on real local runs, whose noise includes the machine's. It makes runs for SECONDS_IN_ALL, two
// of one manifest and then one with 30% more work, in turns. All have the manifest's seed, as two builds in CI would.

import { shopManifests } from '../../lib/run/experiments.testing.ts';
import type { FinishedRun } from '../../lib/run/finished-run.ts';
import { runScenario } from '../../lib/run/run-scenario.ts';
import { printStolenTime } from '../support/stolen-time.ts';
import { printTable } from '../support/table.ts';
import { GATE_COLUMNS, GATE_TITLE, gateCounts, inGroups } from './gate-counts.ts';

const SECONDS = Number(process.env.SECONDS_IN_ALL ?? 150);
const WORK_MS = 2;
const LOAD = { warmUp: '1s', load: { stages: [{ rate: 200, duration: '4s' }] } };

const runWith = (workMs: number): Promise<FinishedRun> =>
  runScenario(shopManifests(`COMPUTE exp:${workMs.toFixed(1)}ms`, LOAD));

const [same, slower]: [FinishedRun[], FinishedRun[]] = [[], []];
while (process.uptime() < SECONDS) {
  same.push(await runWith(WORK_MS), await runWith(WORK_MS));
  slower.push(await runWith(1.3 * WORK_MS));
}

// There is time for only a few runs, so every group is compared with every other. The comparisons share their runs.
const rows = [1, 3].map((size) => {
  const bases = inGroups(same, size);
  const counts = [bases, inGroups(slower, size)].flatMap((others) =>
    gateCounts(
      bases.flatMap((base) =>
        others.filter((next) => next !== base).map((next): [FinishedRun[], FinishedRun[]] => [base, next]),
      ),
    ),
  );
  return [String(size), ...counts];
});
console.log(
  `${same.length} runs of one manifest and ${slower.length} with more work, each of 600 requests at 40% load`,
);
printTable(GATE_TITLE, GATE_COLUMNS, rows);
printStolenTime();
