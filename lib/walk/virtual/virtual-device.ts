import type { Continuation } from '../node/interpreter/continuation.ts';
import type { StorageDevice } from '../node/interpreter/job-dependencies.ts';
import { DISK_SHED_REASON, tooLargeMessage } from '../node/storage/device.ts';
import type { AccessStep } from '../script/script.ts';
import { Status } from '../wire/message.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { WorkerQueue } from './worker-queue.ts';

export interface DeviceModel {
  /** How many accesses the device serves at once. */
  concurrency: number;
  /** The device's size in bytes. A larger access fails. */
  capacity: number;
  /** How long an access takes that begins at `time`. */
  seconds(step: AccessStep, time: number): number;
}

/** A storage device that takes time and moves no bytes. */
export class VirtualDevice extends WorkerQueue<AccessStep> implements StorageDevice {
  readonly #model: DeviceModel;

  constructor(clock: VirtualClock, model: DeviceModel, maxQueueTime: number) {
    super(clock, model.concurrency, maxQueueTime, DISK_SHED_REASON);
    this.#model = model;
  }

  protected begin(step: AccessStep): number {
    const time = this.clock.now();
    return step.size > this.#model.capacity ? time : time + this.#model.seconds(step, time);
  }

  protected end({ size, device }: AccessStep, continuation: Continuation): void {
    const { capacity } = this.#model;
    if (size > capacity) continuation.resume(Status.error, tooLargeMessage(size, device, capacity));
    else continuation.resume(Status.ok, '');
  }
}
