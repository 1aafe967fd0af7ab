// A client on a cluster has no file that its user could read, so it can carry its single requests in its result.
import { sumOf } from '../../base/collections.ts';
import type { RequestListener } from '../client/request-log.ts';
import { OUTCOMES } from './counts.ts';
import type { KeptRequests, RequestOutcome } from './types.ts';

/** A run may plan this many. A request takes up to 10 bytes when compressed, and a stored result has 900 KiB. */
export const MAX_PLANNED_REQUESTS = 50_000;
/** Random arrivals can exceed the plan, and do not divide evenly between clients, so there is room for more. */
const MAX_KEPT_REQUESTS = 60_000;
const SPARE_FOR_EACH_CLIENT = 50;

/**
 * A request is three whole numbers: a code for its name, its outcome, its HTTP status code and whether it is part of the
 * warm-up; its planned time after that of the request before it; and its latency. The units are those of the last
 * digits in a CSV row.
 */
const FIELDS = 3;
const PLANNED_UNITS = 1e6;
const LATENCY_UNITS = 1e7;
const CODES_FOR_EACH_NAME = 2 * OUTCOMES.length;
/** A mix has at most 100 names, so the status code has the digits above theirs. */
const STATUS_CODE_UNIT = 1000;

export const keptCountOf = (all: KeptRequests[]): number => sumOf(all.map(({ numbers }) => numbers.length / FIELDS));

export const fitInResult = (all: KeptRequests[]): boolean => keptCountOf(all) <= MAX_KEPT_REQUESTS;

export function isKeptRequests({ client, numbers }: KeptRequests, names: number): boolean {
  const isValid = (value: number, at: number): boolean =>
    Number.isSafeInteger(value) &&
    (at % FIELDS !== 0 || (value >= 0 && value % STATUS_CODE_UNIT < names * CODES_FOR_EACH_NAME));
  return Number.isInteger(client) && numbers.length % FIELDS === 0 && numbers.every(isValid);
}

/** Collects one client's requests. If they are more than its share of the limit, it keeps none. */
export class RequestKeeper {
  readonly #client: number;
  readonly #mostNumbers: number;
  #numbers: number[] | undefined = [];
  #lastPlanned = 0;

  constructor(client: number, clients: number) {
    this.#client = client;
    this.#mostNumbers = FIELDS * (MAX_KEPT_REQUESTS / clients + SPARE_FOR_EACH_CLIENT);
  }

  readonly add: RequestListener = ({ request, outcome, isWarmUp, plannedAt, latency, code: statusCode = 0 }) => {
    const ending = request * CODES_FOR_EACH_NAME + 2 * OUTCOMES.indexOf(outcome) + Number(isWarmUp);
    const code = statusCode * STATUS_CODE_UNIT + ending;
    const planned = Math.round(plannedAt * PLANNED_UNITS);
    const length = this.#numbers?.push(code, planned - this.#lastPlanned, Math.round(latency * LATENCY_UNITS)) ?? 0;
    this.#lastPlanned = planned;
    if (length > this.#mostNumbers) this.#numbers = undefined;
  };

  resultFields(): { keptRequests: KeptRequests[] } | undefined {
    return this.#numbers && { keptRequests: [{ client: this.#client, numbers: this.#numbers }] };
  }
}

/** Passes every request to `listener`, client by client. */
export function readKeptRequests(all: KeptRequests[], listener: RequestListener): void {
  for (const { client, numbers } of all.toSorted((a, b) => a.client - b.client)) {
    for (let at = 0, planned = 0; at < numbers.length; at += FIELDS) {
      const [code = 0, step = 0, latency = 0] = numbers.slice(at, at + FIELDS);
      planned += step;
      listener({
        client,
        request: Math.floor((code % STATUS_CODE_UNIT) / CODES_FOR_EACH_NAME),
        outcome: OUTCOMES[(code % CODES_FOR_EACH_NAME) >> 1] as RequestOutcome,
        plannedAt: planned / PLANNED_UNITS,
        latency: latency / LATENCY_UNITS,
        isWarmUp: code % 2 === 1,
        code: Math.floor(code / STATUS_CODE_UNIT) || undefined,
      });
    }
  }
}
