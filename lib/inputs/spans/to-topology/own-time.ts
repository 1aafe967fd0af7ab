// Writes the time that a service spends by itself as COMPUTE and SLEEP.
import { type Group, highestOf, sumOf } from '../../../base/collections.ts';
import { LIMITS } from '../../../walk/script/limits.ts';
import type { StandInCosts } from '../../system-model/play.ts';
import { type Line, scriptTime } from '../../system-model/script-text.ts';
import type { Queue } from '../queues/replay.ts';
import type { CallOrder } from './call-order.ts';
import { fitTime, meanOf } from './fit-distribution.ts';

/** How much of a service's own time is CPU time. */
export interface CpuUse {
  share: number;
  /** The CPU seconds that it uses outside its spans, after each reply. */
  afterReply?: Queue['afterReply'];
  /** The most CPU seconds between two calls. Only a share that is assumed has this limit. */
  most?: number;
}

/** Changes every SLEEP of a request, so that its latency has the recorded mean and spread. */
export interface Correction {
  /** Multiplies the mean. */
  scale: number;
  /** The times are raised to this power, and then brought back to their mean. Above 1, they spread further. */
  power: number;
}

export interface TimeContext {
  cpuUse(service: string): CpuUse;
  costs: StandInCosts;
  correction?: Correction | undefined;
  detail: { spread: boolean };
  leftOut: { add(omission: 'length'): void };
}

/** A shorter SLEEP, or a shorter COMPUTE that is only assumed, is not worth its line. */
const SHORTEST = 100e-6;

export const cpuOf = (own: number, { share, most = Infinity }: CpuUse): number => Math.min(own * share, most);

function timed(command: 'COMPUTE' | 'SLEEP', samples: number[], { detail, leftOut }: TimeContext): Line[] {
  const times = detail.spread ? samples : [meanOf(samples)];
  if (highestOf(times) > LIMITS.seconds) leftOut.add('length');
  const time = fitTime(times);
  return time ? [{ text: `${command} ${time}` }] : [];
}

/** Scales the samples to this mean. */
function withMean(samples: number[], mean: number): number[] {
  const factor = mean / (meanOf(samples) || 1);
  return samples.map((sample) => sample * factor);
}

export function sleepLines(samples: number[], context: TimeContext): Line[] {
  const { scale, power } = context.correction ?? { scale: 1, power: 1 };
  const mean = meanOf(samples);
  if (mean < SHORTEST) return [];
  const spread = samples.map((sample) => sample ** power);
  return timed('SLEEP', withMean(spread, scale * mean), context);
}

/** Finds the limit at which the samples have this mean if each is cut to that limit. */
function limitFor(samples: number[], mean: number): number {
  let rest = mean * samples.length;
  for (const [index, sample] of samples.toSorted((a, b) => a - b).entries()) {
    if (sample * (samples.length - index) >= rest) return rest / (samples.length - index);
    rest -= sample;
  }
  return Infinity;
}

/**
 * Writes the own time of the phases from `start` up to `end`. The first phase also gets the time in transit, less what
 * the stand-ins add by themselves. If the transit was shorter than that, the own time pays for the rest.
 */
export function ownTimeLines(group: Group<CallOrder>, start: number, end: number, context: TimeContext): Line[] {
  const use = context.cpuUse(group[0].invocation.service);
  const parts = group.map(({ phases }) => phases.slice(start, end).map(({ own }) => own));
  const meanCpu = meanOf(parts.map((owns) => sumOf(owns.map((own) => cpuOf(own, use)))));
  const computes = use.most === undefined || meanCpu >= SHORTEST;
  const { call, wakeUp } = context.costs;
  const totals = group.map(({ invocation: { transit } }, index) => {
    const extra = transit === undefined ? 0 : (start === 0 ? transit - call : 0) - (computes ? wakeUp : 0);
    return sumOf(parts[index] ?? []) + extra;
  });
  const times = withMean(
    totals.map((total) => Math.max(0, total)),
    Math.max(0, meanOf(totals)),
  );
  let cpu = times.map((time) => time * use.share);
  if (use.most !== undefined) {
    // COMPUTE and SLEEP are drawn independently. So an assumed CPU time is kept steady, and the SLEEP keeps the tail.
    const limit = computes ? limitFor(times, meanCpu) : 0;
    cpu = times.map((time) => Math.min(time, limit));
  }
  const waits = times.map((time, index) => time - (cpu[index] ?? 0));
  return [...timed('COMPUTE', cpu, context), ...sleepLines(waits, context)];
}

/** Writes the CPU time that a service uses beyond its own time in the spans, if there is any. */
export function cpuAfterReply(service: string, context: TimeContext): Line[] {
  const { mean = 0, deviation = 0 } = context.cpuUse(service).afterReply ?? {};
  return mean < SHORTEST ? [] : [{ text: `COMPUTE gamma:${scriptTime(mean)}:std=${scriptTime(deviation)}` }];
}
