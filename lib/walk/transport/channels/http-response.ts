import { ANSWER_HEADER, DRAINING_HEADER, NODE_HEADER, REPLY_CONTENT_TYPE } from '../../wire/http.ts';
import { Answer } from '../../wire/message.ts';
import { WireError } from '../../wire/wire-error.ts';
import type { HttpRequest } from '../http/request.ts';
import { ResponseBody } from '../http/response-body.ts';

export const MAX_HEAD_BYTES = 64 << 10;
const KEPT_BODY_BYTES = 300;
const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const ZERO = 0x30;
const COLON = 0x3a;
const LOWER_CASE = 0x20;

export interface ResponseHead {
  code: number;
  body: number | 'chunked' | 'untilClose';
  keepAlive: boolean;
  answer: Answer;
  draining: boolean;
  /** The response carries one of KubeWalk's own headers. */
  fromNode: boolean;
  /** The body has the type that nodes use. */
  binary: boolean;
  /** How long the server says that it keeps an idle connection open. */
  idleSeconds: number;
  /** Where a redirect leads. */
  location: string | undefined;
}

/** Whether the bytes are the lower-case `word`, in either case. Comparing in place is cheaper than making a string. */
function spells(bytes: Buffer, start: number, end: number, word: string): boolean {
  if (end - start !== word.length) return false;
  for (let index = 0; index < word.length; index++) {
    if (((bytes[start + index] as number) | LOWER_CASE) !== word.charCodeAt(index)) return false;
  }
  return true;
}

/** The number that up to 15 decimal digits spell, or -1 if the bytes are anything else. */
function decimal(bytes: Buffer, start: number, end: number): number {
  let value = end > start && end - start <= 15 ? 0 : -1;
  for (let at = start; at < end && value >= 0; at++) {
    const digit = (bytes[at] as number) - ZERO;
    value = digit >= 0 && digit <= 9 ? 10 * value + digit : -1;
  }
  return value;
}

const isBlank = (byte: number | undefined): boolean => byte === SPACE || byte === TAB;
const lowerCase = (bytes: Buffer, start: number, end: number): string =>
  bytes.toString('latin1', start, end).toLowerCase();

/** Reads a line such as `HTTP/1.1 200 OK`. */
function readStatusLine(bytes: Buffer, start: number, end: number): ResponseHead {
  const isHttp = end - start >= 12 && spells(bytes, start, start + 7, 'http/1.') && bytes[start + 8] === SPACE;
  const code =
    isHttp && (end === start + 12 || bytes[start + 12] === SPACE) ? decimal(bytes, start + 9, start + 12) : -1;
  if (code < 100) throw new WireError('the peer does not speak HTTP/1.1');
  if (code === 101) throw new WireError('the server switched to another protocol, which KubeWalk does not speak');
  return {
    code,
    body: 'untilClose',
    keepAlive: bytes[start + 7] !== ZERO,
    answer: Answer.caller,
    draining: false,
    fromNode: false,
    binary: false,
    idleSeconds: Number.POSITIVE_INFINITY,
    location: undefined,
  };
}

/**
 * Reads one HTTP/1.1 response, and discards its body. A general HTTP client would cost several times as much for each
 * request, and that time would be measured as the latency of the system under test.
 */
export class ResponseReader {
  /** This is undefined until all the headers of the final response have arrived. */
  head: ResponseHead | undefined;
  readonly body = new ResponseBody();
  /** The first part of the body, if a node or its proxy reports a failure. A real server's body is never kept. */
  text = '';
  #request: HttpRequest | undefined;
  #expecting: 'status' | 'header' | 'body' | 'chunkSize' | 'chunk' | 'chunkEnd' | 'trailer' | 'nothing' = 'status';
  #unfinishedHead: ResponseHead | undefined;
  #contentLength = -1;
  #isEncoded = false;
  /** The bytes of the lines that have been read since the last byte of the body. */
  #lineBytes = 0;
  #left = 0;
  #partialLine: Buffer | undefined;

  get bodyBytes(): number {
    return this.body.bytes;
  }

  /** Prepares for the next response. `request` is the request that it answers, unless that carried a script. */
  reset(request?: HttpRequest): void {
    this.head = this.#partialLine = undefined;
    this.#request = request;
    this.body.reset(request?.expect);
    this.text = '';
    this.#lineBytes = 0;
    this.#expecting = 'status';
  }

  /** Takes more bytes, and returns true when the response is complete. Throws WireError if it is not valid HTTP. */
  push(received: Buffer, length = received.length): boolean {
    const partial = this.#partialLine;
    const bytes = partial ? Buffer.concat([partial, received.subarray(0, length)]) : received;
    const end = partial ? bytes.length : length;
    this.#partialLine = undefined;
    for (let at = 0; at < end; ) {
      if (this.#expecting === 'nothing') throw new WireError('the peer sent more than one response');
      const inBody = this.#expecting === 'body' || this.#expecting === 'chunk';
      at = inBody ? this.#readBody(bytes, at, end) : this.#readLine(bytes, at, end);
    }
    return this.#expecting === 'nothing';
  }

  #readBody(bytes: Buffer, at: number, end: number): number {
    const count = Math.min(this.#left, end - at);
    if (this.#request === undefined && (this.head as ResponseHead).code >= 300 && this.text.length < KEPT_BODY_BYTES) {
      this.text += bytes.toString('latin1', at, at + Math.min(count, KEPT_BODY_BYTES - this.text.length));
    }
    this.body.add(bytes, at, at + count);
    this.#lineBytes = 0;
    this.#left -= count;
    if (this.#left === 0) this.#expecting = this.#expecting === 'chunk' ? 'chunkEnd' : 'nothing';
    return at + count;
  }

  /** A line may end with a line feed alone, as it may for curl and Go. */
  #readLine(bytes: Buffer, start: number, end: number): number {
    let at = start;
    while (at < end && bytes[at] !== LF) at++;
    if (this.#lineBytes + at - start > MAX_HEAD_BYTES)
      throw new WireError(`the response's headers or a chunk's size line are too long: over ${MAX_HEAD_BYTES} bytes`);
    if (at === end) {
      this.#partialLine = Buffer.from(bytes.subarray(start, end));
      return end;
    }
    this.#lineBytes += at + 1 - start;
    const lineEnd = at > start && bytes[at - 1] === CR ? at - 1 : at;
    if (lineEnd === start) this.#emptyLine();
    else if (this.#expecting === 'header') this.#readHeader(bytes, start, lineEnd);
    else if (this.#expecting === 'status') this.#beginHead(readStatusLine(bytes, start, lineEnd));
    else if (this.#expecting === 'chunkSize') this.#beginChunk(bytes.toString('latin1', start, lineEnd));
    else if (this.#expecting === 'chunkEnd') throw new WireError('a chunk of the response is longer than its size');
    return at + 1;
  }

  #emptyLine(): void {
    if (this.#expecting === 'header') this.#endHead(this.#unfinishedHead as ResponseHead);
    else if (this.#expecting === 'chunkEnd') this.#expecting = 'chunkSize';
    else if (this.#expecting === 'trailer') this.#expecting = 'nothing';
  }

  #beginHead(head: ResponseHead): void {
    this.#unfinishedHead = head;
    this.#contentLength = -1;
    this.#isEncoded = false;
    this.#expecting = 'header';
  }

  #readHeader(bytes: Buffer, name: number, lineEnd: number): void {
    const head = this.#unfinishedHead as ResponseHead;
    let colon = name;
    while (colon < lineEnd && bytes[colon] !== COLON) colon++;
    let start = colon + 1;
    let end = lineEnd;
    while (start < end && isBlank(bytes[start])) start++;
    while (end > start && isBlank(bytes[end - 1])) end--;
    if (spells(bytes, name, colon, 'content-length')) {
      const length = decimal(bytes, start, end);
      if (length < 0 || (this.#contentLength >= 0 && length !== this.#contentLength))
        throw new WireError('the response has a bad Content-Length');
      this.#contentLength = length;
    } else if (spells(bytes, name, colon, 'content-type')) {
      head.binary = spells(bytes, start, end, REPLY_CONTENT_TYPE);
    } else if (spells(bytes, name, colon, 'connection')) {
      if (spells(bytes, start, end, 'keep-alive')) head.keepAlive = true;
      else if (lowerCase(bytes, start, end).includes('close')) head.keepAlive = false;
    } else if (spells(bytes, name, colon, 'keep-alive')) {
      head.idleSeconds = Number(/timeout=(\d+)/.exec(lowerCase(bytes, start, end))?.[1] ?? Number.POSITIVE_INFINITY);
    } else if (spells(bytes, name, colon, 'transfer-encoding')) {
      this.#isEncoded = true;
      head.body = spells(bytes, Math.max(start, end - 7), end, 'chunked') ? 'chunked' : 'untilClose';
    } else if (spells(bytes, name, colon, 'location')) {
      if (head.code >= 300) head.location = bytes.toString('utf8', start, end);
    } else if (spells(bytes, name, colon, NODE_HEADER)) {
      head.fromNode = true;
    } else if (spells(bytes, name, colon, ANSWER_HEADER)) {
      const number = decimal(bytes, start, end);
      head.fromNode = true;
      head.answer = Object.values(Answer).find((answer) => answer === number) ?? Answer.caller;
    } else if (spells(bytes, name, colon, DRAINING_HEADER)) {
      head.draining = true;
    }
  }

  #endHead(head: ResponseHead): void {
    if (head.code < 200) {
      this.#expecting = 'status';
      return;
    }
    if (!this.#isEncoded && this.#contentLength >= 0) head.body = this.#contentLength;
    if (head.code === 204 || head.code === 304 || this.#request?.method === 'HEAD') head.body = 0;
    if (head.body === 'untilClose') head.keepAlive = false;
    this.head = head;
    this.#left = typeof head.body === 'number' ? head.body : Number.POSITIVE_INFINITY;
    if (typeof head.body === 'number') this.body.checkRoomFor(head.body);
    this.#expecting = head.body === 'chunked' ? 'chunkSize' : head.body === 0 ? 'nothing' : 'body';
  }

  #beginChunk(line: string): void {
    if (!/^[0-9a-f]{1,16}\s*(;|$)/i.test(line)) throw new WireError('the response has a bad chunk size');
    this.#left = Number.parseInt(line, 16);
    this.#expecting = this.#left === 0 ? 'trailer' : 'chunk';
  }
}
