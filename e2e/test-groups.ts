import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** The test files, grouped by what they need. */
export interface TestGroups {
  /** `*.idle.test.ts`: these need the cluster and all the CPU, so nothing else runs beside them. */
  idle: string[];
  /** These share the cluster. */
  shared: string[];
  /** `*.alone.test.ts`: these break the operator or the cluster, so they use it one at a time. */
  alone: string[];
  /** These start their own servers, and run at the same time as the `alone` group. */
  withoutCluster: string[];
}

function needsCluster(file: string, seen = new Set<string>()): boolean {
  if (file === 'e2e/support/cluster.ts') return true;
  if (!file.startsWith('e2e/') || seen.has(file)) return false;
  seen.add(file);
  const imports = [...readFileSync(file, 'utf8').matchAll(/from '(\.[^']*\.ts)'/g)];
  return imports.some(([, path = '']) => needsCluster(join(dirname(file), path), seen));
}

function groupOf(file: string): keyof TestGroups {
  if (file.endsWith('.idle.test.ts')) return 'idle';
  if (file.endsWith('.alone.test.ts')) return 'alone';
  return needsCluster(file) ? 'shared' : 'withoutCluster';
}

/** The paths are relative to the repository, which must be the working folder. */
export function groupTests(files: string[]): TestGroups {
  const groups: TestGroups = { idle: [], shared: [], alone: [], withoutCluster: [] };
  for (const file of files) groups[groupOf(file)].push(file);
  return groups;
}
