import { sumOf } from '../../../base/collections.ts';
import { LIMITS } from '../../../walk/script/limits.ts';
import { scriptTime } from '../../system-model/script-text.ts';

/** A node cannot reproduce times that are shorter than this. */
const NEGLIGIBLE = 20e-6;
const CLOSE_ENOUGH = 0.1;
/** The quantiles at which a log-normal must match, their values in a normal distribution, and the samples they need. */
const CHECKED_QUANTILES = [
  { share: 0.5, normal: 0, samples: 0 },
  { share: 0.9, normal: 1.2816, samples: 0 },
  { share: 0.99, normal: 2.3263, samples: 200 },
];
/**
 * The quantiles that divide the histogram's bins. The bins are narrower at the top, which decides the tail latency, and
 * p50, p90 and p99 each lie in the middle of one.
 */
const SLICE_EDGES = [0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.95, 0.98, 1];
/** In a script, the few longest times get a bin of their own, so that they do not raise the bin that holds p99. */
const WITH_OUTLIERS = [...SLICE_EDGES.slice(0, -1), 0.998, 1];
/** Sizes that vary by less than this share of their mean are written as a constant. */
const STEADY_SIZE = 0.25;

export const meanOf = (samples: number[]): number => sumOf(samples) / samples.length;

export function varianceOf(samples: number[]): number {
  const mean = meanOf(samples);
  return meanOf(samples.map((sample) => (sample - mean) ** 2));
}

export const quantile = (sorted: number[], share: number): number =>
  sorted[Math.floor((sorted.length - 1) * share + 0.5)] ?? 0;

/** Divides sorted items into the bins of a histogram. No bin is empty. */
export function slicesOf<Item>(sorted: Item[], shares = SLICE_EDGES): Item[][] {
  const edges = [...new Set(shares.map((share) => Math.floor(share * sorted.length)))];
  return edges.slice(1).map((edge, index) => sorted.slice(edges[index], edge));
}

/** Writes the samples as a histogram. Each bin is represented by its mean, so the overall mean is preserved. */
function histogram(sorted: number[]): string {
  const weights = new Map<string, number>();
  for (const slice of slicesOf(sorted, WITH_OUTLIERS)) {
    const time = scriptTime(meanOf(slice));
    weights.set(time, (weights.get(time) ?? 0) + slice.length);
  }
  return `pmf:${[...weights].map(([time, weight]) => `${time}@${weight}`).join(':')}`;
}

/**
 * Fits a script value to recorded times: a constant, a log-normal distribution if one fits, or otherwise a histogram.
 */
export function fitTime(samples: number[]): string | undefined {
  const sorted = samples.map((seconds) => Math.min(seconds, LIMITS.seconds)).sort((a, b) => a - b);
  const mean = meanOf(sorted);
  if (!(mean >= NEGLIGIBLE)) return undefined;
  const deviation = Math.sqrt(varianceOf(sorted));
  if (deviation < Math.max(0.05 * mean, NEGLIGIBLE / 2)) return scriptTime(mean);
  const logVariance = Math.log1p((deviation / mean) ** 2);
  const median = mean * Math.exp(-logVariance / 2);
  const fits = CHECKED_QUANTILES.every(({ share, normal, samples: needed }) => {
    const fitted = median * Math.exp(normal * Math.sqrt(logVariance));
    return sorted.length < needed || Math.abs(fitted / quantile(sorted, share) - 1) <= CLOSE_ENOUGH;
  });
  return fits ? `lognorm:${scriptTime(mean)}:std=${scriptTime(deviation)}` : histogram(sorted);
}

/** Fits a script value to the sizes of messages. It is undefined if no span gave a size. */
export function fitSize(sizes: (number | undefined)[]): string | undefined {
  const known = sizes.flatMap((bytes) => (bytes === undefined ? [] : Math.min(bytes, LIMITS.messageBytes)));
  if (known.length === 0) return undefined;
  const [mean, deviation] = [meanOf(known), Math.sqrt(varianceOf(known))];
  const text = (bytes: number): string => `${Math.ceil(Math.min(Number(bytes.toPrecision(3)), LIMITS.messageBytes))}`;
  return deviation <= STEADY_SIZE * mean ? text(mean) : `lognorm:${text(mean)}:std=${text(deviation)}`;
}
