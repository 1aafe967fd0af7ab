import type { Continuation } from '../node/interpreter/continuation.ts';
import { Fifo } from '../node/interpreter/fifo.ts';
import type { Clock, Timer } from '../system/time/clock.ts';
import { Status } from '../wire/message.ts';

interface Task<Step> {
  step: Step;
  queuedAt: number;
  continuation: Continuation;
}

/** Serves one task at a time. */
interface Worker<Step> {
  timer: Timer;
  task: Task<Step> | undefined;
  due: number;
}

/** One first-come, first-served queue in front of identical workers. It sheds a task that has waited too long. */
export abstract class WorkerQueue<Step> {
  protected readonly clock: Clock;
  readonly #maxQueueTime: number;
  readonly #shedReason: string;
  readonly #waiting = new Fifo<Task<Step>>();
  readonly #workers: Worker<Step>[];
  readonly #idle: Worker<Step>[];

  constructor(clock: Clock, workers: number, maxQueueTime: number, shedReason: string) {
    this.clock = clock;
    this.#maxQueueTime = maxQueueTime;
    this.#shedReason = shedReason;
    this.#workers = Array.from({ length: workers }, () => {
      const timer = clock.timer(() => this.#finish(worker), 'precise');
      const worker: Worker<Step> = { timer, task: undefined, due: 0 };
      return worker;
    });
    this.#idle = [...this.#workers];
  }

  submit(step: Step, continuation: Continuation): void {
    const task = { step, queuedAt: this.clock.now(), continuation };
    const worker = this.#idle.pop();
    if (worker === undefined) this.#waiting.push(task);
    else this.#start(worker, task);
  }

  protected get hasWaitingTasks(): boolean {
    return this.#waiting.length > 0;
  }

  /** Ends the abandoned tasks that have begun. Those that wait are dropped when their turn comes. */
  cancelAbandoned(): void {
    for (const worker of this.#workers) {
      if (!worker.task?.continuation.abandoned) continue;
      worker.due = this.clock.now();
      worker.timer.wakeAt(worker.due);
    }
  }

  /** A worker begins the step. This returns the time at which the step will end. */
  protected abstract begin(step: Step): number;

  /** A worker has finished the step. This must resume the continuation. */
  protected abstract end(step: Step, continuation: Continuation): void;

  /** Makes every task that has begun end this much later. */
  protected postpone(seconds: number): void {
    for (const worker of this.#workers) {
      if (worker.task === undefined) continue;
      worker.due += seconds;
      worker.timer.wakeAt(worker.due);
    }
  }

  #start(worker: Worker<Step>, task: Task<Step>): void {
    worker.due = this.begin(task.step);
    worker.task = task;
    worker.timer.wakeAt(worker.due);
  }

  #finish(worker: Worker<Step>): void {
    const { step, continuation } = worker.task as Task<Step>;
    worker.task = undefined;
    // The worker is not idle yet, so whatever a continuation submits joins the back of the queue.
    this.end(step, continuation);
    for (let task = this.#waiting.shift(); task !== undefined; task = this.#waiting.shift()) {
      if (!task.continuation.abandoned && this.clock.now() - task.queuedAt <= this.#maxQueueTime) {
        this.#start(worker, task);
        return;
      }
      task.continuation.resume(Status.overloaded, this.#shedReason);
    }
    this.#idle.push(worker);
  }
}
