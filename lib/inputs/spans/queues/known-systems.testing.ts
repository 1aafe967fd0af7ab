// Spans of made-up systems whose queues are known. They are computed without any of the code that fits or simulates.
import { Random } from '../../../walk/random/random.ts';
import type { Span } from '../span.ts';

export interface KnownService {
  name: string;
  /** Draws the CPU milliseconds of one call. `slowness` is shared by all the calls of one request. */
  cpuMs?(random: Random, slowness: number): number;
  /** Draws the milliseconds that a call then waits without the CPU. */
  waitMs?(random: Random, slowness: number): number;
  threads?: number;
  /** Whether the span begins only when a thread takes the request, so that the queue shows as time in transit. */
  queuesBeforeSpan?: boolean;
  /** The groups of calls are made in turn, and the calls of one group in parallel. */
  calls?: KnownService[][];
}

const TRANSIT = 0.0005;
const exponential = (ms: number) => (random: Random) => ms * random.exponential();
const together = (ms: number) => (random: Random, slowness: number) => ms * slowness * Math.exp(0.3 * random.normal());
const service = (name: string, ms: number, ...calls: KnownService[][]): KnownService => ({
  name,
  waitMs: together(ms),
  calls,
});

/** Each of these saturates at 200 requests a second. */
export const KNOWN_SYSTEMS: Record<string, KnownService> = {
  'M/M/1': { name: 'web', cpuMs: exponential(5) },
  'M/D/1 and a wait': { name: 'web', cpuMs: () => 5, waitMs: exponential(4) },
  'M/D/4': { name: 'web', cpuMs: () => 20, threads: 4 },
  'M/M/4': { name: 'web', cpuMs: exponential(20), threads: 4 },
  'three queues, parallel calls': {
    name: 'web',
    cpuMs: () => 2,
    calls: [
      [
        { name: 'api', cpuMs: exponential(5), queuesBeforeSpan: true },
        { name: 'cache', waitMs: exponential(4) },
      ],
      [{ name: 'db', cpuMs: exponential(3), waitMs: () => 3 }],
    ],
  },
};

/** Ten services without queues, with parallel calls whose times are slow together. */
export const TEN_SERVICES = service(
  'web',
  2,
  [service('auth', 3)],
  [
    service('cart', 2, [service('stock', 6), service('prices', 5)]),
    service('search', 3, [service('index', 8)]),
    service('ads', 9),
  ],
  [service('reviews', 2, [service('db', 4)])],
);

interface Arrival {
  traceId: string;
  parentId: string;
  time: number;
  slowness: number;
}

/** Serves all the calls to one service in the order of their arrival, and returns the times of their replies. */
function serve(known: KnownService, arrivals: Arrival[], random: Random, spans: Span[]): number[] {
  const { name, cpuMs, waitMs, threads = 1, queuesBeforeSpan, calls = [] } = known;
  const add = ({ traceId }: Arrival, facts: Pick<Span, 'id' | 'parentId' | 'kind' | 'start' | 'end'>): unknown =>
    spans.push({ traceId, service: name, operation: 'get', failed: false, follows: false, ...facts });
  const freeAt: number[] = Array(threads).fill(0);
  const visits = arrivals.map((arrival) => ({ arrival, start: arrival.time, now: 0 }));
  for (const visit of visits.toSorted((a, b) => a.start - b.start)) {
    const { time, slowness } = visit.arrival;
    const begins = Math.max(time, freeAt.sort((a, b) => a - b)[0] ?? 0);
    freeAt[0] = begins + (cpuMs?.(random, slowness) ?? 0) / 1000;
    visit.now = freeAt[0] + (waitMs?.(random, slowness) ?? 0) / 1000;
    if (queuesBeforeSpan) visit.start = begins;
  }
  for (const group of calls) {
    const sent = visits.map(({ now }) => now);
    for (const callee of group) {
      const id = `to-${callee.name}`;
      const next = arrivals.map((arrival, index) => ({ ...arrival, parentId: id, time: (sent[index] ?? 0) + TRANSIT }));
      const replies = serve(callee, next, random, spans);
      for (const [index, visit] of visits.entries()) {
        const end = (replies[index] ?? 0) + TRANSIT;
        add(visit.arrival, { id, parentId: name, kind: 'client', start: sent[index] ?? 0, end });
        visit.now = Math.max(visit.now, end);
      }
    }
  }
  for (const { arrival, start, now } of visits)
    add(arrival, { id: name, parentId: arrival.parentId, kind: 'server', start, end: now });
  return visits.map(({ now }) => now);
}

/** Records `count` requests that arrive at random. Each seed has a day of its own. */
export function spansAt(system: KnownService, rate: number, count: number, seed: number): Span[] {
  const random = new Random(seed);
  let time = 1.7e9 + 86_400 * seed;
  const arrivals = Array.from({ length: count }, (_, number) => {
    time += random.exponential() / rate;
    return { traceId: `${seed}-${number}`, parentId: '', time, slowness: Math.exp(0.5 * random.normal()) };
  });
  const spans: Span[] = [];
  serve(system, arrivals, random, spans);
  return spans;
}

/** The p50, p90 and p99 of the requests among the spans, in milliseconds. */
export function percentilesOf(spans: Span[]): number[] {
  const sorted = spans.flatMap(({ parentId, start, end }) => (parentId ? [] : 1000 * (end - start)));
  sorted.sort((a, b) => a - b);
  return [0.5, 0.9, 0.99].map((share) => sorted[Math.round(share * (sorted.length - 1))] ?? Number.NaN);
}
