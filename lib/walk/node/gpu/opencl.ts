import { messageOf } from '../../../base/errors.ts';
import { libc } from '../../system/libc.ts';

const LIBRARY = process.platform === 'darwin' ? '/System/Library/Frameworks/OpenCL.framework/OpenCL' : 'libOpenCL.so.1';

/** The constants of OpenCL 1.2 that are used here, without their prefix `CL_`. */
const CL = {
  DEVICE_TYPE_CPU: 2,
  DEVICE_TYPE_GPU: 4,
  DEVICE_TYPE_ACCELERATOR: 8,
  DEVICE_MAX_COMPUTE_UNITS: 0x1002,
  DEVICE_NAME: 0x102b,
  QUEUE_PROFILING_ENABLE: 2,
  MEM_WRITE_ONLY: 2,
  PROFILING_COMMAND_START: 0x1282,
  PROFILING_COMMAND_END: 0x1283,
} as const;

const PROTOTYPES = {
  clGetPlatformIDs: 'int (uint32_t most, _Out_ void **platforms, _Out_ uint32_t *count)',
  clGetDeviceIDs: 'int (void *platform, uint64_t type, uint32_t most, _Out_ void **devices, void *count)',
  clGetDeviceInfo: 'int (void *device, uint32_t name, size_t size, void *value, void *written)',
  clCreateContext: 'void *(void *properties, uint32_t count, void **devices, void *notify, void *data, void *code)',
  clCreateCommandQueue: 'void *(void *context, void *device, uint64_t properties, void *code)',
  clCreateProgramWithSource: 'void *(void *context, uint32_t count, const char **texts, void *lengths, void *code)',
  clBuildProgram: 'int (void *program, uint32_t count, void *devices, const char *options, void *notify, void *data)',
  clCreateKernel: 'void *(void *program, const char *name, void *code)',
  clCreateBuffer: 'void *(void *context, uint64_t flags, size_t size, void *host, void *code)',
  clSetKernelArg: 'int (void *kernel, uint32_t index, size_t size, void *value)',
  clEnqueueNDRangeKernel:
    'int (void *queue, void *kernel, uint32_t dimensions, void *offset, size_t *items, void *group, uint32_t waits, void *events, _Out_ void **event)',
  clFinish: 'int (void *queue)',
  clGetEventProfilingInfo: 'int (void *event, uint32_t name, size_t size, void *value, void *written)',
  clReleaseEvent: 'int (void *event)',
};

/** Each work item iterates a function whose result is stored, so that no compiler can leave the work out. */
const SOURCE = `
__kernel void busy(__global float *results, uint rounds) {
  float value = get_global_id(0) % 97 / 97.0f;
  for (uint round = 0; round < rounds; round++) value = 3.9f * value * (1.0f - value);
  results[get_global_id(0)] = value;
}`;

/** This many work items for each compute unit keep all of a GPU's lanes in use. */
const ITEMS_PER_UNIT = 1024;
const MAX_PLATFORMS = 16;

type Name = keyof typeof PROTOTYPES;
type Functions = Record<Name, (...values: unknown[]) => unknown>;

export interface OpenClDevice {
  name: string;
  isCpu: boolean;
  /** Runs the kernel on the whole device and waits for it. Returns the seconds that it took by the device's clock. */
  launch(rounds: number): number;
}

function loadFunctions(path: string): Functions {
  try {
    const library = libc()?.koffi.load(path);
    if (library === undefined) throw new Error('native libraries cannot be called on this platform');
    const entries = Object.entries(PROTOTYPES).map(([name, types]) => [
      name,
      library.func(types.replace('(', `${name}(`)),
    ]);
    return Object.fromEntries(entries);
  } catch (error) {
    throw new Error(`${path} cannot be loaded (${messageOf(error)}); install OpenCL and the device's driver`);
  }
}

/** Finds the first GPU of any platform, or else an accelerator, or else a CPU. */
function findDevice(cl: Functions): { device: unknown; type: number } {
  const platforms = Array(MAX_PLATFORMS).fill(null);
  const count = [0];
  // A loader that has no driver returns an error code here, and leaves the count at 0.
  cl.clGetPlatformIDs(MAX_PLATFORMS, platforms, count);
  for (const type of [CL.DEVICE_TYPE_GPU, CL.DEVICE_TYPE_ACCELERATOR, CL.DEVICE_TYPE_CPU]) {
    for (const platform of platforms.slice(0, count[0])) {
      const found = [null];
      if (cl.clGetDeviceIDs(platform, type, 1, found, null) === 0) return { device: found[0], type };
    }
  }
  throw new Error('OpenCL finds no device; give the node a GPU, and name its driver in /etc/OpenCL/vendors');
}

/** Loads OpenCL, and compiles the kernel for the best device. Throws an error that says what is missing. */
export function openDevice(library = LIBRARY): OpenClDevice {
  const cl = loadFunctions(library);
  const { device, type } = findDevice(cl);
  const check = (name: Name, code: unknown): void => {
    if (code !== 0) throw new Error(`${name} failed with the OpenCL error ${code}`);
  };
  const call = (name: Name, ...values: unknown[]): void => check(name, cl[name](...values));
  const create = (name: Name, ...values: unknown[]): unknown => {
    const code = new Int32Array(1);
    const created = cl[name](...values, code);
    check(name, code[0]);
    return created;
  };
  const info = (
    name: 'clGetDeviceInfo' | 'clGetEventProfilingInfo',
    of: unknown,
    what: number,
    size: number,
  ): Buffer => {
    const value = Buffer.alloc(size);
    call(name, of, what, size, value, null);
    return value;
  };

  const items = ITEMS_PER_UNIT * info('clGetDeviceInfo', device, CL.DEVICE_MAX_COMPUTE_UNITS, 4).readUInt32LE();
  const context = create('clCreateContext', null, 1, [device], null, null);
  const queue = create('clCreateCommandQueue', context, device, CL.QUEUE_PROFILING_ENABLE);
  const program = create('clCreateProgramWithSource', context, 1, [SOURCE], null);
  call('clBuildProgram', program, 0, null, '', null, null);
  const kernel = create('clCreateKernel', program, 'busy');
  const results = create('clCreateBuffer', context, CL.MEM_WRITE_ONLY, 4 * items, null);
  call('clSetKernelArg', kernel, 0, 8, BigUint64Array.of(libc()?.koffi.address(results) ?? 0n));
  return {
    name: info('clGetDeviceInfo', device, CL.DEVICE_NAME, 1024).toString().replace(/\0.*/s, ''),
    isCpu: type === CL.DEVICE_TYPE_CPU,
    launch(rounds: number): number {
      const event = [null];
      call('clSetKernelArg', kernel, 1, 4, Uint32Array.of(rounds));
      call('clEnqueueNDRangeKernel', queue, kernel, 1, null, [items], null, 0, null, event);
      try {
        call('clFinish', queue);
        const timeOf = (what: number): bigint => info('clGetEventProfilingInfo', event[0], what, 8).readBigUInt64LE();
        return Number(timeOf(CL.PROFILING_COMMAND_END) - timeOf(CL.PROFILING_COMMAND_START)) / 1e9;
      } finally {
        cl.clReleaseEvent(event[0]);
      }
    },
  };
}
