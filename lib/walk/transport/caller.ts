import type { Program } from '../script/script.ts';
import { DeadlineQueue } from '../system/time/deadlines.ts';
import { failure, type Notice, type Reply, type Request, Status } from '../wire/message.ts';
import type { Call, ReplyListener } from './call.ts';
import type { HttpRequest } from './http/request.ts';
import { HttpService, httpRouteOf } from './http/service.ts';
import { IdTable } from './id-table.ts';
import { type CallRegistry, Pool } from './pool.ts';
import type { Route } from './route.ts';
import { type Runtime, randomClientId } from './runtime.ts';
import { Credentials } from './sockets/tls.ts';
import { SYSTEM_RUNTIME } from './system-runtime.ts';

export type { Pool, ReplyListener };

const NO_PROGRAM: Program = [];

export interface CallerOptions {
  /** The default is real time and real sockets. */
  runtime?: Runtime;
  credentials?: Credentials;
  /** If true, all requests go to one replica, which runs them one after another. */
  ordered?: boolean;
  localAddress?: string;
  localPort?: number;
  noDelay?: boolean;
  /** The id of the first request. The ids that follow count up from it. */
  firstId?: number;
  /** Called with the time that each connection took to open. */
  onConnect?: (seconds: number) => void;
  onSent?: (bytes: number) => void;
  onReceived?: (bytes: number) => void;
}

/**
 * Sends requests for a client or a forwarding node, and makes sure that each ends exactly once: with a reply, a failure
 * or a timeout.
 */
export class Caller {
  readonly #options: CallerOptions;
  readonly #credentials: Credentials;
  readonly #runtime: Runtime;
  readonly #client: number;
  readonly #calls = new IdTable<Call>();
  readonly #pools = new Set<Pool>();
  readonly #registry: CallRegistry;
  readonly #deadlines: DeadlineQueue<Call>;
  #nextId: number;
  #listening = false;

  constructor(options: CallerOptions = {}) {
    this.#options = options;
    this.#runtime = options.runtime ?? SYSTEM_RUNTIME;
    this.#client = randomClientId(this.#runtime);
    this.#deadlines = new DeadlineQueue(this.#runtime.clock, 'coarse', (call) =>
      this.#finish(call, failure(call.request.id, Status.timeout, 'no reply in time'), true),
    );
    this.#credentials = options.credentials ?? new Credentials({});
    this.#nextId = options.firstId ?? 0;
    this.#registry = {
      calls: this.#calls,
      finish: (call, reply) => this.#finish(call, reply, false),
      sent: options.onSent ?? (() => {}),
      received: options.onReceived ?? (() => {}),
    };
  }

  get inFlight(): number {
    return this.#calls.size;
  }

  /** How many replicas the caller is connected to, over all its pools. */
  get connections(): number {
    return [...this.#pools].reduce((sum, pool) => sum + pool.connections, 0);
  }

  /**
   * Creates the pool of connections to a service, and starts to connect. `route` is called again at every look-up of
   * the replicas.
   */
  pool(route: () => Route): Pool {
    return this.#open(route, undefined);
  }

  /**
   * Like `pool`, but for plain HTTP requests to a real service or to a stand-in's routes. Each request that is sent
   * through it needs its `http` field. `credentials` are TLS files for a real service, in place of the route's `ca`.
   */
  httpPool(route: () => Route, credentials?: Credentials): Pool {
    return this.#open(() => httpRouteOf(route()), undefined, new HttpService(route(), credentials));
  }

  /**
   * Keeps a connection open to each replica of a node that runs `REPLY to=client`, so that the reply can arrive
   * directly. Without such a connection, the reply comes back through the earlier nodes. A failure to connect is not an
   * error.
   */
  async listenAt(route: () => Route): Promise<void> {
    const streams: Partial<Record<Route['transport'], 'tcp' | 'tls'>> = {
      tcp: 'tcp',
      http: 'tcp',
      tls: 'tls',
      https: 'tls',
    };
    const transport = streams[route().transport];
    if (transport === undefined || route().wire !== 'native') return;
    this.#listening = true;
    const pool = this.#open(() => ({ ...route(), transport }), { type: 'hello', id: 0, value: this.#client });
    await pool.connect().catch(() => {});
  }

  /** Sends a client's request of `size` bytes. Requests that are sent in the same tick share one write. */
  send(pool: Pool, program: Program, size: number, timeout: number, listener: ReplyListener, tag: number): void {
    this.call(pool, this.#clientRequest(program, size), 0, timeout, listener, tag);
  }

  /** Sends a client's HTTP request through a pool from `httpPool`. */
  sendHttp(pool: Pool, http: HttpRequest, timeout: number, listener: ReplyListener, tag: number): void {
    const request = this.#clientRequest(NO_PROGRAM, http.body.length);
    request.http = http;
    this.call(pool, request, 0, timeout, listener, tag);
  }

  /** Gives a request its id and sends it. Requests with the same `affinity`, unless it is 0, go to the same replica. */
  call(pool: Pool, request: Request, affinity: number, timeout: number, listener: ReplyListener, tag: number): void {
    this.callUntil(pool, request, affinity, this.#runtime.clock.now() + timeout, listener, tag);
  }

  /** As `call`, for a request that times out when the clock reaches `due`. */
  callUntil(pool: Pool, request: Request, affinity: number, due: number, listener: ReplyListener, tag: number): void {
    request.id = this.#nextId;
    this.#nextId = (this.#nextId + 1) % 2 ** 31;
    const call: Call = {
      due,
      heapIndex: -1,
      request,
      listener,
      tag,
      affinity,
      pool,
      replica: undefined,
      resends: 0,
    };
    this.#calls.set(request.id, call);
    this.#deadlines.add(call);
    pool.dispatch(call);
  }

  /** Ends the requests whose time is up now, without waiting for the caller's timer, which may be a little late. */
  expireDue(): void {
    this.#deadlines.expireDue();
  }

  /** Closes one pool's connections. Its requests in flight time out. */
  closePool(pool: Pool): void {
    this.#pools.delete(pool);
    pool.close();
  }

  /** Closes every connection. Requests in flight are forgotten, and their listeners are not called. */
  close(): void {
    for (const call of this.#calls.values()) this.#deadlines.remove(call);
    this.#calls.clear();
    this.#deadlines.close();
    for (const pool of this.#pools) this.closePool(pool);
  }

  #clientRequest(program: Program, size: number): Request {
    return {
      type: 'request',
      id: 0,
      size,
      program,
      nested: false,
      ordered: this.#options.ordered === true,
      salt: 0,
      token: 0,
      client: this.#client,
      serial: this.#nextId,
      direct: this.#listening,
      trace: '',
    };
  }

  #open(route: () => Route, greeting: Notice | undefined, http?: HttpService): Pool {
    const { localAddress, localPort, onConnect, noDelay = true, ordered = false } = this.#options;
    const settings = { credentials: this.#credentials, localAddress, localPort, noDelay, ordered, greeting, onConnect };
    const pool = new Pool(this.#runtime, route, { ...settings, http }, this.#registry);
    this.#pools.add(pool);
    return pool;
  }

  #finish(call: Call, reply: Reply, timedOut: boolean): void {
    if (!this.#calls.delete(call.request.id)) return;
    this.#deadlines.remove(call);
    call.pool.release(call, timedOut);
    call.listener.onReply(call.tag, reply);
  }
}
