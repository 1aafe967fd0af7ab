// Compares Auto's floor with a tuned HPA and with a weekly schedule, on the traces that were set aside and on the tuning traces.
import { HpaTuner } from '../../lib/scaling/alternatives/hpa-tuner.ts';
import type { SettingsMatch } from '../../lib/scaling/alternatives/settings-curve.ts';
import { simulateMatch } from '../../lib/scaling/backtest/compare-alternatives.ts';
import { compareWithIntervals, type Estimate, unservedRatio } from '../../lib/scaling/backtest/intervals.ts';
import { type PolicyReplay, replayPolicy } from '../../lib/scaling/backtest/replay.ts';
import { HpaModel } from '../../lib/scaling/hpa/hpa-model.ts';
import { type SimulationTotals, simulate, simulateTotals } from '../../lib/scaling/hpa/simulate.ts';
import { figure, printTable } from '../support/table.ts';
import { type BenchmarkTrace, geometricMean, readTraces, STARTUPS, subjectOf } from './traces.ts';

/** If the HPA alone leaves less than this share of a trace unserved, the trace is listed but left out of the means. */
const NEGLIGIBLE_UNSERVED = 1e-5;

interface TraceResult {
  name: string;
  plain: SimulationTotals;
  withFloor: SimulationTotals;
  /** The floor's unserved demand, divided by that of each alternative at the same cost. */
  tuned: Estimate;
  tunedUnserved: number;
  schedule: number;
  targetOnly: number;
  coverage: number;
}

const percent = (share: number, decimals: number): string => `${figure(100 * share, decimals)}%`;
const againstTuned = ({ tuned }: TraceResult): number => tuned.value;
const plainRatio = ({ withFloor, tunedUnserved }: TraceResult): number => withFloor.unserved / tunedUnserved;
const costRatio = ({ withFloor, plain }: TraceResult): number => withFloor.replicaSeconds / plain.replicaSeconds;
const isAveraged = ({ plain }: TraceResult): boolean => plain.unserved >= NEGLIGIBLE_UNSERVED * plain.demanded;

function backtest(trace: BenchmarkTrace, leadTime: number): TraceResult {
  const subject = subjectOf(trace, leadTime);
  const { demand, workload, timing } = subject;
  const replays = replayPolicy(demand, { step: demand.step, leadTime }, workload, {
    models: ['Auto'],
    scoreFrom: timing.scoreFrom,
  });
  const { floors, coverage } = replays[0] as PolicyReplay;
  const settings = { ...workload, ...timing };
  const withFloor = simulate(demand, settings, new HpaModel(workload), floors);
  const plain = simulateTotals(demand, settings, new HpaModel(workload));
  const tuner = new HpaTuner(subject, { effort: 'thorough' });
  const goal = { replicaSeconds: withFloor.replicaSeconds };
  const tuned = simulateMatch(subject, tuner.tunedHpa(goal) as SettingsMatch);
  return {
    name: trace.name,
    tunedUnserved: tuned.unserved,
    plain,
    withFloor,
    tuned: compareWithIntervals(demand, timing, withFloor, tuned).unservedRatio,
    schedule: unservedRatio(withFloor, tuner.weeklySchedule(goal)?.totals ?? plain),
    targetOnly: unservedRatio(withFloor, tuner.targetOnly(goal).totals),
    coverage: coverage.find(({ quantile }) => quantile === 0.9)?.share ?? Number.NaN,
  };
}

function printSummary(title: string, byStartup: TraceResult[][]): void {
  const row = (label: string, cell: (results: TraceResult[]) => string): string[] => [
    label,
    ...byStartup.map((results) => cell(results.filter(isAveraged))),
  ];
  const meanRow = (label: string, figureOf: (result: TraceResult) => number): string[] =>
    row(label, (results) => figure(geometricMean(results.map(figureOf)), 2));
  printTable(
    `${title}: geometric means, all simulated`,
    ['', ...STARTUPS.map((startup) => `Start-up ${startup} s`)],
    [
      row('Traces in the means', ({ length }) => `${length}`),
      meanRow('Unserved demand against the tuned HPA', againstTuned),
      row('The same without the added millionth, where neither side is zero', (results) => {
        const ratios = results.map(plainRatio).filter((ratio) => ratio > 0 && Number.isFinite(ratio));
        return `${figure(geometricMean(ratios), 2)} (${ratios.length} traces)`;
      }),
      row('Against the tuned HPA, on the worst trace', (results) => figure(Math.max(...results.map(againstTuned)), 2)),
      row(
        'Traces on which the floor leaves less unserved than the tuned HPA',
        (results) => `${results.filter((result) => againstTuned(result) < 1).length}`,
      ),
      meanRow('Against the better of the tuned HPA and the weekly schedule', ({ tuned, schedule }) =>
        Math.max(tuned.value, schedule),
      ),
      meanRow('Against the HPA with only its target lowered', ({ targetOnly }) => targetOnly),
      meanRow('Replica-hours against the HPA alone', costRatio),
      row('Peaks under the 90% quantile, lowest and highest trace', (results) => {
        const shares = results.map(({ coverage }) => coverage);
        return `${percent(Math.min(...shares), 0)} to ${percent(Math.max(...shares), 0)}`;
      }),
    ],
  );
}

function printTraces(title: string, byStartup: TraceResult[][]): void {
  const cellsOf = (result: TraceResult): string[] => {
    const { value, low, high } = result.tuned;
    const ratio = `${figure(value, 2)} (${figure(low, 2)} to ${figure(high, 2)})`;
    const shares = [result.plain.unserved, result.withFloor.unserved, result.tunedUnserved].map((unserved) =>
      percent(unserved / result.plain.demanded, 4),
    );
    return [shares.join(', '), isAveraged(result) ? ratio : `${ratio}, not in the means`, figure(costRatio(result), 2)];
  };
  printTable(
    `${title}: each trace, with 90% intervals`,
    [
      'Trace',
      ...STARTUPS.flatMap((startup) => [
        `Unserved at ${startup} s: HPA, floor, tuned HPA`,
        'Against the tuned HPA',
        'Replica-hours',
      ]),
    ],
    (byStartup[0] ?? []).map(({ name }, index) => [
      name,
      ...byStartup.flatMap((results) => cellsOf(results[index] as TraceResult)),
    ]),
  );
}

const traces = readTraces();
for (const [title, setAside] of [
  ['Set-aside traces', true],
  ['Tuning traces', false],
] as const) {
  const chosen = traces.filter(({ isSetAside }) => isSetAside === setAside);
  if (chosen.length === 0) continue;
  const byStartup = STARTUPS.map((startup) => chosen.map((trace) => backtest(trace, startup)));
  printSummary(title, byStartup);
  printTraces(title, byStartup);
}
