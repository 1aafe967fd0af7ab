// In a real system, the parts of a request tend to be slow together, which causes the tail latency. A script draws every
// time independently. This finds the shortest script whose latency has the recorded percentiles all the same.
import { highestOf } from '../../../base/collections.ts';
import { Random } from '../../../walk/random/random.ts';
import { programSampler } from '../../../walk/script/draw.ts';
import { parseScript } from '../../../walk/script/parse.ts';
import { type PlayedProgram, play } from '../../system-model/play.ts';
import { type Line, scriptText, scriptTime } from '../../system-model/script-text.ts';
import { meanOf, quantile, varianceOf } from './fit-distribution.ts';
import type { Invocation } from './invocations.ts';
import type { Correction } from './own-time.ts';
import { linesOf, type Omission, oneOf, type ScriptContext } from './script-of-invocations.ts';

/**
 * The forms of a script, from the shortest. The requests may be split into groups by their latency, of which the script
 * first chooses one. `edges` are the shares of the requests, fastest first, at which one group ends and the next begins.
 */
const FORMS = [
  { isBrief: true, edges: [0, 1] },
  { isBrief: true, edges: [0, 0.8, 1] },
  { isBrief: true, edges: [0, 0.65, 0.95, 1] },
  { isBrief: true, edges: [0, 0.35, 0.75, 0.96, 1] },
  { isBrief: true, edges: [0, 0.35, 0.65, 0.85, 0.95, 0.997, 1] },
  { isBrief: false, edges: [0, 1] },
  { isBrief: false, edges: [0, 0.65, 0.95, 1] },
];
/** With fewer requests, their percentiles are not worth matching, and the slowest group would be too small. */
const FEWEST = { toMatch: 20, toGroup: 100 };
/** How far each percentile may be off, and the requests that it needs. Fewer than 500 requests widen the tolerances. */
const TOLERANCES = [
  { share: 0.5, error: 0.03, requests: 0 },
  { share: 0.9, error: 0.04, requests: 0 },
  { share: 0.99, error: 0.08, requests: 200 },
];
/** Each form is written several times, and more requests than this would only make that slow. */
const MOST_REQUESTS = 5000;
const CORRECTION_ROUNDS = 3;
/** Larger corrections would make the times of single services differ too much from their recording. */
const BOUNDS = { scale: [0.6, 1.4], power: [0.2, 1.25] } as const;
/** A script is played until this many characters of it have run, within the bounds of `PLAYS`. */
const PLAYED_CHARACTERS = 8e6;
const PLAYS = [300, 4000] as const;

type TimeSettings = Pick<ScriptContext, 'costs'>;

export interface WrittenRequest {
  lines: Line[];
  leftOut: Set<Omission>;
}

const clamp = (value: number, [lowest, highest]: readonly [number, number]): number =>
  Math.min(highest, Math.max(lowest, value));

const latencyOf = ({ seconds, transit = 0 }: Invocation): number => seconds + transit;

const latenciesOf = (requests: Invocation[]): number[] =>
  requests.flatMap((request) => (request.failed ? [] : latencyOf(request))).sort((a, b) => a - b);

/** Plays a script about `times` times, and returns the plays that succeeded. */
function playsOf(lines: Line[], { costs }: TimeSettings, times: number): PlayedProgram[] {
  const text = scriptText(lines, 0);
  const draw = programSampler(parseScript(`${text}REPLY`), new Random(1));
  const length = Math.round(clamp(Math.min(times, PLAYED_CHARACTERS / text.length), PLAYS));
  return Array.from({ length }, (_, number) => play(draw(number), costs))
    .filter(({ failed }) => !failed)
    .map((played) => ({ ...played, seconds: played.seconds + costs.call }));
}

/** The distance from p5 to p95. Unlike the variance, it is not decided by one very slow request. */
function spreadOf(times: number[]): number {
  const sorted = times.toSorted((a, b) => a - b);
  return quantile(sorted, 0.95) - quantile(sorted, 0.05);
}

/** Finds the correction that gives the requests' script their recorded mean and spread. */
function correctionOf(requests: Invocation[], context: ScriptContext): Correction {
  const recorded = latenciesOf(requests);
  let correction = { scale: 1, power: 1 };
  for (let round = 0; round < CORRECTION_ROUNDS && recorded.length > 1; round++) {
    const trial = { ...context, correction, leftOut: new Set<Omission>(), backgroundBlocks: { count: 0 } };
    const plays = playsOf(linesOf(requests, trial), context, 3 * requests.length);
    const [played, slept] = [plays.map(({ seconds }) => seconds), meanOf(plays.map((one) => one.slept))];
    const missing = meanOf(recorded) - meanOf(played);
    const narrowness = spreadOf(recorded) / spreadOf(played) || 1;
    // The plays are a sample, so a difference within their own error is left alone.
    const chance = Math.max(0.005 * meanOf(recorded), 2 * Math.sqrt(varianceOf(played) / played.length));
    const [isShifted, isMisshapen] = [Math.abs(missing) > chance, Math.abs(narrowness - 1) > 0.1];
    if (!(slept > 0 && (isShifted || isMisshapen))) break;
    correction = {
      scale: isShifted ? clamp(correction.scale * (1 + missing / slept), BOUNDS.scale) : correction.scale,
      power: isMisshapen ? clamp(correction.power * narrowness, BOUNDS.power) : correction.power,
    };
  }
  return correction;
}

function groupedLines(requests: Invocation[], shares: number[], context: ScriptContext, corrects: boolean): Line[] {
  const sorted = requests.toSorted((a, b) => latencyOf(a) - latencyOf(b));
  const edges = [...new Set(shares.map((share) => Math.round(share * sorted.length)))];
  const block = { branches: 0, depth: 0 };
  const choices = edges.slice(1).map((edge, index) => {
    const group = shares.length > 2 ? sorted.slice(edges[index], edge) : requests;
    const correction = corrects ? correctionOf(group, context) : undefined;
    const [from, to] = [sorted[edges[index] ?? 0], sorted[edge - 1]].map((one) => scriptTime(one ? latencyOf(one) : 0));
    return {
      lines: linesOf(group, { ...context, correction }, 0, block),
      weight: group.length,
      comment: `${group.length} of ${requests.length} requests take ${from} to ${to}`,
    };
  });
  return oneOf(choices);
}

/** The largest error of a percentile, as a multiple of its tolerance. */
function errorOf(lines: Line[], recorded: number[], context: TimeSettings): number {
  const played = playsOf(lines, context, 10 * recorded.length)
    .map(({ seconds }) => seconds)
    .sort((a, b) => a - b);
  const widening = Math.max(1, Math.sqrt(500 / recorded.length));
  const errors = TOLERANCES.filter(({ requests }) => recorded.length >= requests).map(
    ({ share, error }) => Math.abs(quantile(played, share) / quantile(recorded, share) - 1) / (error * widening),
  );
  return highestOf(errors) || 0;
}

/** Picks requests evenly from the fastest to the slowest, which keeps their percentiles. */
function representatives(requests: Invocation[]): Invocation[] {
  if (requests.length <= MOST_REQUESTS) return requests;
  const [sorted, step] = [requests.toSorted((a, b) => latencyOf(a) - latencyOf(b)), requests.length / MOST_REQUESTS];
  return Array.from({ length: MOST_REQUESTS }, (_, index) => sorted[Math.floor((index + 0.5) * step)] as Invocation);
}

/** Writes the commands of one kind of request. It returns undefined if `fits` accepts no form of them. */
export function linesOfRequests(
  all: Invocation[],
  settings: Omit<ScriptContext, 'leftOut' | 'backgroundBlocks'>,
  fits: (lines: Line[]) => boolean,
): WrittenRequest | undefined {
  const requests = representatives(all);
  const write = ({ isBrief, edges }: (typeof FORMS)[number], corrects: boolean): WrittenRequest | undefined => {
    const context = { ...settings, isBrief, leftOut: new Set<Omission>(), backgroundBlocks: { count: 0 } };
    const lines = groupedLines(requests, edges, context, corrects);
    return fits(lines) ? { lines, leftOut: context.leftOut } : undefined;
  };
  const recorded = latenciesOf(requests);
  if (recorded.length < FEWEST.toMatch) return write({ isBrief: false, edges: [0, 1] }, false);
  let best: (WrittenRequest & { error: number }) | undefined;
  for (const form of FORMS.filter(({ edges }) => edges.length === 2 || requests.length >= FEWEST.toGroup)) {
    // Finding a correction plays the script, so the script must first be known to be within the limits.
    const written = write(form, false) && write(form, true);
    if (!written && !best) return undefined;
    if (!written) continue;
    const error = written.lines.length > 0 ? errorOf(written.lines, recorded, settings) : 0;
    // A longer script has to be clearly closer.
    if (!best || error <= 1 || error < 0.7 * best.error) best = { ...written, error };
    if (error <= 1) break;
  }
  return best;
}
