import { expect, test } from 'vitest';
import { retentionOf } from '../../walk/metrics/labels.ts';
import { seriesLabels } from './labels.ts';
import { parseTtl } from './rules.ts';

test('a retention is read with one unit', () => {
  expect(['90s', '3min', '12h', '2w', '1y', 'forever'].map(parseTtl)).toEqual([
    90,
    180,
    43_200,
    1_209_600,
    31_536_000,
    Infinity,
  ]);
});

test.each([
  ['3m', 'write 3min or 90d'],
  ['7', 'write 7s or 7d'],
  ...['0d', '', '1.5d', '-1d', '3M', '1d12h', '1constructor'].map((text) => [text, 'write it like 90s, 30min']),
])('%j is refused with spellings that work', (text, message) => expect(() => parseTtl(text)).toThrow(message));

const owner = { namespace: 'shop', topology: 't' };
const policies = [
  {
    default: '2d',
    rules: [
      { match: '*_bucket', ttl: '1d' },
      { match: 'kubewalk_node_cpu_*', dimensions: { node: 'db' }, ttl: '30d' },
    ],
  },
  { rules: [{ match: 'kubewalk_client_latency_seconds', dimensions: { scenario: 'audit' }, ttl: '1y' }] },
];

test.each([
  [{ node: 'web' }, 'kubewalk_node_cpu_seconds_total', '2d'],
  [{ node: 'db' }, 'kubewalk_node_cpu_seconds_total', '30d'],
  [{ node: 'db' }, 'kubewalk_node_own_duration_seconds_bucket', '1d'],
  [{ node: 'db', retention: '7d' }, 'kubewalk_node_own_duration_seconds_bucket', '7d'],
  [{ scenario: 'audit' }, 'kubewalk_client_latency_seconds_bucket', '1y'],
  [{ scenario: 'other' }, 'kubewalk_client_latency_seconds_sum', '2d'],
])('for %j, %s is labelled %s', ({ node, ...more }, name, expected) => {
  expect(retentionOf({ ...seriesLabels(policies, { ...owner, ...more }), node }, name)).toBe(expected);
});

test('without a policy the labels are few', () => {
  expect(seriesLabels([], { ...owner, project: 'p1' })).toEqual({ ...owner, project: 'p1', retention: '7d' });
});
