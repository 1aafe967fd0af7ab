// Types the docs' own command lines into a shell, in a folder that holds the files which they speak of.
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { test } from 'vitest';
import { KUBEWALK } from '../tools/kubewalk-process.ts';
import { startNode } from '../tools/node-process.ts';
import { blocksOf } from './pages.testing.ts';

const NEEDS_A_CLUSTER = / -n | --url |import http|report (checkout|one-day)/;

const cutShort = (manifests) => manifests.replace(/duration: \w+/g, 'duration: 1s');
const SHOP = cutShort(readFileSync('examples/hello.yaml', 'utf8'));
const LOAD = `time,web\n${Array.from({ length: 120 }, (_, n) => `${1_700_000_000 + 60 * n},${n % 20 < 10 ? 100 : 900}\n`).join('')}`;
const SPAN = { traceId: '1', id: '1', timestamp: 1.7e15, duration: 5000, localEndpoint: { serviceName: 'web' } };

const FILES = {
  'shop.yaml': SHOP,
  'shop/all.yaml': SHOP,
  'export.csv': LOAD,
  'requests.csv': LOAD,
  'access.log': '192.0.2.1 - - [09/Oct/2025:09:00:00 +0000] "GET /api/a HTTP/1.1" 200 6\n',
  'traces/zipkin.json': JSON.stringify([SPAN]),
  'night.json': JSON.stringify([SPAN]),
  'noon.json': JSON.stringify([{ ...SPAN, traceId: '2' }]),
};

/** Runs `script` with `kubewalk` on the PATH, in a new folder that lasts as long as the test. */
async function typed(script, onTestFinished) {
  const cwd = mkdtempSync(join(tmpdir(), 'docs-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  for (const [name, text] of Object.entries(FILES)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), text);
  }
  symlinkSync(KUBEWALK, join(cwd, 'kubewalk'));
  const env = { ...process.env, PATH: [cwd, dirname(process.execPath), process.env.PATH].join(delimiter) };
  const { stdout } = await promisify(execFile)('sh', ['-ec', script], { cwd, env });
  return { cwd, stdout };
}

test.concurrent.for([
  ['docs/tutorial.md', ['scan.html', 'shop.html', 'before.json']],
  ['docs/how-to/load-files.md', []],
  ['docs/how-to/import-spans.md', ['report.html', 'graph.yaml']],
  ['docs/how-to/reports.md', ['report.html', 'comparison.html']],
  ['docs/how-to/backtest.md', ['backtest.html']],
])('the commands of %s that need no cluster succeed', async ([page, written], { expect, onTestFinished }) => {
  const lines = blocksOf(page, 'sh')
    .flatMap((block) => block.replaceAll('\\\n', '').split('\n'))
    .filter((line) => line.startsWith('kubewalk ') && !NEEDS_A_CLUSTER.test(line))
    .map((line) => line.replace('kubewalk import', '$& --duration 1s'));
  const { cwd } = await typed(lines.join('\n'), onTestFinished);
  for (const name of written) expect(readFileSync(join(cwd, name), 'utf8')).toMatch(/<svg|WalkScenario/);
});

test('the clients of docs/how-to/node-and-client.md reach a node', async ({ expect, onTestFinished }) => {
  // The page's node takes the usual port, which may belong to another program here.
  const node = await startNode(['--bind', 'tcp://127.0.0.1:0', '--bind', 'udp://127.0.0.1:0']);
  onTestFinished(node.kill);
  const [tcp, udp] = node.addresses;
  const script = blocksOf('docs/how-to/node-and-client.md', 'sh')
    .join('')
    .replace(/^kubewalk node.*/m, '')
    .replace(/--to \S+/g, `--to ${udp}`)
    .replace(/^kubewalk client/gm, `$& --to ${tcp}`)
    .replace(/--duration \w+/g, '--duration 500ms')
    .replace('< 50ms', '< 10s');
  const { stdout } = await typed(script, onTestFinished);
  expect(stdout).toContain('success: 10, error: 0');
  expect(await node.metric('kubewalk_node_requests_total', 'succeeded')).toBeGreaterThan(60);
});
