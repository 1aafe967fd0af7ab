import { InputError } from '../../../base/errors.ts';
import type { CallPolicy, ForwardStep } from '../../script/script.ts';
import type { Pool, ReplyListener } from '../../transport/caller.ts';
import { failure, type Reply, Status } from '../../wire/message.ts';
import { REJECTED } from '../edges/breaker.ts';
import type { QueueEntry, Waiter } from '../edges/call-limiter.ts';
import { COUNTER, type Edge } from '../edges/edge.ts';
import { MAX_EDGES } from '../edges/edge-table.ts';
import type { Job } from './job.ts';
import type { Sleeper } from './job-dependencies.ts';
import { httpRequestOf, outgoingRequest, refusalOf } from './outgoing-request.ts';
import { type Scope, withinDeadline } from './scope.ts';

const NO_POLICY: CallPolicy = { backoff: 0, breakerFailures: 0, breakerSeconds: 0, pool: 0, poolSeconds: 0 };

export interface AttemptOwner {
  readonly job: Job;
  readonly scope: Scope | undefined;
  /** Called once for each attempt, and never from within `start`. */
  attemptEnded(index: number, reply: Reply, mayRetry: boolean): void;
}

/**
 * One attempt to call one destination of a FORWARD or CALL. It asks the breaker, waits for the pool, sends the request,
 * and counts what happened. The step's timeout covers all of that.
 */
export class Attempt implements ReplyListener, Waiter {
  readonly #owner: AttemptOwner;
  readonly #step: ForwardStep;
  readonly #policy: CallPolicy;
  readonly #index: number;
  readonly #salt: number;
  readonly #isRetry: boolean;
  readonly #startedAt: number;
  readonly #due: number;
  /** This is undefined only for a call without a policy, from a pod that has no room for one more edge. */
  #edge: Edge | undefined;
  #permit = REJECTED;
  #holdsPlace = false;
  #poolTimer: Sleeper | undefined;

  constructor(owner: AttemptOwner, step: ForwardStep, index: number, salt: number, isRetry: boolean) {
    this.#owner = owner;
    this.#step = step;
    this.#policy = step.policy ?? NO_POLICY;
    this.#index = index;
    this.#salt = salt;
    this.#isRetry = isRetry;
    this.#startedAt = this.#now();
    this.#due = withinDeadline(owner.scope, this.#startedAt + step.timeout);
  }

  get limit(): number {
    return this.#policy.pool;
  }

  start(): void {
    const pool = this.#connections();
    if (pool === undefined) return;
    const edge = this.#edge;
    if (edge === undefined || this.limit === 0) {
      this.#send(pool);
    } else if (this.#policy.breakerFailures > 0 && edge.breaker.rejects(this.#startedAt)) {
      this.#reject();
    } else if (edge.limiter.tryAcquire(this.limit)) {
      this.#holdsPlace = true;
      this.#send(pool);
    } else {
      const entry = edge.limiter.enqueue(this);
      this.#poolTimer = this.#sleepUntil(Math.min(this.#due, this.#startedAt + this.#policy.poolSeconds), () =>
        this.#leaveQueue(edge, entry),
      );
      edge.limiter.grant();
    }
  }

  granted(): void {
    const { job } = this.#owner;
    this.#holdsPlace = true;
    job.dependencies.sleepers.remove(this.#poolTimer as Sleeper);
    this.#countWait();
    if (job.abandoned) {
      this.#endUnsent(failure(0, Status.error, 'the caller has disconnected'), false);
    } else if (this.#now() >= this.#due) {
      this.#timeOutUnsent();
    } else {
      // The topology may have changed during the wait.
      const pool = this.#connections();
      if (pool !== undefined) this.#send(pool);
    }
  }

  onReply(_tag: number, reply: Reply): void {
    const { unreachable } = this.#step;
    if (reply.unreachable && (unreachable === 'wait' || (unreachable === 'wait_except_first' && this.#index > 0))) {
      this.#sleepUntil(this.#due, () =>
        this.onReply(0, failure(0, Status.timeout, `no reply in time (${reply.reason})`)),
      );
      return;
    }
    const edge = this.#edge;
    if (reply.status !== Status.ok) edge?.countFailure(reply.status);
    // A destination that refuses an invalid request is healthy, and the same request would be refused again.
    const failed = reply.status !== Status.ok && reply.status !== Status.refused;
    if (this.#permit !== REJECTED && edge?.breaker.record(this.#permit, failed, this.#now(), this.#policy)) {
      edge.count(COUNTER.breakerOpened);
    }
    if (this.#holdsPlace) edge?.limiter.release();
    this.#owner.attemptEnded(this.#index, reply, failed);
  }

  #now(): number {
    return this.#owner.job.dependencies.clock.now();
  }

  /** Finds the destination's connections and its edge. If the node may not call it, this ends the attempt instead. */
  #connections(): Pool | undefined {
    const { destinations, edges } = this.#owner.job.dependencies;
    const to = this.#step.to[this.#index] as string;
    try {
      const pool = this.#step.http ? destinations.httpPool(to) : destinations.pool(to);
      this.#edge = edges.to(to);
      if (this.#edge !== undefined || this.#step.policy === undefined) return pool;
      throw new InputError(`a node keeps breakers and pools for at most ${MAX_EDGES} destinations`);
    } catch (error) {
      this.#endUnsent(refusalOf(error), false);
      return undefined;
    }
  }

  #send(pool: Pool): void {
    const { job } = this.#owner;
    const edge = this.#edge;
    if (edge !== undefined && this.#policy.breakerFailures > 0) {
      this.#permit = edge.breaker.admit(this.#now(), this.#due);
      if (this.#permit === REJECTED) {
        this.#reject();
        return;
      }
    }
    edge?.count(COUNTER.calls);
    if (this.#isRetry) edge?.count(COUNTER.retries);
    const request = outgoingRequest(job, this.#step, this.#index, this.#salt);
    if (this.#step.http) request.http = httpRequestOf(this.#step.http, this.#step.size);
    job.dependencies.destinations.caller.callUntil(pool, request, 0, this.#due, this, 0);
  }

  #sleepUntil(due: number, resume: () => void): Sleeper {
    const sleeper = { due, heapIndex: -1, continuation: { resume } };
    this.#owner.job.dependencies.sleepers.add(sleeper);
    return sleeper;
  }

  #countWait(): void {
    this.#edge?.count(COUNTER.poolWaits);
    this.#edge?.count(COUNTER.poolWaitSeconds, this.#now() - this.#startedAt);
  }

  #leaveQueue(edge: Edge, entry: QueueEntry): void {
    edge.limiter.leave(entry);
    this.#countWait();
    this.#timeOutUnsent();
  }

  #timeOutUnsent(): void {
    this.#edge?.count(COUNTER.poolTimedOut);
    this.#endUnsent(failure(0, Status.timeout, 'no place in the pool in time'), true);
  }

  #reject(): void {
    this.#edge?.count(COUNTER.breakerRejected);
    this.#endUnsent(failure(0, Status.error, 'the breaker is open'), false);
  }

  #endUnsent(reply: Reply, mayRetry: boolean): void {
    if (this.#holdsPlace) this.#edge?.limiter.release();
    this.#owner.job.dependencies.clock.nextTick(() => this.#owner.attemptEnded(this.#index, reply, mayRetry));
  }
}
