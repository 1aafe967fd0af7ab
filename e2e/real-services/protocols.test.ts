import { afterAll, beforeAll, expect, test } from 'vitest';
import { shopManifests } from '../../lib/run/experiments.testing.ts';
import { runScenario } from '../../lib/run/run-scenario.ts';
import { currentCertificates } from '../../lib/run/topology/certificates.ts';
import { KUBEWALK } from '../../tools/kubewalk-process.ts';
import { startNginx } from '../support/nginx.ts';
import { freePorts, waitFor } from '../support/process.ts';

const ENDS_AFTER = 10;
let [nginx, nodes] = [];

beforeAll(async () => {
  const [plain, secure] = await freePorts(2);
  const issued = await currentCertificates({}, ['shop.example']);
  nginx = await startNginx(
    `log_format counted '$http_x_name $status $server_protocol $ssl_server_name $connection';
    access_log access.log counted;
    server {
      listen 127.0.0.1:${plain};
      listen 127.0.0.1:${secure} ssl;
      http2 on;
      ssl_certificate tls.crt;
      ssl_certificate_key tls.key;
      # nginx then says "Connection: close" in HTTP/1.1, and GOAWAY in HTTP/2.
      keepalive_requests ${ENDS_AFTER};
      root .;
      absolute_redirect off;
      location = /chunked { sub_filter_types *; sub_filter needle found; try_files /page =404; }
      location = /unframed { chunked_transfer_encoding off; sub_filter_types *; sub_filter needle found; try_files /page =404; }
      location = /moved { return 302 /page; }
      location = /empty { return 204; }
      location = /down { return 503; }
    }`,
    { 'tls.crt': issued['tls.crt'], 'tls.key': issued['tls.key'], page: `${'x'.repeat(100_000)}needle` },
  );
  const tls = { ca: issued['ca.crt'], serverName: 'shop.example' };
  nodes = [
    { name: 'http1', external: { url: `http://127.0.0.1:${plain}` } },
    { name: 'https1', external: { url: `https://127.0.0.1:${secure}`, tls } },
    { name: 'http2', external: { url: `http://127.0.0.1:${plain}`, protocol: 'HTTP2' } },
    { name: 'https2', external: { url: `https://127.0.0.1:${secure}`, protocol: 'HTTP2', tls } },
  ];
});

afterAll(() => nginx?.stop());

const REQUESTS = {
  page: { path: '/page', expect: { bodyContains: 'needle' } },
  head: { method: 'HEAD', path: '/page' },
  chunked: { path: '/chunked', expect: { bodyContains: 'found' } },
  unframed: { path: '/unframed', expect: { bodyContains: 'found' } },
  moved: { path: '/moved', followRedirects: 1, expect: { status: [200] } },
  unchanged: { path: '/page', headers: { 'If-None-Match': '*' }, expect: { status: [304] } },
  empty: { method: 'POST', path: '/empty', body: '{"item": 7}' },
  down: { path: '/down' },
};

test("nginx's log agrees with every status code of every request, in each protocol, while it keeps ending connections", async () => {
  const requests = nodes.flatMap(({ name: to }) =>
    Object.entries(REQUESTS).map(([kind, http]) => {
      const name = `${to}.${kind}`;
      return { name, to, timeout: '60s', http: { ...http, headers: { ...http.headers, 'X-Name': name } } };
    }),
  );
  const load = { stages: [{ rate: 250, duration: '3s' }] };
  const run = await runScenario(shopManifests('', { load, requests }, nodes), { program: KUBEWALK });
  const { results } = run.scenario.status;
  for (const { name, planned, succeeded, failed } of results.requests) {
    expect([name, name.endsWith('.down') ? failed : succeeded], results.warnings?.join()).toEqual([name, planned]);
  }

  const responses = Object.values(results.statusCodes).reduce((sum, count) => sum + count);
  const lines = () => nginx.read('access.log').trim().split('\n');
  await waitFor("nginx's last lines", () => lines().length >= responses);
  const [logged, seen, connections] = [{}, new Set(), new Set()];
  for (const [name, code, protocol, serverName, connection] of lines().map((line) => line.split(' '))) {
    logged[name] = { ...logged[name], [code]: (logged[name]?.[code] ?? 0) + 1 };
    seen.add(`${name.split('.')[0]} ${protocol} ${serverName}`);
    if (protocol === 'HTTP/2.0') connections.add(connection);
  }
  expect(logged).toEqual(Object.fromEntries(results.requests.map(({ name, statusCodes }) => [name, statusCodes])));
  expect([...seen].sort()).toEqual([
    'http1 HTTP/1.1 -',
    'http2 HTTP/2.0 -',
    'https1 HTTP/1.1 shop.example',
    'https2 HTTP/2.0 shop.example',
  ]);
  expect(connections.size).toBeGreaterThan(responses / 4 / ENDS_AFTER);
});
