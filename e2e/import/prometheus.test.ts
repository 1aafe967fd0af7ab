// Imports the spans of a known system, with its CPU use and replicas from a real Prometheus.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { spansAt } from '../../lib/inputs/spans/queues/known-systems.testing.ts';
import { kubewalk } from '../../tools/kubewalk-process.ts';
import { startPrometheus } from '../datasource/services/prometheus.ts';

const RATE = 20;
const API = { name: 'api', cpuMs: (random) => 15 * random.exponential(), waitMs: () => 10, threads: 4 };
const SPANS = spansAt(
  { name: 'web', cpuMs: () => 10, waitMs: () => 2, calls: [[API], [{ name: 'db', waitMs: () => 3 }]] },
  RATE,
  1500,
  1,
);
/** Only the spans show that the pods of `api` have another name. */
const input = JSON.stringify(
  SPANS.map(({ traceId, id, parentId, service, kind, start, end }) => ({
    ...{ traceId, id, parentId, kind, name: 'get', localEndpoint: { serviceName: service } },
    ...{ timestamp: Math.round(start * 1e6), duration: Math.round((end - start) * 1e6) },
    tags: service === 'api' ? { 'k8s.pod.name': 'backend-0' } : {},
  })),
);
const FIRST = Math.floor(SPANS[0].start) - 300;
const over = (valueAt) => Array.from({ length: 50 }, (_, n) => [FIRST + 15 * n, valueAt(15 * n)]);
const cpu = (namespace, pod, container, cores, job = 'kubelet') => ({
  name: 'container_cpu_usage_seconds_total',
  labels: { namespace, pod, job, ...(container && { container }) },
  samples: over((seconds) => cores * seconds),
});

let prometheus;
beforeAll(async () => {
  const backfill = [
    // The same container from a second job, the pod's own total, and a workload with a longer name must not count.
    ...['kubelet', 'cadvisor'].map((job) => cpu('shop', 'web-6bfdb55ffc-qbc8v', 'app', 0.2, job)),
    cpu('shop', 'web-6bfdb55ffc-qbc8v', '', 0.2),
    cpu('shop', 'web-admin-6bfdb55ffc-qbc8v', 'app', 3),
    cpu('staging', 'web-6bfdb55ffc-zzzzz', 'app', 3),
    ...[0, 1].map((slot) => cpu('shop', `backend-${slot}`, 'app', 0.15)),
    {
      name: 'kube_pod_container_resource_limits',
      labels: { namespace: 'shop', pod: 'backend-0', container: 'app', resource: 'cpu' },
      samples: over(() => 2),
    },
  ];
  prometheus = await startPrometheus({ backfill });
}, 600_000);
afterAll(() => prometheus?.stop());

const imported = (...words) => kubewalk(['import', '-', '--url', prometheus.url, '-o', 'json', ...words], { input });

test('the copy has the measured CPU time and replicas, and its queues are not counted twice', async () => {
  const { status, stdout, stderr } = await imported('-n', 'shop');
  expect(status, stderr).toBe(0);
  const { items, check } = JSON.parse(stdout);
  expect(items[0].spec.nodes).toEqual([{ name: 'web' }, { name: 'api', replicas: 2, threads: 2 }, { name: 'db' }]);
  const cpuMs = (node) => Number(new RegExp(`measured: .* ${node} ([\\d.]+)ms`).exec(stderr)[1]);
  expect([cpuMs('web') / 10, cpuMs('api') / 15]).toEqual([expect.closeTo(1, 1), expect.closeTo(1, 1)]);
  expect(stderr).toMatch(/no container_cpu_usage_seconds_total .* pods of db\n/);
  expect(check.warnings).toEqual([]);
});

test.each([
  [[], /namespaces shop, staging; choose one with --namespace/],
  [['-n', 'other'], /no container_cpu_usage_seconds_total.*check the namespace/],
])('%j is refused', async (words, message) => {
  const { status, stderr } = await imported(...words);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test('CPU time that the traced requests cannot have used is left out', async () => {
  const { stderr } = await imported('-n', 'staging', '--no-check');
  expect(stderr).toMatch(/did not use the measured CPU time of web.*--sampled/);
});
