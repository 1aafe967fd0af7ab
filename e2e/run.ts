// `make e2e [ONLY=filter]` runs the tests under e2e/, and starts the test cluster if they need it.
import { existsSync, globSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatDuration } from '../lib/base/duration.ts';
import { messageOf } from '../lib/base/errors.ts';
import { deploy, isRunning, startCluster, stopCluster } from './cluster/lifecycle.ts';
import { REPOSITORY } from './support/cache.ts';
import { run } from './support/process.ts';
import { groupTests } from './test-groups.ts';

/** Tests spend much of their time waiting, so more files run at once than there are cores. */
const FILES_AT_ONCE = 4;

/** The part of Vitest's JSON report that is read here. */
interface VitestReport {
  numPassedTests?: number;
  numPendingTests?: number;
  numFailedTests?: number;
}

const totals = { passed: 0, failed: 0, skipped: 0 };

async function step(title: string, work: () => Promise<unknown>): Promise<void> {
  const started = performance.now();
  await work();
  console.log(`${title}: ${formatDuration(Math.round((performance.now() - started) / 1000))}`);
}

async function runVitest(files: string[], workers: number, niceness: number): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'kubewalk-e2e-'));
  const report = join(folder, 'report.json');
  const words = ['run', '--config=e2e/vitest.config.ts', '--reporter=verbose', '--reporter=json'];
  words.push('--reporter=./e2e/support/duration-reporter.ts', `--outputFile=${report}`, `--maxWorkers=${workers}`);
  const failed = await run('nice', ['-n', String(niceness), 'node_modules/.bin/vitest', ...words, ...files], {
    show: true,
    timeoutSeconds: 3600,
  }).then(
    () => 0,
    () => 1,
  );
  const counts: VitestReport = existsSync(report) ? JSON.parse(readFileSync(report, 'utf8')) : {};
  rmSync(folder, { recursive: true });
  totals.passed += counts.numPassedTests ?? 0;
  totals.skipped += counts.numPendingTests ?? 0;
  // If a file does not load or a hook throws, no single test fails, so Vitest's exit status counts too.
  totals.failed += Math.max(counts.numFailedTests ?? 0, failed);
}

async function runTests(title: string, files: string[], workers: number, niceness = 0): Promise<void> {
  if (files.length > 0) await step(`Ran the tests that ${title}`, () => runVitest(files, workers, niceness));
}

process.chdir(REPOSITORY);
const filters = process.argv.slice(2);
const files = globSync('e2e/**/*.test.ts')
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)))
  .sort();
const groups = groupTests(files);
const wantsCluster = groups.withoutCluster.length < files.length;
let ownsCluster = wantsCluster && !(await isRunning());

async function cleanUp(): Promise<void> {
  if (ownsCluster) await stopCluster();
  ownsCluster = false;
}

async function runTestsAloneAndStop(): Promise<void> {
  await runTests('have the cluster alone', groups.alone, 1);
  // Even an idle cluster uses CPU that the remaining tests need.
  await cleanUp();
}

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => cleanUp().finally(() => process.exit(1)));

try {
  if (files.length === 0) throw new Error(`no test file under e2e/ matches ${filters.join(' or ')}`);
  if (ownsCluster) await step('Started the cluster', startCluster);
  if (ownsCluster || (wantsCluster && filters.length === 0)) await step('Installed the chart', deploy);
  await runTests('need an idle machine', groups.idle, 1);
  // These start many pods. On two cores, other tests beside them would starve the API server, and cost the operator its lease.
  await runTests('share the cluster', groups.shared, FILES_AT_ONCE);
  // The tests that have the cluster alone mostly wait, so those without a cluster use the CPU meanwhile, at a lower priority.
  await Promise.all([runTestsAloneAndStop(), runTests('need no cluster', groups.withoutCluster, FILES_AT_ONCE, 5)]);
} catch (error) {
  console.error(messageOf(error));
  totals.failed++;
} finally {
  await cleanUp();
}
console.log(`${totals.passed} passed, ${totals.failed} failed${totals.skipped ? `, ${totals.skipped} skipped` : ''}`);
process.exitCode = totals.failed > 0 ? 1 : 0;
