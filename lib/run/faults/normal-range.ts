import { sumOf } from '../../base/collections.ts';
import { averageOf, studentFactor, sumOfSquares } from '../../base/statistics.ts';

/** Fewer periods than this say too little about how much a system varies by itself. */
export const FEWEST_BASELINE_PERIODS = 5;
/** Smaller changes count as normal, however steady the system is. */
const SMALLEST_SLOWDOWN = 1.2;
const SMALLEST_ERROR_RISE = 0.01;

/** The requests that were planned in one stretch of a run. Times are in seconds after the start of the load. */
export interface Period {
  start: number;
  end: number;
  requests: number;
  errors: number;
  /** It is absent if no request succeeded or timed out. */
  meanMs: number | undefined;
}

export interface Limits {
  meanMs: number;
  errorRate: number;
}

/** How one figure varied from period to period. */
class Variation {
  readonly mean: number;
  readonly deviation: number;
  /** How many independent values the series is worth. A queue makes successive periods resemble each other. */
  readonly #independent: number;

  constructor(values: number[]) {
    const [mean, squares, count] = [averageOf(values), sumOfSquares(values), values.length];
    const products = sumOf(values.slice(1).map((value, index) => (value - mean) * ((values[index] as number) - mean)));
    const correlation = squares > 0 ? Math.max(0, products / squares) : 0;
    const independent = Math.round((count * (1 - correlation)) / (1 + correlation));
    this.mean = mean;
    this.deviation = Math.sqrt(squares / (count - 1));
    this.#independent = Math.max(FEWEST_BASELINE_PERIODS, independent);
  }

  /** A new value lies more than this many deviations above the mean with the probability `risk`. */
  factor(risk: number): number {
    return studentFactor(this.#independent - 1, 1 - 2 * risk) * Math.sqrt(1 + 1 / this.#independent);
  }
}

const requestsOf = (periods: Period[]): number => sumOf(periods.map(({ requests }) => requests));
const errorsOf = (periods: Period[]): number => sumOf(periods.map(({ errors }) => errors));
/** Latency varies by factors, so its logarithm is closer to a normal distribution than it is itself. */
const logLatencies = (periods: Period[]): number[] =>
  periods.flatMap(({ meanMs }) => (meanMs === undefined ? [] : Math.log(Math.max(meanMs, 1e-6))));

/** The errors and the latency that a system shows without a fault: one-sided prediction intervals from its baseline. */
export class NormalRange {
  /** The baseline's own figures. */
  readonly usual: Limits;
  readonly #latency: Variation;
  readonly #errors: Variation;
  readonly #factors: { latency: number; errors: number };
  readonly #usualRequests: number;
  /** The variance of one request's outcome. It is above zero even if the baseline happened to have no error. */
  readonly #outcomeVariance: number;

  /** Every period of `baseline` must have a latency. `risk` is the chance that a normal period exceeds one limit. */
  constructor(baseline: Period[], risk: number) {
    const [requests, errors] = [requestsOf(baseline), errorsOf(baseline)];
    const share = (errors + 1) / (requests + 2);
    this.#latency = new Variation(logLatencies(baseline));
    this.#errors = new Variation(baseline.map((period) => period.errors / period.requests));
    this.#factors = { latency: this.#latency.factor(risk), errors: this.#errors.factor(risk) };
    this.#usualRequests = requests / baseline.length;
    this.#outcomeVariance = share * (1 - share);
    this.usual = { meanMs: Math.exp(this.#latency.mean), errorRate: errors / requests };
  }

  /**
   * The limits for the figures of this many requests. They widen for fewer requests than a period of the baseline had.
   * They hardly narrow for more, because the baseline cannot show that successive periods are independent.
   */
  limits(requests = this.#usualRequests): Limits {
    const widening = Math.sqrt(Math.max(1, this.#usualRequests / requests));
    const slowdown = Math.exp(this.#factors.latency * this.#latency.deviation * widening);
    const errorDeviation = Math.max(this.#errors.deviation * widening, Math.sqrt(this.#outcomeVariance / requests));
    return {
      meanMs: this.usual.meanMs * Math.max(SMALLEST_SLOWDOWN, slowdown),
      errorRate: this.usual.errorRate + Math.max(SMALLEST_ERROR_RISE, this.#factors.errors * errorDeviation),
    };
  }

  /** Whether these periods, taken together, had more errors or a higher latency than is normal. */
  isExceededBy(...periods: Period[]): boolean {
    const requests = requestsOf(periods);
    const { meanMs, errorRate } = this.limits(requests);
    return errorsOf(periods) / requests > errorRate || averageOf(logLatencies(periods)) > Math.log(meanMs);
  }
}
