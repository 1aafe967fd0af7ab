// Imports spans of made-up queueing systems at two loads, and predicts loads that the import has not seen.
import { KNOWN_SYSTEMS, percentilesOf, spansAt } from '../../lib/inputs/spans/queues/known-systems.testing.ts';
import { copyOf, simulatedPercentiles } from '../../lib/run/imported/copy.testing.ts';
import { printTable } from '../support/table.ts';
import { percentilesText, ratiosText } from './ratios.ts';

const SEED = Number(process.env.SEED ?? 100);
const [TRACES, REQUESTS] = [2000, 20_000];
const [LIGHT, HEAVY, UNSEEN] = [40, 130, [90, 160]];

const rows: string[][] = [];
for (const [name, system] of Object.entries(KNOWN_SYSTEMS)) {
  const heavy = spansAt(system, HEAVY, TRACES, SEED + 1);
  const copy = copyOf([...spansAt(system, LIGHT, TRACES, SEED), ...heavy]);
  const limit = /saturates at about (\d+)/.exec(copy.yaml)?.[1] ?? 'not told';
  for (const rate of UNSEEN) {
    const real = percentilesOf(spansAt(system, rate, REQUESTS, SEED + 2));
    const predicted = await simulatedPercentiles(copy, rate, REQUESTS);
    rows.push([
      name,
      limit,
      `${rate}`,
      percentilesText(real),
      ratiosText(predicted, real),
      ratiosText(percentilesOf(heavy), real),
    ]);
  }
}
printTable(
  `Systems that saturate at 200 requests a second, imported from ${TRACES} traces at ${LIGHT} and at ${HEAVY} (p50 / p90 / p99)`,
  ['System', 'Copy saturates at', 'Rate', 'Real ms', 'Copy ÷ real', `Traces at ${HEAVY} ÷ real`],
  rows,
);
