import { execFileSync } from 'node:child_process';
import { closeSync, constants, openSync, readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { withPreload } from '../../../base/testing/preload.testing.ts';
import { Status } from '../../wire/message.ts';
import { encodeMessage } from '../../wire/message-reader.ts';
import { NATIVE } from '../../wire/native.ts';
import { requestOf } from '../../wire/wire.testing.ts';
import { logOf, NodeFixture } from '../testing/node-fixture.testing.ts';
import { RawClient } from '../testing/raw-client.testing.ts';

const fixture = new NodeFixture();
const TEXT = 'abcdefghij'.repeat(1000);
const devices = [
  `${fixture.folder},size=10KB`,
  `${join(fixture.folder, 'random')},size=1MiB,sync=never`,
  `file=${join(fixture.folder, 'periodic')},sync=20`,
  fixture.write('text', TEXT),
  `${join(fixture.folder, 'filled')},size=3MB,fill`,
  join(fixture.folder, 'fresh'),
];
const node = await fixture.node([
  ...devices.flatMap((device) => ['--storage', device]),
  '--log',
  'storage',
  '--threads',
  '2',
]);
const session = fixture.session(node.address, { ordered: true });
afterAll(() => fixture.close());

const sizeOf = (name) => statSync(join(fixture.folder, name)).size;

/** What the node logged of the accesses of `count` runs of a script. */
async function accesses(script, count = 1) {
  const logged = () => logOf(node, 'storage').filter((line) => 'offset' in line);
  const before = logged().length;
  expect((await session.sendMany(count, script)).map((reply) => reply.reason)).toEqual(Array(count).fill(''));
  await expect.poll(() => logged().length).toBe(before + count);
  return logged().slice(before);
}

test('STORE appends, and wraps around at the size of its device', async () => {
  expect((await accesses('STORE 4KB', 3)).map((line) => line.offset)).toEqual([0, 4000, 0]);
  expect(sizeOf('device-0')).toBe(8000);
  expect((await session.send('STORE 11KB')).reason).toMatch(/do not fit device 0/);
});

test('an offset puts the bytes there, and random ones spread over the device', async () => {
  await accesses('STORE 100 dev=1 offset=5000');
  const written = readFileSync(join(fixture.folder, 'random'));
  expect(written.subarray(0, 5000)).toEqual(Buffer.alloc(5000));
  expect(new Set(written.subarray(5000)).size).toBeGreaterThan(50);
  const offsets = (await accesses('STORE 4KiB dev=1 offset=random', 40)).map((line) => line.offset);
  expect(new Set(offsets.map((offset) => offset >> 18))).toEqual(new Set([0, 1, 2, 3]));
});

test('a STORE is synced with its request, periodically or never', async () => {
  const synced = [];
  for (const options of ['', 'sync=false', 'dev=1', 'dev=2'])
    synced.push((await accesses(`STORE 1KB ${options}`))[0].synced);
  expect(synced).toEqual([true, false, false, false]);
  await expect.poll(() => logOf(node, 'storage').filter((line) => line.msg === 'synced').length).toBeGreaterThan(1);
});

test('LOAD reads real bytes, also from a device that was empty', async () => {
  expect(sizeOf('filled')).toBe(3_000_000);
  expect((await accesses('LOAD 1.2MB dev=4', 3)).map((line) => line.offset)).toEqual([0, 1_200_000, 0]);
  await accesses('LOAD 16KB dev=5 offset=random');
  expect(sizeOf('fresh')).toBe(16_000);
});

test('a reply is read straight from a device', async () => {
  const reply = await new RawClient(node.port).write(encodeMessage(NATIVE, requestOf('REPLY 1024 dev=3'))).read(1024);
  expect(reply.toString('latin1', 24)).toBe(TEXT.slice(0, 1000));
  const response = await fetch(`http://127.0.0.1:${node.port}`, { method: 'POST', body: 'REPLY 10 dev=3' });
  expect(await response.text()).toBe('efghijabcd');
});

test('a node on its own has a temporary device, which leaves nothing behind', async () => {
  const before = readdirSync(fixture.folder);
  const plain = await fixture.node([], { wrapper: ['env', `TMPDIR=${fixture.folder}`] });
  expect((await fixture.session(plain.address).send('STORE 1KB\nLOAD 1KB')).status).toBe(Status.ok);
  expect(readdirSync(fixture.folder)).toEqual(before);
});

test('a device that the node lacks is refused by number', async () => {
  expect(await session.send('LOAD 1 dev=9')).toMatchObject({
    status: Status.refused,
    reason: 'this node has no storage device 9',
  });
});

test('a disk that takes no more fails the request, not the node', async () => {
  const wrapper = ['sh', '-c', 'ulimit -f 64 && exec "$@"', 'sh'];
  const cramped = fixture.session(
    (await fixture.node(['--storage', join(fixture.folder, 'cramped')], { wrapper })).address,
  );
  expect(await cramped.send('STORE 1MB')).toMatchObject({
    status: Status.error,
    reason: expect.stringContaining('EFBIG'),
  });
  expect((await cramped.send('STORE 1KB offset=0\nLOAD 1KB')).status).toBe(Status.ok);
});

test.runIf(process.platform === 'linux')('O_DIRECT bypasses the cache, in whole blocks', async (context) => {
  const path = join(fixture.folder, 'direct');
  const direct = await fixture.node(['--storage', `${path},odirect`]).catch((error) => {
    if (!error.message.includes('has no O_DIRECT')) throw error;
    process.stderr.write('O_DIRECT is left out: the temporary folder has none\n');
    context.skip();
  });
  expect(
    (await fixture.session(direct.address).send('STORE 5000\nLOAD 100 offset=4100\nREPLY 5000 dev=0')).reason,
  ).toBe('');
  expect(sizeOf('direct')).toBe(8192);
  const proc = `/proc/${direct.child.pid}`;
  const fd = readdirSync(`${proc}/fd`).find((name) => readlinkSync(`${proc}/fd/${name}`) === path);
  const flags = Number.parseInt(/flags:\s*(\d+)/.exec(readFileSync(`${proc}/fdinfo/${fd}`, 'utf8'))[1], 8);
  expect(flags & constants.O_DIRECT).toBe(constants.O_DIRECT);
});

test('stalled disks run four accesses each over all threads, and do not hold up DNS look-ups', async () => {
  const pipe = join(fixture.folder, 'pipe');
  execFileSync('mkfifo', [pipe]);
  const wrapper = withPreload(
    import.meta.resolve('./stalled-disk.testing.ts'),
    `stallSyncsOn(${JSON.stringify(pipe)})`,
  );
  const flags = ['--storage', `${fixture.folder}/stalled,count=2`, '--threads', '2', '--max-queue-time', '1h'];
  const stalled = await fixture.node(flags, { wrapper });
  const sessions = Array.from({ length: 12 }, () => fixture.session(stalled.address));
  const stores = sessions.flatMap((one) => [one.send('STORE 1 dev=0'), one.send('STORE 1 dev=1')]);
  const syncs = () => stalled.stderr.filter((line) => line === 'a sync has begun').length;
  await expect.poll(syncs).toBe(8);
  expect(await sessions[0].send(`FORWARD localhost:${node.port}`)).toMatchObject({ status: Status.ok });
  expect(syncs()).toBe(8);
  const writer = openSync(pipe, 'w');
  expect((await Promise.all(stores)).map(({ status }) => status)).toEqual(Array(24).fill(Status.ok));
  closeSync(writer);
});
