import type { MessagePort } from 'node:worker_threads';
import { NodeMeter } from '../../metrics/node-meter.ts';
import { Credentials } from '../../transport/sockets/tls.ts';
import { SYSTEM_RUNTIME } from '../../transport/system-runtime.ts';
import type { Request } from '../../wire/message.ts';
import { ComputeExecutor } from '../cpu/compute-executor.ts';
import { CpuLimiter } from '../cpu/cpu-limiter.ts';
import { CpuQueue } from '../cpu/cpu-queue.ts';
import { SharedEdgeTable } from '../edges/edge-table.ts';
import { Engine } from '../interpreter/engine.ts';
import type { RequestSource } from '../interpreter/request-source.ts';
import type { NodeSettings } from '../settings.ts';
import { FileDevice } from '../storage/device.ts';
import type { DeviceFile } from '../storage/device-file.ts';
import type { TopologyFile } from '../topology-file.ts';
import { ThreadBus } from './thread-bus.ts';

export interface EngineSetup {
  settings: NodeSettings;
  topology: TopologyFile | undefined;
  devices: DeviceFile[];
  thread: number;
  threadPorts: (MessagePort | undefined)[];
  cpuBacklogs: Int32Array;
  /** The state of the node's own CPU limit, from `sharedQuota`. */
  cpuQuota: Float64Array;
  /** One element, which counts the requests in flight on all threads if the settings ask for that. */
  inFlight: Int32Array;
  meter: SharedArrayBuffer;
  /** The memory of the node's edges, from `sharedEdgeMemory`. */
  edges: SharedArrayBuffer;
}

/** The engine of a real serving thread, which uses real time, sockets, CPU and files. */
export class ThreadEngine extends Engine {
  declare readonly cpu: CpuQueue;
  readonly settings: NodeSettings;
  readonly credentials: Credentials;

  constructor(setup: EngineSetup) {
    const { settings, topology, devices, thread, threadPorts, cpuBacklogs, meter } = setup;
    const { clock } = SYSTEM_RUNTIME;
    const threads = new ThreadBus(thread, threadPorts);
    const credentials = new Credentials(settings.tls);
    const executor = new ComputeExecutor(settings.fixedWorkScale);
    super({
      runtime: SYSTEM_RUNTIME,
      cpu: new CpuQueue(clock, executor, threads, cpuBacklogs, settings.maxQueueTime),
      devices: devices.map((file) => new FileDevice(clock, file, settings.maxQueueTime)),
      meter: new NodeMeter(meter),
      topology,
      settings,
      credentials,
      threads,
      edgeTable: new SharedEdgeTable(setup.edges, settings.threads),
      sharedInFlight: settings.sharedInFlight ? setup.inFlight : undefined,
    });
    this.settings = settings;
    this.credentials = credentials;
    this.started = settings.startupDelay === 0;
    if (settings.cpuLimit !== undefined) this.cpu.limiter = new CpuLimiter(settings.cpuLimit, setup.cpuQuota);
  }

  /** Requests without a COMPUTE use CPU time too, so the limit is also checked before each request. */
  override accept(request: Request, source: RequestSource, arrivedAt: number): void {
    this.cpu.limiter?.throttle();
    super.accept(request, source, arrivedAt);
  }
}
