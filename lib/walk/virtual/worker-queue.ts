import type { Continuation } from '../node/interpreter/continuation.ts';
import { Fifo } from '../node/interpreter/fifo.ts';
import { Status } from '../wire/message.ts';
import type { VirtualEvent } from './event-heap.ts';
import type { VirtualClock } from './virtual-clock.ts';

class Task<Step> implements VirtualEvent {
  readonly #queue: WorkerQueue<Step>;
  readonly step: Step;
  readonly continuation: Continuation;
  /** When the task was submitted while it waits, when it will end while it runs, and NaN afterwards. */
  time = 0;
  /** The tasks that run form a list. */
  next: Task<Step> | undefined = undefined;

  constructor(queue: WorkerQueue<Step>, step: Step, continuation: Continuation, time: number) {
    this.#queue = queue;
    this.step = step;
    this.continuation = continuation;
    this.time = time;
  }

  happen(): void {
    this.#queue.check(this);
  }
}

/** One first-come, first-served queue in front of identical workers. It sheds a task that has waited too long. */
export abstract class WorkerQueue<Step> {
  protected readonly clock: VirtualClock;
  /** The number of tasks that wait. It is kept here because it is read for every message. */
  protected waitingTasks = 0;
  readonly #maxQueueTime: number;
  readonly #shedReason: string;
  readonly #waiting = new Fifo<Task<Step>>();
  #running: Task<Step> | undefined;
  #idleWorkers: number;

  constructor(clock: VirtualClock, workers: number, maxQueueTime: number, shedReason: string) {
    this.clock = clock;
    this.#maxQueueTime = maxQueueTime;
    this.#shedReason = shedReason;
    this.#idleWorkers = workers;
  }

  submit(step: Step, continuation: Continuation): void {
    const task = new Task(this, step, continuation, this.clock.now());
    if (this.#idleWorkers === 0) {
      this.#waiting.push(task);
      this.waitingTasks++;
      return;
    }
    this.#idleWorkers--;
    this.#start(task);
  }

  /** Ends the abandoned tasks that have begun. Those that wait are dropped when their turn comes. */
  cancelAbandoned(): void {
    for (let task = this.#running; task !== undefined; task = task.next) {
      if (!task.continuation.abandoned) continue;
      task.time = this.clock.now();
      this.clock.schedule(task.time, task);
    }
  }

  /** A task was expected to end now. It may have been postponed or cancelled since. */
  check(task: Task<Step>): void {
    if (task.time > this.clock.now()) this.clock.schedule(task.time, task);
    else if (!Number.isNaN(task.time)) this.#finish(task);
  }

  /** A worker begins the step. This returns the time at which the step will end. */
  protected abstract begin(step: Step): number;

  /** A worker has finished the step. This must resume the continuation. */
  protected abstract end(step: Step, continuation: Continuation): void;

  /** Makes every task that has begun end this much later. */
  protected postpone(seconds: number): void {
    for (let task = this.#running; task !== undefined; task = task.next) task.time += seconds;
  }

  #start(task: Task<Step>): void {
    task.time = this.begin(task.step);
    task.next = this.#running;
    this.#running = task;
    this.clock.schedule(task.time, task);
  }

  #finish(finished: Task<Step>): void {
    finished.time = Number.NaN;
    if (this.#running === finished) this.#running = finished.next;
    for (let task = this.#running; task !== undefined; task = task.next)
      if (task.next === finished) task.next = finished.next;
    // The worker is not idle yet, so whatever a continuation submits joins the back of the queue.
    this.end(finished.step, finished.continuation);
    while (this.waitingTasks > 0) {
      this.waitingTasks--;
      const task = this.#waiting.shift() as Task<Step>;
      if (!task.continuation.abandoned && this.clock.now() - task.time <= this.#maxQueueTime) {
        this.#start(task);
        return;
      }
      task.continuation.resume(Status.overloaded, this.#shedReason);
    }
    this.#idleWorkers++;
  }
}
