import { LIMITS } from '../script/limits.ts';
import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import { Answer, type Codec, type Message, type Reply, type Request, Status } from './message.ts';
import { readProgram, writeProgram } from './native-program.ts';
import { WireError } from './wire-error.ts';

// Every message begins with these eight bytes. The first byte is not a letter, so the message cannot be taken for HTTP.
// DistWalk would read the last four as a size far past its limit, so it cannot be taken for DistWalk either. The fifth
// byte is the version.
export const MAGIC = 0x894b574b;
const VERSION_1 = 0x010d0aff;

const SIZE_AT = 8;
const HEAD_AT = 12;
const HEADER_BYTES = 24;
const MAX_HEAD_BYTES = 1 << 20;
const MAX_REASON_LENGTH = 300;
export const MAX_TRACE_LENGTH = 600;

const TYPES = ['request', 'reply', 'hello', 'token', 'draining', 'closed'] as const;
const NESTED = 1;
const ORDERED = 2;
const DIRECT = 4;
const EXTENDED = 8;

function writeRequest(request: Request, out: ByteWriter): void {
  const flagsAt = out.length;
  const flags = (request.nested ? NESTED : 0) | (request.ordered ? ORDERED : 0) | (request.direct ? DIRECT : 0);
  out.u8(flags);
  out.u16(0);
  out.u48(request.client);
  out.u32(request.serial);
  out.u32(request.salt);
  out.u48(request.token);
  out.text(request.trace);
  if (writeProgram(request.program, out)) out.bytes[flagsAt] = flags | EXTENDED;
}

function readRequest(input: ByteReader, id: number, size: number): Request {
  const flags = input.u8();
  input.skip(2);
  const client = input.u48();
  const serial = input.u32();
  const salt = input.u32();
  const token = input.u48();
  const trace = input.text(MAX_TRACE_LENGTH);
  return {
    type: 'request',
    id,
    size,
    program: readProgram(input, (flags & EXTENDED) !== 0),
    nested: (flags & NESTED) !== 0,
    ordered: (flags & ORDERED) !== 0,
    salt,
    token,
    client,
    serial,
    direct: (flags & DIRECT) !== 0,
    trace,
  };
}

function writeReply(reply: Reply, out: ByteWriter): void {
  out.u8(reply.status);
  out.u8(reply.answer);
  out.u8(0);
  if (reply.reason !== '') out.text(reply.reason.slice(0, MAX_REASON_LENGTH));
}

function readReply(input: ByteReader, id: number, size: number): Reply {
  const status = input.u8() as Status;
  const answer = input.u8() as Answer;
  input.skip(1);
  if (status > Status.refused || answer > Answer.direct) throw new WireError('unknown kind of reply');
  return { type: 'reply', id, status, size, answer, reason: input.left > 0 ? input.text(MAX_REASON_LENGTH) : '' };
}

/** KubeWalk's own wire, the same in both directions. docs/reference/script.md gives the layout. */
export const NATIVE: Codec = {
  headerBytes: HEADER_BYTES,

  sizeOf(bytes: Buffer, at: number): number {
    if (bytes.readUInt32BE(at) !== MAGIC) throw new WireError('the peer does not speak the native wire');
    if (bytes.readUInt32BE(at + 4) !== VERSION_1) throw new WireError(`unknown wire version ${bytes[at + 4]}`);
    const size = bytes.readUInt32BE(at + SIZE_AT);
    if (size > LIMITS.messageBytes) throw new WireError(`a message is larger than ${LIMITS.messageBytes} bytes`);
    return size;
  },

  headOf(bytes: Buffer, at: number, size: number): number {
    const head = bytes.readUInt32BE(at + HEAD_AT);
    if (head < HEADER_BYTES || head > size || head > MAX_HEAD_BYTES) throw new WireError('impossible header length');
    return head;
  },

  decode(input: ByteReader): Message {
    input.skip(SIZE_AT);
    const size = input.u32();
    input.skip(4);
    const id = input.u32();
    const type = TYPES[input.u8()];
    if (type === 'request') return readRequest(input, id, size);
    if (type === 'reply') return readReply(input, id, size);
    if (type === undefined) throw new WireError('unknown type of message');
    input.skip(3);
    return { type, id, value: input.u48() };
  },

  encode(message: Message, out: ByteWriter): number {
    const start = out.length;
    out.u32(MAGIC);
    out.u32(VERSION_1);
    out.u32(0);
    out.u32(0);
    out.u32(message.id);
    out.u8(message.type === 'request' ? 0 : message.type === 'reply' ? 1 : TYPES.indexOf(message.type));
    let wanted = 0;
    if (message.type === 'request') {
      writeRequest(message, out);
      wanted = message.size;
    } else if (message.type === 'reply') {
      writeReply(message, out);
      wanted = message.size;
    } else {
      out.zeros(3);
      out.u48(message.value);
    }
    const head = out.length - start;
    if (head > MAX_HEAD_BYTES) throw new WireError(`a request's commands take more than ${MAX_HEAD_BYTES} bytes`);
    const size = Math.max(head, wanted);
    out.setU32(start + SIZE_AT, size);
    out.setU32(start + HEAD_AT, head);
    return size - head;
  },
};
