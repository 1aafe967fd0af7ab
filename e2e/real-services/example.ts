import { readFileSync } from 'node:fs';
import { join } from 'node:path';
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
