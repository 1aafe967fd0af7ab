/// <reference lib="es2024.sharedmemory" />
import { randomFillSync } from 'node:crypto';
import { fdatasync, read, write } from 'node:fs';
import { promisify } from 'node:util';
import { messageOf } from '../../../base/errors.ts';
import { debugging, logger } from '../../../base/log.ts';
import { type AccessStep, NONE } from '../../script/script.ts';
import { libc } from '../../system/libc.ts';
import type { Clock } from '../../system/time/clock.ts';
import { Status } from '../../wire/message.ts';
import type { Continuation } from '../interpreter/continuation.ts';
import { Fifo } from '../interpreter/fifo.ts';
import type { StorageDevice } from '../interpreter/job-dependencies.ts';
import { warnRateLimited } from '../warnings.ts';
import { Cell, CHUNK_BYTES, type DeviceFile } from './device-file.ts';

const DIRECT_BLOCK = 4096;
/** The number of accesses that one device runs at once, over all threads. */
export const MAX_CONCURRENT = 4;
export const DISK_SHED_REASON = 'the queue for the disk is too long';

export const tooLargeMessage = (size: number, device: number, capacity: number): string =>
  `${size} bytes do not fit device ${device}, which holds ${capacity}`;

const [readAt, writeAt, sync] = [promisify(read), promisify(write), promisify(fdatasync)];
const log = logger('storage');

interface QueuedAccess {
  step: AccessStep;
  continuation: Continuation;
  queuedAt: number;
  /** Returns the buffer that receives the bytes of a LOAD. It may throw. */
  keep: (() => Buffer) | undefined;
}

/** Allocates a buffer that starts on a block boundary, as O_DIRECT requires. */
function alignedChunk(): Buffer {
  const bytes = Buffer.alloc(CHUNK_BYTES + DIRECT_BLOCK);
  const past = Number((libc()?.koffi.address(bytes) ?? 0n) % BigInt(DIRECT_BLOCK));
  return bytes.subarray(DIRECT_BLOCK - past, DIRECT_BLOCK - past + CHUNK_BYTES);
}

/** Changes a shared value atomically, and returns the new value. */
function update(cells: BigInt64Array, cell: number, change: (value: number) => number): number {
  for (;;) {
    const before = Atomics.load(cells, cell);
    const after = change(Number(before));
    if (Atomics.compareExchange(cells, cell, before, BigInt(after)) === before) return after;
  }
}

/** Waits until the device has room for another access. The threads get their turns in the order in which they ask. */
async function takeTurn(cells: BigInt64Array): Promise<void> {
  const number = Atomics.add(cells, Cell.asked, 1n);
  for (;;) {
    const ended = Atomics.load(cells, Cell.ended);
    if (number - ended < MAX_CONCURRENT) return;
    await Atomics.waitAsync(cells, Cell.ended, ended).value;
  }
}

function endTurn(cells: BigInt64Array): void {
  Atomics.add(cells, Cell.ended, 1n);
  Atomics.notify(cells, Cell.ended);
}

/** One thread's queue for one storage device. */
export class FileDevice implements StorageDevice {
  readonly #clock: Clock;
  readonly #file: DeviceFile;
  readonly #maxQueueTime: number;
  readonly #block: number;
  readonly #queue = new Fifo<QueuedAccess>();
  readonly #spareChunks: Buffer[] = [];
  /** The data that STORE writes. It is random, so that no file system can compress it. */
  #randomBytes: Buffer | undefined;
  #running = 0;

  constructor(clock: Clock, file: DeviceFile, maxQueueTime: number) {
    this.#clock = clock;
    this.#file = file;
    this.#maxQueueTime = maxQueueTime;
    this.#block = file.direct ? DIRECT_BLOCK : 1;
  }

  submit(step: AccessStep, continuation: Continuation, keep?: () => Buffer): void {
    this.#queue.push({ step, continuation, queuedAt: this.#clock.now(), keep });
    if (this.#running === MAX_CONCURRENT) return;
    this.#running++;
    queueMicrotask(() => void this.#work());
  }

  async #work(): Promise<void> {
    for (let access = this.#queue.shift(); access !== undefined; access = this.#queue.shift()) {
      await takeTurn(this.#file.cells);
      if (access.continuation.abandoned || this.#clock.now() - access.queuedAt > this.#maxQueueTime) {
        endTurn(this.#file.cells);
        access.continuation.resume(Status.overloaded, DISK_SHED_REASON);
        continue;
      }
      const fault = await this.#perform(access).then(() => undefined, messageOf);
      endTurn(this.#file.cells);
      if (fault !== undefined) warnRateLimited('storage', 'a LOAD or STORE failed', fault);
      access.continuation.resume(fault === undefined ? Status.ok : Status.error, fault ?? '');
    }
    this.#running--;
  }

  async #perform({ step, keep }: QueuedAccess): Promise<void> {
    const { fd, cells, size: capacity } = this.#file;
    const size = Math.ceil(step.size / this.#block) * this.#block;
    if (fd === undefined) throw new Error(this.#file.fault);
    if (size > capacity) throw new Error(tooLargeMessage(size, step.device, capacity));
    const synced = step.sync && this.#file.sync === 'request';
    let offset: number;
    if (step.op === 'store') {
      offset = this.#place(step, size, capacity);
      await this.#write(fd, offset, size);
      if (synced) await sync(fd);
    } else {
      // A read past the end of the file would move no bytes, so reads stay within what has been written.
      if (Atomics.load(cells, Cell.written) < size) await this.#write(fd, 0, size);
      offset = this.#place(step, size, Number(Atomics.load(cells, Cell.written)));
      await this.#read(fd, offset, size, keep?.());
    }
    if (debugging.storage) log.debug({ device: step.device, offset, size, synced }, step.op);
  }

  /** Returns the offset at which an access starts. An access that would pass `end` wraps around. */
  #place(step: AccessStep, size: number, end: number): number {
    if (step.offset === NONE) {
      return update(this.#file.cells, Cell[step.op], (at) => (at + size > end ? 0 : at) + size) - size;
    }
    if (step.offset + size <= end) return step.offset - (step.offset % this.#block);
    const places = Math.floor((end - size) / DIRECT_BLOCK) + 1;
    return (Math.floor(step.offset / DIRECT_BLOCK) % places) * DIRECT_BLOCK;
  }

  async #write(fd: number, offset: number, size: number): Promise<void> {
    if (this.#file.fault !== undefined) throw new Error(this.#file.fault);
    this.#randomBytes ??= randomFillSync(alignedChunk());
    for (let done = 0; done < size; ) {
      done += (await writeAt(fd, this.#randomBytes, 0, Math.min(CHUNK_BYTES, size - done), offset + done)).bytesWritten;
    }
    update(this.#file.cells, Cell.written, (written) => Math.max(written, offset + size));
  }

  async #read(fd: number, offset: number, size: number, kept: Buffer | undefined): Promise<void> {
    const chunk = this.#spareChunks.pop() ?? alignedChunk();
    for (let done = 0; done < size; ) {
      const { bytesRead } = await readAt(fd, chunk, 0, Math.min(CHUNK_BYTES, size - done), offset + done);
      if (bytesRead === 0) throw new Error("the device's file was truncated while the node was running");
      if (kept !== undefined && done < kept.length) chunk.copy(kept, done, 0, bytesRead);
      done += bytesRead;
    }
    this.#spareChunks.push(chunk);
  }
}
