/**
 * Estimates of coming demand that do not come from the calibrated quantiles. With them, a floor can do what a person
 * would do by hand: lengthen the scale-down window, raise `minReplicas`, or follow a timetable. See DemandEstimates.
 */
export const ESTIMATES = [
  'peakOf15Minutes',
  'peakOfHour',
  'peakOfFourHours',
  'fadingPeak',
  'repeatedPeak',
  'meanOfPeaks',
  'median',
] as const;
export type EstimateName = (typeof ESTIMATES)[number];

/** One rule for the demand that the floor provides for. The planner simulates every candidate, and follows those that did best. */
export interface FloorCandidate {
  /** The index of the forecast quantile that the candidate starts from. */
  quantile: number;
  /** The index in ESTIMATES of the estimate that it is combined with, or -1 for the quantile alone. */
  estimate: number;
  /** The estimate's share in a weighted mean of the two. If it is 0, the candidate takes the higher of the two. */
  shareOfEstimate: number;
}

/** Auto's further candidates: the level of a quantile (1 stands for the user's own), an estimate, and its share in a mean. */
const AUTO_CANDIDATES: [number, EstimateName, number?][] = [
  [0.9, 'peakOf15Minutes'],
  [1, 'peakOfHour'],
  [0.6, 'peakOfFourHours'],
  [0.9, 'peakOfFourHours'],
  [0.6, 'fadingPeak'],
  [0.6, 'repeatedPeak'],
  [1, 'repeatedPeak', 1 / 2],
  [0.9, 'meanOfPeaks', 0.4],
  [1, 'meanOfPeaks', 2 / 3],
  [0.6, 'median'],
];

/** Returns one candidate for each quantile, in rising order, followed by Auto's further candidates if `isAuto` is set. */
export function candidatesFor(levels: readonly number[], isAuto: boolean): FloorCandidate[] {
  const alone = levels.map((_, quantile) => ({ quantile, estimate: -1, shareOfEstimate: 0 }));
  const combined = AUTO_CANDIDATES.map(([level, name, shareOfEstimate = 0]) => ({
    quantile: levels.findLastIndex((each) => each <= level),
    estimate: ESTIMATES.indexOf(name),
    shareOfEstimate,
  }));
  return isAuto ? [...alone, ...combined] : alone;
}

/** Returns the demand that a candidate provides for. */
export function demandOfCandidate(
  { quantile, estimate, shareOfEstimate }: FloorCandidate,
  quantiles: readonly number[],
  estimates: readonly number[],
): number {
  const forecast = quantiles[quantile] as number;
  if (estimate < 0) return forecast;
  const other = estimates[estimate] as number;
  if (shareOfEstimate === 0) return Math.max(forecast, other);
  // A mean never falls under the second quantile, which is near the expected peak.
  return Math.max(forecast + shareOfEstimate * (other - forecast), quantiles[1] as number);
}
