import { redraw } from '../../script/redraw.ts';
import { type ForwardStep, NONE, type SendStep } from '../../script/script.ts';
import type { ReplyListener } from '../../transport/caller.ts';
import { hashText, mix } from '../../transport/hash.ts';
import { failure, type Reply, Status } from '../../wire/message.ts';
import { COUNTER } from '../edges/edge.ts';
import { Attempt, type AttemptOwner } from './attempt.ts';
import type { Job } from './job.ts';
import { outgoingRequest, refusalOf } from './outgoing-request.ts';
import { backoffSeconds, saltOf } from './retries.ts';
import { type Scope, withinDeadline } from './scope.ts';

/** How long a node waits for the acknowledgement of a SEND, which may carry a failure or the client's answer. */
const HAND_OVER_SECONDS = 120;

/** Work that a runner starts and may wait for: an ASYNC block, a TIMEOUT block, a FORWARD or a CALL. */
export interface Branch {
  /** This is undefined until the branch ends. */
  outcome: Status | undefined;
  reason: string;
}

export interface BranchOwner {
  branchEnded(): void;
}

type PlainListener = ReplyListener & Pick<AttemptOwner, 'attemptEnded'>;

/**
 * Sends a message that needs nothing but its timeout. Most do, and this spares them an Attempt. The listener gets either
 * `onReply`, and must then count a failure, or `attemptEnded` if the node may not call the destination.
 */
function callPlainly(
  job: Job,
  step: ForwardStep,
  index: number,
  salt: number,
  affinity: number,
  listener: PlainListener,
): void {
  const { destinations, edges, clock } = job.dependencies;
  const to = step.to[index] as string;
  try {
    const pool = destinations.pool(to);
    edges.to(to)?.count(COUNTER.calls);
    destinations.caller.call(pool, outgoingRequest(job, step, index, salt), affinity, step.timeout, listener, index);
  } catch (error) {
    const refusal = refusalOf(error);
    clock.nextTick(() => listener.attemptEnded(index, refusal, false));
  }
}

function reasonOf(to: string, reply: Reply): string {
  return `${to}: ${reply.reason || 'failed'}`;
}

/**
 * The status to report upstream for a failed call. A node whose callee was overloaded is not overloaded itself, so it
 * reports an error.
 */
function statusForCaller(status: Status): Status {
  return status === Status.overloaded ? Status.error : status;
}

/**
 * Runs one FORWARD or CALL, with its retries. It ends as soon as enough destinations have succeeded, or too many have
 * failed.
 */
export class FanOut implements Branch, ReplyListener, AttemptOwner {
  outcome: Status | undefined = undefined;
  reason = '';
  readonly job: Job;
  readonly scope: Scope | undefined;
  readonly #step: ForwardStep;
  readonly #owner: BranchOwner;
  #retried: number[] | undefined;
  #succeeded = 0;
  #failed = 0;

  constructor(job: Job, scope: Scope | undefined, step: ForwardStep, owner: BranchOwner) {
    this.job = job;
    this.scope = scope;
    this.#step = step;
    this.#owner = owner;
    const isPlain =
      scope === undefined && step.policy === undefined && step.http === undefined && step.unreachable === 'fail';
    for (let index = 0; index < step.to.length; index++) {
      job.hold();
      if (isPlain) callPlainly(job, step, index, job.request.salt, 0, this);
      else new Attempt(this, step, index, this.#salt, scope?.isRetry === true).start();
    }
  }

  get #salt(): number {
    return this.scope?.salt ?? this.job.request.salt;
  }

  get #isNeeded(): boolean {
    return this.outcome === undefined && !this.job.abandoned && !this.scope?.expired;
  }

  onReply(index: number, reply: Reply): void {
    if (reply.status !== Status.ok)
      this.job.dependencies.edges.to(this.#step.to[index] as string)?.countFailure(reply.status);
    this.attemptEnded(index, reply, reply.status !== Status.refused);
  }

  attemptEnded(index: number, reply: Reply, mayRetry: boolean): void {
    this.job.relay(reply);
    if (this.outcome === undefined) this.#count(index, reply, mayRetry);
    this.job.release();
  }

  #count(index: number, reply: Reply, mayRetry: boolean): void {
    const step = this.#step;
    if (reply.status === Status.ok) {
      if (++this.#succeeded === step.wait) this.#end(Status.ok, '');
      return;
    }
    this.#retried ??= step.to.map(() => 0);
    const attempt = (this.#retried[index] as number) + 1;
    if (attempt <= step.retries && mayRetry && this.#isNeeded) {
      this.#retried[index] = attempt;
      this.#retry(index, attempt);
    } else if (++this.#failed > step.to.length - step.wait) {
      this.#end(statusForCaller(reply.status), reasonOf(step.to[index] as string, reply));
    }
  }

  #retry(index: number, attempt: number): void {
    const step = this.#step;
    const { dependencies } = this.job;
    const start = (): void =>
      new Attempt(this, redraw(step, index, attempt), index, saltOf(this.#salt, step, attempt), true).start();
    this.job.hold();
    if (!step.policy?.backoff) {
      start();
      return;
    }
    const wait = backoffSeconds(step.policy.backoff, attempt, dependencies.random());
    const resume = (): void => {
      if (this.#isNeeded) start();
      else this.attemptEnded(index, failure(0, Status.timeout, 'no time was left for a retry'), false);
    };
    const due = withinDeadline(this.scope, dependencies.clock.now() + wait);
    dependencies.sleepers.add({ due, heapIndex: -1, continuation: { resume } });
  }

  #end(status: Status, reason: string): void {
    this.outcome = status;
    this.reason = reason;
    this.#owner.branchEnded();
  }
}

/** A SEND step with this destination means that the message has arrived at its join. */
export const HERE = '';

/**
 * Runs a SEND. The script does not wait for it, but its acknowledgement can still bring back a failure or the client's
 * answer.
 */
export function handOver(job: Job, step: SendStep, salt: number): void {
  const { client, serial } = job.request;
  const joins = step.join !== '';
  const message: ForwardStep = {
    op: 'forward',
    to: [step.to],
    size: step.size,
    wait: 1,
    timeout: HAND_OVER_SECONDS,
    retries: 0,
    skipOnFail: NONE,
    branch: NONE,
    unreachable: 'fail',
    policy: undefined,
    http: undefined,
    bodies: [joins ? [{ ...step, to: HERE, size: 0 }] : step.body],
    retryDraws: undefined,
  };
  // All messages of one join must reach the same replica, whichever nodes send them.
  const affinity = joins ? mix(mix(client >>> 0, serial), hashText(step.join)) || 1 : 0;
  job.hold();
  callPlainly(job, message, 0, salt, affinity, {
    onReply(index: number, reply: Reply): void {
      if (reply.status !== Status.ok) job.dependencies.edges.to(step.to)?.countFailure(reply.status);
      this.attemptEnded(index, reply, false);
    },
    attemptEnded(_index: number, reply: Reply): void {
      job.relay(reply);
      if (reply.status !== Status.ok) job.remember(statusForCaller(reply.status), reasonOf(step.to, reply));
      job.release();
    },
  });
}
