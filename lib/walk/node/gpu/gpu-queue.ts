import { MessageChannel, type MessagePort, parentPort, Worker } from 'node:worker_threads';
import { workerUrl } from '../../../base/worker-url.ts';
import type { Continuation } from '../interpreter/continuation.ts';
import type { GpuRequest, GpuResult, GpuSetup } from './messages.ts';

/** A serving thread sends this to the main thread when it first needs the GPU. */
export interface GpuConnection {
  gpuPort: MessagePort;
}

/**
 * For the main thread: returns a function that connects a serving thread to the GPU's thread. That thread starts with
 * the first connection, so a node that gets no `kind=gpu` never loads OpenCL.
 */
export function gpuConnector(setup: GpuSetup): (connection: GpuConnection) => void {
  let worker: Worker | undefined;
  return ({ gpuPort }) => {
    worker ??= new Worker(workerUrl(import.meta.url, 'gpu'), { workerData: setup });
    worker.postMessage(gpuPort, [gpuPort]);
  };
}

/** A serving thread's end of the node's queue for the GPU. */
export class GpuQueue {
  readonly #port: MessagePort;
  readonly #waiting = new Map<number, Continuation>();
  #nextId = 0;

  constructor() {
    const { port1, port2: gpuPort } = new MessageChannel();
    parentPort?.postMessage({ gpuPort } satisfies GpuConnection, [gpuPort]);
    this.#port = port1.on('message', ({ id, status, reason }: GpuResult) => {
      this.#waiting.get(id)?.resume(status, reason);
      this.#waiting.delete(id);
    });
  }

  submit(seconds: number, continuation: Continuation): void {
    const id = this.#nextId++;
    this.#waiting.set(id, continuation);
    this.#port.postMessage({ type: 'compute', id, seconds } satisfies GpuRequest);
  }

  /** Drops the steps of callers who have disconnected. */
  cancelAbandoned(): void {
    for (const [id, { abandoned }] of this.#waiting) {
      if (abandoned) this.#port.postMessage({ type: 'cancel', id } satisfies GpuRequest);
    }
  }
}
