import { messageOf } from '../../base/errors.ts';
import { clientRepliersOf } from '../script/script.ts';
import { Caller, type CallerOptions, type Pool } from '../transport/caller.ts';
import type { Route } from '../transport/route.ts';
import type { Credentials } from '../transport/sockets/tls.ts';
import type { RequestKind } from './load/mix.ts';

/** Each other origin that redirects lead to has connections of its own, so their number is limited. */
const MAX_OTHER_ORIGINS = 32;

export interface ClientNetwork {
  routeTo(destination: string): Route;
  /** The route for a redirect to another origin. Without this function, such a redirect fails. */
  redirectTo?(url: URL): Route;
  /** The TLS files for a real service. `options` holds those for stand-ins. */
  serviceCredentials?: Credentials | undefined;
  options: CallerOptions;
}

/** One set of connections to all the destinations of a mix. A session starts to connect as soon as it is created. */
export class Session {
  readonly caller: Caller;
  /** The pool for each kind of request, by the kind's index in the mix. */
  readonly pools: Pool[];
  sent = 0;
  readonly network: ClientNetwork;
  readonly #destinations: { to: string; isHttp: boolean; pool: Pool }[] = [];
  readonly #otherOrigins = new Map<string, Pool>();
  readonly #listening: Promise<unknown>;
  #retired = false;

  constructor(kinds: RequestKind[], network: ClientNetwork) {
    const { routeTo, options, serviceCredentials } = network;
    this.network = network;
    const caller = new Caller(options);
    this.caller = caller;
    this.pools = kinds.map(({ to, http }) => {
      const isHttp = http !== undefined;
      const known = this.#destinations.find((other) => other.to === to && other.isHttp === isHttp);
      if (known) return known.pool;
      const pool = isHttp ? caller.httpPool(() => routeTo(to), serviceCredentials) : caller.pool(() => routeTo(to));
      this.#destinations.push({ to, isHttp, pool });
      return pool;
    });
    const repliers = new Set(kinds.flatMap(({ script }) => clientRepliersOf(script)));
    this.#listening = Promise.allSettled([...repliers].map((name) => caller.listenAt(() => routeTo(name))));
  }

  /** Tries once to connect. Throws unless at least one replica of every destination is reached. */
  async connect(): Promise<void> {
    const attempts = this.#destinations.map(({ to, pool }) =>
      pool.connect().catch((error: unknown) => {
        throw new Error(`cannot connect to ${to}: ${messageOf(error)}`);
      }),
    );
    await Promise.all([...attempts, this.#listening]);
  }

  /** The pool for a redirect to another origin, or the reason why there is none. It is never given a client certificate. */
  poolAt(url: URL): Pool | string {
    const known = this.#otherOrigins.get(url.origin);
    if (known) return known;
    const route = this.network.redirectTo?.(url);
    if (route === undefined) return `a redirect leads to another origin, ${url.origin}`;
    if (this.#otherOrigins.size >= MAX_OTHER_ORIGINS)
      return `redirects lead to over ${MAX_OTHER_ORIGINS} other origins`;
    const pool = this.caller.httpPool(() => route);
    this.#otherOrigins.set(url.origin, pool);
    return pool;
  }

  /** Marks the session to be closed when its last reply has arrived. */
  retire(): void {
    this.#retired = true;
    this.closeIfDone();
  }

  closeIfDone(): void {
    if (this.#retired && this.caller.inFlight === 0) this.caller.close();
  }
}

/** Holds the current session, and replaces it with a new one after every `limit` requests. */
export class Sessions {
  readonly #open: () => Session;
  readonly #limit: number;
  #current: Session | undefined;

  constructor(open: () => Session, limit = Number.POSITIVE_INFINITY) {
    this.#open = open;
    this.#limit = limit;
  }

  get current(): Session {
    if (this.#current === undefined || this.#current.sent >= this.#limit) {
      this.#current?.retire();
      this.#current = this.#open();
    }
    return this.#current;
  }

  close(): void {
    this.#current?.retire();
    this.#current = undefined;
  }
}
