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
