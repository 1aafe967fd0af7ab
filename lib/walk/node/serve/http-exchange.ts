import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { ZEROS } from '../../transport/sockets/write-buffer.ts';
import { ANSWER_HEADER, DRAINING_HEADER, HTTP_CODES, NODE_HEADER, REPLY_CONTENT_TYPE } from '../../wire/http.ts';
import { Answer, type Reply, Status } from '../../wire/message.ts';
import type { RequestSource } from '../interpreter/request-source.ts';
import type { RouteAction } from './routes.ts';

export interface ExchangeHost {
  readonly phase: 'serving' | 'draining' | 'finishing';
  sent(bytes: number): void;
}

/** Writes the response to one HTTP request. */
export class HttpExchange implements RequestSource {
  readonly continuesAfterFailure = false;
  readonly unreadBytes = 0;
  /** The request came from another node. */
  nested = false;
  /** The route that matched the request. It decides the response, unless its script fails. */
  route: RouteAction | undefined;
  readonly #response: ServerResponse;
  readonly #host: ExchangeHost;

  constructor(response: ServerResponse, host: ExchangeHost) {
    this.#response = response;
    this.#host = host;
  }

  get disconnected(): boolean {
    return this.#response.req.socket.destroyed;
  }

  ended(): void {}

  reply({ status, size, answer, reason }: Reply, payload?: Buffer): void {
    if (status !== Status.ok) {
      this.refuse(HTTP_CODES[status], reason);
    } else if (answer === Answer.none && !this.nested) {
      this.refuse(HTTP_CODES[Status.timeout], 'no node answered the client');
    } else if (this.route !== undefined) {
      const { status: code, headers, body = payload } = this.route;
      this.#writeHead(code, { ...headers }, body?.length ?? size);
      if (body === undefined) this.#writeZeros(size);
      else this.#response.end(body);
    } else {
      const headers: OutgoingHttpHeaders = { 'content-type': REPLY_CONTENT_TYPE, [NODE_HEADER]: '1' };
      if (answer !== Answer.caller && this.nested) headers[ANSWER_HEADER] = answer;
      this.#writeHead(HTTP_CODES[status], headers, size);
      if (payload === undefined) this.#writeZeros(size);
      else this.#response.end(payload);
    }
  }

  /**
   * Responds with an error code and its reason. The reason may quote the user's input, so browsers are told to treat it
   * as plain text.
   */
  refuse(code: number, reason: string, headers: OutgoingHttpHeaders = {}): void {
    if (this.#response.headersSent) return;
    const body = Buffer.from(`${reason}\n`);
    const text = { 'content-type': 'text/plain; charset=utf-8', 'x-content-type-options': 'nosniff' };
    this.#writeHead(code, { ...headers, ...text }, body.length);
    this.#response.end(body);
  }

  #writeHead(code: number, headers: OutgoingHttpHeaders, size: number): void {
    if (code !== 204 && code !== 304) headers['content-length'] = size;
    if (this.#host.phase !== 'serving') headers[DRAINING_HEADER] = 'true';
    if (this.#host.phase === 'finishing') headers.connection = 'close';
    this.#host.sent(size);
    this.#response.writeHead(code, headers);
  }

  #writeZeros(count: number): void {
    let left = count;
    for (; left > ZEROS.length; left -= ZEROS.length) {
      if (this.#response.write(ZEROS)) continue;
      this.#response.once('drain', () => this.#writeZeros(left - ZEROS.length));
      return;
    }
    this.#response.end(ZEROS.subarray(0, left));
  }
}
