import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { connectSpec } from '../../lib/stores/connect.testing.ts';
import { readNodeFigures } from '../../lib/stores/node-usage/node-figures.ts';
import type { MetricStore } from '../../lib/stores/store.ts';
import { startNode } from '../../tools/node-process.ts';
import { waitFor } from '../support/process.ts';
import { sampled } from './history.testing.ts';
import { type StoredSeries, startPrometheus } from './services/prometheus.ts';
import { startVictoriaMetrics } from './services/victoria-metrics.ts';

// A run of 100 s, in which every pod serves 10 requests a second of 2 ms, of which 1 ms is its own.
const START = Math.floor(Date.now() / 1000) - 3600;
const END = START + 100;

/** The series of one process, scraped every 15 s. Times count from the start of the run. It drains unless it is killed. */
function life(node, pod, { from = -600, to = 400, firstScrape = from + 2, killed = false, labels = {} } = {}) {
  const times = sampled(firstScrape, to, 15, () => 0).map(([time]) => time);
  if (!killed && times.at(-1) !== to) times.push(to);
  // An earlier run left 5000 requests in the counters of the old pods.
  const served = (time) => (from < -300 ? 5000 : 0) + 10 * Math.max(0, Math.min(time, 100) - Math.max(from, 0));
  const values = {
    start_time_seconds: () => START + from,
    uptime_seconds: (time) => time - from,
    ready: (time) => Number(killed || time < to),
    requests_total: served,
    cpu_seconds_total: (time) => 0.5 + served(time) * 0.001,
    startup_cpu_seconds: () => 0.5,
    request_duration_seconds_sum: (time) => served(time) * 0.002,
    request_duration_seconds_count: served,
    own_duration_seconds_sum: (time) => served(time) * 0.001,
    own_duration_seconds_count: served,
    calls_total: (time) => 3 * served(time),
    call_retries_total: served,
  };
  return Object.entries(values).map(([name, value]) => ({
    name: `kubewalk_node_${name}`,
    labels: {
      namespace: 'shop',
      topology: 't',
      node,
      pod,
      retention: '7d',
      ...(name.startsWith('call') && { destination: 'db' }),
      ...labels,
    },
    samples: times.map((time) => [START + time, value(time)]),
  }));
}

const only = (series, keep) =>
  series.map((one) => ({ ...one, samples: one.samples.filter(([time]) => keep(time - START)) }));
const restarted = (first, second) =>
  first.map((one, n) => ({ ...one, samples: [...one.samples, ...second[n].samples] }));

const HISTORY: StoredSeries[] = [
  life('steady', 'a'),
  life('steady', 'b'),
  life('steady', 'foreign', { labels: { namespace: 'bank' } }),
  life('scaled', 'a'),
  life('scaled', 'b', { from: 20, to: 70 }),
  life('scaled', 'c', { from: 95, firstScrape: 110 }),
  life('scaled', 'earlier', { to: -30 }),
  life('scaled', 'later', { from: 105 }),
  life('fresh', 'a', { from: -3, firstScrape: 107 }),
  restarted(life('restarted', 'a', { to: 30 }), life('restarted', 'a', { from: 40 })),
  only(life('relabelled', 'a'), (time) => time < 50),
  only(life('relabelled', 'a', { labels: { retention: '30d' } }), (time) => time >= 50),
  life('twice', 'a'),
  life('twice', 'a', { firstScrape: -590, labels: { job: 'second' } }),
  life('killed', 'a', { to: 55, killed: true }),
  life('shedding', 'a').flatMap((one) =>
    one.name.endsWith('requests_total')
      ? ['succeeded', 'shed'].map((status) => ({ ...one, labels: { ...one.labels, status } }))
      : one,
  ),
  life('unseen', 'a', { firstScrape: 30 }),
  life('shared', 'a', { labels: { topology: 'shared', cluster: 'east' } }),
  life('shared', 'b', { labels: { topology: 'shared', cluster: 'west' } }),
  // Remote write has delivered all series of the scrapes after the run, except the count of requests.
  life('arriving', 'a').flatMap((one) =>
    one.name.endsWith('requests_total') ? only([one], (time) => time < 95) : one,
  ),
].flat();

describe.each([
  ['Prometheus', () => startPrometheus({ version: 3, backfill: HISTORY })],
  ['VictoriaMetrics', () => startVictoriaMetrics(HISTORY)],
])('%s', (_name, start) => {
  let store: MetricStore;
  let url: string;
  beforeAll(async () => {
    const service = await start();
    url = service.url;
    store = connectSpec({ type: 'Prometheus', url }).store;
    return service.stop;
  });

  const read = (name, replicas, from = store, measuredFrom = START) =>
    readNodeFigures(from, {
      namespace: 'shop',
      topology: name === 'shared' ? 'shared' : 't',
      nodes: [{ name, replicas }],
      start: START,
      measuredFrom,
      end: END,
      withEdges: true,
    });

  test.each([
    ['steady', 2, 200, 2],
    ['fresh', 1, 100, 1],
    ['relabelled', 1, 100, 1],
    ['twice', 1, 100, 1],
    // Pods that start during the run use half a second of CPU to do so.
    ['scaled', 3, 155, 2.55],
    ['restarted', 1, 90, 1.4],
  ])('the figures of a %s node are exact', async (name, replicas, replicaSeconds, cpuSeconds) => {
    const requests = 10 * replicaSeconds;
    const report = await read(name, replicas);
    expect(report.edges.get(name).get('db')).toMatchObject({ calls: 3 * requests, retries: requests, failed: 0 });
    expect(report).toMatchObject({
      complete: true,
      notes: [],
      nodes: [{ name, requests, rate: requests / 100, ownMs: 1, totalMs: 2, cpuSeconds, replicaSeconds }],
    });
  });

  test.each([
    ['steady', 2, 5, 190],
    ['steady', 2, 95, 10],
    ['fresh', 1, 25, 75],
    ['scaled', 3, 50, 75],
    ['restarted', 1, 35, 60],
  ])(
    'the figures of a %s node with %i pods leave out a warm-up of %i s',
    async (name, replicas, warmUp, replicaSeconds) => {
      const requests = 10 * replicaSeconds;
      const { nodes, edges } = await read(name, replicas, store, START + warmUp);
      expect(edges.get(name).get('db')).toMatchObject({ calls: 3 * requests, retries: requests });
      expect(nodes).toMatchObject([
        { requests, rate: expect.closeTo(requests / (100 - warmUp)), totalMs: 2, replicaSeconds },
      ]);
    },
  );

  test('requests that were shed are counted apart, and not as served', async () => {
    expect((await read('shedding', 1)).nodes).toMatchObject([{ requests: 1000, shed: 1000, rate: 10 }]);
  });

  test('pods over time follow their starts and ends', async () => {
    const { pods } = await read('scaled', 3);
    expect(pods.scaled.map(([time, count]) => [time - START, count])).toEqual([
      [0, 1],
      [20, 2],
      [70, 1],
      [95, 2],
    ]);
  });

  test.each([
    ['absent', 1, false, {}, /no series/],
    ['steady', 3, false, {}, /not all of its pods were scraped/],
    ['arriving', 1, false, {}, /not all of its pods were scraped/],
    ['unseen', 1, true, { replicaSeconds: 100 }, /not scraped before the run/],
  ])('what is not known of a %s node with %d pods stays missing', async (name, replicas, complete, known, note) => {
    const report = await read(name, replicas);
    expect([report.complete, report.nodes, report.notes]).toEqual([
      complete,
      [{ name, ...known }],
      [expect.stringMatching(note)],
    ]);
  });

  test('a pod that was killed is pointed out', async () => {
    expect(await read('killed', 0)).toMatchObject({
      nodes: [{ requests: 470 }],
      notes: [expect.stringMatching(/without draining/)],
    });
  });

  test('a topology that runs in two clusters has figures only once one of them is chosen', async () => {
    await expect(read('shared', 1)).rejects.toMatchObject({ reason: 'SeveralClusters' });
    const east = connectSpec({ type: 'Prometheus', url, matchLabels: { cluster: 'east' } }).store;
    expect(await read('shared', 1, east)).toMatchObject({ complete: true, nodes: [{ requests: 1000 }] });
  });
});

test.each([
  ['Prometheus', (scrapeConfigs) => startPrometheus({ scrapeConfigs })],
  ['VictoriaMetrics', (scrapeConfigs) => startVictoriaMetrics([], scrapeConfigs)],
])(
  "%s counts a real node's run exactly, though it is shorter than the time between scrapes",
  async (_name, startStore) => {
    const node = await startNode(['--name', 'web']);
    onTestFinished(node.kill);
    const targets = [new URL(node.adminUrl).host];
    const prometheus = await startStore([{ job_name: 'node', scrape_interval: '3s', static_configs: [{ targets }] }]);
    onTestFinished(prometheus.stop);
    const live = connectSpec({ type: 'Prometheus', url: prometheus.url, scope: 'All' }).store;

    const start = Date.now() / 1000;
    const send = async () =>
      (await fetch(`http://127.0.0.1:${node.port}/`, { method: 'POST', body: 'SLEEP 20ms' })).status;
    expect(await Promise.all(Array.from({ length: 25 }, send))).toEqual(Array(25).fill(200));
    const run = {
      namespace: 'local',
      topology: 'local',
      nodes: [{ name: 'web', replicas: 1 }],
      start,
      end: Date.now() / 1000,
    };
    const [web] = await waitFor('a scrape after the run', async () => {
      const { complete, nodes } = await readNodeFigures(live, run);
      return complete && nodes;
    });
    expect(web).toMatchObject({ requests: 25, replicaSeconds: expect.closeTo(run.end - start) });
    expect(web.ownMs).toBeGreaterThanOrEqual(19);
    expect(web.cpuSeconds).toBeGreaterThan(0);
  },
);
