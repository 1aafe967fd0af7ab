// Runs every example on the test cluster, and prints its figures beside those of a simulation. EXAMPLES, such as
// `hello,demo`, picks some of them. STEADY_SECONDS is the length of the calibration and of each short example. RUNS
// names a folder that keeps the cluster's runs. A run that it holds is not made again, so a change of the model can be
// judged without a cluster.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deploy, isRunning, startCluster, stopCluster } from '../../e2e/cluster/lifecycle.ts';
import { sumOf } from '../../lib/base/collections.ts';
import { messageOf } from '../../lib/base/errors.ts';
import { DEFAULT_SIMULATION, type SimulationOptions } from '../../lib/run/simulated/settings.ts';
import { printStolenTime } from '../support/stolen-time.ts';
import { figure, printTable } from '../support/table.ts';
import { type Calibration, calibrate, calibrationExperiment } from './calibrate.ts';
import { type ClusterRun, type Experiment, type MeasuredRun, runOnCluster } from './cluster-runs.ts';
import { type ExampleRun, examplesOf } from './examples.ts';
import { simulate } from './simulate.ts';

const { EXAMPLES, RUNS, STEADY_SECONDS = '25' } = process.env;

let startedCluster: Promise<boolean> | undefined;

async function ensureCluster(): Promise<boolean> {
  if (await isRunning()) return false;
  await startCluster().then(deploy);
  return true;
}

async function measure(label: string, experiment: Experiment): Promise<ClusterRun> {
  const path = RUNS && join(RUNS, `${label.replace(/\W+/g, '-')}.json`);
  if (path && existsSync(path)) return JSON.parse(readFileSync(path, 'utf8'));
  startedCluster ??= ensureCluster();
  await startedCluster;
  const run = await runOnCluster(experiment);
  if (path) writeFileSync(path, JSON.stringify(run));
  console.error(`${label} has run, after ${Math.round(process.uptime())} s`);
  return run;
}

/** The p50, the p99 and the replica-seconds of a whole run. */
function figuresOf({ results: { latencyMs, nodes } }: MeasuredRun): (number | undefined)[] {
  return [latencyMs?.p50, latencyMs?.p99, nodes && sumOf(nodes.map((node) => node.replicaSeconds ?? Number.NaN))];
}

/** The p50 and the p99 of a run's first seconds. One seed gives them the requests of a run that is only that long. */
function firstFiguresOf({ requests }: MeasuredRun, seconds: number): (number | undefined)[] {
  const first = requests.filter(({ outcome, plannedAt }) => outcome === 'succeeded' && plannedAt < seconds);
  const sorted = first.map(({ latency }) => 1000 * latency).sort((a, b) => a - b);
  return [0.5, 0.99].map((share) => sorted[Math.ceil(share * sorted.length) - 1]);
}

function rowOf(label: string, [simulated = [], real = []]: (number | undefined)[][]): string[] {
  const cells = [2, 2, 0].map((decimals, index) => {
    const [value, measured] = [simulated[index], real[index]];
    if (value === undefined || measured === undefined) return '';
    return `${figure(value, decimals)} / ${figure(measured, decimals)} (${figure(100 * (value / measured - 1))}%)`;
  });
  return [label, ...cells];
}

async function printComparison(
  title: string,
  runs: [ExampleRun, ClusterRun][],
  settings: SimulationOptions,
): Promise<void> {
  const rows: string[][] = [];
  for (const [example, real] of runs) {
    const { label, writtenSeconds } = example;
    const both = [await simulate(example, settings), real];
    if (writtenSeconds) {
      const first = both.map((run) => firstFiguresOf(run, writtenSeconds));
      rows.push(rowOf(`${label}, first ${writtenSeconds} s`, first));
    }
    rows.push(rowOf(writtenSeconds ? `${label}, ${STEADY_SECONDS} s` : label, both.map(figuresOf)));
  }
  printTable(`Simulated / on the cluster, ${title}`, ['Example', 'p50, ms', 'p99, ms', 'Replica-seconds'], rows);
}

function printSettings(calibrated: Calibration): void {
  const rows = (Object.keys(calibrated) as (keyof Calibration)[]).map((name) => [
    name,
    ...[DEFAULT_SIMULATION, calibrated].map((settings) => figure(1000 * settings[name], 3)),
  ]);
  printTable('The settings, in milliseconds or millicores', ['Setting', 'Default', 'Measured on this cluster'], rows);
}

const examples = examplesOf(EXAMPLES?.split(','), Number(STEADY_SECONDS));
const calibration = calibrationExperiment(Number(STEADY_SECONDS));
const runs: [ExampleRun, ClusterRun][] = [];

/** An example that fails is reported, and does not waste the others' runs. */
async function addRun(example: ExampleRun): Promise<void> {
  try {
    const real = await measure(example.label, example);
    runs.push([example, real]);
    for (const warning of real.results.warnings ?? []) console.log(`${example.label}: ${warning}`);
  } catch (error) {
    console.log(`${example.label} did not run: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}

if (RUNS) mkdirSync(RUNS, { recursive: true });
try {
  // Simulating takes CPU from the cluster, so it waits until all the cluster's runs have ended.
  const calibrationRun = await measure('calibration', calibration);
  for (const { name, groups, note } of examples) {
    if (note) console.log(`${name}: ${note}`);
    for (const group of groups) await Promise.all(group.map(addRun));
  }
  printStolenTime();
  const calibrated = await calibrate(calibration, calibrationRun);
  printSettings(calibrated);
  await printComparison('with the default settings', runs, {});
  await printComparison('with the measured settings', runs, calibrated);
} finally {
  if (await startedCluster) await stopCluster();
}
