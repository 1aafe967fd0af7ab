import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import type { RunResult } from '../../lib/walk/results/types.ts';
import type { Json } from '../support/api.ts';
import { REPOSITORY } from '../support/cache.ts';

export const exampleFile = (name: string): string =>
  readFileSync(join(REPOSITORY, 'examples/real-proxy', name), 'utf8');

/** Counts the lines of the example's access log that have this path, by their status code. */
export function loggedStatuses(log: string, path: string): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const [, logged, status = ''] of log.matchAll(/^[A-Z]+ (\S+) (\d{3})$/gm)) {
    if (logged === path) counts[status] = (counts[status] ?? 0) + 1;
  }
  return counts;
}

/**
 * Checks that errors came with the example's fault, and ended with it. The verdict on its recovery also weighs latency,
 * which a busy machine disturbs, so only the test of the simulated example asks for `Recovered`.
 */
export function expectFaultAndRecovery(results: Json, { timeline }: RunResult): void {
  const [{ node, startSeconds, endSeconds, recovery }] = results.faults;
  expect([node, recovery.outcome], recovery.message).toEqual(['payments', expect.not.stringMatching('NoEffect')]);
  // Half of the 200 requests during the fault fail.
  expect(results.failed).toBeGreaterThan(50);
  expect(results.failed).toBeLessThan(150);
  const failingAt = timeline.points.flatMap(({ planned, succeeded }, index) =>
    succeeded < planned ? index * timeline.step : [],
  );
  expect(Math.min(...failingAt)).toBeGreaterThan(startSeconds - 3);
  expect(Math.max(...failingAt)).toBeLessThan(endSeconds + 1);
}
