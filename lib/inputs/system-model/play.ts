import { NONE, type Program } from '../../walk/script/script.ts';

/** The seconds that stand-ins add to what a script asks for. */
export interface StandInCosts {
  /** A call and its reply. */
  call: number;
  /** Starting a COMPUTE, or sending one of several calls that are meant to leave at once. */
  wakeUp: number;
}

export const NO_COSTS: StandInCosts = { call: 0, wakeUp: 0 };

/** After this many calls in a row, a process is awake and further calls cost little. */
const SLOW_CALLS = 8;

/** A node sends parallel calls one after another. This is how late a call leaves that has `earlier` ones before it. */
export const lateStart = (earlier: number, { wakeUp }: StandInCosts): number => Math.min(earlier, SLOW_CALLS) * wakeUp;

export interface PlayedProgram {
  seconds: number;
  /** The part of `seconds` that SLEEPs asked for. */
  slept: number;
  failed: boolean;
}

/** Works out how long a generated program takes if it meets no queue. The nodes that it calls are added to `calls`. */
export function play(program: Program, costs: StandInCosts, calls?: string[]): PlayedProgram {
  let [seconds, slept] = [0, 0];
  const branches = new Map<number, PlayedProgram>();
  for (const step of program) {
    if (step.op === 'compute') seconds += step.time + costs.wakeUp;
    if (step.op === 'sleep') [seconds, slept] = [seconds + step.time, slept + step.time];
    if (step.op === 'fail' && step.draw / 2 ** 32 < step.probability) return { seconds, slept, failed: true };
    if (step.op === 'send' || step.op === 'forward') calls?.push(...[step.to].flat());
    if (step.op === 'send' && calls) play(step.body, costs, calls);
    if (step.op === 'forward' || step.op === 'async') {
      const inner = play(step.op === 'async' ? step.body : (step.bodies[0] ?? []), costs, calls);
      const isParallel = step.branch !== NONE;
      const cost = (step.op === 'forward' ? costs.call : 0) + (isParallel ? lateStart(branches.size, costs) : 0);
      const isTolerated = step.op === 'forward' && step.skipOnFail !== NONE;
      const end = {
        seconds: seconds + inner.seconds + cost,
        slept: slept + inner.slept,
        failed: inner.failed && !isTolerated,
      };
      if (isParallel) branches.set(step.branch, end);
      else if (end.failed) return end;
      else ({ seconds, slept } = end);
    }
    if (step.op === 'join') {
      const joined = step.branches.flatMap((branch) => branches.get(branch) ?? []);
      for (const branch of step.branches) branches.delete(branch);
      for (const end of joined) if (end.seconds > seconds) ({ seconds, slept } = end);
      if (joined.some(({ failed }) => failed)) return { seconds, slept, failed: true };
    }
  }
  return { seconds, slept, failed: false };
}
