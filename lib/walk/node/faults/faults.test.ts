import { afterAll, expect, test } from 'vitest';
import { Status } from '../../wire/message.ts';
import { NodeFixture } from '../testing/node-fixture.testing.ts';
import { FAULTS_PATH, FaultSigner, SIGNATURE_HEADER } from './commands.ts';
import { FaultSchedules } from './schedules.ts';

const fixture = new NodeFixture();
afterAll(() => fixture.close());

const failing = { fromMs: 0, untilMs: 1e15, delay: 0, errorRate: 1 };
const schedule = (sentAtMs, windows = [failing], runId = 'run') => ({
  runId,
  sentAtMs,
  expiresAtMs: sentAtMs + 60_000,
  windows,
});

test('a schedule that is not sent again expires, and the replica reports the gap', () => {
  const schedules = new FaultSchedules();
  expect(schedules.receive(schedule(1000), 1000)).toEqual([[0, 1000]]);
  expect(schedules.windowsAfter(2000)).toEqual([{ ...failing, untilMs: 61_000 }]);
  expect(schedules.windowsAfter(61_000)).toEqual([]);
  expect(schedules.receive(schedule(70_000), 70_000)).toEqual([
    [0, 1000],
    [61_000, 70_000],
  ]);
});

test('a run takes back only its own faults, and a schedule that arrives late does not bring them back', () => {
  const schedules = new FaultSchedules();
  const slow = { ...failing, delay: 1, untilMs: 9000 };
  schedules.receive(schedule(1000), 1000);
  schedules.receive(schedule(1000, [slow], 'other'), 1000);
  expect(schedules.windowsAfter(1500)).toHaveLength(2);
  schedules.receive(schedule(2000, []), 2000);
  schedules.receive(schedule(1000), 3000);
  expect(schedules.windowsAfter(3000)).toEqual([slow]);
});

test('a node obeys only signed commands that name it, on all its threads and wires', async () => {
  const [owner, stranger] = ['ab', 'cd'].map((byte) => new FaultSigner(byte.repeat(32)));
  const file = fixture.write('topology.json', { version: 1, nodes: {}, faultKey: owner.publicKey });
  const binds = ['tcp', 'udp'].flatMap((transport) => ['--bind', `${transport}://127.0.0.1:0`]);
  const node = await fixture.node(['--name', 'web', '--threads', '2', '--topology-file', file, ...binds]);
  const post = (command, signer, signed = command) =>
    fetch(node.adminUrl + FAULTS_PATH, {
      method: 'POST',
      body: JSON.stringify(command),
      headers: signer ? { [SIGNATURE_HEADER]: signer.sign(Buffer.from(JSON.stringify(signed))) } : {},
    });
  // Each session is a connection of its own, which either thread may accept.
  const addresses = [...Array(12).fill('tcp'), 'http', 'dw+tcp'].map((scheme) => `${scheme}://127.0.0.1:${node.port}`);
  const sessions = [...addresses, node.addresses[1]].map((address) => fixture.session(address));
  const outcomes = async () => {
    const replies = await Promise.all(sessions.map((session) => session.send('REPLY')));
    const { ok } = await fetch(`http://127.0.0.1:${node.port}/`);
    return [...new Set([...replies.map(({ status }) => status === Status.ok), ok])];
  };

  const command = { node: 'web', schedule: schedule(Date.now()) };
  const refused = await Promise.all([
    post(command),
    post(command, stranger),
    post(command, owner, { ...command, schedule: schedule(1, []) }),
    post({ ...command, node: 'db' }, owner),
    post({ node: 'web', crash: { processId: 'an earlier process' } }, owner),
  ]);
  expect(refused.map(({ status }) => status)).toEqual([403, 403, 403, 409, 409]);
  expect(await outcomes()).toEqual([true]);

  const { processId } = await (await post(command, owner)).json();
  expect(await outcomes()).toEqual([false]);
  await post({ node: 'web', schedule: schedule(Date.now(), []) }, owner);
  expect(await outcomes()).toEqual([true]);

  expect((await post({ node: 'web', crash: { processId } }, owner)).status).toBe(200);
  expect(await node.exited).toBeNull();
});
