import { NONE, type Program } from '../../walk/script/script.ts';

/** The seconds that stand-ins add to what a script asks for. */
export interface StandInCosts {
  /** A call and its reply. */
  call: number;
  /** Waking up from a SLEEP. */
  sleep: number;
}

export const NO_COSTS: StandInCosts = { call: 0, sleep: 0 };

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
    if (step.op === 'compute') seconds += step.time;
    if (step.op === 'sleep') [seconds, slept] = [seconds + step.time + costs.sleep, slept + step.time];
    if (step.op === 'fail' && step.draw / 2 ** 32 < step.probability) return { seconds, slept, failed: true };
    if (step.op === 'send' || step.op === 'forward') calls?.push(...[step.to].flat());
    if (step.op === 'send' && calls) play(step.body, costs, calls);
    if (step.op === 'forward' || step.op === 'async') {
      const inner = play(step.op === 'async' ? step.body : (step.bodies[0] ?? []), costs, calls);
      const cost = step.op === 'forward' ? costs.call : 0;
      const isTolerated = step.op === 'forward' && step.skipOnFail !== NONE;
      const end = {
        seconds: seconds + inner.seconds + cost,
        slept: slept + inner.slept,
        failed: inner.failed && !isTolerated,
      };
      if (step.branch !== NONE) branches.set(step.branch, end);
      else if (end.failed) return end;
      else ({ seconds, slept } = end);
    }
    if (step.op === 'join') {
      const joined = step.branches.flatMap((branch) => branches.get(branch) ?? []);
      for (const end of joined) if (end.seconds > seconds) ({ seconds, slept } = end);
      if (joined.some(({ failed }) => failed)) return { seconds, slept, failed: true };
    }
  }
  return { seconds, slept, failed: false };
}
