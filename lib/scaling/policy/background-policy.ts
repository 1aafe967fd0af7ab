import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { workerUrl } from '../../base/worker-url.ts';
import { askForecaster, type ExternalForecaster } from '../forecast/external-forecast.ts';
import { resolvePolicyOptions } from '../options.ts';
import { FloorSchedule } from '../schedule/floor-schedule.ts';
import type {
  PolicyAnswer,
  PolicyReply,
  PolicyRequest,
  PolicyUpdate,
  WorkerAnswer,
  WorkerUpdate,
} from './policy-protocol.ts';

/** Each thread costs memory, so there are at most two, and the second starts only when the first has this many policies. */
const MAX_THREADS = Math.min(2, availableParallelism());
const POLICIES_FOR_ANOTHER_THREAD = 4;

/** A worker thread that many policies share. It keeps the process alive only while a request is waiting for its answer. */
class PolicyThread {
  readonly policies = new Set<number>();
  failure: Error | undefined;
  private readonly worker = new Worker(workerUrl(import.meta.url, 'floor-policy'));
  private readonly waiting = new Map<number, (reply: PolicyReply) => void>();
  private nextId = 0;

  constructor() {
    this.worker.on('message', (reply: PolicyReply) => this.deliver(reply));
    this.worker.on('error', (error: Error) => this.fail(error));
    this.worker.on('exit', () => this.fail(new Error('the forecasting thread has ended')));
    this.worker.unref();
  }

  request(policy: number, update: WorkerUpdate): Promise<WorkerAnswer> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      const id = this.nextId++;
      this.post({ id, policy, update });
      this.waiting.set(id, (reply) => ('answer' in reply ? resolve(reply.answer) : reject(new Error(reply.error))));
      this.worker.ref();
    });
  }

  close(policy: number): void {
    this.policies.delete(policy);
    this.post({ policy, close: true });
    if (this.policies.size > 0) return;
    this.fail(new Error('the policy was closed'));
    void this.worker.terminate();
  }

  private post(request: PolicyRequest): void {
    this.worker.postMessage(request);
  }

  private deliver(reply: PolicyReply): void {
    this.waiting.get(reply.id)?.(reply);
    this.waiting.delete(reply.id);
    if (this.waiting.size === 0) this.worker.unref();
  }

  private fail(error: Error): void {
    this.failure ??= error;
    for (const id of this.waiting.keys()) this.deliver({ id, error: this.failure.message });
  }
}

let threads: PolicyThread[] = [];
let nextPolicy = 0;

function leastBusyThread(): PolicyThread {
  threads = threads.filter(({ failure }) => !failure).sort((one, other) => one.policies.size - other.policies.size);
  const isBusy = threads.every(({ policies }) => policies.size >= POLICIES_FOR_ANOTHER_THREAD);
  if (isBusy && threads.length < MAX_THREADS) threads.unshift(new PolicyThread());
  return threads[0] as PolicyThread;
}

/**
 * Runs a FloorPolicy on a worker thread, so that training does not block the event loop. If `update` rejects with anything but an InputError,
 * the policy's history is lost. Close the policy then, and load the history into a new one.
 */
export class BackgroundPolicy {
  private readonly key = nextPolicy++;
  private readonly thread = leastBusyThread();
  private checkedSchedule = '';
  private previous: Promise<unknown> = Promise.resolve();

  constructor() {
    this.thread.policies.add(this.key);
  }

  /**
   * Applies the options, observes the samples, and recommends a floor. Updates run in the order of the calls.
   * For the External model, `forecaster` is asked once about the newest sample, and the answer waits for it.
   */
  async update(update: PolicyUpdate, forecaster?: ExternalForecaster): Promise<PolicyAnswer> {
    this.check(update);
    const answer = this.previous.then(async () => {
      const first = await this.request({ ...update, canForecast: forecaster !== undefined });
      if (!('forecastRequest' in first)) return first;
      const external = await askForecaster(forecaster as ExternalForecaster, first.forecastRequest);
      const second = (await this.request({ ...update, samples: { times: [], values: [] }, external })) as PolicyAnswer;
      return { ...second, computeSeconds: first.computeSeconds + second.computeSeconds };
    });
    this.previous = answer.catch(() => {});
    return answer;
  }

  close(): void {
    this.thread.close(this.key);
  }

  /** Options are checked on this thread, because an error from the worker would no longer be an InputError. */
  private check({ options }: PolicyUpdate): void {
    const { schedule, timeZone } = resolvePolicyOptions(options);
    const text = JSON.stringify(schedule);
    if (text !== this.checkedSchedule) new FloorSchedule(schedule, timeZone);
    this.checkedSchedule = text;
  }

  private request(update: WorkerUpdate): Promise<WorkerAnswer> {
    if (!this.thread.policies.has(this.key)) throw new Error('the policy was closed');
    return this.thread.request(this.key, update);
  }
}
