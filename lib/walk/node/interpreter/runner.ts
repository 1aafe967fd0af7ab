import {
  type AccessStep,
  type FailStep,
  NONE,
  type Program,
  type ReplyCommand,
  type SendStep,
  type Step,
} from '../../script/script.ts';
import { mix } from '../../transport/hash.ts';
import { Status } from '../../wire/message.ts';
import { warnRateLimited } from '../warnings.ts';
import type { Continuation } from './continuation.ts';
import { type Branch, type BranchOwner, FanOut, HERE, handOver } from './fan-out.ts';
import type { Job } from './job.ts';
import { MAX_UNREAD_BYTES } from './request-source.ts';
import { type Scope, withinDeadline } from './scope.ts';
import { type RunnerFactory, TimeoutBlock } from './timeout-block.ts';

interface Wait {
  branches: Branch[];
  count: number;
}

function fails({ probability, draw }: FailStep, salt: number): boolean {
  return (salt === 0 ? draw : mix(draw, salt)) < probability * 2 ** 32;
}

const createRunner: RunnerFactory = (job, body, owner, scope) => new Runner(job, body, owner, scope);

/**
 * Interprets one sequence of steps: a request's top-level commands, or an ASYNC or TIMEOUT block. The runner is its own
 * continuation, so a step that waits allocates no callback.
 */
export class Runner implements Continuation, Branch, BranchOwner {
  outcome: Status | undefined = undefined;
  reason = '';
  readonly #job: Job;
  readonly #parent: BranchOwner | undefined;
  /** This is undefined outside any TIMEOUT block. */
  readonly #scope: Scope | undefined;
  #program: Program;
  #next = 0;
  #branches: Branch[] | undefined;
  #wait: Wait | undefined;
  /** The one branch that a FORWARD, CALL or TIMEOUT waits for. That is the usual wait, and it allocates nothing. */
  #awaited: Branch | undefined;

  constructor(job: Job, program: Program, parent?: BranchOwner, scope?: Scope) {
    this.#job = job;
    this.#program = program;
    this.#parent = parent;
    this.#scope = scope;
    job.hold();
  }

  get abandoned(): boolean {
    return this.#job.abandoned || this.#scope?.expired === true;
  }

  get #salt(): number {
    return this.#scope?.salt ?? this.#job.request.salt;
  }

  /** Runs steps until one has to wait, or until there are no more. */
  run(): void {
    while (this.#next < this.#program.length) {
      if (!this.#perform(this.#program[this.#next++] as Step)) return;
    }
    this.#end(Status.ok, '');
  }

  resume(status: Status, reason: string): void {
    if (this.#job.abandoned) this.#end(Status.error, 'the caller has disconnected');
    else if (this.#scope?.expired) this.#end(Status.timeout, '');
    else if (status === Status.ok) this.run();
    else this.#end(status, reason);
  }

  branchEnded(): void {
    const awaited = this.#awaited;
    if (awaited?.outcome !== undefined) {
      this.#awaited = undefined;
      this.#waitEnded(awaited.outcome === Status.ok ? undefined : awaited);
      return;
    }
    const wait = this.#wait;
    if (wait === undefined) return;
    let succeeded = 0;
    let running = 0;
    let failed: Branch | undefined;
    for (const branch of wait.branches) {
      if (branch.outcome === Status.ok) succeeded++;
      else if (branch.outcome === undefined) running++;
      else failed = branch;
    }
    if (succeeded < wait.count && succeeded + running >= wait.count) return;
    this.#wait = undefined;
    this.#waitEnded(succeeded >= wait.count ? undefined : failed);
  }

  /** Goes on after a wait. `failed` is a branch that made it fail. */
  #waitEnded(failed: Branch | undefined): void {
    this.#job.startWorking();
    if (failed?.outcome === undefined) {
      this.resume(Status.ok, '');
      return;
    }
    const { skipOnFail } = this.#program[this.#next - 1] as Extract<Step, { skipOnFail: number }>;
    const continues = skipOnFail !== NONE || this.#job.source.continuesAfterFailure;
    if (this.#job.source.continuesAfterFailure) this.#job.remember(failed.outcome, failed.reason);
    this.#next += Math.max(skipOnFail, 0);
    this.resume(continues ? Status.ok : failed.outcome, failed.reason);
  }

  /** Starts a step, and returns true if the next step can follow at once. */
  #perform(step: Step): boolean {
    const job = this.#job;
    switch (step.op) {
      case 'reply':
        return this.#reply(step);
      case 'compute':
        if (step.time === 0) return true;
        job.dependencies.cpu.submit(step, this);
        return false;
      case 'load':
      case 'store':
        return this.#access(step, this);
      case 'sleep':
        job.dependencies.sleepers.add({
          due: withinDeadline(this.#scope, job.dependencies.clock.now() + step.time),
          heapIndex: -1,
          continuation: this,
        });
        return false;
      case 'fail':
        return !fails(step, this.#salt) || this.#end(Status.error, 'FAIL');
      case 'skip':
        this.#next += step.count;
        return true;
      case 'forward': {
        const fanOut = new FanOut(job, this.#scope, step, this);
        return step.branch === NONE ? this.#awaitOne(fanOut) : this.#registerBranch(step.branch, fanOut);
      }
      case 'timeout':
        return this.#awaitOne(new TimeoutBlock(job, this.#scope, step, this, createRunner));
      case 'async': {
        const runner = new Runner(job, step.body, this, this.#scope);
        job.startWorking();
        runner.run();
        return this.#registerBranch(step.branch, runner);
      }
      case 'join': {
        // A branch that was skipped is not waited for.
        const started = step.branches.flatMap((branch) => this.#branches?.[branch] ?? []);
        return this.#await(started, Math.min(step.wait, started.length));
      }
      case 'send':
        if (step.to === HERE) return this.#arriveAtJoin(step);
        handOver(job, step, this.#salt);
        return true;
    }
  }

  #registerBranch(number: number, branch: Branch): true {
    this.#branches ??= [];
    this.#branches[number] = branch;
    return true;
  }

  #awaitOne(branch: Branch): false {
    this.#awaited = branch;
    this.#job.stopWorking();
    if (branch.outcome !== undefined) this.#checkOnNextTick();
    return false;
  }

  #await(branches: Branch[], count: number): false {
    this.#wait = { branches, count };
    this.#job.stopWorking();
    if (count === 0 || branches.some((branch) => branch.outcome !== undefined)) this.#checkOnNextTick();
    return false;
  }

  /** For branches that have ended before their wait. Going on at once could overflow the stack in a long series. */
  #checkOnNextTick(): void {
    this.#job.dependencies.clock.nextTick(() => this.branchEnded());
  }

  #arriveAtJoin(step: SendStep): false {
    const { client, serial } = this.#job.request;
    this.#job.dependencies.joins.arrive(`${client} ${serial} ${step.join}`, step.joinCount, (last) => {
      this.#program = last ? step.body : [];
      this.#next = 0;
      this.resume(Status.ok, '');
    });
    return false;
  }

  #access(step: AccessStep, continuation: Continuation, keep?: () => Buffer): false {
    const device = this.#job.dependencies.devices[step.device];
    if (device !== undefined) {
      device.submit(step, continuation, keep);
      return false;
    }
    const reason = `this node has no storage device ${step.device}`;
    warnRateLimited('storage', 'a request was refused', reason);
    return this.#end(Status.refused, reason);
  }

  #reply({ size, toClient, device }: ReplyCommand<number>): boolean {
    const job = this.#job;
    if (device === NONE) {
      job.answer(size, toClient, undefined);
      return true;
    }
    let payload: Buffer | undefined;
    const keep = (): Buffer => {
      if (job.source.unreadBytes > MAX_UNREAD_BYTES) throw new Error('the caller is not reading its replies');
      payload = Buffer.alloc(size);
      return payload;
    };
    const continuation: Continuation = {
      get abandoned(): boolean {
        return job.abandoned;
      },
      resume: (status, reason) => {
        if (status === Status.ok) job.answer(size, toClient, payload);
        this.resume(status, reason);
      },
    };
    return this.#access({ op: 'load', size, offset: NONE, device, sync: false }, continuation, keep);
  }

  #end(status: Status, reason: string): false {
    this.outcome = status;
    this.reason = reason;
    if (this.#parent === undefined) {
      this.#job.end(status, reason);
    } else {
      this.#job.stopWorking();
      this.#parent.branchEnded();
    }
    this.#job.release();
    return false;
  }
}
