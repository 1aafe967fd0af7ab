import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../e2e/support/cache.ts';
import { debianPackages } from '../../e2e/support/debian.ts';
import { findProgram, run } from '../../e2e/support/process.ts';

const GO_MODULES = { fortio: 'fortio.org/fortio@v1.63.10', vegeta: 'github.com/tsenart/vegeta/v12@v12.13.0' };

/** Returns the path of another load tool. One that is not on PATH is installed: with Go into the cache, or from Debian. */
export async function peerProgram(name: keyof typeof GO_MODULES | 'wrk'): Promise<string> {
  const onPath = findProgram(name);
  if (onPath !== undefined) return onPath;
  if (name === 'wrk') return debianPackages([name]).then(() => name);
  const folder = cacheFolder('load-tools');
  const env = { GOBIN: folder, CGO_ENABLED: '0' };
  if (!existsSync(join(folder, name))) await run('go', ['install', GO_MODULES[name]], { env, timeoutSeconds: 1800 });
  return join(folder, name);
}
