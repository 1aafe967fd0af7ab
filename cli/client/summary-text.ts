import type { Summary } from '../../lib/walk/results/summary.ts';
import { statusCodesText } from '../../lib/walk/results/tally.ts';
import type { LatencyMs } from '../../lib/walk/results/types.ts';

function durations(figures: LatencyMs | undefined): string {
  if (figures === undefined) return 'no samples';
  return Object.entries(figures)
    .map(([name, value]) => `${name} ${value}ms`)
    .join(', ');
}

export function summaryText(summary: Summary): string {
  const { planned, succeeded, failed, timedOut, dropped, throughput, durationSeconds } = summary;
  const rows = [
    [
      'requests',
      `${planned} planned: ${succeeded} succeeded, ${failed} failed, ${timedOut} timed out, ${dropped} dropped`,
    ],
    ...(summary.statusCodes ? [['responses', statusCodesText(summary.statusCodes)]] : []),
    ['duration', `${durationSeconds}s${throughput === undefined ? '' : `, ${throughput} succeeded a second`}`],
    ['latency', durations(summary.latencyMs)],
    ['send lag', durations(summary.lagMs)],
    ['connect', durations(summary.connectMs)],
  ];
  return rows.map(([label = '', text]) => `${label.padEnd(10)}${text}\n`).join('');
}
