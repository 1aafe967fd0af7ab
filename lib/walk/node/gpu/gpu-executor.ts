import type { OpenClDevice } from './opencl.ts';

/** A launch cannot be interrupted, so long work is cut into launches of at most this length. */
const LAUNCH_SECONDS = 0.01;
const CALIBRATION_SECONDS = 0.002;
const MAX_ROUNDS = 2 ** 31;
/** Another launch for less than this share of the work would add more delay than accuracy. */
const TOLERANCE = 0.02;

/** Keeps a device busy for a given time. It chooses the rounds of each launch from the speed of the latest launches. */
export class GpuExecutor {
  readonly #device: Pick<OpenClDevice, 'launch'>;
  /** The time of a launch that does nothing. */
  readonly #emptySeconds: number;
  #roundSeconds: number;

  constructor(device: Pick<OpenClDevice, 'launch'>) {
    this.#device = device;
    // The shortest of several launches is used, because a driver may compile the kernel during the first.
    const shortest = (rounds: number): number => Math.min(...[0, 1, 2].map(() => device.launch(rounds)));
    this.#emptySeconds = shortest(0);
    let rounds = 16;
    let seconds = 0;
    while (seconds < CALIBRATION_SECONDS) {
      rounds *= 2;
      if (rounds > MAX_ROUNDS) throw new Error('the OpenCL device does not report how long its kernels take');
      seconds = shortest(rounds) - this.#emptySeconds;
    }
    this.#roundSeconds = seconds / rounds;
  }

  /** Makes one launch for work of `total` seconds, of which `left` are still to do. Returns what is left after it. */
  execute(left: number, total: number): number {
    const wanted = Math.min(left, LAUNCH_SECONDS) - this.#emptySeconds;
    const rounds = Math.min(Math.max(1, Math.round(wanted / this.#roundSeconds)), MAX_ROUNDS);
    const seconds = this.#device.launch(rounds);
    // A device's speed changes with its clock rate. A short launch says little about that, and one stall must not
    // change the estimate much.
    if (wanted > 4 * this.#emptySeconds) {
      const slowness = (seconds - this.#emptySeconds) / (rounds * this.#roundSeconds);
      this.#roundSeconds *= Math.min(Math.max(slowness, 0.5), 1.25);
    }
    const rest = left - Math.max(seconds, this.#roundSeconds);
    return rest > Math.max(TOLERANCE * Math.min(total, LAUNCH_SECONDS), this.#emptySeconds / 2) ? rest : 0;
  }
}
