// Compares the latency of one node with what queueing theory predicts for a single server under Poisson arrivals.

import { sumOf } from '../../lib/base/collections.ts';
import type { LatencyMs } from '../../lib/walk/results/types.ts';
import { idealLatenciesMs } from '../../tools/ideal-queue.ts';
import { type NodeProcess, startNode } from '../../tools/node-process.ts';
import { pinnedTo, SERVER_CORE } from '../support/cores.ts';
import { interleave } from '../support/rounds.ts';
import { printStolenTime } from '../support/stolen-time.ts';
import { figure, printTable, spread } from '../support/table.ts';
import { startTimedClient } from './programs.ts';

const SECONDS = 3;
const BASELINE_SECONDS = 2;
const WORK_MS = 4;

/** The flags of the nodes that are started anew for each round, as a run starts them. */
const FRESH_NODES = { fresh: [], 'fresh, `--busy-poll`': ['--busy-poll'] };

interface Case {
  queue: 'M/M/1' | 'M/D/1';
  load: number;
  node: 'warm' | keyof typeof FRESH_NODES;
  rate: number;
  script: string;
  theoryMs: number;
}

function caseOf(queue: Case['queue'], load: number, node: Case['node']): Case {
  const rate = (1000 * load) / WORK_MS;
  const waitMs = (WORK_MS * load) / (1 - load);
  return queue === 'M/M/1'
    ? { queue, load, node, rate, script: `COMPUTE exp:${WORK_MS}ms`, theoryMs: WORK_MS + waitMs }
    : { queue, load, node, rate, script: `COMPUTE ${WORK_MS}ms`, theoryMs: WORK_MS + waitMs / 2 };
}

const CASES = [
  caseOf('M/M/1', 0.5, 'fresh'),
  caseOf('M/M/1', 0.5, 'fresh, `--busy-poll`'),
  caseOf('M/M/1', 0.5, 'warm'),
  caseOf('M/M/1', 0.7, 'warm'),
  caseOf('M/D/1', 0.5, 'warm'),
];

/**
 * Over a few seconds, the random draws alone move the mean by 20% or more. This yields only the seeds whose draws give
 * the theoretical mean in an ideal queue.
 */
function* typicalSeeds(one: Case): Generator<number, never> {
  for (let seed = 1; seed < 10_000; seed++) {
    const latencies = idealLatenciesMs({ ...one, seconds: SECONDS, seed });
    if (Math.abs(sumOf(latencies) / latencies.length / one.theoryMs - 1) < 0.005) yield seed;
  }
  throw new Error(`the draws for ${one.queue} never agree with the theory`);
}

const startPinnedNode = (flags: string[]): Promise<NodeProcess> =>
  startNode(['--threads', '1', ...flags], { wrapper: pinnedTo(SERVER_CORE) });

async function latencyOf(to: NodeProcess, seconds: number, script: string, rate: number, seed = 1): Promise<LatencyMs> {
  const flags = ['-e', script, '-r', `${rate}`, '--seed', `${seed}`];
  const { latencyMs, errorRate } = await startTimedClient(to.address, seconds, flags).summary;
  if (errorRate !== 0 || !latencyMs) throw new Error(`requests failed at ${rate} a second`);
  return latencyMs;
}

const warm = await startPinnedNode([]);
const contenders = CASES.map((one): (() => Promise<LatencyMs>) => {
  const seeds = typicalSeeds(one);
  return async () => {
    const node = one.node === 'warm' ? warm : await startPinnedNode(FRESH_NODES[one.node]);
    const latency = await latencyOf(node, SECONDS, one.script, one.rate, seeds.next().value);
    if (node !== warm) await node.kill();
    return latency;
  };
});
await latencyOf(warm, SECONDS, 'COMPUTE 1us', 10_000);
const samples = await interleave<string, LatencyMs>({
  ...Object.fromEntries(contenders.entries()),
  empty: () => latencyOf(warm, BASELINE_SECONDS, 'REPLY', 250),
  busy: () => latencyOf(warm, BASELINE_SECONDS, 'REPLY', 10_000),
});
await warm.kill();

const figuresOf = (name: string | number, which: keyof LatencyMs): number[] =>
  (samples[name] ?? []).map((latency) => latency[which]);
const baselineRow = (rate: string, name: string): string[] => [
  rate,
  ...(['p50', 'mean', 'p99'] as const).map((which) => spread(figuresOf(name, which), 3)),
];
printTable(
  'Baseline latency: milliseconds of an empty request on loopback',
  ['Requests a second', 'Median', 'Mean', 'p99'],
  [baselineRow('250', 'empty'), baselineRow('10,000', 'busy')],
);

printTable(
  `Mean milliseconds with ${WORK_MS} ms of work, with nothing subtracted`,
  ['Queue', 'Load', 'Node', 'Measured', 'Theory', 'Ratio'],
  CASES.map(({ queue, load, node, theoryMs }, index) => {
    const measured = figuresOf(index, 'mean');
    const ratio = measured.map((mean) => mean / theoryMs);
    return [queue, `${load * 100}%`, node, spread(measured, 2), figure(theoryMs, 2), spread(ratio, 2)];
  }),
);
printStolenTime();
