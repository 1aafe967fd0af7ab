import type { Recovery } from '../../api/fields/faults.ts';
import type { ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { groupBy } from '../../base/collections.ts';
import { estimateMean, type MeanEstimate } from '../../base/statistics.ts';

const OUTCOME_TEXTS: Record<Recovery['outcome'], string> = {
  Recovered: 'recovered',
  NoEffect: 'no effect',
  NotRecovered: 'did not recover',
  Unknown: 'cannot tell',
};

/** How one fault turned out over the repeats of a scenario. */
export interface RepeatedFault {
  /** The number of runs with each outcome. */
  outcomes: Partial<Record<Recovery['outcome'], number>>;
  /** It is absent unless every run recovered, because the mean of those that did would look too good. */
  recoverySeconds?: MeanEstimate | undefined;
}

export function repeatedFaultsOf(repeats: ScenarioResults[]): RepeatedFault[] | undefined {
  return repeats[0]?.faults?.map((_, index) => {
    const recoveries = repeats.flatMap(({ faults }) => faults?.[index]?.recovery ?? []);
    const seconds = recoveries.flatMap((recovery) => recovery.seconds ?? []);
    const groups = [...groupBy(recoveries, ({ outcome }) => outcome)];
    return {
      outcomes: Object.fromEntries(groups.map(([outcome, { length }]) => [outcome, length])),
      recoverySeconds: seconds.length === repeats.length ? estimateMean(seconds) : undefined,
    };
  });
}

/** Writes outcomes such as `did not recover` or `3× recovered, 2× did not recover`. */
export function outcomesText({ outcomes }: RepeatedFault): string {
  const counts = Object.entries(outcomes) as [Recovery['outcome'], number][];
  const text = ([outcome, count]: (typeof counts)[number]): string =>
    `${counts.length > 1 ? `${count}× ` : ''}${OUTCOME_TEXTS[outcome]}`;
  return counts.map(text).join(', ');
}
