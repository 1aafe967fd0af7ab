import type { FinishedRun } from '../../lib/run/finished-run.ts';
import { judgeChanges } from '../../lib/run/gate/gate.ts';
import { parseRelativeThreshold } from '../../lib/run/gate/relative-threshold.ts';

const THRESHOLDS = ['mean < +10%', 'p99 < +10%'].map(parseRelativeThreshold);

export const GATE_TITLE =
  'Comparisons at +10% that failed / were inconclusive / passed but asked for more runs / passed outright';
export const GATE_COLUMNS = ['Runs a side', 'Same: mean', 'Same: p99', '30% more work: mean', '30% more work: p99'];

export const inGroups = (runs: FinishedRun[], size: number): FinishedRun[][] =>
  Array.from({ length: Math.floor(runs.length / size) }, (_, index) => runs.slice(index * size, (index + 1) * size));

/** For each threshold, how many of the comparisons ended in each way. */
export function gateCounts(pairs: [base: FinishedRun[], next: FinishedRun[]][]): string[] {
  const comparisons = pairs.flatMap(
    ([base, next]) =>
      judgeChanges({ label: 'base', runs: base }, [{ label: 'new', runs: next }], THRESHOLDS).comparisons,
  );
  return THRESHOLDS.map((_, index) => {
    const ends = comparisons.map(({ figures }) => {
      const { outcome, runsNeeded } = figures[index] ?? {};
      return outcome === 'Passed' && runsNeeded ? 'InDoubt' : outcome;
    });
    const counts = ['Failed', 'Inconclusive', 'InDoubt', 'Passed'].map(
      (end) => ends.filter((one) => one === end).length,
    );
    return counts.join(' / ');
  });
}
