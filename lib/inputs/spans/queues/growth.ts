import { groupBy } from '../../../base/collections.ts';
import { meanOf, varianceOf } from '../to-topology/fit-distribution.ts';
import { withoutIds } from '../to-topology/names.ts';
import type { Visit } from './visits.ts';

/** Requests that follow each other wait in the same queue, so the error of a mean is judged from batches of them. */
const BATCHES = 10;
const FEWEST_VISITS = 3 * BATCHES;
/** A change counts if it is this many standard errors, and this share of the service's time. */
const CLEAR = { standardErrors: 2.5, share: 0.03 };

export interface Growth {
  /** How much longer a visit took at the heavier load, on average. It is negative if visits became faster. */
  seconds: number;
  /** Whether the change is more than chance would give. */
  isClear: boolean;
}

function squaredError(samples: number[]): number {
  const edge = (batch: number): number => Math.round((batch * samples.length) / BATCHES);
  const means = Array.from({ length: BATCHES }, (_, batch) => meanOf(samples.slice(edge(batch), edge(batch + 1))));
  return varianceOf(means) / (BATCHES - 1);
}

/**
 * Compares the visits to one service at two loads, each in the order of time. A visit is compared with those of the
 * same operation, so that a change in the mix of operations does not look like queueing.
 */
export function growthOf(light: Visit[], heavy: Visit[]): Growth {
  const usual = new Map(
    [...groupBy(light, ({ invocation }) => withoutIds(invocation.operation))].map(([kind, visits]) => [
      kind,
      meanOf(visits.map(({ seconds }) => seconds)),
    ]),
  );
  const excess = (visits: Visit[]): number[] =>
    visits
      .map(({ invocation, seconds }) => seconds - (usual.get(withoutIds(invocation.operation)) ?? Number.NaN))
      .filter(Number.isFinite);
  const [before, after] = [excess(light), excess(heavy)];
  if (Math.min(before.length, after.length) < FEWEST_VISITS) return { seconds: 0, isClear: false };
  const seconds = meanOf(after);
  const chance = CLEAR.standardErrors * Math.sqrt(squaredError(before) + squaredError(after));
  const isClear = Math.abs(seconds) > Math.max(chance, CLEAR.share * meanOf(light.map((visit) => visit.seconds)));
  return { seconds, isClear };
}
