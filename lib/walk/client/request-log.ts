import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { OUTCOMES } from '../results/counts.ts';
import type { RequestOutcome } from '../results/types.ts';

/** One request that has ended. */
export interface EndedRequest {
  client: number;
  /** The request's index in the scenario's mix. */
  request: number;
  outcome: RequestOutcome;
  /** The planned send time, in seconds after the start of the run. */
  plannedAt: number;
  /** The seconds from the planned time to the outcome. It is 0 for a dropped request. */
  latency: number;
  isWarmUp: boolean;
  /** The status code of the last HTTP response, if the request got one. */
  code?: number | undefined;
}

export type RequestListener = (ended: EndedRequest) => void;

const FIELDS = 6;
const ROWS_AT_ONCE = 2048;

const pathOf = (folder: string, client: number): string => join(folder, `requests-${client}`);

/** Lets a client process hand its requests to the local run. Rows are plain numbers, so that sending is not delayed. */
export class RequestLog {
  readonly #descriptor: number;
  readonly #rows = new Float64Array(FIELDS * ROWS_AT_ONCE);
  #length = 0;

  constructor(folder: string, client: number) {
    this.#descriptor = openSync(pathOf(folder, client), 'w');
  }

  readonly add: RequestListener = ({ request, outcome, plannedAt, latency, isWarmUp, code = 0 }) => {
    this.#rows.set([request, OUTCOMES.indexOf(outcome), plannedAt, latency, Number(isWarmUp), code], this.#length);
    this.#length += FIELDS;
    if (this.#length === this.#rows.length) this.flush();
  };

  flush(): void {
    const bytes = new Uint8Array(this.#rows.buffer, 0, this.#length * Float64Array.BYTES_PER_ELEMENT);
    for (let written = 0; written < bytes.length; ) written += writeSync(this.#descriptor, bytes, written);
    this.#length = 0;
  }
}

/** Passes every request in a client's log to `listener`. */
export function readRequestLog(folder: string, client: number, listener: RequestListener): void {
  const descriptor = openSync(pathOf(folder, client), 'a+');
  const rows = new Float64Array(FIELDS * ROWS_AT_ONCE);
  try {
    for (let position = 0, size = rows.byteLength; size === rows.byteLength; position += size) {
      size = readSync(descriptor, rows, 0, rows.byteLength, position);
      for (let at = 0; (at + FIELDS) * Float64Array.BYTES_PER_ELEMENT <= size; at += FIELDS) {
        const [request = 0, ending = 0, plannedAt = 0, latency = 0, warmUp, code] = rows.subarray(at, at + FIELDS);
        const outcome = OUTCOMES[ending] as RequestOutcome;
        listener({ client, request, outcome, plannedAt, latency, isWarmUp: warmUp === 1, code: code || undefined });
      }
    }
  } finally {
    closeSync(descriptor);
  }
}
