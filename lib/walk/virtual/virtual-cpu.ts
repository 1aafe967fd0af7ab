import { overheadAllowanceOf } from '../node/cpu/compute-executor.ts';
import { CPU_SHED_REASON } from '../node/cpu/cpu-queue.ts';
import type { Continuation } from '../node/interpreter/continuation.ts';
import type { Cpu } from '../node/interpreter/job-dependencies.ts';
import type { Compute } from '../script/script.ts';
import type { Timer } from '../system/time/clock.ts';
import { Status } from '../wire/message.ts';
import type { CpuQuota } from './cpu-quota.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { VirtualGpu } from './virtual-gpu.ts';
import type { WakeUps } from './wake-ups.ts';
import { WorkerQueue } from './worker-queue.ts';

/** The quota is checked this much late, so that a COMPUTE that needs exactly the rest of it ends in its period. */
const TIE_SECONDS = 1e-8;

export interface CpuModel {
  threads: number;
  maxQueueTime: number;
  /** The replica's CPU limit, if its threads could exceed it. */
  quota?: CpuQuota | undefined;
  /** The CPU time that it takes to send or to receive one message. The default is none. */
  messageCpu?: number;
  /** What a message costs on top of that while there is nothing to compute. The default is nothing. */
  wakeUps?: WakeUps | undefined;
}

/**
 * The threads of one replica. Each has a core to itself, so a COMPUTE takes exactly its stated time, except while it is
 * paused: because the CPU limit has been reached, or because the threads are handling messages.
 */
export class VirtualCpu extends WorkerQueue<Compute<number>> implements Cpu {
  readonly #threads: number;
  readonly #quota: CpuQuota | undefined;
  readonly #messageCpu: number;
  readonly #wakeUps: WakeUps | undefined;
  readonly #quotaTimer: Timer;
  readonly #gpu: VirtualGpu;
  #quotaCheckAt = Infinity;
  #computing = 0;
  /** When the last of the COMPUTE steps in progress will end. */
  #computingUntil = 0;
  #usedSeconds = 0;
  /** The CPU time of the messages that were handled while busy. As in a real node, it shortens the next COMPUTE. */
  #overheadSeconds = 0;
  /** CPU use has been counted up to this time. While it lies in the future, every COMPUTE is paused. */
  #countedUntil = 0;

  constructor(clock: VirtualClock, { threads, maxQueueTime, quota, messageCpu = 0, wakeUps }: CpuModel) {
    super(clock, threads, maxQueueTime, CPU_SHED_REASON);
    this.#threads = threads;
    this.#quota = quota;
    this.#messageCpu = messageCpu;
    this.#wakeUps = wakeUps;
    this.#gpu = new VirtualGpu(clock, maxQueueTime);
    this.#countedUntil = clock.now();
    this.#quotaTimer = clock.timer(() => this.#checkQuota(), 'precise');
  }

  /** The CPU time that the replica has used so far. */
  get usedSeconds(): number {
    return this.#usedSeconds + this.#computing * Math.max(0, this.clock.now() - this.#countedUntil);
  }

  /** The time until which the replica is throttled, or busy with the messages that it has taken on. */
  get pausedUntil(): number {
    return this.#countedUntil;
  }

  /**
   * Takes on a message that is to be sent or received, and returns the time at which it has been handled. Messages go
   * before COMPUTE steps, as in a real node, but a throttled replica handles none.
   */
  handleMessage(action: 'call' | 'reply' | 'receive', bytes: number): number {
    this.#wakeUps?.count(this.clock.now());
    const wakeUps = this.#wakeUpsIfIdle();
    if (this.#messageCpu === 0 && wakeUps === undefined) return this.#countedUntil;
    this.#countUntilNow();
    if (wakeUps !== undefined) {
      const stall = action === 'receive' ? wakeUps.drawStall() : 0;
      this.#wakeUp(stall, wakeUps.draw(bytes) + wakeUps.firstUse(action === 'call'));
    }
    if (this.#messageCpu > 0) this.#spend(this.#messageCpu / this.#threads, this.#threads);
    this.#overheadSeconds = this.#isBusy ? this.#overheadSeconds + this.#messageCpu : 0;
    const done = this.#countedUntil;
    this.#enforceQuota();
    return done;
  }

  override submit(step: Compute<number>, continuation: Continuation): void {
    if (step.kind === 'gpu') {
      this.#gpu.submit(step, continuation);
      return;
    }
    const wakeUps = this.#wakeUpsIfIdle();
    if (wakeUps !== undefined) {
      this.#countUntilNow();
      this.#wakeUp(wakeUps.drawStall(), wakeUps.draw());
    }
    super.submit(step, continuation);
  }

  override cancelAbandoned(): void {
    super.cancelAbandoned();
    this.#gpu.cancelAbandoned();
  }

  protected begin(step: Compute<number>): number {
    const time = step.time - (step.fixed ? 0 : Math.min(this.#overheadSeconds, overheadAllowanceOf(step.time)));
    this.#overheadSeconds = 0;
    this.#countUntilNow();
    this.#computing++;
    this.#computingUntil = Math.max(this.#computingUntil, this.#countedUntil + time);
    this.#enforceQuota();
    return this.#countedUntil + time;
  }

  protected end(_step: Compute<number>, continuation: Continuation): void {
    this.#countUntilNow();
    this.#computing--;
    continuation.resume(Status.ok, '');
  }

  #countUntilNow(): void {
    const time = this.clock.now();
    if (time <= this.#countedUntil) return;
    this.#usedSeconds += this.#computing * (time - this.#countedUntil);
    this.#quota?.use(this.#countedUntil, time, this.#computing);
    this.#countedUntil = time;
  }

  get #isBusy(): boolean {
    return this.#computing > 0 || this.waitingTasks > 0;
  }

  /** A busy replica is awake already, so wake-ups do not lower the rate that it can serve. */
  #wakeUpsIfIdle(): WakeUps | undefined {
    return this.#isBusy ? undefined : this.#wakeUps;
  }

  #wakeUp(stall: number, cpuSeconds: number): void {
    if (stall > 0) this.#spend(stall, 0);
    this.#spend(cpuSeconds, 1);
  }

  /** Keeps this many threads busy with a message, while every COMPUTE is paused. */
  #spend(seconds: number, threads: number): void {
    this.#usedSeconds += threads * seconds;
    this.#quota?.use(this.#countedUntil, this.#countedUntil + seconds, threads);
    this.#pauseUntil(this.#countedUntil + seconds);
  }

  #pauseUntil(time: number): void {
    if (this.#computing > 0) this.postpone(time - this.#countedUntil);
    this.#computingUntil += time - this.#countedUntil;
    this.#countedUntil = time;
  }

  #checkQuota(): void {
    this.#quotaCheckAt = Infinity;
    this.#countUntilNow();
    this.#enforceQuota();
  }

  /** Throttles the replica if its quota is used up, and makes sure that it is checked again before it next could be. */
  #enforceQuota(): void {
    const quota = this.#quota;
    if (quota === undefined) return;
    while (quota.isUsedUp) this.#pauseUntil(quota.skipToNextPeriod());
    if (this.#computing === 0) return;
    const checkAt = quota.usedUpAt(this.#countedUntil, this.#computing) + TIE_SECONDS;
    if (checkAt >= this.#quotaCheckAt || checkAt > this.#computingUntil) return;
    this.#quotaCheckAt = checkAt;
    this.#quotaTimer.wakeAt(checkAt);
  }
}
