import { expect, test } from 'vitest';
import { shopManifests } from '../run/experiments.testing.ts';
import { externalNotes } from './external-notes.ts';

test('validate names the hosts that need a permission, and the routes that a real service cannot reach', () => {
  const urls = ['http://localhost:1', 'http://[::1]', 'http://cart.default.svc', 'https://shop.test/v2'];
  const nodes = [
    { name: 'web', routes: [{}] },
    { name: 'open', routes: [{}], expose: true },
    ...urls.map((url, index) => ({ name: `real-${index}`, external: { url } })),
  ];
  expect(externalNotes(shopManifests('REPLY', {}, nodes))).toEqual([
    expect.stringContaining('the routes of web only if it has expose: true'),
    expect.stringContaining('the node real-3 sends load to shop.test, which needs --allow-host'),
  ]);
});

test('a localUrl decides which host needs a permission on one machine', () => {
  const nodes = [
    { name: 'web', external: { service: 'web', port: 80, localUrl: 'http://staging.test' } },
    { name: 'cart', external: { url: 'https://cart.test', localUrl: 'http://127.0.0.1:8080' } },
  ];
  expect(externalNotes(shopManifests('REPLY', {}, nodes))).toEqual([
    'shop: the node web sends load to staging.test, which needs --allow-host on one machine',
    'shop: the node cart sends load to cart.test, which needs allowedLoadHosts on a cluster',
  ]);
});
