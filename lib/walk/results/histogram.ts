import hdr from 'hdr-histogram-js';
import type { LatencyMs, StoredHistogram } from './types.ts';

const NANOSECONDS = 1e9;
/** The width of the narrowest bucket, in nanoseconds. */
const RESOLUTION = 16;

/** Converts seconds to milliseconds, rounded to the four significant digits that a histogram can resolve. */
export function roundedMs(seconds: number): number {
  return Number((seconds * 1000).toPrecision(4));
}

/**
 * The library finds a value's bucket with a logarithm and two powers, and a client records several values for each
 * request. Shifts give the same bucket for any value below two seconds, in a fraction of the time.
 */
class Buckets extends hdr.Float64Histogram {
  override countsArrayIndex(value: number): number {
    if (!(value >= 0 && value < 2 ** 31)) return super.countsArrayIndex(value);
    const { subBucketHalfCountMagnitude: halfMagnitude, unitMagnitude } = this;
    const bucket = Math.max(0, 31 - Math.clz32(value) - halfMagnitude - unitMagnitude);
    return (bucket << halfMagnitude) + (value >>> (bucket + unitMagnitude));
  }
}

/** Records durations in an HDR histogram. The sum and the maximum are kept separately, so that they are exact. */
export class Histogram {
  readonly #digits: StoredHistogram['digits'];
  readonly #buckets: hdr.JsHistogram;
  #sum = 0;
  #max = 0;

  constructor(digits: StoredHistogram['digits'] = 3) {
    this.#digits = digits;
    this.#buckets = new Buckets(RESOLUTION, 1e6, digits);
    this.#buckets.autoResize = true;
  }

  static of(...parts: StoredHistogram[]): Histogram {
    const total = new Histogram(Math.min(3, ...parts.map((part) => part.digits)) as StoredHistogram['digits']);
    for (const part of parts) total.add(part);
    return total;
  }

  get count(): number {
    return this.#buckets.totalCount;
  }

  get mean(): number {
    return this.#sum / this.count / NANOSECONDS;
  }

  get max(): number {
    return this.#max / NANOSECONDS;
  }

  record(seconds: number): void {
    const value = seconds > 0 ? Math.round(seconds * NANOSECONDS) : 0;
    this.#buckets.recordValue(value);
    this.#sum += value;
    if (value > this.#max) this.#max = value;
  }

  add(part: StoredHistogram): void {
    this.#combine(part, 1);
    this.#max = Math.max(this.#max, part.max);
  }

  /** Removes samples that were added earlier. Afterwards `max` is only an upper bound. */
  remove(part: StoredHistogram): void {
    this.#combine(part, -1);
  }

  /** The duration, in seconds, that `percent` of the samples do not exceed. It is NaN when there are no samples. */
  percentile(percent: number): number {
    if (this.count === 0) return Number.NaN;
    return Math.min(this.#buckets.getValueAtPercentile(percent), this.#max) / NANOSECONDS;
  }

  figures(): LatencyMs | undefined {
    if (this.count === 0) return undefined;
    const at = (percent: number): number => roundedMs(this.percentile(percent));
    const mean = roundedMs(this.mean);
    return { mean, p50: at(50), p90: at(90), p95: at(95), p99: at(99), p999: at(99.9), max: roundedMs(this.max) };
  }

  store(): StoredHistogram {
    const buckets: number[] = [];
    let previous = 0;
    for (let index = 0; index < this.#buckets.countsArrayLength; index++) {
      const count = this.#buckets.getCountAtIndex(index);
      if (count === 0) continue;
      const value = this.#buckets.valueFromIndex(index);
      buckets.push(value - previous, count);
      previous = value;
    }
    return { digits: this.#digits, buckets, sum: this.#sum, max: this.#max };
  }

  #combine({ buckets, sum }: StoredHistogram, sign: 1 | -1): void {
    let value = 0;
    for (let at = 0; at < buckets.length; at += 2) {
      value += buckets[at] as number;
      this.#buckets.recordValueWithCount(value, sign * (buckets[at + 1] as number));
    }
    this.#sum += sign * sum;
  }
}
