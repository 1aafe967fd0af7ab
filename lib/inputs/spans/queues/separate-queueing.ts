// Decides what a recording can tell about queues, and takes the waiting in them out of its requests.
import { groupBy, highestOf, sumOf } from '../../../base/collections.ts';
import { counted, listed, percent } from '../../../base/wording.ts';
import { scriptTime } from '../../system-model/script-text.ts';
import { kindOf, type Recording } from '../recording.ts';
import { meanOf } from '../to-topology/fit-distribution.ts';
import type { Invocation } from '../to-topology/invocations.ts';
import { type FittedQueue, fitQueues, type MeasuredCpu, type QueueFit } from './fit-queues.ts';
import type { RecordedLoad } from './loads.ts';
import { visitOf, withoutQueueing } from './visits.ts';

export interface Queueing {
  /** The loads that the copy should reproduce, lightest first. It is empty if the traces do not show a rate. */
  loads: RecordedLoad[];
  /** The requests to write scripts for, without their waits in the `queues`. */
  roots: Invocation[];
  queues: Map<string, FittedQueue>;
  notes: string[];
}

/** Two loads cannot be compared if more than this share of their requests are of different kinds. */
const MOST_MIX_CHANGE = 0.2;
/** A load is not steady if its last third of requests took this many times as long as its first third. */
const RISING_LATENCY = 2;
const CANNOT_TELL = 'the traces cannot tell how latency grows with the load';

function mixChange(a: Invocation[], b: Invocation[]): number {
  const [before, after] = [groupBy(a, kindOf), groupBy(b, kindOf)];
  const common = [...before].map(([kind, { length }]) =>
    Math.min(length / a.length, (after.get(kind)?.length ?? 0) / b.length),
  );
  return 1 - sumOf(common);
}

function isUnsteady({ roots }: RecordedLoad): boolean {
  const [seconds, third] = [roots.map((root) => root.seconds), Math.floor(roots.length / 3)];
  return meanOf(seconds.slice(-third)) > RISING_LATENCY * meanOf(seconds.slice(0, third));
}

const ratesOf = (loads: RecordedLoad[]): string => `${loads.map(({ rate }) => rate).join(' and ')} requests a second`;

function queueNotes({ queues }: QueueFit, loads: RecordedLoad[], { nodeNames }: Recording): string[] {
  const { rate } = loads.at(-1) as RecordedLoad;
  const busiest = [...queues].sort(([, a], [, b]) => b.utilization - a.utilization);
  const describe = (isMeasured: boolean): string[] =>
    busiest
      .filter(([, queue]) => queue.isMeasured === isMeasured)
      .map(
        ([service, { cpuSeconds, threads, utilization }]) =>
          `${nodeNames.get(service)} ${scriptTime(cpuSeconds)} (${counted(threads, 'thread')}, ${percent(utilization)})`,
      );
  const heading = `CPU time for each call, with the threads of a replica and their use at ${rate} a second`;
  const [fitted, measured] = [describe(false), describe(true)];
  const [limit, lowestLimit] = (['utilization', 'highestUtilization'] as const).map((key) =>
    Number((rate / highestOf(busiest.map(([, queue]) => queue[key]))).toPrecision(2)),
  );
  const doubt = limit === lowestLimit ? '' : `, and the traces fit a limit of ${lowestLimit} as well`;
  const others = [...nodeNames].flatMap(([service, node]) => (queues.has(service) ? [] : node));
  return [
    measured.length > 0 && `measured: ${heading}: ${listed(measured, 30)}`,
    fitted.length > 0 && `fitted to the growth in latency: ${heading}: ${listed(fitted, 30)}`,
    fitted.length > 0 &&
      `the copy saturates at about ${limit} requests a second${doubt}; the traces cannot tell what the real system does above ${rate}, so record a heavier load before you rely on that`,
    fitted.length > 0 &&
      others.length > 0 &&
      `these services were not clearly slower at the heavier load, so the traces cannot tell when they saturate: ${listed(others, 30)}`,
  ].filter((note) => note !== false);
}

function separated(
  recording: Recording,
  loads: RecordedLoad[],
  measured: Map<string, MeasuredCpu>,
  callCost: number,
): Queueing & QueueFit {
  const visited = loads.map((load) => ({ ...load, visits: load.roots.map((root) => visitOf(root, callCost)) }));
  const fit = fitQueues(visited, measured);
  const light = visited[0]?.visits ?? [];
  // A kind of request that the lightest load lacks is taken from the other traces, as it was recorded.
  const seen = new Set(light.map(({ invocation }) => kindOf(invocation)));
  const others = recording.kinds.flatMap((kind) => (seen.has(kindOf(kind[0])) ? [] : kind));
  const queued = new Set(fit.queues.keys());
  const roots = [...light, ...others.map((root) => visitOf(root, callCost))].map((visit) =>
    withoutQueueing(visit, queued),
  );
  return { loads, roots, ...fit, notes: queueNotes(fit, loads, recording) };
}

/**
 * Fits queues to the services whose CPU time is `measured`, and to those that became slower at a heavier load. If the
 * traces do not allow that, all of them count as one load, and a note says why.
 */
export function separateQueueing(recording: Recording, measured: Map<string, MeasuredCpu>, callCost: number): Queueing {
  const { overall, distinct, kinds, nodeNames } = recording;
  const asOneLoad = (reason: string): Queueing => {
    if (overall && measured.size > 0) return separated(recording, [overall], measured, callCost);
    return {
      loads: overall ? [overall] : [],
      roots: kinds.flat(),
      queues: new Map(),
      notes: [`${CANNOT_TELL}: ${reason}`],
    };
  };
  const [lightest, ...heavier] = distinct;
  if (!lightest)
    return asOneLoad('for that, add traces recorded at a clearly different rate, or give the address of a Prometheus');
  const change = highestOf(heavier.map(({ roots }) => mixChange(lightest.roots, roots)));
  if (change > MOST_MIX_CHANGE)
    return asOneLoad(`at ${ratesOf(distinct)}, ${percent(change)} of the requests were of different kinds`);

  const result = separated(recording, distinct, measured, callCost);
  const faster = listed(result.faster.map((service) => nodeNames.get(service) ?? ''));
  const fasterNote = `${faster} became faster at the heavier load, as with a cache that warms up, and the copy will not`;
  if (result.queues.size === 0)
    return asOneLoad(`no service was clearly slower between ${ratesOf(distinct)}${faster && `; ${fasterNote}`}`);
  const unsteady = distinct.filter(isUnsteady);
  const notes = [
    `compared the traces at ${ratesOf(distinct)}; the scripts hold the ${counted(lightest.roots.length, 'trace')} of the lightest load, without their waits in queues`,
    ...result.notes,
    faster !== '' && fasterNote,
    unsteady.length > 0 &&
      `latency kept rising at ${ratesOf(unsteady)}, so the system may have been overloaded and the fit is unreliable; record a load that it can keep up with`,
  ];
  return { ...result, notes: notes.filter((note) => note !== false) };
}
