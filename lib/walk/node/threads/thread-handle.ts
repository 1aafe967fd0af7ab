import { randomBytes } from 'node:crypto';
import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { InputError } from '../../../base/errors.ts';
import { logSettings } from '../../../base/log.ts';
import { workerUrl } from '../../../base/worker-url.ts';
import { NodeMeter } from '../../metrics/node-meter.ts';
import { sharedQuota } from '../cpu/cpu-limiter.ts';
import { type GpuConnection, gpuConnector } from '../gpu/gpu-queue.ts';
import type { NodeSettings } from '../settings.ts';
import type { DeviceFile } from '../storage/device-file.ts';
import type { TopologyFile } from '../topology-file.ts';
import type { ThreadApi, ThreadCall, ThreadCallResult, ThreadSetup } from './thread-api.ts';

/** Without this limit, V8 would grow the young generation to many times this size under load, and keep that memory. */
const YOUNG_GENERATION_MB = 6;

type MethodResult<Method extends keyof ThreadApi> = Awaited<ReturnType<ThreadApi[Method]>>;

/** The main thread's handle on a serving thread. */
export class ThreadHandle {
  readonly meter: SharedArrayBuffer;
  /** This promise rejects if the thread dies. */
  readonly crashed: Promise<never>;
  readonly #worker: Worker;
  readonly #pending = new Map<number, (result: ThreadCallResult) => void>();
  #nextMessageId = 0;

  constructor(setup: ThreadSetup, connectGpu: (connection: GpuConnection) => void) {
    this.meter = setup.meter;
    this.#worker = new Worker(workerUrl(import.meta.url, 'serving'), {
      workerData: setup,
      transferList: setup.threadPorts.filter((port) => port !== undefined),
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    });
    this.crashed = new Promise((_, reject) => this.#worker.once('error', reject));
    this.#worker.on('message', (result: ThreadCallResult | GpuConnection) => {
      if ('gpuPort' in result) return connectGpu(result);
      this.#pending.get(result.messageId)?.(result);
      this.#pending.delete(result.messageId);
    });
  }

  async call<Method extends keyof ThreadApi>(
    method: Method,
    ...[argument]: Parameters<ThreadApi[Method]>
  ): Promise<MethodResult<Method>> {
    const call: ThreadCall = { messageId: this.#nextMessageId++, method, argument };
    this.#worker.postMessage(call);
    const { value, error } = await new Promise<ThreadCallResult>((resolve) =>
      this.#pending.set(call.messageId, resolve),
    );
    if (error !== undefined) throw error.badInput ? new InputError(error.message) : new Error(error.message);
    return value as MethodResult<Method>;
  }
}

/** Connects every pair of threads, and returns each thread's list of ports. */
function meshOf(count: number): (MessagePort | undefined)[][] {
  const mesh = Array.from({ length: count }, () => Array<MessagePort | undefined>(count).fill(undefined));
  mesh.forEach((ports, thread) => {
    mesh.slice(0, thread).forEach((earlier, other) => {
      const { port1, port2 } = new MessageChannel();
      ports[other] = port1;
      earlier[thread] = port2;
    });
  });
  return mesh;
}

export function startThreads(
  settings: NodeSettings,
  topology: TopologyFile | undefined,
  devices: DeviceFile[],
  edges: SharedArrayBuffer,
): ThreadHandle[] {
  const cpuBacklogs = new Int32Array(new SharedArrayBuffer(4 * settings.threads));
  const shared = { cpuBacklogs, cpuQuota: sharedQuota(), inFlight: new Int32Array(new SharedArrayBuffer(4)) };
  const common = { settings, topology, devices, edges, ...shared, log: logSettings(), secret: randomBytes(32) };
  const connectGpu = gpuConnector({ maxQueueTime: settings.maxQueueTime, log: common.log });
  return meshOf(settings.threads).map(
    (threadPorts, thread) =>
      new ThreadHandle({ ...common, thread, threadPorts, meter: new NodeMeter().buffer }, connectGpu),
  );
}
