import { logger } from '../../../base/log.ts';
import type { Compute } from '../../script/script.ts';
import { threadCpuClock } from '../../system/cpu-clock.ts';
import { now } from '../../system/time/now.ts';
import { type CpuKind, KERNELS, type Kernel } from './kernels.ts';

const MAX_IDLE_TURN = 10e-6;

/** The most seconds of the node's own CPU time that may count as the work of one step. */
const MAX_OVERHEAD = 500e-6;

/** How much more of the node's own CPU time may count as the work of one step. */
export interface OverheadAllowance {
  overheadLeft: number;
}

/**
 * A busy node's time for messages counts towards its COMPUTE steps, up to this much for a step of `seconds`. Otherwise
 * it would lengthen every service, and a queue would multiply that error.
 */
export function overheadAllowanceOf(seconds: number): number {
  return Math.min(seconds / 10, MAX_OVERHEAD);
}

/**
 * Uses up the CPU time of COMPUTE steps on the calling thread, by running a kernel in a loop. It always works in real
 * time.
 */
export class ComputeExecutor {
  readonly #kernels = new Map<CpuKind, Kernel>();
  readonly #cpuSeconds = threadCpuClock() ?? now;
  readonly #fixedWorkScale: number | undefined;
  #lastWorkAt = 0;
  #idleTurn = MAX_IDLE_TURN / 2;

  constructor(fixedWorkScale: number | undefined) {
    this.#fixedWorkScale = fixedWorkScale;
    if (this.#cpuSeconds === now)
      logger('compute').warn(
        'this system has no thread CPU clock, so COMPUTE counts wall time and uses too little CPU when throttled',
      );
  }

  /**
   * Does about `seconds` of the step's work, and returns how many seconds it did. `afterTurn` is given if the step had
   * to wait for a turn of the event loop, whose CPU time then counts as part of the work.
   */
  execute(step: Compute<number>, seconds: number, afterTurn?: OverheadAllowance): number {
    const kernel = this.#kernel(step.kind as CpuKind);
    const scale = step.fixed ? 1 : step.kind === 'cpu' ? this.#fixedWorkScale : undefined;
    if (scale === undefined) return this.#useCpuTime(kernel, step.workingSet, seconds, afterTurn);
    const unit = kernel.referenceSeconds / scale;
    const runs = Math.round(seconds / unit);
    for (let run = 0; run < runs; run++) kernel.run(step.workingSet);
    this.#lastWorkAt = this.#cpuSeconds();
    return runs === 0 ? seconds : runs * unit;
  }

  /**
   * The CPU time that the event loop has used since the last piece of work, to be counted towards the next piece. The
   * cost of an idle turn counts, up to a twentieth of the work so that a short COMPUTE is still done. Any more was
   * spent on messages, and counts only within the step's allowance.
   */
  #usedByTurn(time: number, seconds: number, allowance: OverheadAllowance): number {
    const turn = time - this.#lastWorkAt;
    // This estimate of an idle turn's cost converges on the 20th percentile of all turns.
    this.#idleTurn = Math.min(this.#idleTurn * (turn > this.#idleTurn ? 1.01 : 0.96), MAX_IDLE_TURN);
    const idle = Math.min(turn, 2 * this.#idleTurn, seconds / 20);
    const messages = Math.min(turn - idle, allowance.overheadLeft, seconds - idle);
    allowance.overheadLeft -= messages;
    return idle + messages;
  }

  #useCpuTime(kernel: Kernel, workingSet: number, seconds: number, afterTurn?: OverheadAllowance): number {
    const time = this.#cpuSeconds();
    let used = afterTurn ? this.#usedByTurn(time, seconds, afterTurn) : 0;
    const start = time - used;
    // Reading the CPU clock costs a system call. CPU time never passes faster than wall time, so the loop watches the
    // wall clock, and reads the CPU clock only when enough wall time has passed.
    while (used < seconds) {
      const end = now() + seconds - used;
      const lastRun = end - 2 * kernel.referenceSeconds;
      for (let wall = now(); wall < end; wall = now()) if (wall < lastRun) kernel.run(workingSet);
      used = this.#cpuSeconds() - start;
    }
    this.#lastWorkAt = start + used;
    return used;
  }

  #kernel(kind: CpuKind): Kernel {
    let kernel = this.#kernels.get(kind);
    if (kernel === undefined) {
      kernel = KERNELS[kind]();
      this.#kernels.set(kind, kernel);
    }
    return kernel;
  }
}
