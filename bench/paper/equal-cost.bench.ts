// Runs the load of examples/paper under the predictive floor, and beside it under the HPA that a backtest tunes to the
// same replica-seconds. examples/paper/README.md explains the environment variables.
import { loadavg } from 'node:os';
import type { ConfigMap } from '../../lib/api/built-in.ts';
import { shareOfPercent } from '../../lib/api/fields/forecast.ts';
import type { Predictive } from '../../lib/api/kinds/autoscaler.ts';
import type { TopologyNode } from '../../lib/api/kinds/topology.ts';
import { pause } from '../../lib/base/backoff.ts';
import { quantityValue } from '../../lib/base/quantity.ts';
import { formatEstimate, formatRough } from '../../lib/report/backtest/estimates.ts';
import { describeSettings } from '../../lib/report/backtest/summary.ts';
import { type HpaSettings, simulateSettings } from '../../lib/scaling/alternatives/hpa-settings.ts';
import { HpaTuner } from '../../lib/scaling/alternatives/hpa-tuner.ts';
import { runBacktest } from '../../lib/scaling/backtest/run-backtest.ts';
import type { SimulationResult } from '../../lib/scaling/hpa/simulate.ts';
import { figure, printTable } from '../support/table.ts';
import { geometricMeanInterval } from './mean-interval.ts';
import {
  CLUSTER_TIMING,
  exampleObject,
  nodes,
  type PolicyResult,
  replicaSecondsOf,
  runPolicy,
  withCluster,
} from './run-policy.ts';

/** The example replays one minute of its load file in two seconds, and keeps the first 500 minutes as history. */
const SPEEDUP = 30;
const HISTORY_MINUTES = 500;
const REPEATS = Number(process.env.REPEATS ?? 5);
const RUN_MINUTES = Math.min(100, Math.ceil((Number(process.env.RUN_SECONDS ?? 200) * SPEEDUP) / 60));
const START_EVERY = Number(process.env.START_EVERY ?? Number.NaN);
/** The example's delay of 11 s, plus the time that a node needs to start on a tenth of a core. */
const STARTUP = Number(process.env.STARTUP ?? 19);
const HPA_COST_FACTOR = Number(process.env.HPA_COST_FACTOR ?? 1);
const { MAX_EXTRA_COST } = process.env;

type Autoscaling = NonNullable<TopologyNode['autoscaling']>;
type Pair<Value> = [floor: Value, tunedHpa: Value];

const nodeNamed = (name: string): TopologyNode => nodes.find((node) => node.name === name) as TopologyNode;
const autoscaling = nodeNamed('auto').autoscaling as Autoscaling;
const predictive = autoscaling.predictive as Predictive;

/** Backtests the replayed cycle at the speed of the load file, because the tuner's windows are meant for real time. */
function predict(): { settings: HpaSettings; results: Pair<SimulationResult> } {
  const rows = (exampleObject<ConfigMap>('paper-load').data?.['load.csv'] ?? '').split('\n');
  const values = Float64Array.from(rows.slice(1, 1 + HISTORY_MINUTES + RUN_MINUTES), (row) =>
    Number(row.split(',')[1]),
  );
  const result = runBacktest(
    { times: values.map((_, index) => 60 * index), values, step: 60 },
    {
      policy: {
        leadTime: SPEEDUP * STARTUP,
        syncPeriod: SPEEDUP * CLUSTER_TIMING.syncPeriod,
        maxExtraCost: MAX_EXTRA_COST === undefined ? undefined : shareOfPercent(MAX_EXTRA_COST),
      },
      workload: {
        podCapacity: quantityValue(nodeNamed('auto').resources?.requests?.cpu ?? '') / (predictive.history?.scale ?? 1),
        targetUtilization: autoscaling.targetCPUUtilization,
        minReplicas: autoscaling.minReplicas,
        maxReplicas: autoscaling.maxReplicas,
        behavior: { scaleDown: { stabilizationWindowSeconds: SPEEDUP * CLUSTER_TIMING.scaleDownWindow } },
      },
      metricPeriod: SPEEDUP * CLUSTER_TIMING.metricPeriod,
      warmUp: 60 * HISTORY_MINUTES,
    },
  );
  const floor = result.models[0]?.result as SimulationResult;
  const subject = { ...result, timing: result.simulation };
  const replicaSeconds = HPA_COST_FACTOR * floor.replicaSeconds;
  const best = new HpaTuner(subject, { effort: 'thorough' }).tunedHpa({ replicaSeconds });
  // The backtest mixes two targets to match the cost exactly. A cluster runs one, so the HPA gets the dearer of them.
  let { settings } = best ?? result.alternatives.tunedHpa;
  let tuned = simulateSettings(subject, settings);
  while (tuned.replicaSeconds < replicaSeconds && settings.targetUtilization > 1) {
    settings = { ...settings, targetUtilization: settings.targetUtilization - 1 };
    tuned = simulateSettings(subject, settings);
  }
  return { settings: { ...settings, scaleDownWindow: settings.scaleDownWindow / SPEEDUP }, results: [floor, tuned] };
}

function armsFor({ targetUtilization, minReplicas, scaleDownWindow }: HpaSettings): Pair<TopologyNode> {
  const withFloor = {
    ...autoscaling,
    predictive: { ...predictive, leadTime: `${STARTUP}s`, maxExtraCost: MAX_EXTRA_COST },
  };
  const behavior = { scaleDown: { stabilizationWindowSeconds: scaleDownWindow } };
  const tuned = {
    maxReplicas: autoscaling.maxReplicas,
    minReplicas,
    targetCPUUtilization: targetUtilization,
    behavior,
  };
  return [
    { ...nodeNamed('auto'), autoscaling: withFloor },
    { ...nodeNamed('hpa'), autoscaling: tuned },
  ];
}

/** The two loads start together, so that whatever else the machine is doing affects both. */
function runPair(arms: Pair<TopologyNode>): Promise<Pair<PolicyResult>> {
  const trace = {
    configMap: 'paper-load',
    from: `${HISTORY_MINUTES}m`,
    to: `${HISTORY_MINUTES + RUN_MINUTES}m`,
    speedup: SPEEDUP,
  };
  let startLoads = (): void => {};
  const bothReady = new Promise<void>((resolve) => {
    startLoads = resolve;
  });
  let ready = 0;
  const beforeLoad = (): Promise<void> => {
    if (++ready === 2) startLoads();
    return bothReady;
  };
  const run = (node: TopologyNode): Promise<PolicyResult> =>
    runPolicy(node, { load: { trace }, beforeLoad }).finally(startLoads);
  return Promise.all([run(arms[0]), run(arms[1])]);
}

/** The pairs run one after another, or overlap if START_EVERY is set. */
async function runPairs(arms: Pair<TopologyNode>): Promise<Pair<PolicyResult>[]> {
  const runs: Promise<Pair<PolicyResult>>[] = [];
  for (let repeat = 0; repeat < REPEATS; repeat++) {
    const turn = START_EVERY >= 0 ? pause(repeat * START_EVERY) : Promise.resolve(runs.at(-1));
    runs.push(turn.then(() => runPair(arms)));
  }
  const settled = await Promise.allSettled(runs);
  for (const one of settled)
    if (one.status === 'rejected') console.log(`A pair of runs failed, and is left out: ${one.reason}`);
  return settled.flatMap((one) => (one.status === 'fulfilled' ? [one.value] : []));
}

const withInterval = (samples: number[]): string =>
  samples.length > 1 ? formatEstimate(geometricMeanInterval(samples)) : formatRough(samples[0] ?? Number.NaN);

function printResults(pairs: Pair<PolicyResult>[], predicted: Pair<SimulationResult>): void {
  const measured = (name: string, figureOf: (result: PolicyResult) => number): string[] => [
    `measured: ${name}`,
    withInterval(pairs.map(([floor]) => figureOf(floor))),
    withInterval(pairs.map(([, tuned]) => figureOf(tuned))),
    withInterval(pairs.map(([floor, tuned]) => figureOf(floor) / figureOf(tuned))),
  ];
  const simulated = (name: string, figureOf: (result: SimulationResult) => number): string[] => {
    const [floor = 0, tuned = 0] = predicted.map(figureOf);
    return [`backtest: ${name}`, formatRough(floor), formatRough(tuned), formatRough(floor / tuned)];
  };
  const lost = (arm: 0 | 1): string =>
    pairs.map((pair) => figure(pair[arm].results.planned - pair[arm].results.succeeded)).join(', ');
  printTable(
    `Geometric means of ${pairs.length} runs with stand-ins on the test cluster, with 90% intervals, and what the backtest predicted`,
    ['', 'floor', 'tuned HPA', 'floor ÷ tuned HPA'],
    [
      simulated('replica-seconds', ({ replicaSeconds }) => replicaSeconds / SPEEDUP),
      measured('replica-seconds', replicaSecondsOf),
      simulated('unserved demand, %', ({ unserved, demanded }) => (100 * unserved) / demanded),
      simulated('seconds with too few pods', ({ overloadedSeconds }) => overloadedSeconds / SPEEDUP),
      measured('mean latency, ms', ({ latency }) => 1000 * latency.mean),
      ...[50, 95, 99].map((percent) =>
        measured(`p${percent}, ms`, ({ latency }) => 1000 * latency.percentile(percent)),
      ),
      ['measured: requests lost in each run', lost(0), lost(1), ''],
      measured(`start-up time, s (the backtest assumed ${STARTUP})`, ({ startup }) => startup),
      measured(
        `CPU of a request, ms (the backtest assumed ${1000 * (predictive.history?.scale ?? 0)})`,
        ({ results }) => {
          const { cpuSeconds = Number.NaN, requests = Number.NaN } = results.nodes?.[0] ?? {};
          return (1000 * cpuSeconds) / requests;
        },
      ),
    ],
  );
  const cost = geometricMeanInterval(pairs.map(([floor, tuned]) => replicaSecondsOf(floor) / replicaSecondsOf(tuned)));
  if (Math.abs(cost.value - 1) > 0.05)
    console.log('\nThe costs differ by more than 5%, so this is not a comparison at equal cost.');
  console.log(`\nThe load average of the last five minutes is ${figure(loadavg()[1] ?? 0, 1)}.`);
}

const { settings, results } = predict();
console.log(`The tuned HPA has ${describeSettings(settings)}.`);
await withCluster(async () => {
  const pairs = await runPairs(armsFor(settings));
  if (pairs.length < REPEATS) process.exitCode = 1;
  printResults(pairs, results);
});
