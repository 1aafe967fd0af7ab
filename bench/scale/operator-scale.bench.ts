// Measures the operator's time, memory and API writes as the number of objects grows. The operator runs as its own
// process against a real API server and Prometheus. No scheduler runs, so no pods start.
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { startPrometheus } from '../../e2e/datasource/services/prometheus.ts';
import { type Api, conditionOf, type Json } from '../../e2e/support/api.ts';
import { startControlPlane } from '../../e2e/support/control-plane.ts';
import { topology } from '../../e2e/support/manifests.ts';
import { waitFor } from '../../e2e/support/process.ts';
import { cpuSeconds, peakMegabytes } from '../support/process-usage.ts';
import { figure, printTable } from '../support/table.ts';
import { allApplied, manySmall, startOperator, times, untilAll } from './operator.ts';

const STABILIZE_SECONDS = 15;
/** This is longer than an autoscaler's step, so that every autoscaler is reconciled at least once. */
const QUIET_SECONDS = 70;

interface ScaleCase {
  name: string;
  topologies: Json[];
  /** Whether to count the operator's writes once it has reached a steady state. */
  countWrites?: boolean;
}

const oneLarge = (nodes: number): Json[] => [
  topology(
    'large',
    times(nodes, (index) => ({ name: `n${index}` })),
  ),
];

const CASES: ScaleCase[] = [
  { name: '1 topology of 100 nodes', topologies: oneLarge(100) },
  { name: '1 topology of 1,000 nodes', topologies: oneLarge(1000), countWrites: true },
  { name: '20 topologies, 20 autoscalers', topologies: manySmall(20) },
  { name: '200 topologies, 200 autoscalers', topologies: manySmall(200), countWrites: true },
];

/**
 * Counts the writes to each resource from the API server's metrics. Leases are left out, because their renewal never
 * stops.
 */
async function writesSoFar(api: Api): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  for (const line of (await api.request('GET', '/metrics')).split('\n')) {
    if (!/^apiserver_request_total\{.*verb="(POST|PUT|PATCH|APPLY|DELETE)"/.test(line)) continue;
    const name = [...line.matchAll(/resource="(\w+)"/g)].map(([, part]) => part).join('/');
    if (name !== 'leases') counts.set(name, (counts.get(name) ?? 0) + Number(line.split(' ').at(-1)));
  }
  return counts;
}

async function writesWhileQuiet(api: Api): Promise<string> {
  await sleep(STABILIZE_SECONDS * 1000);
  const before = await writesSoFar(api);
  await sleep(QUIET_SECONDS * 1000);
  const written = [...(await writesSoFar(api))].filter(([name, count]) => count > (before.get(name) ?? 0));
  return written.map(([name, count]) => `${figure(count - (before.get(name) ?? 0))} of ${name}`).join(', ') || '0';
}

async function measure({ name, topologies, countWrites }: ScaleCase, prometheusUrl: string): Promise<string[]> {
  const plane = await startControlPlane();
  const { pid, stop } = startOperator(plane, prometheusUrl);
  try {
    const warmUp = await plane.createNamespace('warm-up');
    await warmUp.apply(...oneLarge(1));
    await waitFor('the operator', () => allApplied(warmUp));

    const api = await plane.createNamespace('scale');
    const [began, cpuBefore] = [performance.now(), cpuSeconds(pid)];
    await pLimit(8).map(topologies, (manifest) => api.apply(manifest));
    while (!(await allApplied(api))) {
      if (performance.now() - began > 600_000) throw new Error(`${name}: not applied within ten minutes`);
      await sleep(250);
    }
    const [seconds, cpu] = [(performance.now() - began) / 1000, cpuSeconds(pid) - cpuBefore];

    if (countWrites) await untilAll(api, (one) => conditionOf(one, 'DataAvailable')?.status.match(/True|False/));
    const writes = countWrites ? await writesWhileQuiet(api) : 'not counted';
    return [name, figure(seconds, 1), figure(cpu, 1), figure(peakMegabytes(pid)), writes];
  } finally {
    await stop();
    await plane.stop();
  }
}

const prometheus = await startPrometheus();
try {
  const rows: string[][] = [];
  const chosen = CASES.filter(({ name }) => name.includes(process.argv[2] ?? ''));
  for (const scaleCase of chosen) rows.push(await measure(scaleCase, prometheus.url));
  const header = [
    'Objects',
    'All applied, s',
    "Operator's CPU, s",
    'Peak memory, MB',
    `Writes in ${QUIET_SECONDS} s of steady state`,
  ];
  printTable("The operator's time, memory and API writes as the number of objects grows", header, rows);
} finally {
  await prometheus.stop();
}
