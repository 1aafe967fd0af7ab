// Measures how long a restarted operator takes to learn the histories of many autoscalers, and how much memory it
// needs. It runs against a real API server and Prometheus. AUTOSCALERS sets their number, and DEMAND picks one row.
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { startPrometheus } from '../../e2e/datasource/services/prometheus.ts';
import { conditionOf } from '../../e2e/support/api.ts';
import { startControlPlane } from '../../e2e/support/control-plane.ts';
import { waitFor } from '../../e2e/support/process.ts';
import { cpuSeconds, peakMegabytes } from '../support/process-usage.ts';
import { figure, printTable } from '../support/table.ts';
import { allApplied, manySmall, startOperator, untilAll } from './operator.ts';

const AUTOSCALERS = Number(process.env.AUTOSCALERS ?? 200);
/** Memory is watched for this long after the learning has ended. */
const SETTLING_SECONDS = 10;

/** These queries compute demand from the time alone, so even an empty Prometheus has any amount of history for them. */
const DAILY_CYCLE = '(100 + 50 * sin(vector(time()) * 2 * pi() / 86400))';
const QUERIES = {
  smooth: DAILY_CYCLE,
  noisy: `${DAILY_CYCLE} * (0.9 + 0.2 * (abs(sin(vector(time()))) * 43758 % 1))`,
};

async function measure(query: string, prometheusUrl: string): Promise<string[]> {
  const plane = await startControlPlane();
  let operator = startOperator(plane, prometheusUrl);
  try {
    const api = await plane.createNamespace('scale');
    await pLimit(8).map(manySmall(AUTOSCALERS, { query, capacityPerPod: 20 }), (manifest) => api.apply(manifest));
    await waitFor('all topologies', () => allApplied(api), 600);
    await operator.stop();
    // An autoscaler that the first operator finished would look finished from the start, so such a status is removed.
    for (const { metadata, status } of await api.list('walkautoscalers')) {
      if (status?.history) await api.patch('walkautoscalers', `${metadata.name}/status`, { status: { history: null } });
    }

    const began = performance.now();
    operator = startOperator(plane, prometheusUrl);
    await untilAll(
      api,
      (one) => one.status?.history?.held === '15d' && conditionOf(one, 'Ready').reason === 'Applying',
    );
    const [seconds, cpu] = [(performance.now() - began) / 1000, cpuSeconds(operator.pid)];
    await sleep(SETTLING_SECONDS * 1000);
    return [figure(seconds), figure(cpu), figure(peakMegabytes(operator.pid))];
  } finally {
    await operator.stop();
    await plane.stop();
  }
}

const prometheus = await startPrometheus();
try {
  const rows: string[][] = [];
  for (const [name, query] of Object.entries(QUERIES)) {
    if (name === (process.env.DEMAND ?? name)) rows.push([name, ...(await measure(query, prometheus.url))]);
  }
  const header = ['Demand', 'All histories learnt, s', "Operator's CPU, s", 'Peak memory, MB'];
  printTable(`A restart with ${AUTOSCALERS} autoscalers, each with 15 days of history`, header, rows);
} finally {
  await prometheus.stop();
}
