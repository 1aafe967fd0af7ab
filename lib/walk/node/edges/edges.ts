import type { EdgeCounts } from '../../metrics/edge-counters.ts';
import type { ThreadBus } from '../threads/thread-bus.ts';
import { Edge } from './edge.ts';
import type { EdgeTable } from './edge-table.ts';

/** One thread's edges, by destination. */
export class Edges {
  readonly #table: EdgeTable;
  readonly #threads: ThreadBus;
  readonly #edges = new Map<string, Edge>();

  constructor(table: EdgeTable, threads: ThreadBus) {
    this.#table = table;
    this.#threads = threads;
    threads.on('grantPool', ({ destination }) => this.to(destination)?.limiter.grant());
  }

  /** Returns undefined if the pod has no room for one more edge. */
  to(destination: string): Edge | undefined {
    return this.#edges.get(destination) ?? this.#open(destination);
  }

  #open(destination: string): Edge | undefined {
    const memory = this.#table.open(destination);
    if (memory === undefined) return undefined;
    const wake = (thread: number): void => this.#threads.send(thread, 'grantPool', { destination });
    const edge = new Edge(memory, this.#threads.index, wake);
    this.#edges.set(destination, edge);
    return edge;
  }
}

/** Reads a pod's counters. Any thread may do that. */
export function edgeCountsOf(table: EdgeTable, now: number): EdgeCounts {
  return new Map(
    table.entries().map(([destination, memory]) => [destination, new Edge(memory, 0, () => {}).totals(now)]),
  );
}
