import { LIMITS } from '../script/limits.ts';
import { COMPUTE_KINDS, type ForwardStep, NONE, type Program, type Step } from '../script/script.ts';
import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import { readBackoff, readHttpCall, readPolicy, writeHttpCall, writePolicy } from './native-extensions.ts';
import { readRetryData, writeRetryData } from './native-retries.ts';
import { WireError } from './wire-error.ts';

// A field that may be NONE, which is -1, is written with 1 added, so that it fits an unsigned number.
const CODES = {
  compute: 1,
  load: 2,
  store: 3,
  sleep: 4,
  fail: 5,
  forward: 6,
  async: 7,
  join: 8,
  send: 9,
  reply: 10,
  skip: 11,
  /** A CALL, or a FORWARD with `backoff`, `breaker` or `pool`. */
  extendedForward: 12,
  timeout: 13,
} as const;

/**
 * A node closes the connection when it meets a command that it does not know, and the caller never learns why. So a
 * request with the codes from 12 on begins with this program, and its own commands follow. An older node reads only this
 * one, refuses the destination, and replies with its text as the reason.
 */
const FOR_OLDER_NODES: Program = [
  {
    op: 'forward',
    to: ['upgrade this node to run CALL, TIMEOUT, backoff, breaker or pool'],
    size: 0,
    wait: 1,
    timeout: 1,
    retries: 0,
    skipOnFail: NONE,
    branch: NONE,
    unreachable: 'fail',
    policy: undefined,
    http: undefined,
    bodies: [[]],
    retryDraws: undefined,
  },
];

/** Whether the program that is being written has data for retries. Most have none, and are walked only once. */
let hasRetryData = false;
/** Whether the program that is being written has a command that older nodes do not know. */
let isExtended = false;

function writeForward(step: ForwardStep, out: ByteWriter): void {
  if (step.retryDraws !== undefined || step.unreachable !== 'fail') hasRetryData = true;
  if (step.policy === undefined && step.http === undefined) {
    out.u8(CODES.forward);
  } else {
    isExtended = true;
    out.u8(CODES.extendedForward);
    writePolicy(step.policy, out);
    writeHttpCall(step.http, out);
  }
  out.u8(step.to.length);
  for (const to of step.to) out.text(to);
  out.u32(step.size);
  out.u8(step.wait);
  out.f64(step.timeout);
  out.u8(step.retries);
  out.u16(step.skipOnFail + 1);
  out.u8(step.branch + 1);
  out.u8(step.bodies.length);
  for (const body of step.bodies) writeBlock(body, out);
}

function writeStep(step: Step, out: ByteWriter): void {
  switch (step.op) {
    case 'compute':
      out.u8(CODES.compute);
      out.f64(step.time);
      out.u8(COMPUTE_KINDS.indexOf(step.kind));
      out.u8(step.fixed ? 1 : 0);
      out.u32(step.workingSet);
      break;
    case 'load':
    case 'store':
      out.u8(CODES[step.op]);
      out.u32(step.size);
      out.u48(step.offset + 1);
      out.u8(step.device);
      out.u8(step.sync ? 1 : 0);
      break;
    case 'sleep':
      out.u8(CODES.sleep);
      out.f64(step.time);
      break;
    case 'fail':
      out.u8(CODES.fail);
      out.f64(step.probability);
      out.u32(step.draw);
      break;
    case 'forward':
      writeForward(step, out);
      break;
    case 'timeout':
      isExtended = true;
      if (step.retryDraws !== undefined) hasRetryData = true;
      out.u8(CODES.timeout);
      out.f64(step.time);
      out.u8(step.retries);
      out.f64(step.backoff);
      out.u16(step.skipOnFail + 1);
      writeBlock(step.body, out);
      break;
    case 'async':
      out.u8(CODES.async);
      out.u8(step.branch);
      writeBlock(step.body, out);
      break;
    case 'join':
      out.u8(CODES.join);
      out.u8(step.branches.length);
      for (const branch of step.branches) out.u8(branch);
      out.u8(step.wait);
      out.u16(step.skipOnFail + 1);
      break;
    case 'send':
      out.u8(CODES.send);
      out.text(step.to);
      out.u32(step.size);
      out.text(step.join);
      out.u16(step.joinCount);
      writeBlock(step.body, out);
      break;
    case 'reply':
      out.u8(CODES.reply);
      out.u32(step.size);
      out.u8(step.toClient ? 1 : 0);
      out.u8(step.device + 1);
      break;
    case 'skip':
      out.u8(CODES.skip);
      out.u16(step.count);
      break;
  }
}

function writeBlock(program: Program, out: ByteWriter): void {
  out.u16(program.length);
  for (const step of program) writeStep(step, out);
}

/** Returns whether the program is an extended one. The request must say so, because `readProgram` has to be told. */
export function writeProgram(program: Program, out: ByteWriter): boolean {
  const start = out.length;
  hasRetryData = isExtended = false;
  writeBlock(program, out);
  if (isExtended) {
    out.length = start;
    writeBlock(FOR_OLDER_NODES, out);
    writeBlock(program, out);
  }
  if (hasRetryData) writeRetryData(program, out);
  return isExtended;
}

/** How many more steps and destinations the request being read may have. */
let partsLeft = 0;

function countParts(count: number): number {
  partsLeft -= count;
  if (partsLeft < 0) throw new WireError(`a request has more than ${LIMITS.commands} commands`);
  return count;
}

function readWait(input: ByteReader, count: number): number {
  const wait = input.u8();
  if (wait < 1 || wait > count) throw new WireError(`a command waits for ${wait} of ${count} branches`);
  return wait;
}

function readEmptyBlock(input: ByteReader): Program {
  if (input.u16() !== 0) throw new WireError('a CALL encloses commands');
  return [];
}

function readForward(input: ByteReader, depth: number, extended: boolean): Step {
  const policy = extended ? readPolicy(input) : undefined;
  const http = extended ? readHttpCall(input) : undefined;
  const to: string[] = new Array(countParts(input.u8()));
  for (let index = 0; index < to.length; index++) to[index] = input.text(LIMITS.nameLength);
  const step: ForwardStep = {
    op: 'forward',
    to,
    size: input.u32(),
    wait: readWait(input, to.length),
    timeout: input.f64(),
    retries: input.u8(),
    skipOnFail: input.u16() - 1,
    branch: input.u8() - 1,
    unreachable: 'fail',
    policy,
    http,
    bodies: new Array(input.u8()),
    retryDraws: undefined,
  };
  const count = step.bodies.length;
  if (count !== 1 && count !== to.length)
    throw new WireError(`a FORWARD has ${count} bodies for ${to.length} destinations`);
  for (let index = 0; index < count; index++)
    step.bodies[index] = http ? readEmptyBlock(input) : readBlock(input, depth + 1);
  return step;
}

function readStep(input: ByteReader, depth: number): Step {
  const code = input.u8();
  switch (code) {
    case CODES.compute: {
      const time = input.f64();
      const kind = COMPUTE_KINDS[input.u8()];
      if (kind === undefined) throw new WireError('unknown kind of COMPUTE');
      return { op: 'compute', time, kind, fixed: input.u8() !== 0, workingSet: input.u32() };
    }
    case CODES.load:
    case CODES.store: {
      const op = code === CODES.load ? 'load' : 'store';
      return { op, size: input.u32(), offset: input.u48() + NONE, device: input.u8(), sync: input.u8() !== 0 };
    }
    case CODES.sleep:
      return { op: 'sleep', time: input.f64() };
    case CODES.fail:
      return { op: 'fail', probability: input.f64(), draw: input.u32() };
    case CODES.forward:
      return readForward(input, depth, false);
    case CODES.extendedForward:
      return readForward(input, depth, true);
    case CODES.timeout:
      return {
        op: 'timeout',
        time: input.f64(),
        retries: input.u8(),
        backoff: readBackoff(input),
        skipOnFail: input.u16() - 1,
        body: readBlock(input, depth + 1),
        retryDraws: undefined,
      };
    case CODES.async:
      return { op: 'async', branch: input.u8(), body: readBlock(input, depth + 1) };
    case CODES.join: {
      const branches = Array.from({ length: countParts(input.u8()) }, () => input.u8());
      return { op: 'join', branches, wait: readWait(input, branches.length), skipOnFail: input.u16() - 1 };
    }
    case CODES.send:
      return {
        op: 'send',
        to: input.text(LIMITS.nameLength),
        size: input.u32(),
        join: input.text(LIMITS.nameLength),
        joinCount: input.u16(),
        body: readBlock(input, depth + 1),
      };
    case CODES.reply:
      return { op: 'reply', size: input.u32(), toClient: input.u8() !== 0, device: input.u8() - 1 };
    case CODES.skip:
      return { op: 'skip', count: input.u16() };
    default:
      throw new WireError(`unknown command ${code}`);
  }
}

function readBlock(input: ByteReader, depth: number): Program {
  if (depth > LIMITS.depth) throw new WireError(`blocks nest more than ${LIMITS.depth} deep`);
  const program: Program = new Array(countParts(input.u16()));
  for (let index = 0; index < program.length; index++) program[index] = readStep(input, depth);
  return program;
}

export function readProgram(input: ByteReader, extended: boolean): Program {
  partsLeft = LIMITS.commands + LIMITS.messages;
  if (extended) readBlock(input, 0);
  const program = readBlock(input, 0);
  if (input.left > 0) readRetryData(program, input);
  return program;
}
