import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, expect, test } from 'vitest';
import { Status } from '../../wire/message.ts';
import { NodeFixture } from '../testing/node-fixture.testing.ts';

/** What the real service has received. It answers with the code that ends the path, or never. */
const received = [];
const server = createServer(async (request, response) => {
  const { method, url, headers } = request;
  const entry = { method, url, headers, body: await text(request), closed: false };
  received.push(entry);
  response.on('close', () => Object.assign(entry, { closed: true }));
  if (!url.endsWith('never')) response.writeHead(Number(/\d{3}$/.exec(url) ?? 200), { location: '/moved' }).end('body');
});
await once(server.listen(0, '127.0.0.1'), 'listening');

const place = { host: '127.0.0.1', port: server.address().port };
const topologyWith = (basePath) => ({
  version: 1,
  nodes: {
    cart: { ...place, transport: 'http', external: { authority: 'cart.example', basePath, http2: false, tls: {} } },
    cache: { ...place, transport: 'udp' },
  },
});
const fixture = new NodeFixture();
const node = await fixture.node([
  '--topology-file',
  fixture.write('topology.json', topologyWith('/v1')),
  '--peer',
  'localhost',
]);
const session = fixture.session(node.address);
afterAll(() => Promise.all([fixture.close(), server.close().closeAllConnections()]));

async function send(script) {
  received.length = 0;
  return session.send(script);
}

test('a CALL sends its method, path and body, and the script goes on', async () => {
  const reply = await send(
    'CALL cart POST /items?a=1;b body={"item":7}\nCALL cart PUT /file size=3KB\nCALL cart HEAD /\nREPLY 77',
  );
  expect(reply).toMatchObject({ status: Status.ok, size: 77 });
  expect(received).toMatchObject([
    {
      method: 'POST',
      url: '/v1/items?a=1;b',
      body: '{"item":7}',
      headers: { host: 'cart.example', 'content-type': 'application/json' },
    },
    { method: 'PUT', url: '/v1/file', headers: { 'content-length': '3000' } },
    { method: 'HEAD', url: '/v1/', body: '' },
  ]);
  expect(await node.metric('kubewalk_node_calls_total', 'destination="cart"')).toBe(3);
});

test.each([
  [302, Status.ok, 1],
  [404, Status.refused, 1],
  [429, Status.error, 3],
  [500, Status.error, 3],
])('the code %d gives the status %d after %d attempts', async (code, status, attempts) => {
  const reply = await send(`CALL cart GET /${code} retry=2 backoff=1ms`);
  expect(reply).toMatchObject({ status, reason: status === Status.ok ? '' : `cart: HTTP ${code}` });
  expect(received).toHaveLength(attempts);
});

test('at the deadline of a TIMEOUT, the service sees the connection close', async () => {
  expect((await send('TIMEOUT 500ms\nCALL cart GET /never\nEND')).status).toBe(Status.timeout);
  await expect.poll(() => received).toMatchObject([{ closed: true }]);
});

test('the trace headers are passed on', async () => {
  const traceparent = `00-${'1'.repeat(32)}-${'2'.repeat(16)}-01`;
  await fetch(`http://127.0.0.1:${node.port}/`, { method: 'POST', body: 'CALL cart GET /', headers: { traceparent } });
  expect(received.at(-1).headers).toMatchObject({ traceparent });
});

test.each([
  ['CALL localhost GET /', /the topology has no node "localhost"/],
  ['CALL cache GET /', /listens on UDP/],
  ['FORWARD cart', /is a real service/],
])('%j is refused, and nothing is sent', async (script, reason) => {
  expect(await send(script)).toMatchObject({ status: Status.refused, reason: expect.stringMatching(reason) });
  expect(received).toEqual([]);
});

test("a change of the service's settings reaches a node that has already called it", async () => {
  fixture.write('topology.json', topologyWith('/v2'));
  await expect.poll(() => session.send('CALL cart GET / timeout=1s').then(() => received.at(-1)?.url)).toBe('/v2/');
});
