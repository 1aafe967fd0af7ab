import { expect, test } from 'vitest';
import { parseScript } from '../../script/parse.ts';
import { GpuExecutor } from './gpu-executor.ts';
import { openDevice } from './opencl.ts';

/** A device with the speed of a real GPU, which no test machine has. It adds up the time of its launches. */
function fastDevice() {
  const device = { roundSeconds: 20e-9, busy: 0, launches: 0 };
  const launch = (rounds) => {
    const seconds = 6e-6 + rounds * device.roundSeconds;
    device.busy += seconds;
    device.launches++;
    return seconds;
  };
  const executor = new GpuExecutor({ launch });
  const compute = (seconds) => {
    device.busy = device.launches = 0;
    for (let left = seconds; left > 0; ) left = executor.execute(left, seconds);
    return device.busy / seconds;
  };
  return { device, compute };
}

test.each([
  [50e-6, 1],
  [0.002, 1],
  [1, 100],
])('%d s of work keep the device busy for that long, with %d launches', (seconds, launches) => {
  const { device, compute } = fastDevice();
  expect(compute(seconds)).toBeCloseTo(1, 2);
  expect(device.launches).toBe(launches);
});

test.each([0.3, 3])('the time is kept after the device has become %d times as slow', (slowness) => {
  const { device, compute } = fastDevice();
  device.roundSeconds *= slowness;
  expect(Array.from({ length: 8 }, () => compute(0.002)).at(-1)).toBeCloseTo(1, 2);
});

test('a device without a clock, and a missing library, are reported', () => {
  expect(() => new GpuExecutor({ launch: () => 0 })).toThrow(/does not report how long/);
  expect(() => openDevice('libNoSuchOpenCL.so')).toThrow(/^libNoSuchOpenCL.so cannot be loaded .*install OpenCL/);
});

test.each([
  ['kind=gpu fixed=true', /no reference GPU/],
  ['kind=gpu size=1MB', /only the kinds memory, gzip, encrypt and matrix have a working set/],
])('COMPUTE with %s is refused', (options, message) => {
  expect(() => parseScript(`COMPUTE 1ms ${options}`)).toThrow(message);
});
