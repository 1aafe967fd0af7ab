import { LIMITS } from '../script/limits.ts';
import { type ForwardStep, NONE, type Program, type Step, type Unreachable } from '../script/script.ts';
import { formatAddress } from '../wire/address.ts';
import type { ByteReader } from '../wire/byte-reader.ts';
import { WireError } from '../wire/wire-error.ts';
import { ALL_ONES, PROTOCOLS, SENDFILE, TYPES } from './layout.ts';

interface Hop {
  size: number;
  to: string;
  timeout: number;
  retries: number;
  wait: number;
  skipOnFail: number;
  branched: boolean;
}

function readU64(input: ByteReader): number {
  const low = input.u32LittleEndian();
  const high = input.u32LittleEndian();
  return low === ALL_ONES && high === ALL_ONES ? NONE : high * 2 ** 32 + low;
}

function readAccess(op: 'load' | 'store', input: ByteReader): Step {
  const offset = Math.min(readU64(input), LIMITS.offset);
  const size = readU64(input);
  const sync = op === 'store' && input.u8() !== 0;
  const device = input.u8();
  input.skip(op === 'store' ? 6 : 7);
  return { op, size, offset, device, sync };
}

function readReply(input: ByteReader): Step {
  const size = input.u32LittleEndian();
  const fromDevice = input.u32LittleEndian() === SENDFILE;
  const device = input.u8();
  input.skip(3);
  return { op: 'reply', size, toClient: false, device: fromDevice ? device : NONE };
}

function readHop(input: ByteReader): Hop {
  const size = input.u32LittleEndian();
  const place = [input.u8(), input.u8(), input.u8(), input.u8(), input.u8(), input.u8()];
  input.skip(2);
  const microseconds = input.u32LittleEndian();
  const [retries, wait, skip, branched] = [input.u8(), input.u8(), input.u8(), input.u8() !== 0];
  const transport = PROTOCOLS[input.u32LittleEndian()];
  if (transport === undefined) throw new WireError('unknown protocol in a FORWARD');
  const host =
    transport === 'dpdk'
      ? place.map((byte) => byte.toString(16).padStart(2, '0')).join(':')
      : place.slice(0, 4).join('.');
  const port = (place[4] as number) * 256 + (place[5] as number);
  return {
    size,
    to: formatAddress({ transport, wire: 'distwalk', host, port }),
    timeout: Math.min(microseconds / 1e6 || LIMITS.timeout, LIMITS.timeout),
    retries,
    wait,
    // DistWalk counts the FORWARD itself among the commands to skip.
    skipOnFail: skip > 1 ? skip - 1 : NONE,
    branched,
  };
}

/**
 * What DistWalk does when it cannot connect. It fails at once only for the first destination of a FORWARD without
 * retries. Otherwise it waits for the timeout. `first` says whether this step holds that first destination.
 */
export function unreachableInDistwalk(retries: number, destinations: number, first: boolean): Unreachable {
  if (retries > 0 || !first) return 'wait';
  return destinations > 1 ? 'wait_except_first' : 'fail';
}

/** Turns DistWalk's flat list of commands into nested steps. */
export class ProgramReader {
  readonly #input: ByteReader;
  /** The type of the next command. */
  #type: number;

  constructor(input: ByteReader) {
    this.#input = input;
    this.#type = input.u32LittleEndian();
  }

  /** Reads up to and including the REPLY that closes the block, or up to the end marker. */
  block(depth: number): Program {
    if (depth > LIMITS.depth) throw new WireError(`blocks nest more than ${LIMITS.depth} deep`);
    const program: Program = [];
    while (this.#type !== TYPES.end && program.at(-1)?.op !== 'reply') {
      if (this.#type === TYPES.forward) this.#forward(program, depth);
      else program.push(this.#advance(this.#simple()));
    }
    return program;
  }

  #advance<T>(value: T): T {
    this.#type = this.#input.u32LittleEndian();
    return value;
  }

  #simple(): Step {
    const input = this.#input;
    switch (this.#type) {
      case TYPES.compute:
        return { op: 'compute', time: input.u32LittleEndian() / 1e6, kind: 'cpu', fixed: false, workingSet: 0 };
      case TYPES.store:
        return readAccess('store', input);
      case TYPES.load:
        return readAccess('load', input);
      case TYPES.reply:
        return readReply(input);
      default:
        throw new WireError(`unexpected DistWalk command ${this.#type}`);
    }
  }

  /**
   * Reads a FORWARD. DistWalk's branches become one asynchronous FORWARD for each destination, followed by a JOIN of
   * them all.
   */
  #forward(program: Program, depth: number): void {
    const legs: { hop: Hop; body: Program }[] = [];
    let bodies = 0;
    do {
      const hops = [this.#advance(readHop(this.#input))];
      while (this.#type === TYPES.forwardContinue) hops.push(this.#advance(readHop(this.#input)));
      const body = this.block(depth + 1);
      bodies++;
      for (const hop of hops) legs.push({ hop, body });
      if (legs.length > LIMITS.destinations) throw new WireError('a FORWARD has too many destinations');
    } while (legs[0]?.hop.branched && this.#type === TYPES.forwardContinue);

    const { hop: first, body } = legs[0] as (typeof legs)[number];
    const { size, timeout, retries, skipOnFail } = first;
    const wait = Math.min(first.wait || legs.length, legs.length);
    const to = legs.map(({ hop }) => hop.to);
    const whole: ForwardStep = {
      op: 'forward',
      to,
      size,
      wait,
      timeout,
      retries,
      skipOnFail,
      branch: NONE,
      unreachable: unreachableInDistwalk(retries, to.length, true),
      policy: undefined,
      http: undefined,
      bodies: [body],
      retryDraws: undefined,
    };
    if (bodies === 1) {
      program.push(whole);
      return;
    }
    const branches = legs.map(({ hop, body }, branch) => {
      const unreachable = unreachableInDistwalk(retries, 1, branch === 0);
      program.push({
        ...whole,
        to: [hop.to],
        size: hop.size,
        wait: 1,
        skipOnFail: NONE,
        branch,
        unreachable,
        bodies: [body],
      });
      return branch;
    });
    program.push({ op: 'join', branches, wait, skipOnFail });
  }
}
