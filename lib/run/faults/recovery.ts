import type { Recovery } from '../../api/fields/faults.ts';
import { lowestOf, sumOf } from '../../base/collections.ts';
import { formatDuration } from '../../base/duration.ts';
import { averageOf } from '../../base/statistics.ts';
import type { RunResult, TimelinePoint } from '../../walk/results/types.ts';
import { FEWEST_BASELINE_PERIODS, NormalRange, type Period } from './normal-range.ts';

/** The points of the timeline are joined until a period of the baseline has about this many requests. */
const REQUESTS_PER_PERIOD = 20;
/** The chance that a normal period exceeds a limit. */
const RISK = 0.01;
/** The chance that noise puts any one period of a fault clearly beyond a limit. It is low, because real tails are long. */
const OUTLIER_RISK = 0.001;
/** A recovery holds if `share` of the next `periods` are normal. If fewer periods follow, `fewest` are enough. */
const CONFIRMATION = { share: 0.8, periods: 10, fewest: 3 };
/** "Did not recover" is said only if the system had this many periods in which to do so. */
const FEWEST_PERIODS_TO_FAIL = 5;
/** "No effect" is said only if the noise could hide no more than this, and "recovered" gets a caveat otherwise. */
const LARGEST_HIDDEN = { slowdown: 2, errorRise: 0.1 };
/** A load that is this many times the baseline's may be slower for that reason alone. */
const HIGHER_LOAD = 1.25;
/** Times that are closer than this many seconds count as the same moment. */
const SAME_MOMENT = 0.1;

/** When a fault really lasted, in seconds after the start of the load. */
export interface FaultTimes {
  start: number;
  /** It is Infinity for a kill whose replicas did not come back. */
  end: number;
  isKill: boolean;
}

export type RecoveryInput = Pick<RunResult, 'timeline' | 'duration' | 'startedLate' | 'warmUp'> & {
  /** In a closed loop the rate follows from the latency, so a higher rate explains nothing. */
  isClosedLoop: boolean;
};

const unknown = (why: string): Recovery => ({ outcome: 'Unknown', message: `cannot tell: ${why}` });

function periodOf(points: TimelinePoint[], start: number, end: number): Period {
  const samples = ({ succeeded, timedOut }: TimelinePoint): number => succeeded + timedOut;
  const [requests, timed] = [sumOf(points.map(({ planned }) => planned)), sumOf(points.map(samples))];
  const totalMs = sumOf(points.map((point) => samples(point) * (point.latencyMs?.mean ?? 0)));
  const errors = requests - sumOf(points.map(({ succeeded }) => succeeded));
  return { start, end, requests, errors, meanMs: timed > 0 ? totalMs / timed : undefined };
}

/** Cuts a run into periods of `size` points. A period without requests shows nothing, and is left out. */
function periodsOf({ timeline: { step, points }, duration, startedLate }: RecoveryInput, size: number): Period[] {
  const count = Math.floor((startedLate + duration + SAME_MOMENT) / (step * size));
  return Array.from({ length: count }, (_, index) =>
    periodOf(points.slice(index * size, (index + 1) * size), index * size * step, (index + 1) * size * step),
  ).filter(({ requests }) => requests > 0);
}

/** The periods of a run, and those among them that show the system before its first fault. */
function divide(run: RecoveryInput, firstFault: number): { periods: Period[]; baseline: Period[]; length: number } {
  const { step } = run.timeline;
  // The first point has the cost of cold code, and requests of the last one may have met the fault on their way.
  const [from, until] = [Math.max(run.startedLate + (run.warmUp?.duration ?? 0), step), firstFault - step];
  const isBefore = ({ start, end }: Period): boolean => start >= from - SAME_MOMENT && end <= until + SAME_MOMENT;
  const requests = sumOf(periodsOf(run, 1).flatMap((period) => (isBefore(period) ? period.requests : [])));
  const size = requests > 0 ? Math.max(1, Math.round((REQUESTS_PER_PERIOD * (until - from)) / step / requests)) : 1;
  const periods = periodsOf(run, size);
  const baseline = periods.filter((period) => isBefore(period) && period.meanMs !== undefined);
  return { periods, baseline, length: size * step };
}

/** The last of the periods of a fault that shows its effect, if noise cannot explain what they show. */
function lastAffected(during: Period[], baseline: Period[], normal: NormalRange): Period | undefined {
  // Each period is another chance for noise to exceed one of the two limits, so the risk is shared out among them.
  const strict = new NormalRange(baseline, OUTLIER_RISK / (2 * during.length));
  const clear = during.findLast((period) => strict.isExceededBy(period));
  if (clear || !normal.isExceededBy(...during)) return clear;
  return during.findLast((period) => normal.isExceededBy(period)) ?? during.at(-1);
}

/** The first period from which the system stays normal. A single spike later on does not undo a recovery. */
function firstRecovered(periods: Period[], normal: NormalRange): Period | undefined {
  return periods.find((period, index) => {
    const next = periods.slice(index, index + CONFIRMATION.periods);
    const good = next.filter((one) => !normal.isExceededBy(one));
    const isMostlyNormal = good.length >= Math.max(CONFIRMATION.fewest, CONFIRMATION.share * next.length);
    return good[0] === period && isMostlyNormal && !normal.isExceededBy(...good);
  });
}

function isNarrow(normal: NormalRange): boolean {
  const [{ meanMs, errorRate }, { usual }] = [normal.limits(), normal];
  return meanMs <= LARGEST_HIDDEN.slowdown * usual.meanMs && errorRate <= usual.errorRate + LARGEST_HIDDEN.errorRise;
}

function withoutEffect(normal: NormalRange): Recovery {
  return isNarrow(normal)
    ? { outcome: 'NoEffect', message: 'no effect beyond the noise' }
    : unknown('no effect stands out, but the noise could hide a large one');
}

function judge(run: RecoveryInput, fault: FaultTimes, all: FaultTimes[], parts: ReturnType<typeof divide>): Recovery {
  const { periods, baseline, length } = parts;
  const normal = new NormalRange(baseline, RISK);
  // Other replicas may take over long before a killed one is back, so a kill's recovery counts from the crash.
  const origin = fault.isKill ? fault.start : fault.end;
  const since = fault.isKill ? 'the crash' : 'it ended';
  const nextFrom = Math.max(fault.start + SAME_MOMENT, origin - SAME_MOMENT);
  const nextFault = lowestOf(all.flatMap(({ start }) => (start > nextFrom ? start : [])));
  const own = periods.filter(({ end }) => end > fault.start && end <= nextFault + SAME_MOMENT);
  const during = own.filter(({ start }) => start < fault.end + length);
  const ending = nextFault < Infinity ? 'the next fault began' : 'the load ended';
  const tooSoon = `${ending} too soon after ${since}`;
  if (during.length === 0) return unknown(tooSoon);
  const affected = lastAffected(during, baseline, normal);
  if (!affected) return withoutEffect(normal);

  const outlasts = ({ start, end, isKill }: FaultTimes): boolean =>
    start <= nextFrom && end > origin + SAME_MOMENT && (!isKill || start > fault.start + SAME_MOMENT);
  const later = own.filter(({ end }) => end > origin + SAME_MOMENT);
  const recovered = firstRecovered(
    later.filter(({ start }) => start > affected.start),
    normal,
  );
  if (all.some((other) => outlasts(other) && other.end <= (recovered?.start ?? Infinity) + length)) {
    return unknown(`another fault was still in force after ${since}`);
  }
  if (recovered) {
    const seconds = Math.max(0, Math.round(10 * (recovered.start - origin)) / 10);
    const when = seconds > 0 ? `${formatDuration(seconds)} after ${since}` : 'as soon as it ended';
    const caveat = isNarrow(normal) ? '' : ', but the noise could hide a lasting effect';
    return { outcome: 'Recovered', seconds, message: `recovered ${when}${caveat}` };
  }
  if (later.length === 0 && nextFault === Infinity) return unknown('it lasted until the load ended');
  if (later.length < FEWEST_PERIODS_TO_FAIL) return unknown(tooSoon);
  const last = later.slice(-CONFIRMATION.fewest);
  if (!last.every((period) => normal.isExceededBy(period)))
    return unknown(`the figures had not yet stayed normal for long enough when ${ending}`);
  const loadOf = (some: Period[]): number => averageOf(some.map(({ requests }) => requests));
  if (!run.isClosedLoop && loadOf(later.slice(-CONFIRMATION.periods)) > HIGHER_LOAD * loadOf(baseline)) {
    return unknown('the figures stayed worse, but the load was also higher than before the fault');
  }
  const watched = formatDuration(Math.round((last.at(-1) as Period).end - origin));
  return { outcome: 'NotRecovered', message: `did not recover in the ${watched} after ${since}` };
}

/**
 * Says whether and when the clients' errors and latency came back to normal after one of a run's faults. The part of the
 * run before the first fault shows what is normal. docs/how-to/faults.md states the rule.
 */
export function recoveryOf(run: RecoveryInput, fault: FaultTimes, faults: FaultTimes[]): Recovery {
  // A fault that lasts for the whole load is part of the system against which the other faults are measured.
  const timed = faults.filter(
    ({ start, end, isKill }) => isKill || start > SAME_MOMENT || end < run.duration - SAME_MOMENT,
  );
  if (!timed.includes(fault)) return unknown('it lasted for the whole load');
  const parts = divide(run, lowestOf(timed.map(({ start }) => start)));
  if (parts.baseline.length < FEWEST_BASELINE_PERIODS) {
    const needed = formatDuration((FEWEST_BASELINE_PERIODS + 2) * parts.length);
    return unknown(`too little is known of normal behaviour; put the first fault at least ${needed} after the warm-up`);
  }
  const { meanMs, errorRate } = new NormalRange(parts.baseline, RISK).limits();
  return {
    ...judge(run, fault, timed, parts),
    resolutionSeconds: parts.length,
    normalMeanMs: Number(meanMs.toPrecision(3)),
    normalErrorRate: Math.min(1, Number(errorRate.toPrecision(3))),
  };
}
