import type { RequestOutcome } from '../results/types.ts';
import type { Clock } from '../system/time/clock.ts';
import { SYSTEM_CLOCK } from '../system/time/system-clock.ts';
import type { Pool, ReplyListener } from '../transport/caller.ts';
import type { HttpRequest } from '../transport/http/request.ts';
import { type Reply, Status } from '../wire/message.ts';
import type { HttpKind } from './http/http-kind.ts';
import { firstHop, type Hop, nextHop, REDIRECT_CODES } from './http/redirects.ts';
import type { DrawnKind, RequestMix } from './load/mix.ts';
import type { RequestStats } from './request-stats.ts';
import type { Session, Sessions } from './session.ts';

/** Called when a request ends. `number` counts the sender's requests from 0, and `user` was passed to `send`. */
export type Observer = (
  outcome: RequestOutcome,
  number: number,
  plannedAt: number,
  latency: number,
  user: number,
) => void;

const MAX_REASON_LENGTH = 300;

interface InFlightRequest {
  kind: DrawnKind;
  number: number;
  plannedAt: number;
  user: number;
  /** This is undefined while the entry is free for another request. */
  session: Session | undefined;
  http: HttpRequest | undefined;
  /** The redirect that is being followed. */
  hop: Hop | undefined;
}

/** Sends the requests of a mix, and makes sure that each is counted exactly once. All times are on `clock`. */
export class Sender implements ReplyListener {
  readonly clock: Clock;
  readonly observers: Observer[] = [];
  /** A request that is later than this after its planned time has already timed out, so it is not sent. */
  readonly longestTimeout: number;
  readonly #mix: RequestMix;
  readonly #stats: RequestStats;
  readonly #maxInFlight: number;
  readonly #requests: InFlightRequest[] = [];
  readonly #free: number[] = [];
  #planned = 0;
  #onIdle: (() => void) | undefined;

  constructor(mix: RequestMix, stats: RequestStats, maxInFlight: number, clock: Clock = SYSTEM_CLOCK) {
    this.clock = clock;
    this.#mix = mix;
    this.#stats = stats;
    this.#maxInFlight = maxInFlight;
    this.longestTimeout = Math.max(...mix.kinds.map(({ timeout }) => timeout));
  }

  get inFlight(): number {
    return this.#requests.length - this.#free.length;
  }

  /** Sends the next request, which was due at `plannedAt`. `time` is the current time. */
  send(sessions: Sessions, plannedAt: number, time: number, user: number): void {
    const kind = this.#mix.pick();
    // The values are drawn even for a request that is dropped, so that one seed gives the same later requests in every
    // run.
    const http = kind.http?.next();
    const program = http ? undefined : kind.program(kind.drawn++);
    const size = http ? 0 : kind.bytes();
    const number = this.#planned++;
    const lag = time - plannedAt;
    if (lag >= kind.timeout) {
      this.#stats.missed(kind.index, plannedAt, 1);
      this.#notify('dropped', number, plannedAt, 0, user);
      return;
    }
    this.#stats.meter.planned(kind.index);
    if (this.inFlight >= this.#maxInFlight) {
      this.#stats.ended(kind.index, 'dropped', plannedAt, 0);
      this.#notify('dropped', number, plannedAt, 0, user);
      return;
    }
    const session = sessions.current;
    const slot =
      this.#free.pop() ?? this.#requests.push({ kind, number, plannedAt, user, session, http, hop: undefined }) - 1;
    const request = this.#requests[slot] as InFlightRequest;
    request.kind = kind;
    request.number = number;
    request.plannedAt = plannedAt;
    request.user = user;
    request.session = session;
    request.http = http;
    request.hop = undefined;
    session.sent++;
    const pool = session.pools[kind.index] as Pool;
    if (program) session.caller.send(pool, program, size, kind.timeout - lag, this, slot);
    else session.caller.sendHttp(pool, http as HttpRequest, kind.timeout - lag, this, slot);
    this.#stats.recorder.recordLag(plannedAt - this.#stats.origin, lag);
  }

  /** Counts requests as dropped because the client was too slow to send them. */
  miss(plannedAt: number, count: number): void {
    for (const [index, share] of this.#mix.split(count).entries()) this.#stats.missed(index, plannedAt, share);
    for (let notified = 0; notified < count && this.observers.length > 0; notified++) {
      this.#notify('dropped', this.#planned + notified, plannedAt, 0, 0);
    }
    this.#planned += count;
  }

  onReply(slot: number, reply: Reply): void {
    const request = this.#requests[slot] as InFlightRequest;
    const latency = this.clock.now() - request.plannedAt;
    if (request.http) {
      this.#onHttpReply(slot, reply, latency);
      return;
    }
    // The timeout's timer is coarse, so a reply can arrive after the timeout but before the timer fires.
    const isLate = reply.status === Status.timeout || latency > request.kind.timeout;
    if (reply.status !== Status.ok) this.#explainScriptFailure(request, reply, isLate);
    this.#end(slot, isLate ? 'timedOut' : reply.status === Status.ok ? 'succeeded' : 'failed', latency);
  }

  /** Resolves when no request is in flight. */
  drained(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = () => this.clock.resolve(resolve);
      if (this.inFlight === 0) this.#onIdle();
    });
  }

  /** Stops waiting for replies, and counts the requests in flight as timed out. */
  giveUp(): void {
    for (const [slot, { session, plannedAt }] of this.#requests.entries()) {
      session?.caller.close();
      if (session) this.#end(slot, 'timedOut', this.clock.now() - plannedAt);
    }
  }

  #explainScriptFailure({ kind, plannedAt }: InFlightRequest, reply: Reply, isLate: boolean): void {
    const { recorder, origin } = this.#stats;
    const reason = reply.reason || `status ${reply.status}`;
    this.#stats.logFailure(kind.index, reason);
    if (!isLate) recorder.recordScriptFailure(kind.index, plannedAt - origin, reason.slice(0, MAX_REASON_LENGTH));
  }

  #onHttpReply(slot: number, { status, reason, code, location }: Reply, latency: number): void {
    const { kind, plannedAt } = this.#requests[slot] as InFlightRequest;
    const { recorder, origin } = this.#stats;
    const http = kind.http as HttpKind;
    if (code !== undefined) recorder.recordStatusCode(kind.index, plannedAt - origin, code);
    const isLate = status === Status.timeout || latency > kind.timeout;
    let failure = status === Status.ok ? undefined : reason;
    if (http.followRedirects > 0 && location !== undefined && REDIRECT_CODES.includes(code ?? 0) && !isLate) {
      failure = this.#follow(slot, code as number, location, kind.timeout - latency);
      if (failure === undefined) return;
    }
    if (failure !== undefined) {
      const shown = http.redact(failure).slice(0, MAX_REASON_LENGTH);
      this.#stats.logFailure(kind.index, shown);
      if (!isLate && failure !== `HTTP ${code}`) recorder.recordFailureReason(kind.index, plannedAt - origin, shown);
    }
    this.#end(slot, isLate ? 'timedOut' : failure === undefined ? 'succeeded' : 'failed', latency, code);
  }

  /** Sends the request that a redirect asks for, or returns the reason why it is not sent. */
  #follow(slot: number, code: number, location: string, timeout: number): string | undefined {
    const request = this.#requests[slot] as InFlightRequest;
    const { kind } = request;
    const session = request.session as Session;
    const from = request.hop ?? firstHop(request.http as HttpRequest, session.network.routeTo(kind.to));
    const hop = nextHop(from, code, location, kind.http as HttpKind);
    if (typeof hop === 'string') return hop;
    const pool = hop.url.origin === hop.firstOrigin ? (session.pools[kind.index] as Pool) : session.poolAt(hop.url);
    if (typeof pool === 'string') return pool;
    request.hop = hop;
    session.caller.sendHttp(pool, hop.request, timeout, this, slot);
    return undefined;
  }

  #end(slot: number, outcome: RequestOutcome, latency: number, code?: number): void {
    const request = this.#requests[slot] as InFlightRequest;
    const { kind, number, plannedAt, user, session } = request;
    request.session = undefined;
    this.#free.push(slot);
    this.#stats.ended(kind.index, outcome, plannedAt, latency, code);
    session?.closeIfDone();
    this.#notify(outcome, number, plannedAt, latency, user);
    if (this.inFlight > 0) return;
    this.#onIdle?.();
    this.#onIdle = undefined;
  }

  #notify(outcome: RequestOutcome, number: number, plannedAt: number, latency: number, user: number): void {
    for (const observer of this.observers) observer(outcome, number, plannedAt, latency, user);
  }
}
