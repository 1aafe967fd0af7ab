import { Exposition } from './exposition.ts';
import { add, decades, HistogramLayout, sharedCells, totalCells } from './histogram.ts';
import type { SeriesLabels } from './labels.ts';
import { CLIENT_METRICS } from './names.ts';

const LATENCIES = new HistogramLayout(decades([1, 1.5, 2, 3, 5, 7]));

// The layout of the counters that each request name has.
const PLANNED = 0;
const OUTCOMES = { succeeded: 1, failed: 2, timedOut: 3, dropped: 4 } as const;
const LATENCY = 5;
const STRIDE = LATENCY + LATENCIES.size;

/**
 * One thread's counters for `/metrics`, by the request's index in the mix. Each request is counted once as `planned`,
 * and once more when it ends. Only the owning thread writes the counters, so they need no lock, and any thread can read
 * `buffer`.
 */
export class ClientMeter {
  readonly buffer: SharedArrayBuffer;
  readonly #cells: Float64Array;

  constructor(requestNames: number, buffer: SharedArrayBuffer = sharedCells(requestNames * STRIDE)) {
    this.buffer = buffer;
    this.#cells = new Float64Array(buffer);
  }

  planned(request: number, count = 1): void {
    add(this.#cells, request * STRIDE + PLANNED, count);
  }

  succeeded(request: number, latencySeconds: number): void {
    add(this.#cells, request * STRIDE + OUTCOMES.succeeded, 1);
    this.latency(request, latencySeconds);
  }

  /** Records a latency alone. This is for timed-out requests, whose latency the run's result also counts. */
  latency(request: number, latencySeconds: number): void {
    LATENCIES.observe(this.#cells, request * STRIDE + LATENCY, latencySeconds);
  }

  failed(request: number): void {
    add(this.#cells, request * STRIDE + OUTCOMES.failed, 1);
  }

  timedOut(request: number): void {
    add(this.#cells, request * STRIDE + OUTCOMES.timedOut, 1);
  }

  dropped(request: number, count = 1): void {
    add(this.#cells, request * STRIDE + OUTCOMES.dropped, count);
  }
}

/**
 * The `/metrics` page of a client, summed over its threads' meters. `runStart` is in epoch seconds. `statusCodes` has an
 * entry for each request name.
 */
export function renderClientMetrics(
  labels: SeriesLabels,
  requestNames: string[],
  buffers: SharedArrayBuffer[],
  runStart?: number,
  statusCodes: (Record<string, number> | undefined)[] = [],
): string {
  const total = totalCells(buffers, requestNames.length * STRIDE);
  const requests = requestNames.map((request, index) => ({ request, cells: total.subarray(index * STRIDE) }));
  const page = new Exposition(labels);
  let inFlight = 0;

  page.family(CLIENT_METRICS.planned, 'counter', 'Requests whose time to be sent has come.');
  for (const { request, cells } of requests) {
    page.sample(CLIENT_METRICS.planned, cells[PLANNED] as number, { request });
    inFlight += cells[PLANNED] as number;
  }
  page.family(CLIENT_METRICS.requests, 'counter', 'Requests, by how they ended.');
  for (const { request, cells } of requests) {
    for (const [status, cell] of Object.entries(OUTCOMES)) {
      page.sample(CLIENT_METRICS.requests, cells[cell] as number, { request, status });
      inFlight -= cells[cell] as number;
    }
  }
  if (statusCodes.some(Boolean))
    page.family(CLIENT_METRICS.httpResponses, 'counter', 'HTTP responses, by status code.');
  for (const [index, request] of requestNames.entries()) {
    for (const [code, count] of Object.entries(statusCodes[index] ?? {}))
      page.sample(CLIENT_METRICS.httpResponses, count, { request, code });
  }
  page.family(CLIENT_METRICS.latency, 'histogram', 'Time from the planned send to the reply.');
  for (const { request, cells } of requests) {
    page.histogram(CLIENT_METRICS.latency, LATENCIES, cells.subarray(LATENCY), { request });
  }
  page.single(CLIENT_METRICS.inFlight, 'gauge', 'Requests that have not ended.', Math.max(0, inFlight));
  page.single(CLIENT_METRICS.startTime, 'gauge', 'When the load started.', runStart);
  return page.text;
}
