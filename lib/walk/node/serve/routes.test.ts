import { afterAll, beforeAll, expect, test } from 'vitest';
import { Status } from '../../wire/message.ts';
import { NodeFixture, served } from '../testing/node-fixture.testing.ts';
import { Routes } from './routes.ts';

const ROUTES = [
  { method: 'POST', path: '/charge/*', script: 'SLEEP 30ms', status: 201, body: '{"ok":"€"}' },
  { method: 'DELETE', path: '/charge/*', status: 204 },
  { method: 'GET', path: '/*/photo', script: 'REPLY 100KB', headers: { 'Content-Type': 'image/png' } },
  { path: '/broken', script: 'FAIL prob=1', body: 'never sent' },
  { path: '/', script: 'COMPUTE 10us', status: 202 },
];

const fixture = new NodeFixture();
const fileWith = (routes) =>
  fixture.write('topology.json', { version: 1, nodes: {}, scripts: { home: 'REPLY 7B' }, routes: { pay: routes } });
let node;
const call = (path, options = {}) => fetch(`http://127.0.0.1:${node.port}${path}`, options);
const summary = async (response) => [response.status, response.headers.get('content-type'), await response.text()];

beforeAll(async () => {
  node = await fixture.node(['--name', 'pay', '--topology-file', fileWith(ROUTES)]);
});
afterAll(() => fixture.close());

test('a JSON POST of any size runs the script, and gets the status and the body of its route', async () => {
  const headers = { 'content-type': 'application/json', origin: 'http://localhost' };
  const before = performance.now();
  const response = await call('/charge/7/now?retry=1', { method: 'POST', headers, body: `"${'x'.repeat(1 << 20)}"` });
  expect(performance.now() - before).toBeGreaterThanOrEqual(30);
  expect(await summary(response)).toEqual([201, 'application/json', '{"ok":"€"}']);
  expect(await served(node, 'succeeded')).toBe(1);
});

test("without a body, a response is empty unless the script's own REPLY gives a size", async () => {
  expect(await summary(await call('/', { method: 'PATCH' }))).toEqual([202, null, '']);
  const deleted = await call('/charge/7', { method: 'DELETE' });
  expect([deleted.status, deleted.headers.get('content-length')]).toEqual([204, null]);
  const [status, type, text] = await summary(await call('/users/7/photo'));
  expect([status, type, text.length]).toEqual([200, 'image/png', 100_000]);
  expect((await call('/users/7/photo', { method: 'HEAD' })).headers.get('content-length')).toBe('100000');
});

test("a script that fails gives an error, and not the route's response", async () => {
  const response = await call('/broken');
  expect([response.status, await response.text()]).toEqual([500, expect.not.stringContaining('never sent')]);
});

test("other paths, and the requests of KubeWalk's own callers, are served as if there were no routes", async () => {
  expect((await (await call('/home')).text()).length).toBe(7);
  expect((await (await call('/run', { method: 'POST', body: 'REPLY 9B' })).text()).length).toBe(9);
  expect([(await call('/charge/7')).status, (await call('/charge/7', { method: 'PUT' })).status]).toEqual([404, 405]);
  const reply = await fixture.session(`http://127.0.0.1:${node.port}`).send('REPLY 300B');
  expect(reply).toMatchObject({ status: Status.ok, size: 300 });
});

test('routes follow the topology file', async () => {
  fileWith([{ path: '*', status: 418 }]);
  await expect.poll(async () => (await call('/home')).status, { timeout: 20_000 }).toBe(418);
});

test('the first route that matches wins, also for a whole URL from a proxy', () => {
  const routes = new Routes([
    { path: '/a/b', status: 201 },
    { path: '/a/*', status: 202 },
    { path: '/', status: 203 },
  ]);
  const targets = ['/a/b?x=/c', '/a/b/', '/a', '/A/b', 'http://pay:80/a/b', 'http://pay?x'];
  expect(targets.map((target) => routes.match('GET', target)?.status)).toEqual([
    201,
    202,
    undefined,
    undefined,
    201,
    203,
  ]);
});

test('a path that is not ASCII matches its percent-encoded form', () => {
  expect(new Routes([{ path: '/café/*' }]).match('GET', encodeURI('/café/7'))).toBeDefined();
});
