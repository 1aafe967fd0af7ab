import type { ImportCheck, LoadCheck } from '../run/imported/check-import.ts';
import { formatNumber } from './html/format.ts';
import { textTable } from './text-table.ts';

const PERCENTILES = ['p50', 'p90', 'p99'] as const;

function loadText({ rate, requests }: LoadCheck): string {
  const rows = requests.map(({ name, traces, recordedMs, simulatedMs }) => [
    name,
    formatNumber(traces),
    ...PERCENTILES.map(
      (key) => `${formatNumber(recordedMs[key])} / ${simulatedMs ? formatNumber(simulatedMs[key]) : '-'}`,
    ),
  ]);
  const title = `Latency in ms, recorded / simulated at ${rate} requests a second:`;
  return `${title}\n${textTable([['REQUEST', 'TRACES', 'P50', 'P90', 'P99'], ...rows]).trimEnd()}\n`;
}

/** Shows each imported request's recorded latency beside its simulated one, at each recorded load. */
export const importCheckText = (check: ImportCheck): string => [check, ...check.heavierLoads].map(loadText).join('');
