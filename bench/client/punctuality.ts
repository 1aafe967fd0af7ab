import { median } from '../support/rounds.ts';

/** Every tool gets this long to open its connections. */
export const WARM_UP = 0.5;
const STRETCH = 0.4;
const STRETCHES = 5;
export const JUDGED = STRETCHES * STRETCH;

/**
 * Of the requests planned from `from` to `to` seconds into an even load, the share that came within `allowed` of plan.
 * The start of the plan is not known to the server, so it is put where it suits the load tool best.
 */
export function punctualShare(arrivals: Float64Array, rate: number, from: number, to: number, allowed: number): number {
  const [first, last] = [Math.round(from * rate), Math.round(to * rate)];
  const offsets = arrivals
    .slice(first, last)
    .map((time, index) => time - index / rate)
    .sort();
  let most = 0;
  for (let low = 0, high = 0; high < offsets.length; high++) {
    while ((offsets[high] as number) - (offsets[low] as number) > allowed) low++;
    most = Math.max(most, high - low + 1);
  }
  return most / (last - first);
}

/** The share in the median stretch of a run, since one stall of the machine spoils a stretch for any tool. */
export function usualShare(arrivals: Float64Array, rate: number, allowed: number): number {
  const starts = Array.from({ length: STRETCHES }, (_, index) => WARM_UP + index * STRETCH);
  return median(starts.map((from) => punctualShare(arrivals, rate, from, from + STRETCH, allowed)));
}

/** For each tolerance, the highest of `rates` at which 99% of the requests are punctual, or 0. */
export async function highestRates(
  rates: number[],
  tolerances: number[],
  arrivalsAt: (rate: number) => Promise<Float64Array>,
): Promise<number[]> {
  const found = tolerances.map(() => 0);
  for (const rate of rates.toSorted((a, b) => b - a)) {
    if (!found.includes(0)) break;
    const arrivals = await arrivalsAt(rate);
    for (const [index, allowed] of tolerances.entries()) {
      if (found[index] === 0 && usualShare(arrivals, rate, allowed) >= 0.99) found[index] = rate;
    }
  }
  return found;
}
