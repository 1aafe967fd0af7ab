import { isIP } from 'node:net';
import { type AccessStep, type ForwardStep, NONE, type Program, type Step } from '../script/script.ts';
import { parseAddress } from '../wire/address.ts';
import type { ByteWriter } from '../wire/byte-writer.ts';
import { WireError } from '../wire/wire-error.ts';
import { ALL_ONES, PROTOCOLS, SENDFILE, TYPES } from './layout.ts';

const MAX_REMEMBERED = 1024;

interface Place {
  /** An IPv4 address and a port, or a MAC address. */
  bytes: Uint8Array;
  protocol: number;
}

const places = new Map<string, Place>();

function refuse(what: string): never {
  throw new WireError(`DistWalk's wire cannot carry ${what}`);
}

function readPlace(to: string): Place {
  const refused = (): never => refuse(`the destination ${to}: it takes an IPv4 address over TCP, UDP or TLS`);
  let address: ReturnType<typeof parseAddress>;
  try {
    address = parseAddress(to);
  } catch {
    return refused();
  }
  const { transport, port } = address;
  const host = address.host === 'localhost' ? '127.0.0.1' : address.host;
  const protocol = (PROTOCOLS as readonly string[]).indexOf(transport);
  if (transport === 'dpdk') return { bytes: Buffer.alloc(6, host.replaceAll(':', ''), 'hex'), protocol };
  if (protocol < 0 || isIP(host) !== 4) refused();
  return { bytes: Uint8Array.of(...host.split('.').map(Number), port >> 8, port), protocol };
}

function placeOf(to: string): Place {
  const place = places.get(to) ?? readPlace(to);
  if (places.size < MAX_REMEMBERED) places.set(to, place);
  return place;
}

function writeU64(value: number, out: ByteWriter): void {
  out.u32LittleEndian(value === NONE ? ALL_ONES : value % 2 ** 32);
  out.u32LittleEndian(value === NONE ? ALL_ONES : Math.floor(value / 2 ** 32));
}

function writeAccess(step: AccessStep, out: ByteWriter): void {
  out.u32LittleEndian(TYPES[step.op]);
  writeU64(step.offset, out);
  writeU64(step.size, out);
  if (step.op === 'store') out.u8(Number(step.sync));
  out.u8(step.device);
  out.zeros(step.op === 'store' ? 6 : 7);
}

/**
 * DistWalk reads the timeout, the retries and the reply count only from the first destination. For the other
 * destinations, those fields get the values that dw_client writes.
 */
function writeForwards(forwards: ForwardStep[], wait: number, branched: boolean, out: ByteWriter): void {
  let first = true;
  for (const step of forwards) {
    if (step.http !== undefined) refuse('CALL');
    if (step.policy !== undefined) refuse('backoff, breaker or pool');
    for (const to of step.to) {
      const place = placeOf(to);
      out.u32LittleEndian(first ? TYPES.forward : TYPES.forwardContinue);
      out.u32LittleEndian(step.size);
      out.append(place.bytes);
      out.u16(0);
      out.u32LittleEndian(first ? Math.max(1, Math.round(step.timeout * 1e6)) : ALL_ONES);
      out.u8(first ? step.retries : 0xff);
      out.u8(first ? wait : 0);
      out.u8(1);
      out.u8(Number(branched));
      out.u32LittleEndian(place.protocol);
      first = false;
    }
    writeProgram(step.bodies[0] ?? [], out);
  }
}

/**
 * Writes the asynchronous FORWARDs that begin at `start` as DistWalk's branches, which start together and are joined at
 * once. Returns the index of their JOIN.
 */
function writeBranches(program: Program, start: number, out: ByteWriter): number {
  const forwards: ForwardStep[] = [];
  let next: Step | undefined = program[start];
  for (; next?.op === 'forward' && next.branch !== NONE; next = program[start + forwards.length]) forwards.push(next);
  const join = next?.op === 'join' ? next : undefined;
  const together = join?.branches.length === forwards.length && forwards.every((f) => join.branches.includes(f.branch));
  if (join === undefined || !together) refuse('an async FORWARD, unless a JOIN of all the branches follows at once');
  if (join.skipOnFail !== NONE) refuse('skip_on_fail');
  if (forwards.length > 1 && join.wait < forwards.length && forwards.some((step) => step.to.length > 1)) {
    refuse('a partial JOIN of branches that have several destinations');
  }
  if (new Set(forwards.map((step) => `${step.timeout} ${step.retries}`)).size > 1) {
    refuse('branches with different timeouts or retries');
  }
  const replies = forwards.reduce((sum, step) => sum + step.wait, 0);
  writeForwards(forwards, join.wait < forwards.length ? join.wait : replies, forwards.length > 1, out);
  return start + forwards.length;
}

export function writeProgram(program: Program, out: ByteWriter): void {
  for (let index = 0; index < program.length; index++) {
    const step = program[index] as Step;
    switch (step.op) {
      case 'compute':
        if (step.kind !== 'cpu' || step.fixed) refuse(`COMPUTE kind=${step.kind}${step.fixed ? ' fixed=true' : ''}`);
        out.u32LittleEndian(TYPES.compute);
        out.u32LittleEndian(Math.round(step.time * 1e6));
        break;
      case 'load':
      case 'store':
        writeAccess(step, out);
        break;
      case 'forward':
        if (step.skipOnFail !== NONE) refuse('skip_on_fail');
        if (step.branch === NONE) writeForwards([step], step.wait, false, out);
        else index = writeBranches(program, index, out);
        break;
      case 'reply':
        if (step.toClient) refuse('REPLY to=client');
        out.u32LittleEndian(TYPES.reply);
        out.u32LittleEndian(step.size);
        out.u32LittleEndian(step.device === NONE ? 0 : SENDFILE);
        out.u32LittleEndian(Math.max(step.device, 0));
        break;
      default:
        refuse(step.op.toUpperCase());
    }
  }
}
