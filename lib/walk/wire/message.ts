import type { Program } from '../script/script.ts';
import type { HttpRequest } from '../transport/http/request.ts';
import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';

/** How a request ended. The numbers are on the wire, and the first three are also DistWalk's. */
export const Status = { ok: 0, timeout: 1, error: 2, overloaded: 3, refused: 4 } as const;
export type Status = (typeof Status)[keyof typeof Status];

/** Says whom a reply is for. It is always `caller`, except in scripts with SEND or `REPLY to=client`. */
export const Answer = {
  caller: 0,
  /** The reply is for the client, and each node passes it on to its caller. */
  relayed: 1,
  /** The client has already received its answer directly. */
  delivered: 2,
  /** The commands have ended without a REPLY. */
  none: 3,
  /** The reply is for the client, and is sent on the connection that the client holds to this node. */
  direct: 4,
} as const;
export type Answer = (typeof Answer)[keyof typeof Answer];

/** The fields that all messages caused by one client request have in common. */
export interface RequestOrigin {
  /** The client's id, a random number of 48 bits. Together with `serial`, it identifies the client's request. */
  client: number;
  serial: number;
  /** The client listens for direct replies. */
  direct: boolean;
  /** A W3C `traceparent`, followed by a space and the `tracestate` if there is one. It is empty without a trace. */
  trace: string;
}

export interface Request extends RequestOrigin {
  type: 'request';
  id: number;
  /** The size of the whole message, with its padding. The message is larger if the program needs more room. */
  size: number;
  program: Program;
  /** Whether the request comes from a node, and not from the client. */
  nested: boolean;
  /** Whether the request must wait for the earlier ordered requests of its connection. */
  ordered: boolean;
  /** Changes the outcomes of FAIL steps in a retry. It is 0 unless this request, or one that caused it, is a retry. */
  salt: number;
  /** Over UDP, the token proves that the sender can receive at the address that it gives. */
  token: number;
  /** What a pool from `Caller.httpPool` sends in place of the program. */
  http?: HttpRequest | undefined;
}

export interface Reply {
  type: 'reply';
  id: number;
  status: Status;
  size: number;
  answer: Answer;
  /** The reason for a failure. It is empty on DistWalk's wire, which cannot carry one. */
  reason: string;
  /** The status code of the response to an `http` request, if one arrived. */
  code?: number | undefined;
  /** The Location header of that response. */
  location?: string | undefined;
  /** The caller itself made this failure, because it could not connect, or lost its connection. */
  unreachable?: boolean;
}

/**
 * A control message of the native wire.
 * - `hello` says that the client with the id `value` listens on this connection. Over UDP, it asks for a token.
 * - `token` asks the caller to send request `id` again, with the token `value`.
 * - `draining` asks the caller to send new requests to another replica.
 * - `closed` says that the requests that have no reply yet were never run.
 */
export interface Notice {
  type: 'hello' | 'token' | 'draining' | 'closed';
  id: number;
  value: number;
}

export const HELLO: Notice = { type: 'hello', id: 0, value: 0 };

export type Message = Request | Reply | Notice;

export function failure(id: number, status: Status, reason: string): Reply {
  return { type: 'reply', id, status, size: 0, answer: Answer.caller, reason };
}

/** Encodes and decodes the messages of one wire format, for one end of a connection. */
export interface Codec {
  /** How many bytes `sizeOf` and `headOf` look at. */
  readonly headerBytes: number;
  /**
   * Returns the length of the message that starts at `at`. Throws WireError if the bytes there cannot start a message.
   */
  sizeOf(bytes: Buffer, at: number): number;
  /**
   * Returns the length of the message's head, which is the part that `decode` needs. The rest is padding, and is
   * discarded.
   */
  headOf(bytes: Buffer, at: number, size: number): number;
  decode(head: ByteReader): Message;
  /** Writes the message without its padding, and returns the length of the padding. */
  encode(message: Message, out: ByteWriter): number;
}
