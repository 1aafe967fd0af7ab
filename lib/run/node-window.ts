import type { ScenarioResults } from '../api/kinds/scenario-status.ts';
import { sumCounts } from '../walk/results/counts.ts';
import type { Counts } from '../walk/results/types.ts';

/**
 * The part of a run that `results.nodes` covers: when it begins, in seconds after the start of the load, and the
 * clients' requests in it. Older results include the warm-up.
 */
export function nodeWindowOf(results: ScenarioResults | undefined): Counts & { from: number } {
  const warmUp = results?.warmUp;
  const included = warmUp && !warmUp.leftOutOfNodes ? [warmUp] : [];
  return { ...sumCounts([results ?? [], included].flat()), from: warmUp?.leftOutOfNodes ? warmUp.durationSeconds : 0 };
}
