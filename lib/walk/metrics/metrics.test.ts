import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { expect, test } from 'vitest';
import { ClientMeter, renderClientMetrics } from './client-meter.ts';
import { edgeCountersFrom } from './edge-counters.ts';
import { LastScrape } from './last-scrape.ts';
import { WORKLOAD_SERIES_NAMES } from './names.ts';
import { NodeMeter, renderNodeMetrics } from './node-meter.ts';

const labels = { namespace: 'shop', topology: 't', node: 'web', retention: '7d' };
const samples = (page) => page.split('\n').filter((line) => line && !line.startsWith('#'));
const read = (page, name, part = '') => {
  const line = samples(page).find((text) => text.startsWith(`${name}{`) && text.includes(part));
  return line && Number(line.split(' ').at(-1));
};

test('a node sums its threads, and a bound belongs to its own bucket', async () => {
  const [here, there] = [new NodeMeter(), new NodeMeter()];
  here.served(true, 0.001, 0.0005);
  here.shed();
  const source = `import(${JSON.stringify(new URL('./node-meter.ts', import.meta.url))}).then(({ NodeMeter }) =>
    new NodeMeter(require('node:worker_threads').workerData).served(false, 100, 0.5))`;
  await once(new Worker(source, { eval: true, workerData: there.buffer }), 'exit');

  const page = renderNodeMetrics(labels, [here.buffer, there.buffer], true);
  const counts = ['succeeded', 'failed', 'shed'].map((status) => read(page, 'kubewalk_node_requests_total', status));
  expect(counts).toEqual([1, 1, 1]);
  const bucket = (le) => read(page, 'kubewalk_node_request_duration_seconds_bucket', `le="${le}"`);
  expect(['0.0005', '0.001', '50', '+Inf'].map(bucket)).toEqual([0, 1, 1, 2]);
  expect(read(page, 'kubewalk_node_request_duration_seconds_sum')).toBe(100.001);
  expect(read(page, 'kubewalk_node_own_duration_seconds_sum')).toBe(0.5005);
  expect(read(page, 'kubewalk_node_own_duration_seconds_count')).toBe(2);
});

test('a client counts each request name separately, and escapes the names', () => {
  const meter = new ClientMeter(2);
  meter.planned(0, 5);
  meter.succeeded(0, 0.002);
  meter.dropped(0, 2);
  meter.planned(1);
  meter.timedOut(1);
  const page = renderClientMetrics(labels, ['buy', 'a"} 9\nb\\'], [meter.buffer]);
  expect(read(page, 'kubewalk_client_requests_total', 'request="buy",status="dropped"')).toBe(2);
  expect(read(page, 'kubewalk_client_requests_total', String.raw`request="a\"} 9\nb\\",status="timedOut"`)).toBe(1);
  expect(read(page, 'kubewalk_client_requests_in_flight')).toBe(2);
  expect(page).not.toContain('run_start_time');
});

test('every series is a known one and carries its own retention', () => {
  const kept = {
    ...labels,
    retentionByMetric: { kubewalk_node_ready: '1d', kubewalk_node_requests_total: '30d' },
    retentionByNode: { web: { kubewalk_node_ready: '90d' }, db: { kubewalk_node_requests_total: '1y' } },
  };
  const edges = new Map([['db', edgeCountersFrom(() => 1)]]);
  const lines = samples(
    renderNodeMetrics(kept, [], true, edges) + renderClientMetrics(kept, ['buy'], [], 1, [{ 200: 1 }]),
  );
  const retentions = new Map(lines.map((line) => [line.split('{')[0], /retention="(\w+)"/.exec(line)[1]]));
  expect([...retentions.keys()].sort()).toEqual([...WORKLOAD_SERIES_NAMES].sort());
  expect([...retentions].filter(([, retention]) => retention !== '7d')).toEqual([
    ['kubewalk_node_requests_total', '30d'],
    ['kubewalk_node_ready', '90d'],
  ]);
});

test('a process stays for one more scrape only where it has been scraped', async () => {
  const last = new LastScrape();
  await last.wait(3600);
  last.scraped();
  const waiting = last.wait(3600).then(() => 'done');
  expect(await Promise.race([waiting, new Promise((resolve) => setImmediate(resolve, 'waiting'))])).toBe('waiting');
  last.scraped();
  expect(await waiting).toBe('done');
});
