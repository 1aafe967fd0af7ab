import { redrawBlock } from '../../script/redraw.ts';
import type { Program, TimeoutStep } from '../../script/script.ts';
import { Status } from '../../wire/message.ts';
import type { Branch, BranchOwner } from './fan-out.ts';
import type { Job } from './job.ts';
import type { Sleeper } from './job-dependencies.ts';
import { backoffSeconds, saltOf } from './retries.ts';
import { Scope, withinDeadline } from './scope.ts';

const EXPIRED = 'the deadline of a TIMEOUT has passed';

/** Makes the runner for a block's commands. It is passed in, because a runner also makes TimeoutBlocks. */
export type RunnerFactory = (job: Job, body: Program, owner: BranchOwner, scope: Scope) => Branch & { run(): void };

/**
 * Runs a TIMEOUT block, with its retries. Nothing has to be cancelled one by one at the deadline: every wait in the block
 * ends by then, and its runners count as abandoned from then on.
 */
export class TimeoutBlock implements Branch, BranchOwner {
  outcome: Status | undefined = undefined;
  reason = '';
  readonly #job: Job;
  readonly #outer: Scope | undefined;
  readonly #step: TimeoutStep;
  readonly #owner: BranchOwner;
  readonly #createRunner: RunnerFactory;
  #retried = 0;
  /** The attempt in progress. The runner of an earlier attempt may still end, and is then ignored. */
  #current: { runner: Branch; scope: Scope; timer: Sleeper } | undefined;

  constructor(job: Job, outer: Scope | undefined, step: TimeoutStep, owner: BranchOwner, createRunner: RunnerFactory) {
    this.#job = job;
    this.#outer = outer;
    this.#step = step;
    this.#owner = owner;
    this.#createRunner = createRunner;
    this.#start(step, outer?.salt ?? job.request.salt);
  }

  branchEnded(): void {
    const current = this.#current;
    if (current?.runner.outcome === undefined) return;
    // The timer ends an attempt that is late, even if its commands have just ended.
    if (current.scope.expired) return;
    this.#job.dependencies.sleepers.remove(current.timer);
    this.#attemptEnded(current.runner.outcome, current.runner.reason);
  }

  #start({ time, body }: TimeoutStep, salt: number): void {
    const { clock, sleepers } = this.#job.dependencies;
    const due = withinDeadline(this.#outer, clock.now() + time);
    const scope = new Scope(clock, due, salt, this.#retried > 0 || this.#outer?.isRetry === true);
    const timer = { due, heapIndex: -1, continuation: { resume: () => this.#expire() } };
    const runner = this.#createRunner(this.#job, body, this, scope);
    this.#current = { runner, scope, timer };
    sleepers.add(timer);
    this.#job.startWorking();
    runner.run();
  }

  #expire(): void {
    const { cpu, destinations } = this.#job.dependencies;
    // The block's calls end first, so that a retry finds their places in the pool free, and their failures counted.
    destinations.caller.expireDue();
    cpu.cancelAbandoned();
    this.#attemptEnded(Status.timeout, EXPIRED);
  }

  get #isNeeded(): boolean {
    return !this.#job.abandoned && !this.#outer?.expired;
  }

  #attemptEnded(status: Status, reason: string): void {
    this.#current = undefined;
    const step = this.#step;
    if (status === Status.ok || status === Status.refused || this.#retried === step.retries || !this.#isNeeded) {
      this.#end(status, reason);
      return;
    }
    const attempt = ++this.#retried;
    const { dependencies } = this.#job;
    const wait = step.backoff > 0 ? backoffSeconds(step.backoff, attempt, dependencies.random()) : 0;
    const resume = (): void => {
      if (!this.#isNeeded) this.#end(status, reason);
      else this.#start(redrawBlock(step, attempt), saltOf(this.#outer?.salt ?? this.#job.request.salt, step, attempt));
    };
    // Even a retry without a backoff goes through the timer, so that a block that fails at once cannot hog the thread.
    const due = withinDeadline(this.#outer, dependencies.clock.now() + wait);
    dependencies.sleepers.add({ due, heapIndex: -1, continuation: { resume } });
  }

  #end(status: Status, reason: string): void {
    this.outcome = status;
    this.reason = reason;
    this.#owner.branchEnded();
  }
}
