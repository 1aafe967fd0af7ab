import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { renderClientMetrics } from '../../metrics/client-meter.ts';
import { STANDALONE_LABELS } from '../../metrics/labels.ts';
import { EMPTY_TOPOLOGY } from '../../node/topology-file.ts';
import { listenForTest } from '../../transport/http/server.testing.ts';
import { LOOPBACK_ONLY } from '../../transport/load-rule.ts';
import { stagesOf } from '../load/load.ts';
import { contentOfHttp } from '../load/mix.ts';
import { ClientRun } from '../run.ts';
import { httpKindOf } from './http-kind.ts';
import { redirectRoute, routeOfUrl } from './redirects.ts';
import { ClientValues } from './values.ts';

const SECRET = 'Tok3n';

/** Starts a server that answers a path in `redirects` with its code and location, and any other with 200. */
async function serverOf(redirects = {}) {
  const seen = { connections: 0, requests: [] };
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const { host: _host, connection: _connection, 'user-agent': _agent, ...own } = headers;
    seen.requests.push({ line: `${method} ${url}`, headers: own, body: await text(request) });
    const [code, location] = redirects[url] ?? [200];
    response.writeHead(code, location && { location }).end();
  });
  const port = await listenForTest(server.on('connection', () => seen.connections++));
  return { url: `http://127.0.0.1:${port}`, seen };
}

/** Sends one request, and returns its result and the client's metrics. */
async function sendOne({ url }, parts, rule = LOOPBACK_ONLY) {
  const values = new ClientValues({ login: { secretName: 'login', keys: ['token'] } }, () => SECRET, 0, 1);
  const planned = { method: 'GET', path: '/', headers: {}, maxBodyBytes: 100, followRedirects: 3, ...parts };
  const route = routeOfUrl(new URL(url), LOOPBACK_ONLY);
  const run = new ClientRun({
    ...{ runId: 'run', seed: 1, index: 0, clients: 1, maxInFlight: 1 },
    load: { kind: 'open', arrivals: 'Constant', stages: stagesOf([{ rate: 100, duration: 0.01 }]) },
    kinds: [{ name: 'get', weight: 1, to: 'web', timeout: 60, ...contentOfHttp(httpKindOf(planned, values)) }],
    network: { routeTo: () => route, redirectTo: (to) => redirectRoute(to, EMPTY_TOPOLOGY, rule), options: {} },
  });
  const [result] = (await run.run(Date.now(), new AbortController().signal)).requests;
  const codes = run.stats.recorder.statusCodes();
  return { ...result, metrics: renderClientMetrics(STANDALONE_LABELS, ['get'], [run.stats.meter.buffer], 0, codes) };
}

const reasonOf = ({ failureReasons }) => Object.keys(failureReasons).join();

test('by default a redirect is the response', async () => {
  const server = await serverOf({ '/': [302, '/next'] });
  expect(await sendOne(server, { followRedirects: 0 })).toMatchObject({ succeeded: 1, statusCodes: { 302: 1 } });
  expect(server.seen.requests).toHaveLength(1);
});

test('within one origin the headers follow, a 307 repeats the POST and a 303 does not', async () => {
  const server = await serverOf({ '/a/b': [307, 'c?d=e#f'], '/a/c?d=e': [303, '/done'] });
  const headers = { authorization: SECRET, 'content-type': 'text/plain' };
  const result = await sendOne(server, { method: 'POST', path: '/a/b', headers, body: 'x', statuses: [200] });
  expect([result.planned, result.succeeded, result.statusCodes]).toEqual([1, 1, { 200: 1, 303: 1, 307: 1 }]);
  expect(result.metrics).toMatch(/^kubewalk_client_http_responses_total\{.*request="get",code="303"\} 1$/m);
  expect(server.seen.requests.slice(1)).toEqual([
    { line: 'POST /a/c?d=e', headers: { ...headers, 'content-length': '1' }, body: 'x' },
    { line: 'GET /done', headers: { authorization: SECRET }, body: '' },
  ]);
});

test('no credential follows a redirect to another origin, or comes back from it', async () => {
  const back = {};
  const other = await serverOf(back);
  const server = await serverOf({ '/': [302, `${other.url}/there`] });
  back['/there'] = [302, `${server.url}/back`];
  const headers = { Cookie: 'a=b', 'X-Api-Key': 'k', Accept: '*/*', 'Accept-Language': '{{login.token}}' };
  expect((await sendOne(server, { headers })).succeeded).toBe(1);
  const later = [other.seen.requests[0], server.seen.requests[1]];
  expect(later.map((request) => request.headers)).toEqual([{ accept: '*/*' }, { accept: '*/*' }]);
});

test.each([
  ['the rule does not allow it', {}, { place: 'cluster', hosts: [] }, /^load may not go to 127.0.0.1/],
  ['it would get the body', { method: 'PUT', body: '{{login.token}}' }, LOOPBACK_ONLY, /take the request's body/],
])('another origin gets no connection if %s', async (_name, parts, rule, reason) => {
  const other = await serverOf();
  const result = await sendOne(await serverOf({ '/': [308, other.url] }), parts, rule);
  expect([result.failed, reasonOf(result), other.seen.connections]).toEqual([1, expect.stringMatching(reason), 0]);
});

test.each([
  ['/', 'there were more redirects than the limit of 3'],
  ['ftp://127.0.0.1/', 'a redirect leads to no http:// or https:// address'],
  [`http://${SECRET}.invalid/`, "a redirect would take the request's body to another origin, http://[secret].invalid"],
])('a redirect to %s fails', async (location, reason) => {
  expect(reasonOf(await sendOne(await serverOf({ '/': [307, location] }), { method: 'PUT', body: 'x' }))).toBe(reason);
});
