// Measures how often the rule for recovery is wrong, on simulated faults whose true effect is known. A delay of 1 µs
// has none. Errors take work away from a node, so nothing of them is left once they end.
import type { Recovery } from '../../lib/api/fields/faults.ts';
import { shopManifests, simulate } from '../../lib/run/experiments.testing.ts';
import { figuresOf } from '../../lib/run/finished-run.ts';
import { printTable } from '../support/table.ts';

const RUNS = 100;
const FAULTS = [
  { node: 'web', at: '30s', duration: '20s', delay: '1us' },
  { node: 'web', at: '55s', duration: '10s', errorRate: '30%' },
];
const CASES = [
  { name: 'M/M/1 at 30% load', script: 'COMPUTE exp:6ms' },
  { name: 'M/M/1 at 70% load', script: 'COMPUTE exp:14ms' },
  { name: 'M/M/1 at 90% load', script: 'COMPUTE exp:18ms' },
  { name: 'M/M/1 at 30% load, 2% of requests fail anyway', script: 'COMPUTE exp:6ms\nFAIL prob=0.02' },
];

let seed = 1000;
const rows: string[][] = [];
for (const { name, script } of CASES) {
  const [harmless, errors]: [Recovery[], Recovery[]] = [[], []];
  while (harmless.length < RUNS) {
    const spec = { load: { stages: [{ rate: 50, duration: '85s' }] }, faults: FAULTS, seed: seed++ };
    const [first, second] = figuresOf(await simulate(shopManifests(script, spec)))?.faults ?? [];
    if (!first || !second) throw new Error('a run has no faults');
    harmless.push(first.recovery);
    errors.push(second.recovery);
  }
  const count = (some: Recovery[], ...outcomes: Recovery['outcome'][]): string =>
    String(some.filter(({ outcome }) => outcomes.includes(outcome)).length);
  const isPrompt = ({ seconds = Infinity }: Recovery): boolean => seconds <= 1;
  rows.push([
    name,
    ...[count(harmless, 'NoEffect'), count(harmless, 'Unknown'), count(harmless, 'Recovered', 'NotRecovered')],
    ...[String(errors.filter(isPrompt).length), count(errors, 'Unknown')],
    count(
      errors.filter((one) => !isPrompt(one)),
      ...(['Recovered', 'NotRecovered', 'NoEffect'] as const),
    ),
  ]);
}
printTable(
  `Outcomes of ${RUNS} runs with 50 requests a second`,
  [
    ...['Simulated system', 'Harmless: no effect', 'Harmless: cannot tell', 'Harmless: wrong'],
    ...['Errors: recovered within 1 s', 'Errors: cannot tell', 'Errors: wrong'],
  ],
  rows,
);
