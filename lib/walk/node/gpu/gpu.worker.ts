// The thread that drives a node's OpenCL device. OpenCL's calls block, so no serving thread makes them. It serves the
// steps of all serving threads one at a time, first come, first served.
import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../../base/errors.ts';
import { configureLog, debugging, logger } from '../../../base/log.ts';
import { now } from '../../system/time/now.ts';
import { Status } from '../../wire/message.ts';
import { Fifo } from '../interpreter/fifo.ts';
import { warnRateLimited } from '../warnings.ts';
import { GpuExecutor } from './gpu-executor.ts';
import { GPU_SHED_REASON, type GpuRequest, type GpuSetup } from './messages.ts';
import { openDevice } from './opencl.ts';

interface Task {
  seconds: number;
  left: number;
  queuedAt: number;
  cancelled: boolean;
  finish(status: Status, reason: string): void;
}

const setup: GpuSetup = workerData;
configureLog(setup.log);
const log = logger('compute');
const tasks = new Fifo<Task>();

/** Returns the executor, or the reason why there is none. */
function open(): GpuExecutor | string {
  try {
    const device = openDevice();
    if (device.isCpu)
      log.warn({ device: device.name }, 'OpenCL finds no GPU, so COMPUTE kind=gpu runs on a CPU device');
    else log.info({ device: device.name }, 'COMPUTE kind=gpu runs on this device');
    return new GpuExecutor(device);
  } catch (error) {
    return `this node cannot run COMPUTE kind=gpu: ${messageOf(error)}`;
  }
}

const executor = open();

/** Makes one launch for the task. Returns how the task ended, or undefined if work is left. */
function advance(task: Task): [Status, string] | undefined {
  if (typeof executor === 'string') {
    warnRateLimited('compute', 'a request was refused', executor);
    return [Status.refused, executor];
  }
  const late = task.left === task.seconds && now() - task.queuedAt > setup.maxQueueTime;
  if (late || task.cancelled) return [Status.overloaded, GPU_SHED_REASON];
  try {
    task.left = executor.execute(task.left, task.seconds);
    return task.left > 0 ? undefined : [Status.ok, ''];
  } catch (error) {
    warnRateLimited('compute', 'a COMPUTE on the GPU failed', messageOf(error));
    return [Status.error, messageOf(error)];
  }
}

function work(): void {
  const task = tasks.first as Task;
  const ended = advance(task);
  if (ended !== undefined) {
    tasks.shift();
    if (debugging.compute) log.debug({ kind: 'gpu', seconds: task.seconds }, task.left > 0 ? 'dropped' : 'computed');
    task.finish(...ended);
  }
  // Messages are read between launches, so that a cancelled step stops and a new one gets its place in the queue.
  if (tasks.length > 0) setImmediate(work);
}

function serve(port: MessagePort): void {
  const unfinished = new Map<number, Task>();
  port.on('message', (request: GpuRequest) => {
    const { id } = request;
    if (request.type === 'cancel') {
      const task = unfinished.get(id);
      if (task !== undefined) task.cancelled = true;
      return;
    }
    const finish: Task['finish'] = (status, reason) => {
      unfinished.delete(id);
      port.postMessage({ id, status, reason });
    };
    const task = { seconds: request.seconds, left: request.seconds, queuedAt: now(), cancelled: false, finish };
    unfinished.set(id, task);
    tasks.push(task);
    if (tasks.length === 1) setImmediate(work);
  });
}

parentPort?.on('message', serve);
