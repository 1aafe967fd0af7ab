import type { Fault } from '../../api/fields/faults.ts';
import type { TopologyNode } from '../../api/kinds/topology.ts';
import { highestOf } from '../../base/collections.ts';
import { formatDuration } from '../../base/duration.ts';
import { estimateMean, type Interval } from '../../base/statistics.ts';
import { counted, listed } from '../../base/wording.ts';
import type { Manifest } from '../../inputs/manifests/manifest.ts';
import { parseThreshold } from '../../walk/results/thresholds.ts';
import { lastsThroughout } from '../faults/plan.ts';
import type { PreparedRun } from '../local/prepare.ts';
import { withScenarioFields } from '../runner.ts';
import { type Bottleneck, bottleneckOf, type NodeLoad, nodeLoadsOf, standInsExplain } from './bottleneck.ts';
import { type RateBracket, roundedRate, searchRate } from './rate-search.ts';
import {
  autoscaledNames,
  nodesOfSearch,
  planSearch,
  runTrial,
  type SearchOptions,
  type Trial,
  withFixedReplicas,
} from './trials.ts';

export const DEFAULT_MAX_RATE = 1_000_000;

/** A simulated run is cheap, so a simulated search uses more seeds and a finer precision. */
const EFFORT = { simulated: { repeat: 5, precision: 0.01 }, real: { repeat: 3, precision: 0.05 } };
const LONGEST_REAL_SECONDS = 60;
const SIMULATED_SECONDS = { least: 10, most: 6 * 3600 };
/** A simulated run gets this many requests, and fewer if the topology is so large that they would take long. */
const SIMULATED_REQUESTS = { most: 30_000, least: 3000, timesNodes: 150_000 };
/** A run with fewer requests could pass by luck, so no lower rate is tried. */
const FEWEST_REQUESTS = 20;
/** The shares of the capacity at which the chart of latency against rate gets a point. */
const CURVE_SHARES = [0.2, 0.5, 0.75];
const NOT_A_STAND_IN = 'no stand-in is busy or slow enough to explain the limit';
/** A run below this share of the capacity should pass with any seed. */
const STRAY_SHARE = 0.8;
const BACKLOG = 'the replies fell ever further behind the requests';

export interface CapacityOptions extends SearchOptions {
  /** The measured seconds of each run. */
  duration?: number | undefined;
  precision?: number | undefined;
  maxRate?: number | undefined;
}

export interface RateTrial extends Trial {
  rate: number;
}

export interface CapacityResult {
  scenario: string;
  source: string;
  thresholds: string[];
  /** The highest rate that passed, as the geometric mean over the searches. It is absent if no rate passed. */
  rate: number | undefined;
  /** Where the capacity lies. For a single search these are the last rates that passed and failed. */
  interval: Interval | undefined;
  /** True if even the highest rate that may be tried passed, so that the capacity is higher than `rate`. */
  isLowerBound: boolean;
  searches: RateBracket[];
  /** The run that failed just above the capacity, and how busy its nodes were. */
  limit: RateTrial | undefined;
  loads: NodeLoad[];
  bottleneck: Bottleneck | undefined;
  trials: RateTrial[];
  notes: string[];
  warnings: string[];
}

/** A threshold that asks for enough requests fails at low rates, whereas the search assumes that lower rates pass. */
function upperLimitsOf(thresholds: string[], notes: string[]): string[] {
  const others = thresholds.filter((text) => {
    const { figure, comparison } = parseThreshold(text);
    return comparison.startsWith('>') || ['throughput', 'planned', 'succeeded'].includes(figure);
  });
  if (others.length > 0) notes.push(`the search sets the rate itself, so it does not use ${listed(others)}`);
  return thresholds.filter((text) => !others.includes(text));
}

/** The search chooses the length of its runs, so a fault at a fixed time would weigh differently in each of them. */
function steadyFaultsOf({ scenario }: PreparedRun, notes: string[]): Fault[] | undefined {
  const { faults } = scenario.spec;
  const timed = faults?.filter((fault) => !lastsThroughout(fault)).length;
  if (timed)
    notes.push(
      `the search sends steady load, so it leaves out ${counted(timed, 'fault')}: only one with "at: 0s" and no duration is kept`,
    );
  return faults?.filter(lastsThroughout);
}

/** Returns the measured seconds of a run at a given rate. */
function durationRule({ plan, topology }: PreparedRun, options: CapacityOptions): (rate: number) => number {
  const written = plan.duration - (plan.warmUp ?? 0);
  const fixed = options.duration ?? (options.isSimulated ? undefined : Math.min(written, LONGEST_REAL_SECONDS));
  const { most, least, timesNodes } = SIMULATED_REQUESTS;
  const requests = Math.min(most, Math.max(least, timesNodes / topology.spec.nodes.length));
  const shortest = Math.min(written, SIMULATED_SECONDS.least);
  return (rate) => fixed ?? Math.ceil(Math.min(Math.max(requests / rate, shortest), SIMULATED_SECONDS.most));
}

/** The manifests with every autoscaled node at its most replicas, which is where it would end up under steady load. */
function atFullScale(manifests: Manifest[], prepared: PreparedRun, nodes: TopologyNode[], notes: string[]): Manifest[] {
  const most = nodes.flatMap(({ name, autoscaling }) => (autoscaling ? [[name, autoscaling.maxReplicas]] : []));
  if (most.length > 0) notes.push(`autoscaled nodes are held at their maxReplicas: ${listed(autoscaledNames(nodes))}`);
  return withFixedReplicas(manifests, prepared, Object.fromEntries(most));
}

/**
 * Each search ends between a passing and a failing rate. The interval is built from the passing rates at its lower end,
 * and from the failing rates at its upper end.
 */
function estimateOf(searches: RateBracket[]): Pick<CapacityResult, 'rate' | 'interval' | 'isLowerBound'> {
  const [passed, failed] = (['passed', 'failed'] as const).map((side) => {
    const logs = searches.map((search) => Math.log(search[side] ?? Number.NaN));
    return logs.some(Number.isNaN) ? undefined : estimateMean(logs);
  });
  const rateOf = (log: number): number => roundedRate(Math.exp(log));
  const interval = passed &&
    failed && { low: rateOf(passed.interval?.low ?? passed.mean), high: rateOf(failed.interval?.high ?? failed.mean) };
  return { rate: passed && rateOf(passed.mean), interval, isLowerBound: passed !== undefined && !failed };
}

/**
 * Finds the highest steady rate at which a scenario's requests meet its thresholds. The search is repeated with several
 * seeds, and the differences between its answers give the confidence interval.
 */
export async function findCapacity(manifests: Manifest[], options: CapacityOptions): Promise<CapacityResult> {
  const { prepared, thresholds, notes } = planSearch(manifests, upperLimitsOf);
  const { scenario, plan } = prepared;
  const effort = EFFORT[options.isSimulated ? 'simulated' : 'real'];
  const {
    repeat = effort.repeat,
    precision = effort.precision,
    seed = plan.seed,
    maxRate = DEFAULT_MAX_RATE,
  } = options;
  if (plan.load.kind === 'closed')
    notes.push('a closed loop has no set rate, so the search sends open-loop load instead');
  const { nodes, real } = nodesOfSearch(prepared, options);
  if (real.length > 0) {
    notes.push(
      `the search raises the load until the thresholds fail, also on the real service ${listed(real)}, whose replicas it does not set: to cap the load, use --max-rate`,
    );
  }
  const scaled = atFullScale(manifests, prepared, nodes, notes);
  const faults = steadyFaultsOf(prepared, notes);
  const secondsAt = durationRule(prepared, options);
  const { stages: _stages, trace: _trace, closedLoop: _closedLoop, ...loadSettings } = scenario.spec.load;

  const trials: RateTrial[] = [];
  const tryRate = async (rate: number, trialSeed: number): Promise<boolean> => {
    const load = {
      ...loadSettings,
      stages: [{ rate, duration: formatDuration((plan.warmUp ?? 0) + secondsAt(rate)) }],
    };
    const trial = await runTrial(
      withScenarioFields(scaled, { load, thresholds, faults, seed: trialSeed }),
      options.run,
    );
    // A short run can meet its thresholds while its queues grow without end.
    const verdict = trial.passed && trial.hasBacklog ? { passed: false, message: BACKLOG } : trial;
    trials.push({ ...trial, ...verdict, rate });
    options.onTrial?.(`${rate}/s, seed ${trialSeed}: ${verdict.passed ? 'passed' : 'failed'}: ${verdict.message}`);
    return verdict.passed;
  };

  const { load } = plan;
  const peak = load.kind === 'closed' ? load.users : highestOf(load.stages.map(({ to }) => to));
  const lowest = Math.min(maxRate, roundedRate(Math.max(Math.min(peak / 1000, 1), FEWEST_REQUESTS / secondsAt(0))));
  const searches: RateBracket[] = [];
  // A later search starts at the answer of the one before it, and so needs only a few runs.
  for (
    let start: number | undefined = peak;
    start !== undefined && searches.length < repeat;
    start = searches.at(-1)?.passed
  ) {
    const search = { start, firstStep: searches.length === 0 ? 2 : 1 + precision, precision, lowest, highest: maxRate };
    searches.push(await searchRate((rate) => tryRate(rate, seed + searches.length), search));
  }

  const estimate = estimateOf(searches);
  const ends = searches.flatMap(({ failed }, index) =>
    trials.filter((one) => one.rate === failed && one.seed === seed + index),
  );
  const limit = estimate.rate === undefined ? ends.at(-1) : ends.toSorted((a, b) => a.rate - b.rate)[ends.length >> 1];
  for (const rate of CURVE_SHARES.map((share) => roundedRate(share * (estimate.rate ?? 0)))) {
    if (rate >= lowest && !trials.some((trial) => Math.abs(trial.rate / rate - 1) < 0.2)) await tryRate(rate, seed);
  }

  const loadsOf = (trial: Trial | undefined): NodeLoad[] => (trial ? nodeLoadsOf(trial.results, nodes) : []);
  const [lightest] = trials.toSorted((a, b) => a.rate - b.rate);
  const warnings = (limit?.results.warnings ?? []).map((warning) => `at ${limit?.rate}/s: ${warning}`);
  const stray = trials.find(({ passed, rate }) => !passed && rate < STRAY_SHARE * (estimate.interval?.low ?? 0));
  if (stray) {
    warnings.push(`a run at only ${stray.rate}/s failed too, so something other than load also breaks the thresholds`);
  }
  const growthMs = (limit?.results.latencyMs?.mean ?? 0) - (lightest?.results.latencyMs?.mean ?? 0);
  const [heavy, light] = [loadsOf(limit), loadsOf(lightest)];
  const isOutside = limit !== undefined && real.length > 0 && !standInsExplain(heavy, light, growthMs);
  if (isOutside && real.length > 1) warnings.push(`${NOT_A_STAND_IN}, so look at the real services: ${listed(real)}`);
  const outside =
    real.length === 1
      ? { node: real[0] as string, reason: `${NOT_A_STAND_IN}, and this is the only real service` }
      : undefined;
  const bottleneck = isOutside ? outside : bottleneckOf(heavy, light);
  return {
    ...{ scenario: scenario.metadata.name, source: lightest?.source ?? '', thresholds, ...estimate, searches, limit },
    loads: heavy,
    bottleneck: estimate.rate === undefined ? undefined : bottleneck,
    ...{ trials, notes, warnings },
  };
}
