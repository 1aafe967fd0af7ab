import { at, InputError } from '../../base/errors.ts';
import { writeProgram } from '../distwalk/write-program.ts';
import { upperBound } from '../random/distribution.ts';
import { Random } from '../random/random.ts';
import { programSampler } from '../script/draw.ts';
import { type Command, isCall, type Script } from '../script/script.ts';
import type { Address } from '../wire/address.ts';
import { ByteWriter } from '../wire/byte-writer.ts';
import { WireError } from '../wire/wire-error.ts';
import { MAX_UDP_BYTES } from './sockets/udp.ts';

type Hop = Pick<Address, 'transport' | 'wire'>;

function withoutSkips(commands: Command[]): Command[] {
  return commands
    .filter((command) => command.op !== 'skip')
    .map((command) => ('body' in command ? { ...command, body: withoutSkips(command.body) } : command));
}

function checkDistwalk(commands: Command[]): void {
  try {
    writeProgram(programSampler({ commands: withoutSkips(commands) }, new Random(0))(0), new ByteWriter());
  } catch (error) {
    throw error instanceof WireError ? new InputError(error.message) : error;
  }
}

function checkDatagram(command: Command | undefined): void {
  const size = command !== undefined && 'size' in command ? upperBound(command.size) : 0;
  if (size <= MAX_UDP_BYTES || size === Number.POSITIVE_INFINITY) return;
  throw new InputError(
    `line ${command?.line}: ${size} bytes do not fit a UDP datagram of ${MAX_UDP_BYTES}; use a smaller size, or TCP`,
  );
}

/** Throws InputError if a node cannot take the HTTP requests of a CALL. */
export function checkTakesCalls(name: string, { transport }: Pick<Hop, 'transport'>): void {
  if (transport !== 'udp' && transport !== 'dpdk') return;
  throw new InputError(
    `CALL sends HTTP, but ${name} listens on ${transport.toUpperCase()}: give it another transport, or use FORWARD`,
  );
}

function checkBlock(commands: Command[], hop: Hop | undefined, hopTo: (destination: string) => Hop | undefined): void {
  const last = commands.at(-1);
  if (hop?.wire === 'distwalk') checkDistwalk(commands);
  if (hop?.transport === 'udp' && last?.op === 'reply') checkDatagram(last);
  for (const command of commands) {
    if (command.op === 'async' || command.op === 'timeout') checkBlock(command.body, undefined, hopTo);
    if (!('to' in command)) continue;
    for (const destination of new Set([command.to].flat())) {
      const next = hopTo(destination);
      if (next && isCall(command)) at(`line ${command.line}`, () => checkTakesCalls(destination, next));
      if (next?.transport === 'udp') checkDatagram(command);
      checkBlock(command.body, next, hopTo);
    }
  }
}

/**
 * Checks a script against the transport of each of its hops before any load is sent. Throws InputError if a hop is
 * certain not to carry it.
 */
export function checkFitsTransports(script: Script, first: Hop, hopTo: (destination: string) => Hop | undefined): void {
  checkBlock(script.commands, first, hopTo);
}
