/** How often each thing happened, such as each status code. */
export type Tallied = Record<string, number>;

const OTHERS = 'other reasons';

/** Counts by key. Past `limit` different keys, the rest share one count, so that a result stays small. */
export class Tally<Key extends string | number = string | number> {
  readonly #counts = new Map<Key | string, number>();
  readonly #limit: number;

  constructor(limit = Number.POSITIVE_INFINITY) {
    this.#limit = limit;
  }

  count(key: Key | string, amount = 1): void {
    const earlier = this.#counts.get(key);
    if (earlier !== undefined || this.#counts.size < this.#limit) this.#counts.set(key, (earlier ?? 0) + amount);
    else this.#counts.set(OTHERS, (this.#counts.get(OTHERS) ?? 0) + amount);
  }

  add(more: Tallied | undefined): void {
    for (const [key, amount] of Object.entries(more ?? {})) this.count(key, amount);
  }

  /** The counts, or undefined if nothing was counted. */
  store(): Tallied | undefined {
    return this.#counts.size > 0 ? Object.fromEntries(this.#counts) : undefined;
  }
}

/** The field `statusCodes` for the sum of several parts. It is absent if none of them got an HTTP response. */
export function sumStatusCodes(parts: { statusCodes?: Tallied | undefined }[]): { statusCodes?: Tallied } {
  const total = new Tally();
  for (const { statusCodes } of parts) total.add(statusCodes);
  const statusCodes = total.store();
  return statusCodes ? { statusCodes } : {};
}

/** Status codes as text, such as `200 × 980, 503 × 20`. */
export const statusCodesText = (statusCodes: Tallied): string =>
  Object.entries(statusCodes)
    .map(([code, count]) => `${code} × ${count}`)
    .join(', ');
