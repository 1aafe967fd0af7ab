import { debugging, logger } from '../../../base/log.ts';
import type { Compute } from '../../script/script.ts';
import type { Clock } from '../../system/time/clock.ts';
import { WriteBuffer } from '../../transport/sockets/write-buffer.ts';
import { Status } from '../../wire/message.ts';
import { GpuQueue } from '../gpu/gpu-queue.ts';
import type { Continuation } from '../interpreter/continuation.ts';
import { Fifo } from '../interpreter/fifo.ts';
import type { Cpu } from '../interpreter/job-dependencies.ts';
import type { ThreadBus } from '../threads/thread-bus.ts';
import { type ComputeExecutor, type OverheadAllowance, overheadAllowanceOf } from './compute-executor.ts';
import type { CpuLimiter } from './cpu-limiter.ts';

/** A long COMPUTE is cut into slices of this length, and the thread reads its sockets between them. */
const SLICE_SECONDS = 500e-6;
/** A finished request's reply may wait for this much more work, so that several replies can share one write. */
const BATCH_SECONDS = 20e-6;
export const CPU_SHED_REASON = 'the queue for the CPU is too long';

const log = logger('compute');

interface Task extends OverheadAllowance {
  step: Compute<number>;
  left: number;
  queuedAt: number;
  continuation: Continuation;
}

/**
 * A step's share of a thread's backlog, in tens of microseconds. It is capped so that the total of a full queue fits in
 * 32 bits.
 */
function weightOf(step: Compute<number>): number {
  return Math.min(Math.ceil(step.time * 1e5), 10_000);
}

/**
 * A real thread's queue of COMPUTE steps, served first come, first served. Each new step goes to the thread of the node
 * that has the smallest backlog.
 */
export class CpuQueue implements Cpu {
  readonly #clock: Clock;
  readonly #executor: ComputeExecutor;
  readonly #threads: ThreadBus;
  readonly #backlogs: Int32Array;
  readonly #maxQueueTime: number;
  readonly #tasks = new Fifo<Task>();
  readonly #sentAway = new Map<number, { thread: number; continuation: Continuation }>();
  readonly #takenOver = new Map<string, { abandoned: boolean }>();
  /** Holds the thread to the node's own CPU limit, if it has one. */
  limiter: CpuLimiter | undefined;
  #gpu: GpuQueue | undefined;
  #nextMessageId = 0;
  #scheduled = false;
  /** Whether the queue still held work at the end of the last slice. */
  #backlogged = false;
  #reading = false;
  #ranAt = 0;

  /** `backlogs` is memory that all threads share, with one element for each thread. */
  constructor(clock: Clock, executor: ComputeExecutor, threads: ThreadBus, backlogs: Int32Array, maxQueueTime: number) {
    this.#clock = clock;
    this.#executor = executor;
    this.#threads = threads;
    this.#backlogs = backlogs;
    this.#maxQueueTime = maxQueueTime;
    threads.on('compute', ({ messageId, step }, from) => this.#takeOver(messageId, step, from));
    threads.on('cancel', ({ messageId }, from) => {
      const continuation = this.#takenOver.get(`${from} ${messageId}`);
      if (continuation !== undefined) continuation.abandoned = true;
    });
    threads.on('computed', ({ messageId, done }) => {
      this.#sentAway.get(messageId)?.continuation.resume(done ? Status.ok : Status.overloaded, CPU_SHED_REASON);
      this.#sentAway.delete(messageId);
    });
  }

  submit(step: Compute<number>, continuation: Continuation): void {
    if (step.kind === 'gpu') {
      this.#gpu ??= new GpuQueue();
      this.#gpu.submit(step.time, continuation);
      return;
    }
    const backlogs = this.#backlogs;
    let thread = this.#threads.index;
    for (let other = 0; other < backlogs.length; other++) {
      if ((backlogs[other] as number) < (backlogs[thread] as number)) thread = other;
    }
    Atomics.add(backlogs, thread, weightOf(step));
    if (thread === this.#threads.index) {
      this.#enqueue(step, continuation);
      return;
    }
    const messageId = this.#nextMessageId++;
    this.#sentAway.set(messageId, { thread, continuation });
    this.#threads.send(thread, 'compute', { messageId, step });
  }

  /** Tells the other threads to drop the steps that they took over for callers who have disconnected. */
  cancelAbandoned(): void {
    this.#gpu?.cancelAbandoned();
    for (const [messageId, { thread, continuation }] of this.#sentAway) {
      if (continuation.abandoned) this.#threads.send(thread, 'cancel', { messageId });
    }
  }

  #takeOver(messageId: number, step: Compute<number>, from: number): void {
    const key = `${from} ${messageId}`;
    const continuation = {
      abandoned: false,
      resume: (status: Status): void => {
        this.#takenOver.delete(key);
        this.#threads.send(from, 'computed', { messageId, done: status === Status.ok });
      },
    };
    this.#takenOver.set(key, continuation);
    this.#enqueue(step, continuation);
  }

  #enqueue(step: Compute<number>, continuation: Continuation): void {
    const overheadLeft = overheadAllowanceOf(step.time);
    this.#tasks.push({ step, left: step.time, overheadLeft, queuedAt: this.#clock.now(), continuation });
    if (this.#scheduled) return;
    this.#scheduled = true;
    if (!this.#reading) this.#clock.nextTurn(this.#runSlice);
  }

  /**
   * Call this before handling the bytes from a socket. Steps that are submitted from now on can start in `afterRead`,
   * without waiting for a turn of the event loop.
   */
  beforeRead(time: number): void {
    // Straight after a slice, other sockets may have data waiting, so they are read before more work starts.
    this.#reading = !this.#scheduled && time - this.#ranAt > BATCH_SECONDS;
  }

  afterRead(): void {
    if (!this.#reading) return;
    this.#reading = false;
    if (this.#scheduled) this.#runSlice();
  }

  readonly #runSlice = (): void => {
    const tasks = this.#tasks;
    let finishedAt = Number.POSITIVE_INFINITY;
    let used = 0;
    WriteBuffer.beginBatch();
    for (let task = tasks.first; task !== undefined; task = tasks.first) {
      const late = task.left === task.step.time && this.#clock.now() - task.queuedAt > this.#maxQueueTime;
      if (!late && !task.continuation.abandoned) {
        const slice = task.left < 1.5 * SLICE_SECONDS ? task.left : SLICE_SECONDS;
        if (used + slice - finishedAt > BATCH_SECONDS) break;
        const done = this.#executor.execute(task.step, slice, this.#backlogged && used === 0 ? task : undefined);
        task.left = slice === task.left ? 0 : task.left - done;
        if (task.left > 0) break;
        // Each task counts for at least a microsecond, so that a long series of tiny tasks also ends the slice.
        used += done + 1e-6;
        finishedAt = Math.min(finishedAt, used);
      }
      this.#finish(task);
    }
    WriteBuffer.flushAll();
    this.limiter?.throttle();
    this.#ranAt = this.#clock.now();
    this.#scheduled = this.#backlogged = tasks.length > 0;
    if (this.#scheduled) this.#clock.nextTurn(this.#runSlice);
  };

  #finish(task: Task): void {
    const thread = this.#threads.index;
    const done = task.left <= 0;
    this.#tasks.shift();
    Atomics.sub(this.#backlogs, thread, weightOf(task.step));
    if (debugging.compute) {
      log.debug({ thread, kind: task.step.kind, seconds: task.step.time }, done ? 'computed' : 'dropped');
    }
    task.continuation.resume(done ? Status.ok : Status.overloaded, CPU_SHED_REASON);
  }
}
