import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { kubewalk } from '../../../tools/kubewalk-process.ts';
import { NodeFixture, served } from '../node/testing/node-fixture.testing.ts';
import { RawClient, refusingPort } from '../node/testing/raw-client.testing.ts';
import { parseScript } from '../script/parse.ts';
import { distwalkScript } from '../script/script.testing.ts';
import { checkFitsTransports } from '../transport/check-script.ts';
import { Status } from '../wire/message.ts';
import { decodeMessage, encodeMessage } from '../wire/message-reader.ts';
import { requestOf } from '../wire/wire.testing.ts';
import { DISTWALK_CALLER, DISTWALK_NODE } from './codec.ts';

// Exchanges between dw_client and dw_node, with nodes at ports 7891 to 7894 and nothing at 7899.
const captures = JSON.parse(readFileSync(new URL('captures.json', import.meta.url), 'utf8'));
const bytesOf = (hex, size) => Buffer.concat([Buffer.from(hex, 'hex')], size);
const portHex = (port) => `7f000001${port.toString(16).padStart(4, '0')}`;

const fixture = new NodeFixture();
const [first, ...others] = await Promise.all([
  fixture.node(['--storage', fixture.folder]),
  fixture.node(),
  fixture.node(),
  fixture.node(),
]);
const nobody = await refusingPort(first.port);
afterAll(() => fixture.close());

test.each(captures)('dw_client $args is written back byte for byte', ({ request_head_hex, request_size }) => {
  const bytes = bytesOf(request_head_hex, request_size);
  expect(encodeMessage(DISTWALK_CALLER, decodeMessage(DISTWALK_NODE, bytes)).toString('hex')).toBe(
    bytes.toString('hex'),
  );
});

test.each(captures)('dw_client $args gets the reply that dw_node gave', async (capture) => {
  let hex = capture.request_head_hex.replace(portHex(7899), portHex(nobody));
  const before = await Promise.all(others.map((node) => served(node)));
  const reached = others.map((_, index) => Number(hex.includes(portHex(7892 + index))));
  for (const [index, node] of others.entries()) hex = hex.replace(portHex(7892 + index), portHex(node.port));

  const client = new RawClient(first.port).write(bytesOf(hex, capture.request_size));
  const expected = Buffer.alloc(capture.reply_size);
  expected.writeUInt32LE(capture.reply_size, 4);
  expected.writeUInt32LE(capture.reply_status, 8);
  expected.writeUInt32LE(7, 12);
  expect(await client.read(capture.reply_size)).toEqual(expected);
  const counts = () => Promise.all(others.map(async (node, index) => (await served(node)) - before[index]));
  await expect.poll(counts).toEqual(reached);
});

describe('a destination that refuses connections', () => {
  const client = async (wire, forward) =>
    (await kubewalk(['client', '--to', first.address, '--wire', wire, '-F', forward])).stdout;

  test('gets one retry for each timeout, on both wires, so a node that starts late is reached', async () => {
    // The port is taken only on 127.0.0.1, so the late node can bind it on another loopback address.
    const late = `127.0.0.2:${nobody}`;
    const running = ['native', 'distwalk'].map((wire) => client(wire, `timeout=500000,retry=50,${late}`));
    for (const scheme of ['tcp', 'dw+tcp']) {
      const timeouts = () => first.metric('kubewalk_node_call_timeouts_total', `"${scheme}://${late}"`);
      await expect.poll(timeouts).toBeGreaterThan(0);
    }
    await fixture.node(['--bind', late]);
    for (const output of await Promise.all(running)) expect(output).toContain('success: 1, error: 0, timeout: 0');
  });

  test.each([
    [':UP,:DOWN', Status.timeout],
    [':DOWN,:UP', Status.error],
  ])('ends -F %s with the status %d', async (destinations, status) => {
    const to = destinations.replace('UP', others[0].port).replace('DOWN', nobody);
    const request = requestOf(`FORWARD ${to} timeout=${status === Status.timeout ? '200ms' : '60s'}`);
    const reply = await new RawClient(first.port).write(encodeMessage(DISTWALK_CALLER, request)).read(512);
    expect(reply.readUInt32LE(8)).toBe(status);
  });
});

test('the requests of one connection run in order', async () => {
  const requests = ['COMPUTE 30ms', 'STORE 1KB', ''].map((script, id) =>
    encodeMessage(DISTWALK_CALLER, requestOf(script, { id })),
  );
  const replies = await new RawClient(first.port).write(Buffer.concat(requests)).read(3 * 512);
  expect([0, 512, 1024].map((at) => replies.readUInt32LE(at))).toEqual([0, 1, 2]);
});

test('what a node reads, it can forward unchanged', () => {
  const check = (script) => {
    const bytes = encodeMessage(DISTWALK_CALLER, requestOf(script));
    expect(encodeMessage(DISTWALK_CALLER, decodeMessage(DISTWALK_NODE, bytes)).equals(bytes)).toBe(true);
  };
  fc.assert(fc.property(distwalkScript, check), { seed: 1, numRuns: 200 });
});

test.each([
  ['SKIP 1 prob=0.999\nSLEEP 1ms', /cannot carry SLEEP/],
  ['COMPUTE 1ms kind=gzip', /kind=gzip/],
  ['TIMEOUT 1s\nEND', /cannot carry TIMEOUT/],
  ['CALL cart GET /', /cannot carry CALL/],
  ['FORWARD :1 pool=2', /cannot carry backoff, breaker or pool/],
  ['FORWARD db', /the destination db/],
  ['FORWARD :1 async=x\nREPLY\nCOMPUTE 1\nJOIN x', /async FORWARD/],
  ['FORWARD :1 async=x timeout=1s\nREPLY\nFORWARD :2 async=y\nREPLY\nJOIN x,y', /different timeouts/],
  ['FORWARD :1 skip_on_fail=0', /skip_on_fail/],
])('%j is refused by name before it is sent', (script, message) => {
  expect(() =>
    checkFitsTransports(parseScript(script), { transport: 'tcp', wire: 'distwalk' }, () => undefined),
  ).toThrow(message);
});
