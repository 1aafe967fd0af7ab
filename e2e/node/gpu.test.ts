import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { NodeFixture } from '../../lib/walk/node/testing/node-fixture.testing.ts';
import { Status } from '../../lib/walk/wire/message.ts';
import { cacheFolder } from '../support/cache.ts';
import { debianPackages } from '../support/debian.ts';

const fixture = new NodeFixture();
beforeAll(() => debianPackages(['ocl-icd-libopencl1', 'pocl-opencl-icd']));
afterAll(() => fixture.close());

const hasLoadedOpenCl = (node) => readFileSync(`/proc/${node.child.pid}/maps`, 'utf8').includes('libOpenCL');

async function timed(send) {
  const start = performance.now();
  const replies = await Promise.all([send()].flat());
  return { statuses: replies.map(({ status }) => status), seconds: (performance.now() - start) / 1000 };
}

test('kind=gpu keeps an OpenCL device busy, one step at a time, and the node goes on serving', async () => {
  const wrapper = ['env', 'OCL_ICD_VENDORS=pocl.icd', `POCL_CACHE_DIR=${cacheFolder('pocl')}`];
  const node = await fixture.node(['--threads', '2', '--max-queue-time', '1s', '--log', 'compute'], { wrapper });
  const sessions = [0, 1, 2, 3].map(() => fixture.session(node.address));
  const [first, second] = sessions;
  await first.send('COMPUTE 1ms');
  expect(hasLoadedOpenCl(node)).toBe(false);
  expect(await first.send('COMPUTE 1ms kind=gpu')).toMatchObject({ status: Status.ok });
  expect(hasLoadedOpenCl(node)).toBe(true);
  await expect.poll(() => node.stderr.join()).toContain('runs on a CPU device');

  // These connections are spread over the threads, which share the one device.
  const queued = await timed(() => sessions.map((session) => session.send('COMPUTE 50ms kind=gpu')));
  expect(queued.statuses).toEqual(Array(4).fill(Status.ok));
  expect(queued.seconds).toBeGreaterThan(0.198);

  const long = first.send('COMPUTE 1100ms kind=gpu');
  const late = first.send('COMPUTE 1ms kind=gpu');
  expect(await Promise.race([long, second.send('COMPUTE 1ms').then(() => 'the CPU was free')])).toBe(
    'the CPU was free',
  );
  expect(await late).toMatchObject({ status: Status.overloaded, reason: 'the queue for the GPU is too long' });
  expect((await long).status).toBe(Status.ok);

  void second.send('COMPUTE 60s kind=gpu');
  await second.send('REPLY');
  second.caller.close();
  await expect.poll(() => node.stderr.filter((line) => /"seconds":60.*dropped/.test(line))).toHaveLength(1);
});

test('without a device, kind=gpu is refused with the reason, and other requests are served', async () => {
  const noDrivers = join(fixture.folder, 'vendors');
  mkdirSync(noDrivers);
  const node = await fixture.node([], { wrapper: ['env', `OCL_ICD_VENDORS=${noDrivers}`] });
  const session = fixture.session(node.address);
  expect(await session.send('COMPUTE 1ms kind=gpu')).toMatchObject({
    status: Status.refused,
    reason: expect.stringMatching(/cannot run COMPUTE kind=gpu: OpenCL finds no device/),
  });
  expect((await session.send('COMPUTE 1ms')).status).toBe(Status.ok);
});
