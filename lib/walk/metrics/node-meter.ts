import { processCpuSeconds } from '../system/cpu-clock.ts';
import { type EdgeCounts, writeEdgeMetrics } from './edge-counters.ts';
import { Exposition } from './exposition.ts';
import { add, decades, HistogramLayout, sharedCells, totalCells } from './histogram.ts';
import type { SeriesLabels } from './labels.ts';
import { NODE_METRICS } from './names.ts';

const DURATIONS = new HistogramLayout(decades([1, 2.5, 5]));

const SUCCEEDED = 0;
const FAILED = 1;
const SHED = 2;
const RECEIVED = 3;
const SENT = 4;
const STARTUP_CPU = 5;
const TOTAL_TIME = 6;
const OWN_TIME = TOTAL_TIME + DURATIONS.size;
const CELLS = OWN_TIME + DURATIONS.size;

/**
 * One thread's counters for `/metrics`. Only the owning thread writes them, so they need no lock, and any thread can
 * read `buffer`.
 */
export class NodeMeter {
  readonly buffer: SharedArrayBuffer;
  readonly #cells: Float64Array;

  constructor(buffer: SharedArrayBuffer = sharedCells(CELLS)) {
    this.buffer = buffer;
    this.#cells = new Float64Array(buffer);
    this.#cells[STARTUP_CPU] = processCpuSeconds();
  }

  /** Counts a request that ran to its end. `ownSeconds` leaves out the time spent waiting for other nodes. */
  served(succeeded: boolean, totalSeconds: number, ownSeconds: number): void {
    add(this.#cells, succeeded ? SUCCEEDED : FAILED, 1);
    DURATIONS.observe(this.#cells, TOTAL_TIME, totalSeconds);
    DURATIONS.observe(this.#cells, OWN_TIME, ownSeconds);
  }

  /**
   * Counts a request that was rejected. No duration is recorded, because quick rejections would make an overloaded node
   * look fast.
   */
  shed(): void {
    add(this.#cells, SHED, 1);
  }

  received(bytes: number): void {
    add(this.#cells, RECEIVED, bytes);
  }

  sent(bytes: number): void {
    add(this.#cells, SENT, bytes);
  }
}

/** The `/metrics` page of a node, summed over its threads' meters. */
export function renderNodeMetrics(
  labels: SeriesLabels,
  buffers: SharedArrayBuffer[],
  ready: boolean,
  edges: EdgeCounts = new Map(),
): string {
  const cells = totalCells(buffers, CELLS);
  const page = new Exposition(labels);
  page.family(NODE_METRICS.requests, 'counter', 'Requests, by how they ended.');
  for (const [status, cell] of Object.entries({ succeeded: SUCCEEDED, failed: FAILED, shed: SHED })) {
    page.sample(NODE_METRICS.requests, cells[cell] as number, { status });
  }
  page.family(NODE_METRICS.requestDuration, 'histogram', 'Time to serve a request, with waits for other nodes.');
  page.histogram(NODE_METRICS.requestDuration, DURATIONS, cells.subarray(TOTAL_TIME));
  page.family(NODE_METRICS.ownDuration, 'histogram', 'Time to serve a request, without waits for other nodes.');
  page.histogram(NODE_METRICS.ownDuration, DURATIONS, cells.subarray(OWN_TIME));
  page.single(NODE_METRICS.receivedBytes, 'counter', 'Bytes received.', cells[RECEIVED]);
  page.single(NODE_METRICS.sentBytes, 'counter', 'Bytes sent.', cells[SENT]);
  writeEdgeMetrics(page, edges);

  const startupCpu = Math.max(0, ...buffers.map((buffer) => new Float64Array(buffer)[STARTUP_CPU] as number));
  page.single(NODE_METRICS.cpu, 'counter', 'CPU time of the whole process.', processCpuSeconds());
  page.single(NODE_METRICS.startupCpu, 'gauge', 'CPU time that the process used before it began to serve.', startupCpu);
  page.single(NODE_METRICS.memory, 'gauge', 'Resident memory of the process.', process.memoryUsage.rss());
  page.single(NODE_METRICS.ready, 'gauge', 'Whether the node takes requests.', Number(ready));
  page.single(NODE_METRICS.startTime, 'gauge', 'When the process started.', PROCESS_START);
  page.single(NODE_METRICS.uptime, 'gauge', 'How long the process has run.', process.uptime());
  return page.text;
}

// This is computed only once, because readers of the series take any change in it for a restart.
const PROCESS_START = Math.round(Date.now() - process.uptime() * 1000) / 1000;
