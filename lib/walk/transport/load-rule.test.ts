import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LOOPBACK_ONLY, loadRefusal, refusalBeforeLookUp } from './load-rule.ts';

const machine = (...hosts) => ({ place: 'machine' as const, hosts });
const cluster = (...hosts) => ({ place: 'cluster' as const, hosts });

test.each([
  [machine(), 'localhost', ['127.0.0.1', '::1'], true],
  [machine(), 'shop.test', ['127.0.0.9'], true],
  [machine(), 'shop.test', ['127.0.0.1', '192.0.2.1'], false],
  [machine(), 'localhost', ['192.0.2.1'], false],
  [machine(), 'shop.test', [], false],
  [machine('shop.test'), 'Shop.Test.', ['192.0.2.1'], true],
  [machine('shop.test'), 'shop.test', [], true],
  [machine('shop.test'), 'shop.test.example.net', ['192.0.2.1'], false],
  [machine('shop.test:81'), 'shop.test', ['192.0.2.1'], false],
  [machine('192.0.2.1:80'), '192.0.2.1', ['192.0.2.1'], true],
  [machine('192.0.2.0/24'), 'shop.test', ['192.0.2.1'], true],
  [machine('192.0.2.0/24'), 'shop.test', ['198.51.100.1'], false],
  [machine('192.0.2.0/24'), 'shop.test', [], false],
  [cluster(), 'cart.other.svc', ['192.0.2.1'], false],
  [cluster('*.other.svc'), 'cart.other.svc', ['192.0.2.1'], true],
  [cluster(), 'localhost', ['127.0.0.1'], false],
  [cluster('shop.test'), 'shop.test', ['::ffff:127.0.0.1'], false],
  [cluster('127.0.0.1'), '127.0.0.1', ['127.0.0.1'], true],
])('under %j, load may go to %s at %j: %s', (rule, host, addresses, allowed) => {
  expect(loadRefusal(rule, host, 80, addresses) === undefined).toBe(allowed);
});

test('a refusal says how to allow the target', () => {
  expect(loadRefusal(LOOPBACK_ONLY, 'shop.test', 80, ['192.0.2.1'])).toMatch(/shop.test:80.*--allow-host shop.test$/);
  expect(refusalBeforeLookUp(cluster(), 'shop.test', 80)).toMatch(/add shop.test to .* allowedLoadHosts$/);
});

test('no entry allows a link-local address, even among allowed ones', () => {
  const refusal = loadRefusal(machine('*', '0.0.0.0/0'), 'shop.test', 80, ['192.0.2.1', '169.254.0.7']);
  expect(refusal).toMatch(/169.254.0.7 is a link-local/);
});

test('what is refused before a look-up is refused after any look-up', () => {
  const hosts = fc.subarray(['shop.test', '*.example.org', '192.0.2.0/24', 'api.test:81']);
  const addresses = fc.subarray(['127.0.0.1', '192.0.2.1', '198.51.100.1']);
  const names = fc.constantFrom('shop.test', 'a.example.org', 'api.test');
  const property = fc.property(
    fc.constantFrom(machine, cluster),
    hosts,
    names,
    addresses,
    (place, list, name, found) => {
      const rule = place(...list);
      return !refusalBeforeLookUp(rule, name, 80) || loadRefusal(rule, name, 80, found) !== undefined;
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});
