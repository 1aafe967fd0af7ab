import { sumOf } from './collections.ts';

/** Every confidence interval that KubeWalk gives for a run's figures has this level, and is two-sided. */
export const CONFIDENCE = 0.95;

export interface Interval {
  low: number;
  high: number;
}

export interface MeanEstimate {
  mean: number;
  /** It is absent for a single value, which says nothing about its own noise. */
  interval?: Interval | undefined;
}

export const averageOf = (values: number[]): number => sumOf(values) / values.length;

/** The sum of the squared distances from the mean. */
export function sumOfSquares(values: number[]): number {
  const mean = averageOf(values);
  return sumOf(values.map((value) => (value - mean) ** 2));
}

/** P(|T| < √degrees · tan(angle)) for Student's t. For whole degrees of freedom this is a finite series. */
function centralProbability(angle: number, degrees: number): number {
  const isOdd = degrees % 2 === 1;
  let sum = 0;
  let term = isOdd ? Math.cos(angle) : 1;
  for (let power = isOdd ? 1 : 0; power < degrees - 1; power += 2) {
    sum += term;
    term *= (Math.cos(angle) ** 2 * (power + 1)) / (power + 2);
  }
  return isOdd ? (2 / Math.PI) * (angle + Math.sin(angle) * sum) : Math.sin(angle) * sum;
}

/** How many standard errors a confidence interval reaches to each side, by Student's t distribution. */
export function studentFactor(degreesOfFreedom: number, confidence = CONFIDENCE): number {
  let [low, high] = [0, Math.PI / 2];
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (centralProbability(middle, degreesOfFreedom) < confidence) low = middle;
    else high = middle;
  }
  return Math.sqrt(degreesOfFreedom) * Math.tan(low);
}

/** The mean of independent values, with its confidence interval. */
export function estimateMean(values: number[]): MeanEstimate {
  const [mean, count] = [averageOf(values), values.length];
  if (count < 2) return { mean };
  const margin = studentFactor(count - 1) * Math.sqrt(sumOfSquares(values) / (count - 1) / count);
  return { mean, interval: { low: mean - margin, high: mean + margin } };
}
