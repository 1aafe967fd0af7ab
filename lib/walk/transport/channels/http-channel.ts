import type { Socket } from 'node:net';
import type { Program } from '../../script/script.ts';
import { writeDirectly } from '../../system/node-internals.ts';
import { now } from '../../system/time/now.ts';
import { formatHostPort } from '../../wire/address.ts';
import { ByteWriter } from '../../wire/byte-writer.ts';
import { NATIVE_CONTENT_TYPE, NOT_RECEIVED_CODE } from '../../wire/http.ts';
import type { Request } from '../../wire/message.ts';
import { NATIVE } from '../../wire/native.ts';
import { WireError } from '../../wire/wire-error.ts';
import { type HttpRequest, headerLines, traceHeaders } from '../http/request.ts';
import { brokenReply, httpReply } from '../http/response-body.ts';
import { IdTable } from '../id-table.ts';
import { CLOSED_BY_PEER, dial } from '../sockets/dial.ts';
import { WriteBuffer } from '../sockets/write-buffer.ts';
import type { ChannelEvents, ChannelSettings, ReplicaChannel } from './channel.ts';
import { replyOf } from './http-reply.ts';
import { type ResponseHead, ResponseReader } from './http-response.ts';

export const MAX_CONNECTIONS = 1024;
/**
 * Only this many connections are opened at once. In a burst, reusing connections as they come free is faster than
 * opening many new ones.
 */
const MAX_OPENING = 8;
/** A connection is not used in the last part of the time for which its server keeps idle connections open. */
const USABLE_SHARE_OF_IDLE_TIME = 0.75;
/** A server that closes a connection sooner than this after its last response is not following an idle timeout. */
const SHORTEST_IDLE_TIMEOUT = 0.2;
const NO_REQUEST = -1;
const NO_BYTES = Buffer.alloc(0);
const CLOSED_BEFORE_RESPONSE = 'the server closed the connection without a response';

interface HttpConnection {
  readonly socket: Socket;
  readonly writeBuffer: WriteBuffer;
  readonly response: ResponseReader;
  open: boolean;
  id: number;
  /** The program of the request in flight. */
  program: Program;
  http: HttpRequest | undefined;
  /** When the last response ended. It is 0 while the connection has carried no request. */
  idleSince: number;
  /** How long the server has said that it keeps the idle connection open. */
  idleSeconds: number;
}

interface Encoded {
  program: Program;
  http: HttpRequest | undefined;
  head: Buffer;
  body: Buffer;
  padding: number;
}

const scratch = new ByteWriter();

/**
 * Speaks HTTP/1.1 to one replica. Each request in flight has a keep-alive connection to itself, so that no request
 * waits for another. It carries either programs for a node, or plain requests for any server.
 */
export class HttpChannel implements ReplicaChannel {
  readonly #settings: ChannelSettings;
  readonly #limit: number;
  readonly #all = new Set<HttpConnection>();
  readonly #busy = new IdTable<HttpConnection>();
  readonly #waiting = new Map<number, Encoded>();
  #idle: HttpConnection[] = [];
  #opening = 0;
  #opened = false;
  #willCheckNeed = false;
  /** Whether a response has freed a connection for a waiting request since the need for more was last checked. */
  #reused = false;
  #events: ChannelEvents | undefined;
  #lastHead = { size: -1, trace: '', bytes: Buffer.alloc(0) };

  constructor(settings: ChannelSettings, events: ChannelEvents) {
    this.#settings = settings;
    this.#events = events;
    this.#limit = settings.ordered || settings.localPort ? 1 : MAX_CONNECTIONS;
    this.#connect();
  }

  get full(): boolean {
    return this.#busy.size + this.#waiting.size >= this.#limit;
  }

  send(request: Request): number {
    const encoded = this.#encode(request);
    const connection = this.#takeIdle();
    if (connection) this.#write(connection, request.id, encoded);
    else this.#enqueue(request.id, encoded);
    return encoded.http ? encoded.head.length : encoded.body.length + encoded.padding;
  }

  /** HTTP/1.1 can cancel a request only by closing its connection. */
  abandon(id: number): void {
    const wasFull = this.full;
    const connection = this.#busy.get(id);
    this.#waiting.delete(id);
    if (connection) this.#replace(connection);
    if (wasFull) setImmediate(() => this.#events?.writable());
  }

  close(): void {
    this.#events = undefined;
    for (const connection of this.#all) this.#discard(connection);
  }

  /** A request that crosses the server's closing of a connection fails, so old connections are closed here first. */
  #takeIdle(): HttpConnection | undefined {
    for (let connection = this.#idle.pop(); connection !== undefined; connection = this.#idle.pop()) {
      const seconds = Math.min(connection.idleSeconds, this.#settings.http?.idleSeconds ?? Number.POSITIVE_INFINITY);
      if (seconds === Number.POSITIVE_INFINITY || connection.idleSince === 0) return connection;
      if (now() - connection.idleSince < USABLE_SHARE_OF_IDLE_TIME * seconds) return connection;
      this.#discard(connection);
    }
    return undefined;
  }

  /** The body of the result is valid only until the next call. */
  #encode(request: Request): Encoded {
    const { program, http, trace } = request;
    const service = this.#settings.http;
    if (service && http) return { program, http, head: http.encode(service, trace), body: NO_BYTES, padding: 0 };
    scratch.length = 0;
    const padding = NATIVE.encode(request, scratch);
    const body = scratch.take();
    return { program, http: undefined, head: this.#headFor(body.length + padding, trace), body, padding };
  }

  #headFor(size: number, trace: string): Buffer {
    if (this.#lastHead.size === size && this.#lastHead.trace === trace) return this.#lastHead.bytes;
    const { address, serverName } = this.#settings;
    const host = formatHostPort({ host: serverName ?? address.host, port: address.port });
    const fields = `host: ${host}\r\ncontent-type: ${NATIVE_CONTENT_TYPE}\r\ncontent-length: ${size}\r\n`;
    this.#lastHead = {
      size,
      trace,
      bytes: Buffer.from(`POST / HTTP/1.1\r\n${fields}${headerLines(traceHeaders(trace))}\r\n`),
    };
    return this.#lastHead.bytes;
  }

  #write(connection: HttpConnection, id: number, { program, http, head, body, padding }: Encoded): void {
    connection.id = id;
    connection.program = program;
    connection.http = http;
    connection.response.reset(http);
    this.#busy.set(id, connection);
    if (http) {
      // The bytes never change, so they need no copy.
      const written = writeDirectly(connection.socket, head, head.length);
      if (written < head.length) connection.socket.write(head.subarray(written));
      return;
    }
    connection.writeBuffer.writer.append(head);
    connection.writeBuffer.writer.append(body);
    connection.writeBuffer.pad(padding);
  }

  #enqueue(id: number, encoded: Encoded): void {
    if (encoded.body.length > 0) encoded.body = Buffer.from(encoded.body);
    this.#waiting.set(id, encoded);
    this.#openForWaiting();
  }

  get #needsConnection(): boolean {
    return this.#opening < Math.min(this.#waiting.size, MAX_OPENING) && this.#all.size < this.#limit;
  }

  /**
   * Opening a connection costs as much as ten requests. If every turn of the event loop brings responses, this process
   * is the limit, and opening more would only put it further behind. So they are opened in the first turn without one.
   */
  #openForWaiting(): void {
    if (this.#willCheckNeed || !this.#needsConnection) return;
    this.#willCheckNeed = true;
    this.#reused = false;
    setImmediate(this.#checkNeed);
  }

  readonly #checkNeed = (): void => {
    this.#willCheckNeed = false;
    if (this.#events === undefined) return;
    if (this.#reused) this.#openForWaiting();
    else while (this.#needsConnection) this.#connect();
  };

  #connect(): void {
    const socket = dial(this.#settings, {
      connected: () => this.#connected(connection),
      received: (bytes, length) => this.#receive(connection, bytes, length),
      closed: (reason) => this.#lost(connection, reason),
    });
    const writeBuffer = new WriteBuffer(socket, () => {});
    const response = new ResponseReader();
    const connection: HttpConnection = {
      socket,
      writeBuffer,
      response,
      open: false,
      id: NO_REQUEST,
      program: [],
      http: undefined,
      idleSince: 0,
      idleSeconds: Number.POSITIVE_INFINITY,
    };
    this.#all.add(connection);
    this.#opening++;
  }

  #connected(connection: HttpConnection): void {
    connection.open = true;
    this.#opening--;
    this.#makeAvailable(connection);
    this.#openForWaiting();
    if (this.#opened) return;
    this.#opened = true;
    this.#events?.opened();
  }

  #makeAvailable(connection: HttpConnection): void {
    this.#busy.delete(connection.id);
    connection.id = NO_REQUEST;
    const { head } = connection.response;
    if (head !== undefined) {
      connection.idleSeconds = head.idleSeconds;
      connection.idleSince = now();
    }
    const next = this.#waiting.size > 0 ? this.#waiting.entries().next().value : undefined;
    if (next === undefined) {
      this.#idle.push(connection);
      return;
    }
    this.#reused ||= head !== undefined;
    this.#waiting.delete(next[0]);
    this.#write(connection, next[0], next[1]);
  }

  #receive(connection: HttpConnection, bytes: Buffer, length: number): void {
    try {
      if (connection.id === NO_REQUEST)
        throw new WireError('the server sent a response although no request was in flight');
      if (!connection.response.push(bytes, length)) return;
    } catch (error) {
      if (!(error instanceof WireError)) throw error;
      this.#lost(connection, error.message);
      return;
    }
    WriteBuffer.beginBatch();
    try {
      this.#complete(connection);
    } finally {
      WriteBuffer.flushAll();
    }
  }

  #complete(connection: HttpConnection): void {
    const { id, program, http, response, socket } = connection;
    const { code, keepAlive, draining, location } = response.head as ResponseHead;
    const reply = http ? httpReply(id, http.expect, code, response.body, location) : replyOf(id, program, response);
    const isStandIn = this.#settings.http?.external === undefined;
    const wasFull = this.full;
    // If the response came before the whole request was written, the connection is in the middle of a body, and cannot
    // be reused.
    if (keepAlive && !http?.closes && socket.writableLength === 0) this.#makeAvailable(connection);
    else this.#replace(connection);
    // A real service may pass on the headers of a stand-in behind it.
    if (draining && isStandIn) this.#events?.draining();
    // A real service logs its 408 as a request, so sending that again would make its count differ from ours.
    if (code === NOT_RECEIVED_CODE && (!http || (isStandIn && !keepAlive))) this.#events?.unsent(id);
    else this.#events?.replied(reply);
    if (wasFull) this.#events?.writable();
  }

  #discard(connection: HttpConnection): void {
    this.#all.delete(connection);
    this.#busy.delete(connection.id);
    if (!connection.open) this.#opening--;
    else if (connection.id === NO_REQUEST) this.#idle = this.#idle.filter((other) => other !== connection);
    connection.socket.destroy();
  }

  #replace(connection: HttpConnection): void {
    this.#discard(connection);
    if (this.#all.size === 0) this.#connect();
    this.#openForWaiting();
  }

  /** Many servers do not announce their idle timeout, but it shows when they close a connection. */
  #learnIdleTimeout({ idleSince }: HttpConnection): void {
    const seconds = idleSince === 0 ? 0 : now() - idleSince;
    if (this.#settings.http && seconds >= SHORTEST_IDLE_TIMEOUT) this.#settings.http.idleSeconds = seconds;
  }

  #lost(connection: HttpConnection, reason: string): void {
    if (!this.#all.has(connection)) return;
    const { id, response } = connection;
    if (id === NO_REQUEST) this.#learnIdleTimeout(connection);
    else if (response.head?.body === 'untilClose' && reason === CLOSED_BY_PEER) {
      this.#complete(connection);
      return;
    }
    const events = this.#events;
    this.#discard(connection);
    const noneLeft = this.#all.size === 0;
    if (noneLeft) this.close();
    else if (connection.open) this.#openForWaiting();
    // The server may have run the request before the connection broke, so the request is never sent again.
    if (id !== NO_REQUEST) {
      const unanswered = connection.http && reason === CLOSED_BY_PEER && response.head === undefined;
      const code = connection.http && response.head?.code;
      events?.replied(brokenReply(id, unanswered ? CLOSED_BEFORE_RESPONSE : reason, code));
    }
    // The requests that are still waiting were never written, so they may be sent again.
    if (noneLeft) events?.closed(reason, true);
    else this.#events?.writable();
  }
}
