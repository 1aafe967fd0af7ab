import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { KUBEWALK } from '../../tools/kubewalk-process.ts';
import { csvReport } from '../report/run/csv.ts';
import { resultText } from '../report/run/result-text.ts';
import { runPage } from '../report/run/run-page.ts';
import { RequestKeeper, readKeptRequests } from '../walk/results/kept-requests.ts';
import { listenForTest } from '../walk/transport/http/server.testing.ts';
import { shopManifests, simulate } from './experiments.testing.ts';
import { savedJson } from './finished-run.ts';
import { kindsIgnoredLocally, prepareScenario, runScenario } from './run-scenario.ts';
import { labelledSecrets } from './scenario-secrets.ts';

const TOKEN = 'tok-5f3a9c';
const secret = (content) => ({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'login' }, ...content });
const table = (csv) => ({ apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'users' }, data: { 'u.csv': csv } });
const LOGIN = { name: 'login', secretName: 'login' };
const USERS = { name: 'users', csv: { configMap: 'users' } };
const steady = (rate, duration) => ({ arrivals: 'Constant', stages: [{ rate, duration }] });

test("a local run's counts are the server's own, its clients share no row, and its Secret stays secret", async () => {
  const seen = [];
  const server = createServer(async (request, response) => {
    const url = new URL(request.url, 'http://server');
    const id = Number(url.searchParams.get('id'));
    const code = id === 3 ? 503 : 201;
    const { authorization } = request.headers;
    seen.push({ id, code, authorization, path: url.pathname, body: JSON.parse(await text(request)) });
    response.writeHead(code).end(id === 4 ? `rejected ${authorization}` : 'saved');
  });
  const nodes = [{ name: 'cart', external: { url: `http://127.0.0.1:${await listenForTest(server)}/v1` } }];
  const http = {
    method: 'POST',
    path: '/carts/{{users.name}}?id={{users.id}}',
    headers: { Authorization: 'Bearer {{login.token}}', 'Content-Type': 'application/json' },
    body: '{"name": "{{users.name}}", "id": {{users.id}}}',
    expect: { bodyContains: 'saved' },
  };
  const spec = {
    clients: 2,
    load: steady(40, '1s'),
    warmUp: '200ms',
    values: [LOGIN, USERS],
    requests: [{ name: 'add', to: 'cart', http }],
    thresholds: ['errorRate < 1%'],
  };
  const users = table('id,name,unused\n1,"A/B ""C""",private\n2,b,\n3,c,\n4,d,\n');
  const login = secret({ data: { token: Buffer.from(`${TOKEN}\n`).toString('base64') } });
  const manifests = shopManifests('', spec, nodes, users, login);
  const tempFolder = mkdtempSync(join(tmpdir(), 'http-requests-'));
  onTestFinished(() => rmSync(tempFolder, { recursive: true }));
  const logged = [];
  const run = await runScenario(manifests, { program: KUBEWALK, tempFolder, onRequest: (row) => logged.push(row) });

  const { results } = run.scenario.status;
  const countOf = (code) => seen.filter((request) => request.code === code).length;
  expect([countOf(201), countOf(503)]).toEqual([30, 10]);
  expect([results.statusCodes, results.warmUp.statusCodes]).toEqual([
    { 201: 24, 503: 8 },
    { 201: 6, 503: 2 },
  ]);
  expect(results).toMatchObject({ succeeded: 16, failed: 16, requests: [{ statusCodes: results.statusCodes }] });
  expect(results.warnings).toContain(
    '8 of the requests named add failed: HTTP 201, but the body lacks the expected text',
  );
  expect(seen.find(({ id }) => id === 1)).toMatchObject({
    authorization: `Bearer ${TOKEN}`,
    path: '/v1/carts/A%2FB%20%22C%22',
    body: { name: 'A/B "C"', id: 1 },
  });
  // Only the row with the id 3 gets a 503, and it belongs to the first client.
  expect(logged.filter(({ code }) => code === 503).map(({ client }) => client)).toEqual(new Array(10).fill(0));

  expect(resultText(run)).toContain('Status codes of add: 201 × 24, 503 × 8');
  expect(csvReport([run])).toMatch(/,http201,http503\r?\n.*,24,8\r?\n/);
  expect(runPage(run)).toContain('HTTP responses');
  const plan = gunzipSync(prepareScenario(manifests, {}).packedPlan).toString();
  expect(plan).not.toContain('private');
  for (const output of [plan, savedJson([run]), JSON.stringify(run.stored), runPage(run)]) {
    for (const form of [TOKEN, login.data.token]) expect(output).not.toContain(form);
  }
  expect([readdirSync(tempFolder), kindsIgnoredLocally(manifests)]).toEqual([[], []]);
});

test("the requests that a cluster's client keeps have their status codes", () => {
  const common = { client: 0, plannedAt: 1, latency: 0.5 };
  const ended = [
    { ...common, request: 99, outcome: 'failed', isWarmUp: true, code: 503 },
    { ...common, request: 0, outcome: 'timedOut', isWarmUp: false },
  ];
  const [keeper, read] = [new RequestKeeper(0, 1), []];
  for (const request of ended) keeper.add(request);
  readKeptRequests(keeper.resultFields().keptRequests, (request) => read.push(request));
  expect(read).toEqual(ended);
});

describe('a simulation', () => {
  const resultsOf = async (nodes, requests, more = {}, ...objects) => {
    const spec = { load: steady(10, '10s'), requests, ...more };
    return (await simulate(shopManifests('', spec, nodes, ...objects))).scenario.status.results;
  };

  test("answers by a stand-in's routes", async () => {
    const routes = [
      { method: 'POST', path: '/charge/1', script: 'SLEEP 40ms', status: 201, body: 'paid' },
      { path: '/charge/2', script: 'FAIL prob=1' },
      { path: '/charge/3', status: 307, headers: { Location: '1' } },
    ];
    const http = { method: 'POST', path: '/charge/{{users.id}}', followRedirects: 1, expect: { bodyContains: 'paid' } };
    const more = { values: [USERS], load: steady(10, '9s') };
    const requests = [{ name: 'pay', to: 'web', http }];
    const results = await resultsOf([{ name: 'web', routes }], requests, more, table('ID\n1\n2\n3'));
    expect(results).toMatchObject({ succeeded: 60, failed: 30, statusCodes: { 201: 60, 307: 30, 500: 30 } });
    expect(results.latencyMs.p50).toBeCloseTo(40, 0);
  });

  test('gives the expected response in place of a real service', async () => {
    const nodes = [{ name: 'cart', external: { service: 'cart', port: 80, script: 'SLEEP 5ms' } }];
    const http = { expect: { status: [202], bodyContains: 'queued' } };
    const results = await resultsOf(nodes, [{ name: 'add', to: 'cart', http }]);
    expect(results).toMatchObject({ succeeded: 100, statusCodes: { 202: 100 } });
  });

  test('mixes scripts with HTTP requests to one node, and refuses a path as the node would', async () => {
    const requests = [
      { name: 'work', to: 'web', script: 'REPLY' },
      { name: 'lost', to: 'web', http: { path: '/nothing' } },
    ];
    const [work, lost] = (await resultsOf([{ name: 'web' }], requests)).requests;
    expect([work.succeeded, work.statusCodes, lost.statusCodes]).toEqual([
      work.planned,
      undefined,
      { 404: lost.planned },
    ]);
  });
});

describe('a scenario is refused', () => {
  const inHeader = (placeholder) => ({ http: { headers: { 'X-Key': placeholder } } });
  const withSecret = (content) => [inHeader('{{login.token}}'), { values: [LOGIN] }, content && secret(content)];

  test.each([
    [/requests\[0\]: set exactly one of script, http/, { script: 'REPLY', http: {} }],
    [/\.script: cart is a real service/, { to: 'cart', script: 'REPLY' }],
    [/\.to: the node dns takes UDP/, { to: 'dns', http: {} }],
    [/\.size: an http request/, { size: '1KB', http: {} }],
    [/http\.path: must begin with "\/"/, { http: { path: 'http://cart/x' } }],
    [/http\.headers: Content-Length cannot be set/, { http: { headers: { 'Content-Length': '1' } } }],
    [/http\.method: the response to HEAD/, { http: { method: 'HEAD', expect: { bodyContains: 'x' } } }],
    [/http\.body: spec.values has no entry named "user"/, { http: { body: '{{user.id}}' } }],
    [/values\[0\]: no request uses users/, { http: {} }, { values: [USERS] }],
    [/has no column "key".*has "id"/, inHeader('{{users.key}}'), { values: [USERS] }, table('id\n1')],
    [/line 3: the value of "id" holds a line/, inHeader('{{users.id}}'), { values: [USERS] }, table('id\n1\n"2\n3"')],
    [/each of the 2 clients needs rows/, inHeader('{{users.id}}'), { values: [USERS], clients: 2 }, table('id\n1')],
    [/must begin with "\/"/, { http: { path: '{{users.id | raw}}' } }, { values: [USERS] }, table('id\n@elsewhere')],
    [/the files have no Secret login/, ...withSecret(undefined)],
    [/the key token of the Secret login is missing/, ...withSecret({ stringData: { other: TOKEN } })],
    [/the key token of the Secret login holds a line break/, ...withSecret({ stringData: { token: `${TOKEN}\nx` } })],
    [/data.token of the Secret login must be base64/, ...withSecret({ data: { token: TOKEN } })],
  ])('with %s', (message, request, spec = {}, object = undefined) => {
    const nodes = [
      { name: 'web' },
      { name: 'dns', transport: 'UDP' },
      { name: 'cart', external: { url: 'http://127.0.0.1:1' } },
    ];
    const requests = [{ name: 'get', to: 'web', ...request }];
    const prepare = () =>
      prepareScenario(shopManifests('', { requests, ...spec }, nodes, ...[object ?? []].flat()), {});
    expect(prepare).toThrow(message);
    expect(prepare).not.toThrow(TOKEN);
  });
});

test("on a cluster a Secret needs its owner's label, and a service account's token is never used", () => {
  const labels = { 'kubewalk.io/for-scenarios': 'true' };
  const read = (found) => () => labelledSecrets(new Map([['login', found]]))('login');
  const unlabelled = secret({ stringData: { token: TOKEN } });
  const labelled = { ...unlabelled, metadata: { name: 'login', labels } };
  expect(read(labelled)()).toEqual({ token: TOKEN });
  for (const found of [undefined, unlabelled]) expect(read(found)).toThrow(/no Secret login that scenarios may use/);
  expect(read({ ...labelled, type: 'kubernetes.io/service-account-token' })).toThrow(/never sent out/);
});
