import { once } from 'node:events';
import { writeSync } from 'node:fs';
import { type AddressInfo, connect, createServer, Socket } from 'node:net';
import { setFlagsFromString } from 'node:v8';
import { messageOf } from '../../base/errors.ts';
import { logger } from '../../base/log.ts';
import { libc } from './libc.ts';

// This is the only file that uses what Node does not promise to keep: a socket's private handle, and changing V8's flags
// while it runs. Both only make KubeWalk faster or smaller, so each has a check and a fallback that uses public APIs.

const SELF_TEST_MS = 5000;
const V8_VERSIONS = { oldest: 11, newest: 14 };

/** All the V8 flags that KubeWalk sets. A test checks that the running V8 has each of them. */
export const V8_FLAGS = {
  exposeGc: '--expose-gc',
  hideGc: '--no-expose-gc',
  noTurbofan: '--no-turbofan',
  noParallelScavenge: '--no-parallel-scavenge',
  fixedYoungHeap: '--semi-space-growth-factor=1',
  growingYoungHeap: '--semi-space-growth-factor=2',
  slowHeapGrowth: '--heap-growing-percent=30',
} as const;

const switchedOff = /^(off|false|0)$/i.test(process.env.KUBEWALK_NODE_INTERNALS ?? '');

/** Whether V8's flags may be set. An unknown V8 may give them another meaning, and a V8 with frozen flags would abort. */
export function canSetV8Flags(v8Version: string, nodeFlags: string[]): boolean {
  const major = Number.parseInt(v8Version, 10);
  const frozen = nodeFlags.some((flag) => /^--freeze[-_]flags/.test(flag));
  return major >= V8_VERSIONS.oldest && major <= V8_VERSIONS.newest && !frozen;
}

const useV8Flags = !switchedOff && canSetV8Flags(process.versions.v8, process.execArgv);
let useSocketHandles = !switchedOff;

/** Sets a flag for the whole process. In the fallback it does nothing, and V8 keeps its defaults. */
export function setV8Flag(name: keyof typeof V8_FLAGS): void {
  if (useV8Flags) setFlagsFromString(V8_FLAGS[name]);
}

interface SocketInternals {
  _handle?: { fd?: number; useUserBuffer?: unknown } | null;
  encrypted?: boolean;
}

/** Takes the bytes that a socket has read. They are valid only during the call. */
export type Receiver = (bytes: Buffer, length: number) => void;

// All sockets of a thread read into this buffer, which saves an allocation for each read.
const readBuffer = Buffer.allocUnsafeSlow(256 << 10);

/** Builds the `onread` option of a socket, which is a public API. */
export function readingInto(receive: Receiver): { buffer: Buffer; callback(length: number): boolean } {
  const callback = (length: number): boolean => {
    receive(readBuffer, length);
    return true;
  };
  return { buffer: readBuffer, callback };
}

/**
 * Reads from an accepted socket without Node's streams, which cost a small request as much as the kernel does. A server
 * cannot be given `onread`, so the handle moves to a new socket that has it. Use the returned socket from then on.
 */
export function readDirectly(accepted: Socket, receive: Receiver): Socket {
  const internals = accepted as SocketInternals;
  const handle = useSocketHandles && !internals.encrypted ? internals._handle : undefined;
  if (typeof handle?.useUserBuffer !== 'function' || accepted.readableLength > 0) {
    return accepted.on('data', (chunk: Buffer) => receive(chunk, chunk.length));
  }
  internals._handle = null;
  const socket = new Socket({ handle: handle as never, onread: readingInto(receive) });
  accepted.on('close', () => socket.destroy());
  return socket.on('error', (error) => accepted.destroy(error)).on('close', () => accepted.destroy());
}

function writeThroughNode(fd: number, bytes: Buffer, length: number, _flags: number): number {
  try {
    return writeSync(fd, bytes, 0, length);
  } catch {
    return -1;
  }
}

let write: typeof writeThroughNode | undefined;

/**
 * Writes straight to the socket's descriptor, and returns how many bytes the kernel took. Pass the rest to
 * `socket.write`. In the fallback it always returns 0.
 */
export function writeDirectly(socket: Socket, bytes: Buffer, length: number): number {
  if (!useSocketHandles) return 0;
  const { encrypted, _handle: handle } = socket as SocketInternals;
  const fd = encrypted || socket.connecting || socket.writableLength > 0 ? -1 : (handle?.fd ?? -1);
  if (fd < 0) return 0;
  // Unlike `write`, `send` skips the kernel's checks for files.
  write ??= libc()?.declare('int send(int fd, const void *bytes, size_t length, int flags)') ?? writeThroughNode;
  // After a failed write, `socket.write` meets the same condition, and knows whether to wait or to report an error.
  return Math.max(0, write(fd, bytes, length, 0));
}

/** Sends a few bytes each way over loopback with the direct read and write. Throws unless both work. */
async function testSocketHandles(): Promise<void> {
  const sent = Buffer.from('kubewalk');
  const signal = AbortSignal.timeout(SELF_TEST_MS);
  const server = createServer();
  const sockets: Socket[] = [];
  try {
    await once(server.listen(0, '127.0.0.1'), 'listening', { signal });
    const caller = connect((server.address() as AddressInfo).port, '127.0.0.1').on('error', () => {});
    sockets.push(caller);
    const [accepted] = await once(server, 'connection', { signal });
    sockets.push(accepted.on('error', () => {}));
    const direct: Socket = readDirectly(accepted, (bytes, length) => {
      if (writeDirectly(direct, bytes, length) < length) caller.destroy(new Error('a direct write was not taken'));
    });
    if (direct === accepted) throw new Error("a socket's handle does not have the expected form");
    caller.write(sent);
    const [echoed] = await once(caller, 'data', { signal });
    if (!sent.equals(echoed)) throw new Error('the bytes came back changed');
  } finally {
    for (const socket of sockets) socket.destroy();
    server.close();
  }
}

/** Call this once in each thread, before it opens connections. It tests the socket handles, and falls back if they fail. */
export async function checkNodeInternals(): Promise<void> {
  const log = logger('lifecycle');
  try {
    if (useSocketHandles) await testSocketHandles();
  } catch (error) {
    useSocketHandles = false;
    log.warn(
      { reason: messageOf(error) },
      "direct socket access failed its check, so Node's slower streams are used; " +
        'set KUBEWALK_NODE_INTERNALS=off to skip the check',
    );
  }
  log.debug({ socketHandles: useSocketHandles, v8Flags: useV8Flags }, "Node's internals in use");
}
