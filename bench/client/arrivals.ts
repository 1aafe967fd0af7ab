// A server that records when each request arrives, so that no load tool is judged by its own clock.
import { once } from 'node:events';
import { listenAndEcho, type Protocol } from '../../lib/walk/client/warm-up/echo-server.ts';
import { pinThread } from '../../lib/walk/system/scheduling.ts';
import { now } from '../../lib/walk/system/time/now.ts';
import { SERVER_CORE } from '../support/cores.ts';
import { cpuSeconds } from '../support/process-usage.ts';
import { scratchFile } from '../support/scratch.ts';
import { startPinned } from './programs.ts';
import { highestRates, JUDGED, usualShare, WARM_UP } from './punctuality.ts';

export const SECONDS = WARM_UP + JUDGED + 0.1;
export const CONNECTIONS = 32;
export const REQUEST_BYTES = 1024;

const times = new Float64Array(8_000_000).fill(0);
let count = 0;
let onFirstArrival: (() => void) | undefined;

function arrived(): void {
  times[count++] = now();
  if (count === 1) onFirstArrival?.();
}

export const listen = async (protocol: Protocol, replyBytes?: number): Promise<number> =>
  (await listenAndEcho(protocol, arrived, replyBytes)).port;

export const requestBodyFile = (): string => scratchFile('body', 'x'.repeat(REQUEST_BYTES));

/**
 * Pins this process to the server's core and keeps that core busy, so that the time it takes to wake up does not count
 * against a tool. Returns the function that lets the process end.
 */
export function stayAwake(): () => void {
  pinThread(SERVER_CORE);
  let awake = setImmediate(function again(): void {
    awake = setImmediate(again);
  });
  return () => clearImmediate(awake);
}

/** Runs a load tool to its end, and returns the times at which its requests arrived. */
export async function arrivalsOf(
  program: string[] | string,
  flags: string,
  began?: (pid: number) => void,
): Promise<Float64Array> {
  count = 0;
  const child = startPinned([program, flags.split(' ')].flat(), SECONDS + 3);
  onFirstArrival = () => began?.(child.pid as number);
  await once(child, 'close');
  if (count === 0) throw new Error(`${program} sent nothing with ${flags}`);
  return times.slice(0, count);
}

/**
 * Returns a function that measures one round: for each tolerance, the highest of `rates` that the tool holds. The first
 * round, which is discarded, finds the rates that are far beyond the tool, so that later rounds can skip them.
 */
export function rateSearch(
  program: string[] | string,
  flags: (rate: number) => string,
  rates: number[],
  tolerances: number[],
): () => Promise<number[]> {
  const arrivalsAt = (rate: number): Promise<Float64Array> => arrivalsOf(program, flags(rate));
  let withinReach: number[] | undefined;
  return async () => {
    if (withinReach) return highestRates(withinReach, tolerances, arrivalsAt);
    let [low, high] = [0, rates.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      const rate = rates[middle] as number;
      if (usualShare(await arrivalsAt(rate), rate, 0.02) >= 0.9) low = middle;
      else high = middle;
    }
    withinReach = rates.slice(0, high + 1);
    return [];
  };
}

export interface ClosedLoopFigures {
  rate: number;
  /** The CPU time of the tool for each request, in microseconds. */
  cpu: number;
}

/** Measures a tool that sends as fast as it can, after its warm-up. */
export async function closedLoopFigures(program: string[] | string, flags: string): Promise<ClosedLoopFigures> {
  const marks: { time: number; count: number; cpu: number }[] = [];
  await arrivalsOf(program, flags, (pid) => {
    const mark = (): number => marks.push({ time: now(), count, cpu: cpuSeconds(pid) });
    for (const seconds of [WARM_UP, WARM_UP + JUDGED]) setTimeout(mark, 1000 * seconds);
  });
  const [from, to] = marks;
  if (!from || !to) throw new Error(`${program} ended too soon with ${flags}`);
  const requests = to.count - from.count;
  return { rate: requests / (to.time - from.time), cpu: (1e6 * (to.cpu - from.cpu)) / requests };
}
