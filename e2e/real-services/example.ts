import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPOSITORY } from '../support/cache.ts';
import { condaPackage } from '../support/conda.ts';

export const NGINX_VERSION = '1.31.1';

export const exampleFile = (name: string): string =>
  readFileSync(join(REPOSITORY, 'examples/real-proxy', name), 'utf8');

/** The path of nginx itself. The package's `bin` folder holds only a shell script that starts it. */
export const nginxProgram = async (): Promise<string> =>
  join(await condaPackage('nginx', NGINX_VERSION), '../sbin/nginx');

/** Counts the lines of the example's access log that have this path, by their status code. */
export function loggedStatuses(log: string, path: string): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const [, logged, status = ''] of log.matchAll(/^[A-Z]+ (\S+) (\d{3})$/gm)) {
    if (logged === path) counts[status] = (counts[status] ?? 0) + 1;
  }
  return counts;
}
