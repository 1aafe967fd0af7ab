import { expect, test } from 'vitest';
import { topology } from '../../api/manifest.testing.ts';
import { LOOPBACK_ONLY } from '../../walk/transport/load-rule.ts';
import { topologyFileOf } from './addresses.ts';
import { checkTopology } from './check.ts';
import { checkLoadTargets } from './external.ts';

const CLUSTER = { place: 'cluster' as const, hosts: ['api.example.org'] };
const CART = { service: 'cart', port: 8080 };

function entry(external, rule) {
  const shop = topology({ nodes: [{ name: 'cart', external }] });
  const file = topologyFileOf(shop, undefined, rule);
  checkLoadTargets(shop, file);
  return file.nodes.cart;
}

test.each([
  [CART, 'cart:8080', 'cart.team.svc'],
  [{ ...CART, port: 443, scheme: 'HTTPS', tls: { serverName: 'shop.test' } }, 'cart', 'shop.test'],
  [{ url: 'http://cart.team.svc.cluster.local:81' }, 'cart.team.svc.cluster.local:81', 'cart.team.svc.cluster.local'],
])('on a cluster, %j is reached through the list of its pods', (external, authority, serverName) => {
  expect(entry(external, CLUSTER)).toMatchObject({
    host: expect.stringMatching(/^shop-cart-pods-/),
    external: { headless: true, authority, tls: { serverName } },
  });
});

test('an allowed URL carries its path and the rule to its callers', () => {
  expect(entry({ url: 'https://API.example.org/v2/', protocol: 'HTTP2' }, CLUSTER)).toMatchObject({
    ...{ transport: 'https', host: 'api.example.org', port: 443 },
    external: { basePath: '/v2', http2: true, allowed: CLUSTER },
  });
});

test.each([
  'cart.other',
  'cart.other.svc',
  'cart.team.svc.example.org',
  '192.0.2.1',
  '3221225985',
  '[::ffff:192.0.2.1]',
])('on a cluster, the host %s is refused', (host) =>
  expect(() => entry({ url: `http://${host}` }, CLUSTER)).toThrow(/^spec.nodes\[0\].external: .*allowedLoadHosts/),
);

test('on one machine, a Service needs a localUrl, and other hosts need --allow-host', () => {
  expect(entry({ ...CART, localUrl: 'http://[::1]:3000' }, LOOPBACK_ONLY)).toMatchObject({ host: '::1', port: 3000 });
  expect(() => entry(CART, LOOPBACK_ONLY)).toThrow(/add --cluster, or .* localUrl/);
  expect(() => entry({ url: 'http://192.0.2.1' }, LOOPBACK_ONLY)).toThrow('add --allow-host 192.0.2.1');
});

test.each([
  [{ external: { ...CART, url: 'http://cart' } }, 'set exactly one of service, url'],
  [{ external: { service: 'cart' } }, 'service and port go together'],
  [{ external: { url: 'http://me:secret@cart' } }, 'no password'],
  [{ external: { url: 'http://cart:99999' } }, 'external.url: "http://cart:99999" is not a valid URL'],
  [{ external: { ...CART, tls: {} } }, 'external.tls: these settings need HTTPS'],
  [{ external: { url: 'https://cart', tls: { ca: 'ca.crt' } } }, 'external.tls.ca: must be the text of a certificate'],
  [{ external: CART, replicas: 2 }, 'apply only in a simulation'],
  [{ external: CART, expose: true }, 'remove expose'],
  [{ external: { ...CART, script: 'COMPUT 1ms' } }, 'spec.nodes[1].external.script: line 1'],
  [{ routes: [{ script: 'FORWARD real\nREPLY 1B' }] }, 'routes[0].script: line 1: real is a real service'],
  [{ routes: [{ script: 'STORE 1KB' }] }, 'the node web has no storage device 0'],
  [{ routes: [{ method: 'post' }] }, 'in capital letters'],
  [{ routes: [{ method: 'ANY' }] }, 'a node cannot take ANY; leave it out'],
  [{ routes: [{ path: '/a?b=1' }] }, 'with no query'],
  [{ routes: [{ path: '/a/{id}' }] }, 'write * in place of "{id}"'],
  [{ routes: [{ path: '/a:b/:id' }] }, 'write * in place of ":id"'],
  [{ routes: [{ status: 204, body: 'x' }] }, 'has no body'],
  [{ routes: [{ headers: { A: 'b\r\nC: d' } }] }, 'a character that HTTP does not allow'],
  [{ routes: [{ headers: { 'Content-Length': '1' } }] }, 'sets the header Content-Length itself'],
  [{ routes: [{}], transport: 'UDP' }, 'do not work over UDP'],
  [{ localPort: 4000 }, 'spec.nodes[2].localPort: the node web has 4000 already'],
])('the node %j is refused', (fields, message) => {
  const nodes = [
    { name: 'real', external: CART },
    { name: 'web', ...fields },
    { name: 'db', localPort: 4000 },
  ];
  expect(() => checkTopology(topology({ nodes }).spec)).toThrow(message);
});

test('routes and named scripts may call each other, but not in a circle', () => {
  const check = (last) => () => {
    const routes = [
      { path: '/a', script: 'CALL web GET /b\nCALL web GET /b\nCALL real GET /a' },
      { path: '/b', script: 'ASYNC side\nCALL web GET /named?x\nEND' },
    ];
    const nodes = [
      { name: 'web', routes },
      { name: 'real', external: { ...CART, script: 'COMPUTE 1ms' } },
    ];
    checkTopology(topology({ nodes, scripts: [{ name: 'named', script: last }] }).spec);
  };
  expect(check('CALL web GET /other')).not.toThrow();
  expect(check('CALL web POST /a')).toThrow('spec.scripts[0].script: its CALL leads back to this same script');
});
