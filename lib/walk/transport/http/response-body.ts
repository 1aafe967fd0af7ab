import { Answer, type Reply, Status } from '../../wire/message.ts';
import { WireError } from '../../wire/wire-error.ts';
import type { Expectation } from './request.ts';

const NOTHING = Buffer.alloc(0);

/** Counts a response's body and looks for the expected text in it, without keeping the body. */
export class ResponseBody {
  bytes = 0;
  /** Whether the expected text has been seen. It is true from the start if no text is expected. */
  hasText = true;
  #text: Buffer | undefined;
  #maxBytes = Number.POSITIVE_INFINITY;
  /** The end of the body so far, in which the text may have begun. */
  #tail = NOTHING;

  constructor(expect?: Expectation) {
    this.reset(expect);
  }

  reset(expect: Expectation | undefined): void {
    this.bytes = 0;
    this.#text = expect?.text;
    this.hasText = this.#text === undefined;
    this.#maxBytes = expect?.maxBodyBytes ?? Number.POSITIVE_INFINITY;
    this.#tail = NOTHING;
  }

  /** Throws WireError if this many more bytes would take the body past its limit. */
  checkRoomFor(count: number): void {
    if (this.bytes + count > this.#maxBytes)
      throw new WireError(`the response's body is over the limit of ${this.#maxBytes} bytes`);
  }

  /** Counts bytes whose content is not known. */
  skip(count: number): void {
    this.checkRoomFor(count);
    this.bytes += count;
  }

  add(bytes: Buffer, start: number, end: number): void {
    this.skip(end - start);
    if (this.hasText) return;
    const text = this.#text as Buffer;
    const part = bytes.subarray(start, end);
    const searched = this.#tail.length === 0 ? part : Buffer.concat([this.#tail, part]);
    this.hasText = searched.includes(text);
    if (!this.hasText) this.#tail = Buffer.from(searched.subarray(Math.max(0, searched.length - text.length + 1)));
  }
}

/** A response is never a timeout here, not even a 504: the server did answer, so the request failed. */
function statusOfUnexpected(code: number): Status {
  if (code === 503 || code === 429) return Status.overloaded;
  return code >= 400 && code < 500 ? Status.refused : Status.error;
}

/** Judges a complete response. The reason never quotes the response, because a server may echo a secret. */
export function httpReply(id: number, expect: Expectation, code: number, body: ResponseBody, location?: string): Reply {
  let status: Status = Status.ok;
  let reason = '';
  if (!(expect.statuses?.includes(code) ?? code < 400)) {
    status = statusOfUnexpected(code);
    reason = `HTTP ${code}`;
  } else if (!body.hasText) {
    status = Status.error;
    reason = `HTTP ${code}, but the body lacks the expected text`;
  }
  return { type: 'reply', id, status, size: body.bytes, answer: Answer.caller, reason, code, location };
}

/** The reply to a request whose response broke off. `code` is its status code, if that had arrived. */
export function brokenReply(id: number, reason: string, code: number | undefined): Reply {
  return { type: 'reply', id, status: Status.error, size: 0, answer: Answer.caller, reason, code, location: undefined };
}
