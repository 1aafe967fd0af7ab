import { WireError } from '../../wire/wire-error.ts';

export const DEFAULT_MAX_BODY_BYTES = 16 << 20;
export const USER_AGENT = 'kubewalk';

/** The characters of a method or of a header's name. */
export const TOKEN = /^[-!#$%&'*+.^_`|~0-9A-Za-z]+$/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that a header cannot carry
export const NOT_IN_HEADER = /[\x00-\x08\x0a-\x1f\x7f]/;
const PATH = /^\/[\x21-\x7e]*$/;
const NO_BODY = Buffer.alloc(0);
const METHODS_WITH_BODY = ['POST', 'PUT', 'PATCH'];

export type Header = readonly [name: string, value: string];

/** What a response must be like to count as a success. */
export interface Expectation {
  /** The default is any code from 200 to 399. */
  statuses?: readonly number[] | undefined;
  /** Bytes that the body must contain. */
  text?: Buffer | undefined;
  /** A longer body is not read to its end, and fails the request. */
  maxBodyBytes: number;
}

/** What a request takes from the service that it goes to. */
export interface HttpOrigin {
  /** The Host header, unless the request has its own. */
  readonly authority: string;
  /** This goes before the request's path. */
  readonly basePath: string;
}

export interface HttpRequestParts {
  method: string;
  /** The path with its query, percent-encoded. */
  path: string;
  /** If true, the service's base path is not put before the path. The path of a redirect is already whole. */
  isWholePath?: boolean | undefined;
  headers?: readonly Header[] | undefined;
  body?: Buffer | undefined;
  expect?: Expectation | undefined;
}

const ANY_SUCCESS: Expectation = { maxBodyBytes: DEFAULT_MAX_BODY_BYTES };

/** The W3C trace headers for a request's `trace`. */
export function traceHeaders(trace: string): Header[] {
  const [, parent, state] = /^(\S+)(?: (.+))?$/.exec(trace.replace(/[^\x20-\x7e]/g, '?')) ?? [];
  return [...(parent ? [['traceparent', parent] as const] : []), ...(state ? [['tracestate', state] as const] : [])];
}

export function headerLines(headers: readonly Header[]): string {
  let text = '';
  for (const [name, value] of headers) text += `${name}: ${value}\r\n`;
  return text;
}

/** A request for a server that knows nothing of KubeWalk. It never changes, so sending it again encodes nothing. */
export class HttpRequest {
  readonly method: string;
  readonly path: string;
  readonly headers: readonly Header[];
  readonly body: Buffer;
  readonly expect: Expectation;
  /** Whether the request asks the server to close the connection after its response. */
  readonly closes: boolean;
  readonly #isWholePath: boolean;
  #encodedFor: HttpOrigin | undefined;
  #encoded = NO_BODY;

  constructor({
    method,
    path,
    isWholePath = false,
    headers = [],
    body = NO_BODY,
    expect = ANY_SUCCESS,
  }: HttpRequestParts) {
    this.method = method;
    this.path = path;
    this.#isWholePath = isWholePath;
    this.headers = headers;
    this.body = body;
    this.expect = expect;
    this.closes = /\bclose\b/i.test(this.header('connection') ?? '');
  }

  pathAt({ basePath }: HttpOrigin): string {
    return this.#isWholePath ? this.path : basePath + this.path;
  }

  /** The value of a header. Give its name in lower case. */
  header(name: string): string | undefined {
    return this.headers.find(([given]) => given.length === name.length && given.toLowerCase() === name)?.[1];
  }

  /**
   * All the headers that go on the wire, with `Host` first. Throws WireError if the request is not valid HTTP, so that
   * no value can add a header or a request of its own. The message quotes nothing, because any part may be a secret.
   */
  wireHeaders(origin: HttpOrigin, trace: string): Header[] {
    if (!TOKEN.test(this.method) || this.method === 'CONNECT') throw new WireError('the HTTP method is not valid');
    if (!PATH.test(this.pathAt(origin))) throw new WireError('the path must begin with "/" and be percent-encoded');
    const all: Header[] = [['Host', this.header('host') ?? origin.authority]];
    for (const header of this.headers) {
      if (!TOKEN.test(header[0]) || NOT_IN_HEADER.test(header[1]))
        throw new WireError('a header holds a character that HTTP does not allow there');
      if (header[0].toLowerCase() !== 'host') all.push(header);
    }
    if (this.header('user-agent') === undefined) all.push(['User-Agent', USER_AGENT]);
    if (this.body.length > 0 || METHODS_WITH_BODY.includes(this.method))
      all.push(['Content-Length', String(this.body.length)]);
    return trace === '' ? all : [...all, ...traceHeaders(trace)];
  }

  /** The whole request in HTTP/1.1. */
  encode(origin: HttpOrigin, trace: string): Buffer {
    if (origin === this.#encodedFor && trace === '') return this.#encoded;
    const head = `${this.method} ${this.pathAt(origin)} HTTP/1.1\r\n${headerLines(this.wireHeaders(origin, trace))}\r\n`;
    this.#encoded = this.body.length === 0 ? Buffer.from(head) : Buffer.concat([Buffer.from(head), this.body]);
    this.#encodedFor = trace === '' ? origin : undefined;
    return this.#encoded;
  }
}
