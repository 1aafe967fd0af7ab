import type { NodeFigures } from '../../api/kinds/scenario-status.ts';
import {
  type EdgeCounts,
  edgeCountsBetween,
  edgeCountsSince,
  sumEdgeCounts,
} from '../../walk/metrics/edge-counters.ts';
import type { Point } from '../store.ts';
import {
  type PodScrapes,
  SCRAPE_SEARCH_SECONDS,
  type Scrape,
  type ScrapeField,
  type ScrapeWindow,
} from './pod-scrapes.ts';

export interface RunWindow extends ScrapeWindow {
  start: number;
  end: number;
}

export interface NodeUsage {
  figures: NodeFigures;
  /** The node's calls to other nodes. This is undefined if they are unknown. */
  edges?: EdgeCounts | undefined;
  /** The times at which the number of running pods changed, and the new number. */
  pods?: Point[];
  /** False while a pod has yet to be scraped after the run. */
  complete: boolean;
  note?: string;
}

/** One process in a pod's container, from its start until it ends or restarts. */
interface Process {
  started: number;
  /** The process's counters at the start of the run or the end of its warm-up, or undefined if they are unknown. */
  base: Omit<Scrape, 'time'> | undefined;
  final: Scrape;
  outlivedRun: boolean;
}

const ZERO_COUNTERS = { requests: 0, shed: 0, cpu: 0, totalSum: 0, totalCount: 0, ownSum: 0, ownCount: 0 };

/**
 * A process's counters at the end of the warm-up. No scrape falls on that moment, so they are interpolated between the
 * scrapes on both sides of it, as if the process had worked at an even rate while the load lasted.
 */
function countersAt(
  moment: number,
  scrapes: Scrape[],
  { started, base, final }: Process,
  run: RunWindow,
): Process['base'] {
  if (started >= moment) return base;
  const timeOf = ({ time, uptime }: Scrape): number => (uptime === undefined ? time : started + uptime);
  const earlier = scrapes.findLast((scrape) => timeOf(scrape) <= moment);
  const later = scrapes.find((scrape) => timeOf(scrape) > moment);
  const known = earlier ?? base;
  if (!later || !known) return known && final;
  const from = Math.max(run.start, earlier ? timeOf(earlier) : started);
  const share = (moment - from) / (Math.min(run.end, timeOf(later)) - from);
  const between = (field: keyof typeof ZERO_COUNTERS): number =>
    (1 - share) * (known[field] ?? Number.NaN) + share * (later[field] ?? Number.NaN);
  const fields = Object.keys(ZERO_COUNTERS) as (keyof typeof ZERO_COUNTERS)[];
  const counters = Object.fromEntries(fields.map((field) => [field, between(field)]));
  return {
    ...counters,
    requests: Math.round(between('requests')),
    shed: Math.round(between('shed')),
    edges: edgeCountsBetween(known.edges, later.edges, share),
  };
}

function processOf(scrapes: Scrape[], run: RunWindow): Process {
  const started = scrapes[0]?.startTime as number;
  const afterRun = scrapes.find(({ time }) => time > run.after);
  const final = afterRun ?? (scrapes.at(-1) as Scrape);
  // A process too young to have been scraped had served nothing, but it had used CPU to start.
  const fresh = started >= run.start ? ZERO_COUNTERS : { ...ZERO_COUNTERS, cpu: final.startupCpu ?? 0 };
  const scraped = scrapes.findLast(({ time }) => time <= run.before);
  const base = scraped ?? (started > run.before - SCRAPE_SEARCH_SECONDS ? fresh : undefined);
  const process = { started, base, final, outlivedRun: afterRun !== undefined };
  return run.warmUpEnd ? { ...process, base: countersAt(run.warmUpEnd, scrapes, process, run) } : process;
}

function processesOf({ scrapes }: PodScrapes, run: RunWindow): Process[] {
  const starts = [...new Set(scrapes.map(({ startTime }) => startTime))];
  return starts.map((start) =>
    processOf(
      scrapes.filter(({ startTime }) => startTime === start),
      run,
    ),
  );
}

/** Sums a counter's increase over the processes. The sum is undefined if any process's increase is unknown. */
function increase(processes: Process[], field: ScrapeField | 'shed'): number | undefined {
  const total = processes.reduce(
    (sum, { base, final }) => sum + Math.max(0, (final[field] ?? Number.NaN) - (base?.[field] ?? Number.NaN)),
    0,
  );
  return Number.isNaN(total) ? undefined : total;
}

function podsOverTime(lifetimes: [number, number][], { start, end }: RunWindow): Point[] {
  const times = [...new Set([start, ...lifetimes.flat()])].filter((time) => time < end).sort((a, b) => a - b);
  return times.map((time) => [time, lifetimes.filter(([from, to]) => from <= time && time < to).length]);
}

const rounded = (value: number | undefined): number | undefined =>
  value === undefined ? undefined : Number(value.toPrecision(6));

/** Computes what one node did in a run from the scrapes of its pods. `replicas` is its current number of ready pods. */
export function nodeUsage(name: string, replicas: number, pods: PodScrapes[], run: RunWindow): NodeUsage {
  const byPod = pods.map((pod) => ({ alive: pod.alive, processes: processesOf(pod, run) }));
  const scrapedAfter = byPod.filter(({ processes }) => processes.some(({ outlivedRun }) => outlivedRun));
  const pending = byPod.some((pod) => pod.alive && !scrapedAfter.includes(pod));
  if (pods.length === 0)
    return {
      figures: { name },
      complete: false,
      note: 'the datasource has no series of it, so check that its pods are scraped',
    };
  if (pending || scrapedAfter.length < replicas) {
    return { figures: { name }, complete: false, note: 'not all of its pods were scraped after the run' };
  }

  const processes = byPod
    .flatMap((pod) => pod.processes)
    .filter(({ started, final }) => started < run.end && final.time > run.before);
  const lifetimes = processes
    .map(({ started, final, outlivedRun }): [number, number] => [
      Math.max(started, run.start),
      outlivedRun ? run.end : Math.min(started + (final.uptime ?? Number.NaN), run.end),
    ])
    .filter(([from, to]) => !(to <= from));
  const measuredFrom = run.warmUpEnd ?? run.start;
  const replicaSeconds = lifetimes.reduce((sum, [from, to]) => sum + Math.max(0, to - Math.max(from, measuredFrom)), 0);
  const lifetimesKnown = !Number.isNaN(replicaSeconds);
  // The counter of requests includes those that were shed, which the node did not serve.
  const [received, shed = 0] = [increase(processes, 'requests'), increase(processes, 'shed')];
  const requests = received === undefined ? undefined : received - shed;
  const meanMs = (sum: ScrapeField, count: ScrapeField): number | undefined => {
    const [seconds, served] = [increase(processes, sum), increase(processes, count)];
    return seconds === undefined || !served ? undefined : (1000 * seconds) / served;
  };
  const figures = {
    requests,
    shed: shed || undefined,
    rate: rounded(requests === undefined ? undefined : requests / (run.end - measuredFrom)),
    ownMs: rounded(meanMs('ownSum', 'ownCount')),
    totalMs: rounded(meanMs('totalSum', 'totalCount')),
    cpuSeconds: rounded(increase(processes, 'cpu')),
    replicaSeconds: lifetimesKnown ? rounded(replicaSeconds) : undefined,
  };
  const vanished = processes.some(({ outlivedRun, final }) => !outlivedRun && final.ready === 1);
  const note = processes.some(({ base }) => !base)
    ? 'a pod was not scraped before the run, so its counts are unknown'
    : vanished
      ? 'a pod ended without draining, and what it did after its last scrape is not counted'
      : undefined;
  return {
    figures: { name, ...Object.fromEntries(Object.entries(figures).filter(([, value]) => value !== undefined)) },
    edges: processes.every(({ base }) => base)
      ? sumEdgeCounts(processes.map(({ base, final }) => edgeCountsSince(base?.edges, final.edges)))
      : undefined,
    pods: lifetimesKnown ? podsOverTime(lifetimes, run) : undefined,
    complete: true,
    note,
  };
}
