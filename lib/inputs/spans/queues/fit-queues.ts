// Separates waiting in queues from work. For each service it finds a CPU time and a number of threads whose queue grows
// with the load as the recorded times did, and takes that queue's waits out of the lightest recording.
import { groupBy, sumOf } from '../../../base/collections.ts';
import { meanOf, quantile, slicesOf } from '../to-topology/fit-distribution.ts';
import { growthOf } from './growth.ts';
import type { RecordedLoad } from './loads.ts';
import { type Queue, replay } from './replay.ts';
import { allVisits, type Visit } from './visits.ts';

/** A service's CPU use according to a store of metrics. */
export interface MeasuredCpu {
  /** The CPU seconds of one call to the service. */
  seconds: number;
  /** The cores that one replica may use, if it has a limit. */
  limit?: number | undefined;
}

export interface FittedQueue extends Queue {
  /** The CPU seconds of an average visit. */
  cpuSeconds: number;
  /** The share of the threads' time that is used at the heaviest load. */
  utilization: number;
  /** The highest utilization among the numbers of threads that match the recording about equally well. */
  highestUtilization: number;
  isMeasured: boolean;
}

export interface VisitedLoad extends RecordedLoad {
  visits: Visit[];
}

/** One kind of queue for one service, as it is being fitted. */
interface Candidate {
  threads: number;
  /** The standard deviation of the CPU time after the reply, as a multiple of its mean. */
  burstiness: number;
  /** How far the next correction goes. It is halved whenever one overshoots, and its sign is that of the last one. */
  step: number;
  cpuSeconds: number;
  /** The mean work of each slice of the visits, from the shortest visits to the longest. */
  work: number[];
  /** The mean relative difference between the replayed and the recorded times. */
  misfit: number;
}

const ROUNDS = 8;
const MAX_CANDIDATES = 5;
/** The burstiness of the candidates after the first. */
const BURSTY = [2, 4, 8];
const MAX_THREADS = 64;
const REPLAYED_VISITS = 40_000;
const REPLAYED_REQUESTS = { fewest: 500, most: 12_000 };
const MAX_UTILIZATION = 0.97;
/** Waiting never explains more than this share of a recorded time. */
const MOST_WAITING = 0.95;
/** A CPU share up to this counts as all of the work, since the estimate is not exact. */
const WHOLE_SHARE = 1.15;
/** A later candidate is chosen only if it cuts the misfit by this share and this amount. Otherwise the traces cannot tell. */
const CLEARLY_BETTER = { share: 0.25, amount: 0.01 };

const GOOD_FIT = 0.05;

const ascending = (numbers: number[]): number[] => numbers.toSorted((a, b) => a - b);
const sliceMeans = (numbers: number[]): number[] => slicesOf(ascending(numbers)).map(meanOf);

/** How the mean wait depends on the utilization, up to a factor, by Sakasegawa's approximation. */
const waitFactor = (utilization: number, threads: number): number =>
  utilization ** Math.sqrt(2 * (threads + 1)) / (1 - utilization);

function utilizationFor(factor: number, threads: number): number {
  let [low, high] = [0, MAX_UTILIZATION];
  while (high - low > 1e-5) {
    const middle = (low + high) / 2;
    if (waitFactor(middle, threads) < factor) low = middle;
    else high = middle;
  }
  return high;
}

const isClearlyBetter = (misfit: number, other: number): boolean =>
  misfit < other - Math.max(CLEARLY_BETTER.amount, CLEARLY_BETTER.share * other);

/** The fit of one service. */
class ServiceFit {
  readonly name: string;
  readonly #measured: MeasuredCpu | undefined;
  /** The visits at the lightest load, in slices from the shortest to the longest. */
  readonly #slices: Visit[][];
  /** The recorded times at each load. */
  readonly #recorded: number[][];
  /** How much longer a visit took at the heavier loads, added up. */
  readonly #growth: number;
  /** The visits a second to one replica at the heaviest load. */
  readonly #visitRate: number;
  readonly #candidates: Candidate[] = [];
  #current: Candidate | undefined;
  #rounds = 0;

  constructor(name: string, visits: Visit[][], visitRate: number, measured: MeasuredCpu | undefined) {
    const [light = [], ...heavier] = visits;
    this.name = name;
    this.#measured = measured;
    this.#slices = slicesOf(light.toSorted((a, b) => a.seconds - b.seconds));
    this.#recorded = visits.map((some) => some.map(({ seconds }) => seconds));
    this.#growth = sumOf(heavier.map((heavy) => growthOf(light, heavy).seconds));
    this.#visitRate = visitRate;
  }

  /** Starts to fit the next candidate. It returns false, and keeps the best one, if no other is worth trying. */
  tryNext(): boolean {
    const [next, last] = [this.#nextKind(), this.#candidates.at(-1)];
    [this.#current, this.#rounds] = [undefined, 0];
    if (!next || next.threads > MAX_THREADS) return false;
    const utilization = last ? this.#utilizationOf(last) : 0.5;
    const cpuSeconds = this.#measured?.seconds ?? (utilization * next.threads) / this.#visitRate;
    this.#current = { ...next, cpuSeconds, work: sliceMeans(this.#recorded[0] ?? []), misfit: 0, step: 1 };
    this.#candidates.push(this.#current);
    return true;
  }

  #nextKind(): Pick<Candidate, 'threads' | 'burstiness'> | undefined {
    const [[first], last, measured] = [this.#candidates, this.#candidates.at(-1), this.#measured];
    if (!first || !last) {
      const needed = measured
        ? Math.max(measured.limit ?? 0, (measured.seconds * this.#visitRate) / MAX_UTILIZATION)
        : 1;
      return { threads: Math.min(MAX_THREADS, Math.ceil(needed)), burstiness: 1 };
    }
    const moreThreads = { threads: 2 * last.threads, burstiness: 1 };
    if (measured) return measured.limit === undefined ? moreThreads : undefined;
    // CPU time outside the spans may come in rare long pauses, as garbage collection and throttling do.
    const burstiness = BURSTY[this.#candidates.length - 1];
    if (this.#shareOf(first) > WHOLE_SHARE) return burstiness ? { threads: 1, burstiness } : undefined;
    // More threads need more CPU time to wait as long, and the work may already be nearly all CPU time.
    return this.#shareOf(last) < 0.75 * WHOLE_SHARE ? moreThreads : undefined;
  }

  /** Sets the work of the visits, and returns the queue to replay them with. */
  apply(candidate = this.#current ?? this.#best()): Queue {
    for (const [index, slice] of this.#slices.entries()) {
      const scale = (candidate.work[index] ?? 0) / (meanOf(slice.map(({ seconds }) => seconds)) || 1);
      for (const visit of slice) visit.work = scale * visit.seconds;
    }
    const { threads, cpuSeconds, burstiness } = candidate;
    const share = this.#shareOf(candidate);
    const mean = cpuSeconds * Math.max(0, 1 - 1 / share);
    return { threads, cpuShare: Math.min(1, share), afterReply: { mean, deviation: burstiness * mean } };
  }

  /** Corrects the current candidate by the times that a replay gave at each load. */
  improve(replayed: number[][]): void {
    const candidate = this.#current;
    const [light = [], ...heavier] = replayed;
    if (!candidate || light.length === 0) return;
    candidate.misfit = meanOf(replayed.map((times, load) => misfitOf(times, this.#recorded[load] ?? [])));
    if (!this.#measured) {
      const growth = sumOf(heavier.map((heavy) => meanOf(heavy) - meanOf(light)));
      const shortfall = Math.min(30, this.#growth / Math.max(growth, 1e-12));
      const direction = shortfall >= 1 ? 1 : -1;
      if (direction * candidate.step < 0 && this.#rounds > 0) candidate.step /= 2;
      candidate.step = direction * Math.abs(candidate.step);
      const factor =
        shortfall ** Math.abs(candidate.step) * waitFactor(this.#utilizationOf(candidate), candidate.threads);
      candidate.cpuSeconds = (utilizationFor(factor, candidate.threads) * candidate.threads) / this.#visitRate;
    }
    this.#rounds++;
    const recorded = this.#recorded[0] ?? [];
    const [wanted, found] = [sliceMeans(recorded), matchingSlices(light, recorded)];
    let shorter = 0;
    candidate.work = candidate.work.map((work, index) => {
      const time = wanted[index] ?? 0;
      shorter = Math.min(time, Math.max(shorter, (1 - MOST_WAITING) * time, (work * time) / (found[index] || 1)));
      return shorter;
    });
  }

  /** Returns the best queue, or the one with this burstiness if the service has such a candidate. */
  result(burstiness?: number): FittedQueue {
    const best = this.#candidates.find((candidate) => candidate.burstiness === burstiness) ?? this.#best();
    const alike = this.#plausible()
      .filter(({ misfit }) => !isClearlyBetter(best.misfit, misfit))
      .concat(best);
    return {
      ...this.apply(best),
      cpuSeconds: best.cpuSeconds,
      utilization: this.#utilizationOf(best),
      highestUtilization: Math.max(...alike.map((candidate) => this.#utilizationOf(candidate))),
      isMeasured: this.#measured !== undefined,
    };
  }

  /** CPU time beyond the work is a last resort, for when no number of threads does without it. */
  #plausible(): Candidate[] {
    const isWithinWork = (candidate: Candidate): boolean => this.#shareOf(candidate) <= WHOLE_SHARE;
    if (!this.#measured)
      return this.#candidates.filter((candidate) => candidate.threads === 1 || isWithinWork(candidate));
    return this.#candidates.some(isWithinWork) ? this.#candidates.filter(isWithinWork) : this.#candidates;
  }

  #best(): Candidate {
    // At a single load, more threads always fit a little better, since they leave no waits to take out.
    const enough = this.#recorded.length === 1 && this.#plausible().find(({ misfit }) => misfit < GOOD_FIT);
    return (
      enough || this.#plausible().reduce((best, next) => (isClearlyBetter(next.misfit, best.misfit) ? next : best))
    );
  }

  #shareOf({ cpuSeconds, work }: Candidate): number {
    const total = sumOf(this.#slices.map(({ length }, index) => length * (work[index] ?? 0)));
    return (cpuSeconds * (this.#recorded[0]?.length ?? 0)) / total;
  }

  #utilizationOf({ cpuSeconds, threads }: Candidate): number {
    return (cpuSeconds * this.#visitRate) / threads;
  }
}

/** The means of the replayed times, in slices of the same shares as those of the recorded times. */
function matchingSlices(replayed: number[], recorded: number[]): number[] {
  const sorted = ascending(replayed);
  let count = 0;
  const edge = (): number => (count * sorted.length) / recorded.length;
  return slicesOf(recorded).map(({ length }) => {
    const from = Math.floor(edge());
    count += length;
    return meanOf(sorted.slice(from, Math.ceil(edge())));
  });
}

function misfitOf(replayed: number[], recorded: number[]): number {
  if (recorded.length === 0) return 0;
  const [slices, found] = [slicesOf(ascending(recorded)), matchingSlices(replayed, recorded)];
  const errors = slices.map((slice, index) => slice.length * Math.abs((found[index] ?? 0) - meanOf(slice)));
  return sumOf(errors) / sumOf(recorded);
}

/** The mean relative error of the replayed p50, p90 and p99. */
function latencyError(replayed: number[], { roots }: RecordedLoad): number {
  const [found, wanted] = [ascending(replayed), ascending(roots.map(({ seconds }) => seconds))];
  return meanOf([0.5, 0.9, 0.99].map((share) => Math.abs(quantile(found, share) / quantile(wanted, share) - 1)));
}

export interface QueueFit {
  queues: Map<string, FittedQueue>;
  /** The services that were clearly faster at the heaviest load. */
  faster: string[];
}

/**
 * Fits a queue to each service whose CPU time is measured, or whose time grew from the first of the loads to the last.
 * It lowers the `work` of the visits of the first load.
 */
export function fitQueues(loads: VisitedLoad[], measured: Map<string, MeasuredCpu>): QueueFit {
  const byService = loads.map(({ visits }) => groupBy(visits.flatMap(allVisits), (visit) => visit.invocation.service));
  const [roots, heaviest] = [loads[0]?.visits ?? [], loads.at(-1) as VisitedLoad];
  const [fits, faster]: [ServiceFit[], string[]] = [[], []];
  for (const [name, light] of byService[0] ?? []) {
    const visits = byService.map((services) => services.get(name) ?? []);
    const growth = growthOf(light, visits.at(-1) ?? []);
    const visitRate = (heaviest.rate * light.length) / roots.length / (heaviest.replicas.get(name) ?? 1);
    const hasQueue = measured.has(name) || (growth.isClear && growth.seconds > 0);
    if (hasQueue && light.some(({ seconds }) => seconds > 0))
      fits.push(new ServiceFit(name, visits, visitRate, measured.get(name)));
    if (growth.isClear && growth.seconds < 0) faster.push(name);
  }

  const affordable = Math.round((REPLAYED_VISITS * roots.length) / roots.flatMap(allVisits).length);
  const count = Math.min(REPLAYED_REQUESTS.most, Math.max(REPLAYED_REQUESTS.fewest, affordable));
  for (let choice = 0; choice < MAX_CANDIDATES; choice++) {
    if (fits.filter((fit) => fit.tryNext()).length === 0) break;
    for (let round = 0; round < ROUNDS; round++) {
      const queues = new Map(fits.map((fit) => [fit.name, fit.apply()]));
      const replays = loads.map((load) => replay(roots, queues, load, count));
      for (const fit of fits) fit.improve(replays.map(({ visits }) => visits.get(fit.name) ?? []));
    }
  }
  const queuesWith = (burstiness?: number): QueueFit['queues'] =>
    new Map(fits.map((fit) => [fit.name, fit.result(burstiness)]));
  if (fits.length === 0 || loads.length === 1) return { queues: queuesWith(), faster };
  // Real services often slow down at the same moments, which no single service's times show. Longer pauses in all of
  // them give the requests a similar tail, so the last choice is made by the latency of whole requests.
  const choices = [undefined, ...BURSTY].map((burstiness) => {
    const queues = queuesWith(burstiness);
    const errors = loads.map((load) => latencyError(replay(roots, queues, load, count).latencies, load));
    return { burstiness, error: meanOf(errors) };
  });
  const best = choices.reduce((a, b) => (isClearlyBetter(b.error, a.error) ? b : a));
  return { queues: queuesWith(best.burstiness), faster };
}
