import FFT from 'fft.js';
import type { DemandHistory, Periods } from './demand-history.ts';

const DAY = 86_400;
/** People and cron jobs follow these periods, so a detected period within 2% of one of them is rounded to it. */
const CALENDAR = [3600, DAY / 2, DAY, 7 * DAY];
const SHORTEST = 3;
/** Periods are sought in this many of the newest steps, or days if that is more. A longer series is slower and finds little more. */
const SEARCHED_STEPS = 8192;
const SEARCHED_DAYS = 4;
/** Multiples of a period correlate as well as the period does. So the shortest lag that reaches this share of the best correlation is chosen. */
const NEARLY_BEST = 0.85;

/** The FFT object is reused, because building its tables takes as long as a transform, and one detection needs several of the same size. */
let fft = new FFT(2);

/** Returns, for each lag, the sum of the products of values that far apart. It uses a Fourier transform and its inverse. */
function lagProducts(values: Float64Array): Float64Array {
  const size = 2 ** Math.ceil(Math.log2(2 * values.length));
  if (fft.size !== size) fft = new FFT(size);
  const padded = new Float64Array(fft.size);
  const spectrum = new Float64Array(2 * fft.size);
  padded.set(values);
  fft.realTransform(spectrum, padded);
  for (let bin = 0; bin <= fft.size / 2; bin++) {
    const power = (spectrum[2 * bin] as number) ** 2 + (spectrum[2 * bin + 1] as number) ** 2;
    padded[bin] = padded[(fft.size - bin) % fft.size] = power / fft.size;
  }
  // The power spectrum is real and symmetric, so its inverse is its forward transform.
  fft.realTransform(spectrum, padded);
  return values.map((_, lag) => spectrum[2 * lag] as number);
}

/** A typed array's `filter` is slow, so a series without gaps is not filtered. */
function withoutGaps(values: Float64Array): Float64Array {
  return values.includes(Number.NaN) ? values.filter((value) => !Number.isNaN(value)) : values.slice();
}

/** Returns the autocorrelation at each lag. Pairs with a NaN are left out. */
export function autocorrelation(values: Float64Array): Float64Array {
  const present = withoutGaps(values);
  const mean = present.reduce((sum, value) => sum + value, 0) / present.length;
  const products = lagProducts(values.map((value) => (Number.isNaN(value) ? 0 : value - mean)));
  const pairs =
    present.length === values.length
      ? values.map((_, lag) => values.length - lag)
      : lagProducts(values.map((value) => (Number.isNaN(value) ? 0 : 1)));
  const variance = (products[0] as number) / present.length;
  if (!(variance > mean * mean * 1e-20)) return products.fill(0);
  // A correlation from few pairs is unreliable, so it is shrunk towards zero.
  return products.map((sum, lag) => sum / Math.max(pairs[lag] as number, present.length / 3) / variance);
}

/** Cuts off the extremes, so that one spike or outage does not decide the period. */
function trimmed(values: Float64Array): Float64Array {
  const sorted = withoutGaps(values).sort();
  const cut = Math.floor(sorted.length / 500);
  const [low = 0, high = 0] = [sorted[cut], sorted[sorted.length - 1 - cut]];
  return values.map((value) => Math.min(Math.max(value, low), high));
}

function highestBetween(correlation: Float64Array, from: number, to: number): number {
  let best = Math.ceil(from);
  for (let lag = best; lag <= to; lag++) if ((correlation[lag] as number) > (correlation[best] as number)) best = lag;
  return best;
}

/** Refines a period by finding the correlation's peaks at multiples of it, which give its length more exactly. */
function sharpen(correlation: Float64Array, lag: number, longest: number): number {
  let period = lag;
  for (let cycles = 2; cycles * (period + 1) < longest && cycles <= 64; cycles *= 2) {
    const slack = Math.max(1, period / 8);
    const peak = highestBetween(correlation, cycles * period - slack, cycles * period + slack);
    if ((correlation[peak] as number) < (correlation[lag] as number) / 2) break;
    period = peak / cycles;
  }
  return period;
}

/** Finds the lag at which the correlation peaks after a dip, if that peak is too high to be chance. */
function strongestPeriod(correlation: Float64Array, longest: number): number | undefined {
  const chance = Math.max(0.1, 5 / Math.sqrt(correlation.length));
  const peaks: { lag: number; strength: number }[] = [];
  let lowest = 1;
  for (let lag = 1; lag < longest; lag++) {
    const here = correlation[lag] as number;
    lowest = Math.min(lowest, here);
    const strength = Math.min(here, here - lowest);
    const isTop = here > (correlation[lag - 1] as number) && here >= (correlation[lag + 1] as number);
    if (lag >= SHORTEST && isTop && strength > chance) peaks.push({ lag, strength });
  }
  const best = peaks.reduce((most, { strength }) => Math.max(most, strength), 0);
  const first = peaks.find(({ strength }) => strength >= NEARLY_BEST * best);
  if (!first) return undefined;
  const lag = highestBetween(correlation, first.lag, Math.min(1.25 * first.lag, longest));
  return lag < longest - 1 ? sharpen(correlation, lag, longest) : undefined;
}

/** Finds the periods of a series with NaN in its gaps. A period is found once the series holds nearly two cycles of it. */
export function detectPeriods(values: Float64Array, step: number): Periods {
  const snap = (period?: number): number | undefined =>
    period && (CALENDAR.find((seconds) => Math.abs((period * step) / seconds - 1) < 0.02) ?? period * step) / step;
  const roots = values.subarray(-Math.max(SEARCHED_STEPS, Math.ceil((SEARCHED_DAYS * DAY) / step))).map(Math.sqrt);
  const longest = Math.floor(0.6 * roots.length);
  const correlation = autocorrelation(trimmed(roots));
  const found = snap(strongestPeriod(correlation, longest));
  const day = DAY / step;
  const at = (period: number): number => correlation[Math.round(period)] as number;
  // Even a faint daily pattern is useful, so the day is the main period unless another one is clearly stronger.
  const beatsDay = found !== undefined && found !== 7 * day && at(found) > Math.max(0.5, at(day) + 0.2);
  const main = day >= SHORTEST && day < longest && !beatsDay ? day : found;
  if (!main) return {};
  const changes = autocorrelation(trimmed(roots.subarray(1).map((root, index) => root - (roots[index] as number))));
  const short = found && found < 0.6 * main ? found : snap(strongestPeriod(changes, Math.floor(0.6 * main)));
  return { main, short, week: main === day && values.length > 7 * day ? 7 * day : undefined };
}

/** Detects a history's periods again from time to time: often while the history is short, and seldom later, because it is slow. */
export class PeriodTracker {
  private nextCount = 10;
  private lastDays = 0;

  update(history: DemandHistory): void {
    const { count, step, last, observed } = history;
    const days = ((last - observed.first) * step) / DAY;
    // A day can first be found after 1.7 days, and a week is added after seven. Detection runs at both of those times,
    // without waiting for its next regular run.
    const passes = (threshold: number): boolean => this.lastDays < threshold && days >= threshold;
    if (count < this.nextCount && !passes(1.7) && !passes(7)) return;
    this.nextCount = count + Math.min(Math.ceil(count / (count < 1000 ? 10 : 3)), 4320);
    this.lastDays = days;
    history.periods = detectPeriods(history.withoutEvents(0), step);
  }
}
