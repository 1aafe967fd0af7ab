import type { Clock } from '../../system/time/clock.ts';

/** What the commands of one attempt at a TIMEOUT block have in common, with those of the branches that they start. */
export class Scope {
  /** The earliest deadline of this block and of the blocks around it. */
  readonly deadline: number;
  /** This takes the place of the request's salt, so that the FAILs of a retry have new outcomes. */
  readonly salt: number;
  /** Whether this block, or one around it, is being retried. */
  readonly isRetry: boolean;
  readonly #clock: Clock;

  constructor(clock: Clock, deadline: number, salt: number, isRetry: boolean) {
    this.#clock = clock;
    this.deadline = deadline;
    this.salt = salt;
    this.isRetry = isRetry;
  }

  get expired(): boolean {
    return this.#clock.now() >= this.deadline;
  }
}

/** The end of a wait that would last until `time`. No wait goes on past the deadline. */
export const withinDeadline = (scope: Scope | undefined, time: number): number =>
  scope === undefined ? time : Math.min(time, scope.deadline);
