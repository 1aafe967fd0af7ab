import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DOMParser } from 'linkedom';
import Papa from 'papaparse';
import { afterAll, expect, test } from 'vitest';
import { GATE_FORMATS } from '../../lib/report/gate/formats.ts';
import { HOSTILE, hostileRun } from '../../lib/report/run/run.testing.ts';
import { shopFile } from '../../lib/run/experiments.testing.ts';
import { judgeChanges } from '../../lib/run/gate/gate.ts';
import { kubewalk } from '../../tools/kubewalk-process.ts';

const folder = mkdtempSync(join(tmpdir(), 'experiments-'));
afterAll(() => rmSync(folder, { recursive: true }));

const read = (name) => readFileSync(join(folder, name), 'utf8');
const rowsOf = (name) => Papa.parse(read(name).trim(), { header: true, dynamicTyping: true }).data;
const command = (line, input?, ...more) => kubewalk([...line.split(' '), ...more], { cwd: folder, input });
const SECRET = { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'login' }, stringData: { password: 'hunter2' } };

test('a sweep gives one table, tidy rows, and a result that can be reported and run again', async () => {
  const file = shopFile('COMPUTE exp:5ms', { warmUp: '2s', thresholds: ['mean < 10ms'] }, [{ name: 'web' }], SECRET);
  const flags = '--set load.stages[0].rate=20,160 --repeat 3 --seed 4 --requests rows.csv --report sweep.json';
  const { status, stdout } = await command(`run - --simulate ${flags}`, file);
  expect(status).toBe(1);
  expect(stdout).toMatch(/load +20 +3 of 3 +[\d.]+ ± [\d.]+ .*\nload +160 +0 of 3/);
  const { version, summary, items } = JSON.parse(read('sweep.json'));
  expect([version, items.map(({ spec }) => spec.seed)]).toEqual([1, [4, 4, 5, 5, 6, 6]]);
  const means = [0, 2, 4].map((index) => items[index].status.results.latencyMs.mean);
  expect(summary[0].figures.meanMs.mean).toBeCloseTo((means[0] + means[1] + means[2]) / 3);

  const rows = rowsOf('rows.csv').filter((row) => row.seed === 4 && row['load.stages[0].rate'] === 20 && !row.warmUp);
  expect(rows).toHaveLength(items[0].status.results.planned);
  expect(rows.reduce((sum, row) => sum + row.latencyMs, 0) / rows.length).toBeCloseTo(means[0], 2);

  await command('report sweep.json -o sweep.html -o sweep.csv -o again.yaml');
  expect(read('sweep.html')).toContain('3 of 6 runs failed');
  expect(rowsOf('sweep.csv').at(-1)).toMatchObject({ request: 'get', seed: 6, 'load.stages[0].rate': 160 });
  expect(read('sweep.json') + read('again.yaml')).not.toContain('hunter2');
  expect(JSON.parse((await command('run again.yaml --simulate -o json')).stdout).status.results).toEqual(
    items[0].status.results,
  );
});

test("a local run's rows and stages agree with its figures", async () => {
  const stages = [40, 80].map((rate) => ({ rate, duration: '500ms' }));
  const file = shopFile('FAIL prob=0.3', { clients: 2, warmUp: '250ms', load: { arrivals: 'Constant', stages } });
  const { results } = JSON.parse((await command('run - -o json --requests local.csv', file)).stdout).status;
  expect(results).toMatchObject({ planned: 50, warmUp: { planned: 10 }, stages: [{ planned: 10 }, { planned: 40 }] });
  const rows = rowsOf('local.csv');
  expect([rows.length, new Set(rows.map(({ client }) => client)).size]).toEqual([60, 2]);
  expect(rows.filter((row) => !row.warmUp && row.status === 'failed' && row.request === 'get')).toHaveLength(
    results.failed,
  );
});

test('the gate fails a slower run in every format, and --check alone still passes it', async () => {
  for (const [name, work] of [
    ['base', '10ms'],
    ['new', '18.3ms'],
  ]) {
    const file = shopFile(`SLEEP ${work}`, { thresholds: ['p99 < 1s'] });
    writeFileSync(
      join(folder, `${name}.json`),
      (await command('run - --simulate --network-delay 0 -o json', file)).stdout,
    );
  }
  expect(await command('compare base.json new.json --check -o table')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('+83%'),
  });
  const outputs = '-o table -o gate.md -o gate.xml -o gate.json -o gate.csv';
  const { status, stdout } = await command(
    `compare base.json new.json ${outputs} --threshold`,
    undefined,
    'p99 < +10%',
  );
  expect([status, stdout]).toEqual([1, expect.stringContaining('FAILED: p99 went from 10 ms to 18.3 ms: +83%')]);
  expect(read('gate.md')).toContain('| p99 | 10 ms | 18.3 ms | +83% | +83% to +83% | p99 \\< +10% | ❌ Failed |');
  expect(new DOMParser().parseFromString(read('gate.xml'), 'text/xml').querySelector('failure').textContent).toContain(
    '+83%',
  );
  const { passed, comparisons } = JSON.parse(read('gate.json'));
  for (const row of [comparisons[0].figures[0], rowsOf('gate.csv')[0]]) {
    expect([passed, row]).toMatchObject([false, { figure: 'p99', unit: 'ms', base: 10, new: 18.3, outcome: 'Failed' }]);
  }
  expect((await command('compare new.json base.json --threshold', undefined, 'p99 < +10%')).status).toBe(0);
});

test("a user's text stays text in Markdown, and --strict turns a skipped test into a failure", () => {
  const set = { label: `${HOSTILE}|@team\n#1`, runs: [hostileRun()] };
  const result = judgeChanges(set, [set], []);
  expect(GATE_FORMATS.markdown(result)).not.toMatch(/[^\\]<|@team|\n#1/);
  Object.assign(result.comparisons[0].figures[0], { threshold: 'mean < +1%', outcome: 'Inconclusive' });
  expect(GATE_FORMATS.junit(result, {})).toContain('failures="0" errors="0" skipped="1"');
  expect(GATE_FORMATS.junit(result, { strict: true })).toContain('failures="1"');
});

test('capacity and size print their answers', async () => {
  const file = shopFile('COMPUTE 10ms', {
    load: { arrivals: 'Constant', stages: [{ rate: 50, duration: '2s' }] },
    thresholds: ['p99 < 20ms'],
  });
  const capacity = await command('capacity - --simulate --duration 2s --repeat 2 -o json', file);
  expect(JSON.parse(capacity.stdout)).toMatchObject({ version: 1, rate: 100, bottleneck: 'web', confidence: 0.95 });
  const size = await command('size - --simulate --load-factor 5 --repeat 1 -o json', file);
  expect([size.status, JSON.parse(size.stdout)]).toMatchObject([0, { version: 1, replicas: { web: 3 } }]);
});

test.each([
  ['capacity - --simulate', 'the search needs a threshold'],
  ['run - --set warmUp=1s,10s', 'nothing would be measured'],
  ['run - --keep', 'add --cluster'],
  ['run - --cluster --requests rows.csv --set load.stages[0].rate=50,6000', 'plans 60,000 requests, but'],
])('%s is refused', async (line, message) => {
  expect(await command(line, shopFile('REPLY'))).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
