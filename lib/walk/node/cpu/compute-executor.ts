import { logger } from '../../../base/log.ts';
import type { Compute } from '../../script/script.ts';
import { threadCpuClock } from '../../system/cpu-clock.ts';
import { now } from '../../system/time/now.ts';
import { type CpuKind, KERNELS, type Kernel } from './kernels.ts';

const MAX_IDLE_TURN = 10e-6;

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
   * Does about `seconds` of the step's work, and returns how many seconds it did. `afterTurn` says that the step had to
   * wait for a turn of the event loop, whose CPU time then counts as part of the work.
   */
  execute(step: Compute<number>, seconds: number, afterTurn = false): number {
    const kernel = this.#kernel(step.kind as CpuKind);
    const scale = step.fixed ? 1 : step.kind === 'cpu' ? this.#fixedWorkScale : undefined;
    if (scale === undefined) return this.#useCpuTime(kernel, step.workingSet, seconds, afterTurn);
    const unit = kernel.referenceSeconds / scale;
    const runs = Math.round(seconds / unit);
    for (let run = 0; run < runs; run++) kernel.run(step.workingSet);
    return runs === 0 ? seconds : runs * unit;
  }

  /**
   * The CPU time that the event loop has used since the last piece of work, to be counted towards the next piece. It is
   * capped near the cost of an idle turn, because any more was spent on other requests. It is also capped at a
   * twentieth of the work, so that a short COMPUTE is still done.
   */
  #usedByTurn(time: number, seconds: number): number {
    const turn = time - this.#lastWorkAt;
    // This estimate of an idle turn's cost converges on the 20th percentile of all turns.
    this.#idleTurn = Math.min(this.#idleTurn * (turn > this.#idleTurn ? 1.01 : 0.96), MAX_IDLE_TURN);
    return Math.min(turn, 2 * this.#idleTurn, seconds / 20);
  }

  #useCpuTime(kernel: Kernel, workingSet: number, seconds: number, afterTurn: boolean): number {
    const time = this.#cpuSeconds();
    let used = afterTurn ? this.#usedByTurn(time, seconds) : 0;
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
