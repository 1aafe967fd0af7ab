import type { Clock } from '../system/time/clock.ts';
import { Answer, failure, type Reply, Status } from '../wire/message.ts';
import { WireError } from '../wire/wire-error.ts';
import type { Call, Replica } from './call.ts';
import type { IdTable } from './id-table.ts';
import { type ConnectionSettings, Replicas } from './replicas.ts';
import type { Route } from './route.ts';
import type { Runtime } from './runtime.ts';

/** A pool that has sent nothing for this many refreshes stops asking DNS. */
const IDLE_REFRESHES = 30;
/** For this long after a pool has found no replica, requests fail at once, without a new look-up. */
const HOLD_OFF_SECONDS = 0.1;
const MAX_RESENDS = 8;

/** What a pool needs from its caller, which tracks the calls of all its pools. */
export interface CallRegistry {
  readonly calls: IdTable<Call>;
  finish(call: Call, reply: Reply): void;
  sent(bytes: number): void;
  received(bytes: number): void;
}

/**
 * Balances calls over the replicas of one service, request by request. It queues them while no replica can take one.
 */
export class Pool {
  readonly #registry: CallRegistry;
  readonly #replicas: Replicas;
  readonly #waiting = new Set<Call>();
  readonly #listening: boolean;
  readonly #clock: Clock;
  readonly #stopWatching: () => void;
  #idleRefreshes = 0;
  #unreachableAt = Number.NEGATIVE_INFINITY;
  #connectCallbacks: (() => void)[] = [];

  constructor(runtime: Runtime, route: () => Route, settings: ConnectionSettings, registry: CallRegistry) {
    this.#clock = runtime.clock;
    this.#registry = registry;
    this.#listening = settings.greeting !== undefined;
    this.#replicas = new Replicas(runtime, route, settings, {
      changed: () => this.#sendWaiting(),
      replied: (reply) => this.#replied(reply),
      unsent: (id) => this.#resend(registry.calls.get(id)),
      lost: (replica, reason, orderly) => this.#lost(replica, reason, orderly),
    });
    this.#stopWatching = runtime.network.watch(route, () => {
      if (this.#listening || ++this.#idleRefreshes <= IDLE_REFRESHES) this.#replicas.refresh();
    });
    this.#replicas.refresh();
  }

  get connections(): number {
    return this.#replicas.connections;
  }

  /**
   * Resolves when every known replica has connected or failed to connect. Rejects with the reason if none is connected.
   */
  async connect(): Promise<void> {
    this.#idleRefreshes = 0;
    const finished = new Promise<void>((resolve) => this.#connectCallbacks.push(resolve));
    this.#replicas.refresh();
    await finished;
    if (!this.#replicas.reachable) throw new Error(this.#replicas.fault);
  }

  dispatch(call: Call): void {
    if (this.#idleRefreshes > IDLE_REFRESHES) this.#replicas.refresh();
    this.#idleRefreshes = 0;
    const mayOvertake = this.#waiting.size === 0 || !call.request.ordered;
    const replica = mayOvertake ? this.#replicas.pick(call.affinity) : undefined;
    if (replica !== undefined) {
      this.#send(call, replica);
      return;
    }
    this.#waiting.add(call);
    if (this.#replicas.reachable || this.#waiting.size > 1) return;
    if (this.#clock.now() - this.#unreachableAt < HOLD_OFF_SECONDS) this.#clock.nextTurn(() => this.#sendWaiting());
    else this.#replicas.refresh();
  }

  release(call: Call, timedOut: boolean): void {
    const replica = call.replica;
    if (replica === undefined) {
      this.#waiting.delete(call);
      return;
    }
    call.replica = undefined;
    if (timedOut) replica.channel?.abandon?.(call.request.id);
    if (--replica.pending === 0) this.#replicas.retireIfDone(replica);
  }

  close(): void {
    this.#stopWatching();
    this.#waiting.clear();
    this.#replicas.close();
    for (const resolve of this.#connectCallbacks.splice(0)) this.#clock.resolve(resolve);
  }

  #send(call: Call, replica: Replica): void {
    try {
      this.#registry.sent(replica.channel?.send(call.request) ?? 0);
      call.replica = replica;
      replica.pending++;
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      this.#clock.nextTurn(() => this.#fail(call, Status.refused, error.message));
    }
  }

  #sendWaiting(): void {
    for (const call of this.#waiting) {
      const replica = this.#replicas.pick(call.affinity);
      if (replica === undefined && call.affinity === 0) break;
      if (replica === undefined) continue;
      this.#waiting.delete(call);
      this.#send(call, replica);
    }
    if (this.#replicas.searching) return;
    for (const resolve of this.#connectCallbacks.splice(0)) this.#clock.resolve(resolve);
    if (this.#replicas.reachable) return;
    if (this.#clock.now() - this.#unreachableAt >= HOLD_OFF_SECONDS) this.#unreachableAt = this.#clock.now();
    const stranded = [...this.#waiting];
    this.#waiting.clear();
    for (const call of stranded) this.#failUnreachable(call, this.#replicas.fault);
  }

  #replied(reply: Reply): void {
    this.#registry.received(reply.size);
    const call = this.#registry.calls.get(reply.id);
    if (call === undefined) return;
    const answered = reply.answer !== Answer.delivered && reply.answer !== Answer.none;
    if (answered || call.request.nested) this.#registry.finish(call, reply);
    // The first node has finished, but has no answer for the client. The answer will come directly from a later node,
    // or the request will time out.
    else this.release(call, false);
  }

  #resend(call: Call | undefined): void {
    if (call?.replica === undefined) return;
    this.release(call, false);
    if (++call.resends > MAX_RESENDS)
      this.#fail(call, Status.error, 'the request was sent several times, but no replica accepted it');
    else this.dispatch(call);
  }

  #lost(replica: Replica, reason: string, orderly: boolean): void {
    if (replica.pending === 0) return;
    for (const call of this.#registry.calls.values().filter((call) => call.replica === replica)) {
      if (orderly) this.#resend(call);
      else this.#failUnreachable(call, reason);
    }
  }

  #failUnreachable(call: Call, reason: string): void {
    this.#registry.finish(call, { ...failure(call.request.id, Status.error, reason), unreachable: true });
  }

  #fail(call: Call, status: Status, reason: string): void {
    this.#registry.finish(call, failure(call.request.id, status, reason));
  }
}
