import { globSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { kubewalk } from '../../tools/kubewalk-process.ts';
import {
  backtest,
  InputError,
  importSpans,
  parseManifests,
  readLoadFile,
  readManifests,
  runScenario,
  validateManifests,
} from '../index.ts';

const HELLO = readFileSync('examples/hello.yaml', 'utf8');

const folder = mkdtempSync(join(tmpdir(), 'library-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

async function refusalOf(call) {
  const error = await Promise.resolve()
    .then(call)
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error.message;
}

describe('manifests', () => {
  test('text and files give the same objects, with their defaults', () => {
    const objects = parseManifests(HELLO);
    expect(objects).toEqual(readManifests(['examples/hello.yaml']));
    expect(objects[0].spec.nodes[0]).toMatchObject({ name: 'web', transport: 'TCP' });
  });

  test('objects that were read can be read again unchanged, as runScenario needs', () => {
    for (const file of globSync('examples/**/*.yaml')) {
      const objects = readManifests([file]);
      expect(objects.flatMap((object) => parseManifests(JSON.stringify(object)))).toEqual(objects);
    }
  });

  test('parsing throws a mistake with its line, and validating returns it', async () => {
    expect(await refusalOf(() => parseManifests(HELLO.replace('rate: 20', 'rate: -1')))).toMatch(
      /^text:\d+: spec\.load\.stages\[0\]\.rate/,
    );
    const { valid, errors } = validateManifests([saved('wrong.yaml', HELLO.replace('to: web', 'to: wbe'))]);
    expect([valid, errors]).toEqual([false, [expect.stringMatching(/wrong\.yaml:\d+: .*wbe/)]]);
    expect(validateManifests(['examples/hello.yaml'])).toMatchObject({ valid: true, errors: [] });
  });

  test('runScenario checks an object that the caller has changed, and names it by its position', async () => {
    const objects = parseManifests(HELLO);
    objects[1].spec.requests[0].to = 'wbe';
    expect(await refusalOf(() => runScenario(objects))).toMatch(/^manifests\[1\]: spec\.requests\[0\]\.to.*wbe/);
  });
});

test('an ambiguous load file is refused with the name of the option that settles it', async () => {
  const path = saved('two.csv', 'time,web,db\n1700000000,1,5\n1700000060,2,6\n');
  expect(await refusalOf(() => readLoadFile(path))).toContain('column: ');
  expect(readLoadFile(path, { column: 'db' })).toMatchObject({
    times: [1700000000, 1700000060],
    values: [5, 6],
    step: 60,
  });
});

test('a log in an unknown format is counted on request, and no note names a flag', () => {
  const log = saved('orders.log', '2024-01-01 00:00:00 sold\n2024-01-01 00:00:00 sold\n2024-01-01 00:00:01 sold\n');
  const { values, notes } = readLoadFile(log, { requestLog: true });
  const imported = importSpans(['lib/inputs/spans/test-files/xray-segment.json']);
  expect([values, imported.yaml]).toEqual([[2, 1], expect.stringContaining('(cpuShare, maxCpu)')]);
  expect([...notes, ...imported.notes].join()).not.toContain('--');
});

test('a backtest gives the figures that the command prints', async () => {
  const rows = Array.from({ length: 300 }, (_, n) => `${1_700_000_000 + 60 * n},${n % 20 < 10 ? 100 : 900}\n`);
  const path = saved('load.csv', `time,web\n${rows.join('')}`);
  const report = await backtest(readLoadFile(path), { capacity: 100 });
  const { stdout } = await kubewalk(['backtest', path, '--capacity=100', '--model=Auto', '-o', 'json']);
  const { verdict, hpa, models } = JSON.parse(stdout);
  expect(verdict).toMatchObject({ helps: report.helps, reasons: report.reasons });
  expect(hpa).toMatchObject(report.hpa);
  expect(models[0]).toMatchObject({ ...report.withFloor, equalCostHpa: report.equalCostHpa });
  expect(report.hpa.unservedShare).toBeGreaterThan(0);
  expect(Math.max(...report.floors.values)).toBeGreaterThan(1);
});

const HISTORY = { times: [0, 60], values: [1, 1], step: 60 };

test.each([
  [() => readManifests('examples/hello.yaml'), 'paths: must be a list of paths'],
  [() => validateManifests([]), 'paths: must hold at least one path'],
  [() => readLoadFile('load.csv', { colum: 'web' }), 'options.colum: unknown field; the fields here are column, '],
  [() => readLoadFile('load.csv', null), 'options: must be a set of fields, not null'],
  [() => validateManifests(parseManifests(HELLO)), 'paths[0]: must be the path of a file'],
  [() => importSpans(['spans.json'], { rate: '5' }), 'options.rate: must be a number, not "5"'],
  [
    () => runScenario(['examples/hello.yaml']),
    'manifests[0]: must be an object; to run a file, pass what readManifests',
  ],
  [() => runScenario([]), 'no WalkScenario'],
  [() => backtest(HISTORY, {}), 'options.capacity: is required'],
  [() => backtest(HISTORY, { capacty: 1 }), 'options.capacty: unknown field'],
  [() => backtest({ ...HISTORY, times: [1.7e12, 1.7e12 + 60_000] }, { capacity: 1 }), 'seconds, not milliseconds'],
  [() => backtest(HISTORY, { capacity: 1, target: 0.8 }), 'options.target: must be a whole number of percent'],
  [() => backtest(HISTORY, { capacity: 1, minReplicas: 3, maxReplicas: 2 }), 'minReplicas must not exceed'],
  [() => backtest({ ...HISTORY, values: [1] }, { capacity: 1 }), 'the same length'],
  [() => backtest({ ...HISTORY, times: [60, 0] }, { capacity: 1 }), 'later than the time before it'],
  [() => backtest({ ...HISTORY, values: [1, Number.NaN] }, { capacity: 1 }), 'history.values[1]: '],
])('wrong argument %# is refused by name', async (call, message) => {
  expect(await refusalOf(call)).toContain(message);
});
