import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { InputError } from '../../../base/errors.ts';
import { decodeText } from '../../../base/text-file.ts';
import { LIMITS } from '../../script/limits.ts';
import type { Program } from '../../script/script.ts';
import { now } from '../../system/time/now.ts';
import { randomClientId } from '../../transport/runtime.ts';
import { SYSTEM_RUNTIME } from '../../transport/system-runtime.ts';
import { NATIVE_CONTENT_TYPE, NOT_RECEIVED_CODE } from '../../wire/http.ts';
import type { Message } from '../../wire/message.ts';
import { MessageReader } from '../../wire/message-reader.ts';
import { MAX_TRACE_LENGTH, NATIVE } from '../../wire/native.ts';
import { WireError } from '../../wire/wire-error.ts';
import type { ThreadEngine } from '../threads/thread-engine.ts';
import { warnRateLimited } from '../warnings.ts';
import { type ExchangeHost, HttpExchange } from './http-exchange.ts';
import type { TextScripts } from './text-scripts.ts';

const MAX_TEXT_BYTES = 64 << 10;
/** The limit on the memory of unfinished request bodies, over all connections. */
const MAX_HELD_BYTES = 32 << 20;
/**
 * This is longer than the idle timeout of common proxies, so that the proxy, and not the node, closes an idle
 * connection.
 */
const KEEP_ALIVE_MS = 620_000;
/**
 * A stopping node waits this long before it closes idle connections, because closing one can collide with its next
 * request. A connection that is in use is closed safely by its next response within this time.
 */
const IDLE_SECONDS = 2;
const TRACEPARENT = /^[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}$/;
const CLOSE = { connection: 'close' };
/** Sent on an idle connection before it is closed. A caller whose request crossed it knows that the request did not run. */
const CLOSING_RESPONSE = `HTTP/1.1 ${NOT_RECEIVED_CODE} Request Timeout\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`;

function traceOf({ headers: { traceparent, tracestate } }: IncomingMessage): string {
  if (typeof traceparent !== 'string' || !TRACEPARENT.test(traceparent)) return '';
  const whole = `${traceparent} ${tracestate}`;
  return tracestate && whole.length <= MAX_TRACE_LENGTH && /^[ -~]*$/.test(whole) ? whole : traceparent;
}

/** Serves HTTP on the connections that turn out to speak it. */
export class HttpHandler implements ExchangeHost {
  phase: ExchangeHost['phase'] = 'serving';
  readonly #engine: ThreadEngine;
  readonly #scripts: TextScripts;
  readonly #client = randomClientId(SYSTEM_RUNTIME);
  /** Each connection's latest response. */
  readonly #latest = new WeakMap<Socket, ServerResponse>();
  #server: Server | undefined;
  #finishingSince: number | undefined;
  #serial = 0;
  #heldBytes = 0;

  constructor(engine: ThreadEngine, scripts: TextScripts) {
    this.#engine = engine;
    this.#scripts = scripts;
  }

  sent(bytes: number): void {
    this.#engine.meter.sent(bytes);
  }

  /** Takes over a connection that speaks HTTP. `opening` holds the bytes that were already read from it. */
  adopt(socket: Socket, opening: Buffer): void {
    this.#server ??= this.#makeServer();
    socket.pause().unshift(opening);
    this.#server.emit('connection', socket);
    socket.resume().on('close', () => {
      if (this.#latest.get(socket)?.headersSent !== false) return;
      this.#engine.cpu.cancelAbandoned();
      warnRateLimited('connection', 'an HTTP caller disconnected, so its request is dropped');
    });
  }

  finishIfIdle(socket: Socket): void {
    this.#finishingSince ??= now();
    if (now() - this.#finishingSince < IDLE_SECONDS) return;
    if (this.#latest.get(socket)?.writableFinished === false || !socket.writable) return;
    socket.write(CLOSING_RESPONSE);
    socket.destroySoon();
  }

  #makeServer(): Server {
    const limits = {
      keepAliveTimeout: KEEP_ALIVE_MS,
      headersTimeout: 10_000,
      requestTimeout: 60_000,
      connectionsCheckingInterval: 2000,
    };
    const server = createServer(limits, (message, response) => this.#route(message, response));
    // This server never listens, and Node starts to enforce the timeouts only on this event.
    server.emit('listening');
    return server;
  }

  #route(message: IncomingMessage, response: ServerResponse): void {
    // The caller has been told that nothing more is run on this connection.
    if (message.socket.writableEnded) return;
    const exchange = new HttpExchange(response, this);
    this.#latest.set(message.socket, response);
    // Requests from KubeWalk's own clients and nodes carry their commands, so even a route for every path leaves them.
    const isNative = message.headers['content-type'] === NATIVE_CONTENT_TYPE;
    const route = isNative ? undefined : this.#scripts.routes.match(message.method ?? '', message.url ?? '');
    if (route !== undefined) {
      exchange.route = route;
      const run = (): void => this.#runText(message, exchange, () => this.#scripts.draw(route.script));
      this.#readBody(message, exchange, LIMITS.messageBytes, () => 0, run);
    } else if (message.method === 'GET' || message.method === 'HEAD') {
      const name = (message.url ?? '').split('?', 1)[0]?.split('/').at(-1) ?? '';
      this.#runText(message, exchange, () => (name === '' ? this.#scripts.draw('') : this.#scripts.drawNamed(name)));
    } else if (message.method !== 'POST') {
      exchange.refuse(405, 'POST a script, or GET one that the topology names', { allow: 'GET, HEAD, POST' });
    } else if (message.headers.origin !== undefined) {
      exchange.refuse(403, 'a web page may not post scripts; send the request without an Origin header', CLOSE);
    } else if (isNative) {
      this.#readNative(message, exchange);
    } else {
      this.#readText(message, exchange);
    }
  }

  /**
   * Reads a request's body within the limits. `take` gets each chunk, and returns how many bytes it now holds in
   * memory.
   */
  #readBody(
    message: IncomingMessage,
    exchange: HttpExchange,
    limit: number,
    take: (chunk: Buffer) => number,
    done: () => void,
  ): void {
    let size = 0;
    let held = 0;
    const stop = (code: number, reason: string): void => {
      message.off('data', read).off('end', done);
      exchange.refuse(code, reason, CLOSE);
    };
    const read = (chunk: Buffer): void => {
      size += chunk.length;
      this.#engine.meter.received(chunk.length);
      try {
        const growth = size > limit ? 0 : take(chunk) - held;
        held += growth;
        this.#heldBytes += growth;
        if (size > limit) stop(413, `this body may have at most ${limit} bytes`);
        else if (growth > 0 && this.#heldBytes > MAX_HELD_BYTES) stop(503, 'unfinished requests take too much memory');
      } catch (error) {
        if (!(error instanceof WireError)) throw error;
        stop(400, error.message);
      }
    };
    message
      .on('data', read)
      .on('end', done)
      .on('close', () => {
        this.#heldBytes -= held;
      });
  }

  #readNative(message: IncomingMessage, exchange: HttpExchange): void {
    let request: Message | undefined;
    const reader = new MessageReader(NATIVE, (found) => {
      if (request !== undefined) throw new WireError('the body holds more than one request');
      request = found;
    });
    const take = (chunk: Buffer): number => {
      reader.push(chunk);
      return reader.heldBytes;
    };
    this.#readBody(message, exchange, LIMITS.messageBytes, take, () => {
      if (request?.type !== 'request') return exchange.refuse(400, 'the body is not a complete request');
      exchange.nested = request.nested;
      // A service mesh may have put its own span in the header, so the header takes precedence over the trace context
      // in the request's body.
      request.trace = traceOf(message) || request.trace;
      request.direct &&= request.nested;
      this.#engine.accept(request, exchange, now());
    });
  }

  #readText(message: IncomingMessage, exchange: HttpExchange): void {
    const chunks: Buffer[] = [];
    let held = 0;
    const take = (chunk: Buffer): number => {
      chunks.push(chunk);
      held += chunk.length;
      return held;
    };
    this.#readBody(message, exchange, MAX_TEXT_BYTES, take, () =>
      this.#runText(message, exchange, () => this.#scripts.draw(decodeText(Buffer.concat(chunks), MAX_TEXT_BYTES))),
    );
  }

  #runText(message: IncomingMessage, exchange: HttpExchange, draw: () => Program | undefined): void {
    let program: Program | undefined;
    try {
      program = draw();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      exchange.refuse(400, error.message);
    }
    if (program === undefined) {
      exchange.refuse(404, 'the topology has no script of this name');
      return;
    }
    this.#serial = (this.#serial + 1) % 2 ** 31;
    const origin = { client: this.#client, serial: this.#serial, direct: false, trace: traceOf(message) };
    const plain = { id: 0, size: 0, nested: false, ordered: false, salt: 0, token: 0 };
    this.#engine.accept({ type: 'request', ...plain, program, ...origin }, exchange, now());
  }
}
