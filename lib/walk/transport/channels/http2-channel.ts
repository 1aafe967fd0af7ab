import type { ClientHttp2Session, ClientHttp2Stream, OutgoingHttpHeaders } from 'node:http2';
import type { Socket } from 'node:net';
import { messageOf } from '../../../base/errors.ts';
import type { Reply, Request } from '../../wire/message.ts';
import type { HttpRequest } from '../http/request.ts';
import { brokenReply, httpReply, ResponseBody } from '../http/response-body.ts';
import type { HttpService } from '../http/service.ts';
import { CLOSED_BY_PEER, CONNECT_SECONDS, dial } from '../sockets/dial.ts';
import type { ChannelEvents, ChannelSettings, ReplicaChannel } from './channel.ts';
import { MAX_CONNECTIONS } from './http-channel.ts';
import { MAX_HEAD_BYTES } from './http-response.ts';

const REFUSED_STREAM = 7;
const CANCEL = 8;
/** With the protocol's default of 64 KiB, flow control would slow large responses down, and add to their latency. */
const WINDOW_BYTES = 16 << 20;
const MAX_STREAM_ID = 2 ** 31 - 3;
const NOT_HTTP2 = 'the server does not speak HTTP/2';
/** HTTP/2 forbids these headers, which describe an HTTP/1.1 connection. */
const CONNECTION_HEADERS = ['connection', 'keep-alive', 'proxy-connection', 'transfer-encoding', 'upgrade'];

interface Connection {
  readonly socket: Socket;
  session: ClientHttp2Session | undefined;
  /** How many streams the server allows at once. It is 0 until its settings have arrived, and after its GOAWAY. */
  capacity: number;
  streams: number;
  wasUsed: boolean;
  open: boolean;
  /** The server has said that it processed no stream with a higher id. */
  lastStreamId: number;
  failure: string | undefined;
}

interface Exchange {
  readonly id: number;
  readonly request: HttpRequest;
  readonly headers: OutgoingHttpHeaders;
  stream: ClientHttp2Stream | undefined;
}

function headersOf(request: HttpRequest, service: HttpService, trace: string): OutgoingHttpHeaders {
  const headers: Record<string, string> = Object.create(null);
  headers[':method'] = request.method;
  headers[':path'] = request.pathAt(service);
  for (const [given, text] of request.wireHeaders(service, trace)) {
    const name = given.toLowerCase().replace(/^host$/, ':authority');
    // Node sends each character as one byte, and HTTP/1.1 requests are sent in UTF-8.
    const value = Buffer.from(text.trim()).toString('latin1');
    if (CONNECTION_HEADERS.includes(name)) continue;
    headers[name] = name in headers ? `${headers[name]}${name === 'cookie' ? '; ' : ', '}${value}` : value;
  }
  return headers;
}

/**
 * Speaks HTTP/2 to one replica of a real service. Requests share a connection. Another is opened when the server
 * allows no more streams on it, so that no request waits for another.
 */
export class Http2Channel implements ReplicaChannel {
  readonly #settings: ChannelSettings;
  readonly #service: HttpService;
  readonly #limit: number;
  readonly #connections = new Set<Connection>();
  readonly #exchanges = new Map<number, Exchange>();
  /** The requests that a GOAWAY left unprocessed. They are older than those that wait, so they go first. */
  readonly #leftOver = new Set<Exchange>();
  readonly #waiting = new Set<Exchange>();
  #opening = false;
  #opened = false;
  #events: ChannelEvents | undefined;

  constructor(settings: ChannelSettings, service: HttpService, events: ChannelEvents) {
    this.#settings = settings;
    this.#service = service;
    this.#events = events;
    this.#limit = settings.ordered ? 1 : Number.POSITIVE_INFINITY;
    this.#connect();
  }

  get full(): boolean {
    return this.#exchanges.size >= this.#limit;
  }

  send({ id, http, trace }: Request): number {
    const request = http as HttpRequest;
    const exchange = { id, request, headers: headersOf(request, this.#service, trace), stream: undefined };
    this.#exchanges.set(id, exchange);
    this.#waiting.add(exchange);
    this.#startWaiting();
    return request.body.length;
  }

  abandon(id: number): void {
    const exchange = this.#exchanges.get(id);
    if (exchange === undefined) return;
    if (this.full) setImmediate(() => this.#events?.writable());
    this.#exchanges.delete(id);
    this.#leftOver.delete(exchange);
    this.#waiting.delete(exchange);
    exchange.stream?.close(CANCEL);
  }

  close(): void {
    this.#events = undefined;
    this.#exchanges.clear();
    this.#leftOver.clear();
    this.#waiting.clear();
    for (const { session, socket } of this.#connections) (session ?? socket).destroy();
    this.#connections.clear();
  }

  #withRoom(): Connection | undefined {
    for (const connection of this.#connections) {
      const { streams, capacity, session } = connection;
      if (streams < capacity && !session?.closed && !session?.destroyed) return connection;
    }
    return undefined;
  }

  #startWaiting(): void {
    if (!(this.#startAll(this.#leftOver) && this.#startAll(this.#waiting))) this.#connect();
  }

  /** Returns false if the connections had no room for all of the queue. */
  #startAll(queue: Set<Exchange>): boolean {
    for (const exchange of queue) {
      const connection = this.#withRoom();
      if (connection === undefined) return false;
      queue.delete(exchange);
      this.#start(connection, exchange);
    }
    return true;
  }

  #start(connection: Connection, exchange: Exchange): void {
    const { id, request, headers } = exchange;
    const hasBody = request.body.length > 0;
    try {
      exchange.stream = (connection.session as ClientHttp2Session).request(headers, { endStream: !hasBody });
    } catch (error) {
      const cause = (error as NodeJS.ErrnoException).code;
      setImmediate(() => this.#end(exchange, brokenReply(id, `HTTP/2 cannot carry the request (${cause})`, undefined)));
      return;
    }
    connection.streams++;
    connection.wasUsed = true;
    if (hasBody) exchange.stream.end(request.body);
    if ((exchange.stream.id ?? 0) >= MAX_STREAM_ID) connection.session?.close();
    this.#readResponse(connection, exchange, exchange.stream);
  }

  #readResponse(connection: Connection, exchange: Exchange, stream: ClientHttp2Stream): void {
    const { id, request } = exchange;
    const body = new ResponseBody(request.expect);
    let code: number | undefined;
    let location: string | undefined;
    stream.on('response', (headers) => {
      code = headers[':status'];
      location = headers.location;
    });
    stream.on('data', (chunk: Buffer) => {
      try {
        body.add(chunk, 0, chunk.length);
      } catch (error) {
        this.#end(exchange, brokenReply(id, messageOf(error), code));
        stream.close(CANCEL);
      }
    });
    stream.on('end', () => {
      // Node also ends the data of a stream that was reset or lost its connection, but sets `rstCode` first.
      if (code === undefined || stream.rstCode) return;
      this.#end(exchange, httpReply(id, request.expect, code, body, location));
      if (!stream.writableFinished) stream.close(CANCEL);
    });
    stream.on('error', () => {});
    stream.on('close', () => {
      connection.streams--;
      if (this.#exchanges.get(id) === exchange) this.#brokeOff(connection, exchange, code);
      this.#startWaiting();
    });
  }

  /** Handles a stream that has closed without a complete response. */
  #brokeOff({ lastStreamId, session, failure }: Connection, exchange: Exchange, code: number | undefined): void {
    const { id: streamId = 0, rstCode } = exchange.stream as ClientHttp2Stream;
    // In both of these cases the server has promised that it did not process the request.
    if (code !== undefined || !(streamId > lastStreamId || rstCode === REFUSED_STREAM)) {
      const cause = session?.destroyed ? CLOSED_BY_PEER : `the server reset the stream with error ${rstCode}`;
      this.#end(exchange, brokenReply(exchange.id, failure ?? cause, code));
    } else if (streamId > lastStreamId && lastStreamId > 0) {
      // A server that ends each connection after some requests is making progress, so this uses up no resend.
      exchange.stream = undefined;
      this.#leftOver.add(exchange);
    } else this.#end(exchange, undefined);
  }

  /** Without a reply, the request was not processed, and may be sent again. */
  #end(exchange: Exchange, reply: Reply | undefined): void {
    const wasFull = this.full;
    if (this.#exchanges.get(exchange.id) !== exchange) return;
    this.#exchanges.delete(exchange.id);
    if (reply === undefined) this.#events?.unsent(exchange.id);
    else this.#events?.replied(reply);
    if (wasFull) this.#events?.writable();
  }

  #connect(): void {
    if (this.#opening || this.#events === undefined || this.#connections.size >= MAX_CONNECTIONS) return;
    this.#opening = true;
    const socket = dial(this.#settings, {
      connected: () => this.#beginSession(connection),
      closed: (reason) => {
        if (reason.includes('no application protocol')) connection.failure = NOT_HTTP2;
        // The streams report their own ends first.
        setImmediate(() => this.#lost(connection, connection.failure ?? reason));
      },
    });
    const connection: Connection = {
      socket,
      session: undefined,
      capacity: 0,
      streams: 0,
      wasUsed: false,
      open: false,
      lastStreamId: Number.POSITIVE_INFINITY,
      failure: undefined,
    };
    this.#connections.add(connection);
  }

  #beginSession(connection: Connection): void {
    const { socket } = connection;
    const fail = (reason: string): void => {
      connection.failure ??= reason;
      (connection.session ?? socket).destroy();
    };
    if ('alpnProtocol' in socket && socket.alpnProtocol !== 'h2') {
      fail(NOT_HTTP2);
      return;
    }
    // The module is loaded here, so that a node or a client that speaks no HTTP/2 does not pay for it.
    const session = process.getBuiltinModule('node:http2').connect(`${this.#settings.address.transport}://server`, {
      createConnection: () => socket,
      maxSessionMemory: 1024,
      settings: { enablePush: false, initialWindowSize: WINDOW_BYTES, maxHeaderListSize: MAX_HEAD_BYTES },
    });
    connection.session = session;
    const timer = setTimeout(() => fail(NOT_HTTP2), CONNECT_SECONDS * 1000);
    session.on('connect', () => session.destroyed || session.setLocalWindowSize(WINDOW_BYTES));
    session.on('remoteSettings', ({ maxConcurrentStreams = 100 }) => {
      clearTimeout(timer);
      connection.capacity = maxConcurrentStreams;
      if (!connection.open) this.#ready(connection);
    });
    session.on('goaway', (_error, lastStreamId) => {
      connection.capacity = 0;
      connection.lastStreamId = lastStreamId;
      // An unused connection is not replaced, or a server that ends each one at once would get them without a pause.
      if (connection.wasUsed && this.#withRoom() === undefined) this.#connect();
    });
    session.on('error', (error) => {
      connection.failure ??= connection.open ? error.message : NOT_HTTP2;
    });
    session.on('close', () => {
      clearTimeout(timer);
      if (!connection.open) connection.failure ??= NOT_HTTP2;
    });
  }

  #ready(connection: Connection): void {
    connection.open = true;
    this.#opening = false;
    this.#startWaiting();
    if (this.#opened) return;
    this.#opened = true;
    this.#events?.opened();
  }

  #lost(connection: Connection, reason: string): void {
    if (!this.#connections.delete(connection)) return;
    connection.session?.destroy();
    if (!connection.open) this.#opening = false;
    const events = this.#events;
    if (this.#connections.size === 0) {
      const started = [...this.#exchanges.values()].filter(({ stream }) => stream !== undefined);
      this.close();
      for (const { id } of started) events?.replied(brokenReply(id, reason, undefined));
      // The requests that are still waiting were never written, so they may be sent again.
      events?.closed(reason, true);
    } else if (connection.open) this.#startWaiting();
    else if ([...this.#connections].every(({ capacity }) => capacity === 0)) this.#drain();
  }

  /** A server that is shutting down finishes its streams but takes no new connection, so other replicas get the rest. */
  #drain(): void {
    const unsent = [...this.#leftOver, ...this.#waiting];
    this.#leftOver.clear();
    this.#waiting.clear();
    this.#events?.draining();
    for (const exchange of unsent) this.#end(exchange, undefined);
  }
}
