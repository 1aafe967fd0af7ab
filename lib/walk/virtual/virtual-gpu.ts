import { GPU_SHED_REASON } from '../node/gpu/messages.ts';
import type { Continuation } from '../node/interpreter/continuation.ts';
import type { Compute } from '../script/script.ts';
import { Status } from '../wire/message.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { WorkerQueue } from './worker-queue.ts';

/** A replica's one GPU. A step takes exactly its stated time, and uses none of the replica's CPU. */
export class VirtualGpu extends WorkerQueue<Compute<number>> {
  constructor(clock: VirtualClock, maxQueueTime: number) {
    super(clock, 1, maxQueueTime, GPU_SHED_REASON);
  }

  protected begin({ time }: Compute<number>): number {
    return this.clock.now() + time;
  }

  protected end(_step: Compute<number>, continuation: Continuation): void {
    continuation.resume(Status.ok, '');
  }
}
