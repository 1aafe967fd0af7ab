import { globSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { InputError } from '../../lib/base/errors.ts';
import { checkSchema } from '../../lib/inputs/manifests/check-schema.ts';
import { parseDocuments } from '../../lib/inputs/manifests/documents.ts';
import { inspectManifests, readManifests } from '../../lib/inputs/manifests/read.ts';
import { checkManifests } from '../../lib/validate/check.ts';
import { validateManifests } from '../../lib/validate/validate-manifests.ts';
import { kubewalk } from '../../tools/kubewalk-process.ts';

const SHOP = `apiVersion: kubewalk.io/v1alpha1
kind: WalkTopology
metadata: {name: shop}
spec:
  nodes:
    - name: web
      autoscaling: {maxReplicas: 3, predictive: {step: 5s}}
    - name: db
---
apiVersion: kubewalk.io/v1alpha1
kind: WalkScenario
metadata: {name: checkout}
spec:
  topology: shop
  load:
    stages: [{rate: 100, duration: 30s}]
  requests:
    - name: buy
      to: web
      script: |
        COMPUTE 2ms # café
        FORWARD db
          REPLY 64B
  thresholds:
    - p99 < 50ms
`;

const folder = mkdtempSync(join(tmpdir(), 'validate-'));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(content, name = 'shop.yaml') {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

function errorsOf(text) {
  const { manifests, errors } = inspectManifests([saved(text)]);
  return (errors.length > 0 ? errors : checkManifests(manifests).errors).map(({ message }) =>
    message.slice(folder.length + 1),
  );
}

const other = (kind, spec) =>
  `${SHOP}---\napiVersion: kubewalk.io/v1alpha1\nkind: ${kind}\nmetadata: {name: x}\nspec:\n  ${spec}\n`;

test.each([
  ['rate: 100', 'rate: -1', 'shop.yaml:16: spec.load.stages[0].rate: must be at least 0, not -1'],
  ['rate: 100', 'rate: "100"', 'shop.yaml:16: spec.load.stages[0].rate: must be a number, not "100"'],
  ['duration: 30s', 'duration: 30', 'shop.yaml:16: spec.load.stages[0].duration: must be a duration such as'],
  [
    'name: db',
    'name: no',
    /^shop.yaml:8: spec.nodes\[1\].name: must be text.*reads no without quotes as false.*write "no"$/,
  ],
  ['{name: shop}', '{name: shop, labels: {version: 1.10}}', 'as the number 1.1; if you mean text, write "1.10"'],
  ['to: web', 'to: wbe', 'shop.yaml:19: spec.requests[0].to: the topology shop has no node "wbe"'],
  ['to: web', 'too: web', 'shop.yaml:19: spec.requests[0].too: unknown field; the fields here are name, weight, to,'],
  ['      to: web\n', '', 'shop.yaml:18: spec.requests[0].to: is required'],
  ['FORWARD db', 'FORWARD bd', 'shop.yaml:22: spec.requests[0].script: line 2: the topology shop has no node "bd"'],
  ['REPLY 64B', 'RELPY 64B', 'shop.yaml:23: spec.requests[0].script: line 3: '],
  ['p99 < 50ms', 'p99 is low', 'shop.yaml:25: spec.thresholds[0]: '],
  ['name: db', 'name: web', 'shop.yaml:8: spec.nodes[1].name: "web" is used twice'],
  ['name: db', 'name: db\n      name: cache', 'shop.yaml:9: not valid YAML: this field is written twice'],
  ['    - name: db', '\t- name: db', 'shop.yaml:8: not valid YAML: Tabs are not allowed'],
  [/^/, '```yaml\n', 'shop.yaml:1: not valid YAML: remove the Markdown fence'],
  ['kind: WalkT', 'kind:\u00a0WalkT', 'shop.yaml:2: not valid YAML: this line has a no-break space'],
  ['name: db', '\u00a0name: db', 'shop.yaml:8: spec.nodes[1].\u00a0name: this field has a no-break space'],
  ['step: 5s', 'step: 5ms', 'shop.yaml:7: spec.nodes[0].autoscaling.predictive.step: must be from 1s to 1h'],
  ['step: 5s', 'maxExtraCost: 0.15', 'predictive.maxExtraCost: must be a percentage such as 15%'],
  ['step: 5s', 'model: External', 'predictive: set model to External and give external.url'],
  [
    'step: 5s',
    'schedule: [{name: sale, start: 2027-02-30, duration: 1d, demandFactor: 2}]',
    'shop.yaml:7: spec.nodes[0].autoscaling.predictive.schedule[0]: "2027-02-30" is not a date',
  ],
  ['topology: shop', 'topology: shpo', 'shop.yaml:14: spec.topology: the files have no WalkTopology default/shpo'],
  ['kind: WalkScenario', 'kind: WalkSenario', 'shop.yaml:11: kind: must be one of WalkTopology, WalkScenario'],
  ['v1alpha1', 'v1', 'shop.yaml:1: apiVersion: must be kubewalk.io/v1alpha1'],
  [/stages: .*/, 'trace: {configMap: load}', 'shop.yaml:16: spec.load.trace: ConfigMap "load" does not exist'],
])('%s written as %j gives one message with file, line and field', (right, wrong, message) => {
  expect(errorsOf(SHOP.replace(right, wrong))).toEqual([
    message instanceof RegExp ? expect.stringMatching(message) : expect.stringContaining(message),
  ]);
});

test('a CSV file among the manifests, and a missing ConfigMap, get the command that makes a ConfigMap', () => {
  const file = join(folder, 'Users.CSV');
  writeFileSync(file, 'id,note\n1,"a: b"\n');
  expect(validateManifests([file]).errors).toEqual([expect.stringContaining('kubectl create configmap NAME')]);
  expect(errorsOf(SHOP.replace(/stages: .*/, 'trace: {configMap: load}'))).toEqual([
    expect.stringContaining('kubectl create configmap load --from-file'),
  ]);
});

test.each([
  ['WalkAutoscaler', 'demand: {query: "sum(", capacityPerPod: 1}\n  hpa: web', 'spec.demand.query: not PromQL'],
  ['WalkAlarm', 'expression: avg(cpu) >', 'spec.expression: '],
  ['WalkRetentionPolicy', 'default: 3m', 'spec.default: write it like'],
  ['WalkDatasource', 'timeout: 9h\n  type: Prometheus\n  url: http://store', 'spec.timeout: '],
  ['WalkEventPipeline', 'sources: {kubewalk: true}', 'spec.sinks: '],
])('a %s is checked beyond its schema', (kind, spec, message) => {
  expect(errorsOf(other(kind, spec))).toEqual([expect.stringMatching(`^shop.yaml:3[01]: ${message}`)]);
});

test.each([
  ['a byte-order mark and CRLF', `\ufeff${SHOP.replaceAll('\n', '\r\n')}`],
  ['a mark on each of two joined files', `\ufeff${SHOP.replace('---\n', '---\n\ufeff')}`],
  ['UTF-16', Buffer.from(`\ufeff${SHOP}`, 'utf16le')],
  ['Windows-1252', Buffer.from(SHOP, 'latin1')],
  ['gzip', gzipSync(SHOP)],
  ['empty documents and fields', `---\n# note\n---\n${SHOP}  seed:\n---\n`],
  [
    'a JSON List',
    JSON.stringify({ kind: 'List', items: parseAllDocuments(SHOP).map((one) => one.toJS()) }, null, '\t'),
  ],
])('manifests with %s read like clean ones', (_, content) => {
  const objects = (text) => readManifests([saved(text)]).map(({ object }) => object);
  expect(objects(content)).toEqual(objects(SHOP));
});

test('a manifest that Shift JIS has broken is refused with its encoding', () => {
  const bytes = Buffer.from('{"kind": "ConfigMap", "data": {"title": "\x95\\"}}', 'latin1');
  expect(errorsOf(bytes)).toEqual([expect.stringMatching(/^shop.yaml:1: .*encoding is not UTF-8/)]);
});

test('no damage to a manifest gets anything but an input error', () => {
  const edit = fc.tuple(fc.nat(SHOP.length), fc.nat(8), fc.string({ unit: fc.constantFrom(...'&*![]{}:,-"\n #1a~') }));
  fc.assert(
    fc.property(edit, ([at, length, text]) => {
      try {
        const checked = parseDocuments('f', SHOP.slice(0, at) + text + SHOP.slice(at + length)).map(checkSchema);
        checkManifests(checked.filter((one) => !Array.isArray(one)));
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('an alias that holds itself, or that multiplies, is refused at once', () => {
  const doubling = Array.from({ length: 40 }, (_, level) => `a${level + 1}: &a${level + 1} [*a${level}, *a${level}]`);
  expect(errorsOf(`a0: &a0 x\n${doubling.join('\n')}`)).toEqual([expect.stringContaining('not valid YAML')]);
  expect(errorsOf('spec: &loop {inner: *loop}')).toEqual([expect.stringContaining('not valid YAML')]);
});

test('a scenario without its topology is checked as far as it can be, and says what was not', () => {
  const alone = SHOP.split('---\n')[1];
  expect(checkManifests(readManifests([saved(alone)]))).toEqual({
    errors: [],
    notes: [expect.stringContaining('not checked')],
  });
  expect(errorsOf(alone.replace('2ms', 'fast'))).toEqual([expect.stringContaining('script: line 1: ')]);
});

test('the command reports every file, with status 2 and no stack', async () => {
  const big = { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'big' }, data: { csv: 'x'.repeat(2 << 20) } };
  saved(JSON.stringify(big), 'big.json');
  saved('COMPUTE 1ms\r\n\r\nSLEEP soon\r\n', 'slow.dw');
  const { status, stdout, stderr } = await kubewalk(['validate', 'big.json', 'slow.dw', 'none.dw'], { cwd: folder });
  expect([status, stdout]).toEqual([2, '']);
  expect(stderr.trimEnd().split('\n')).toEqual([
    expect.stringMatching(/^kubewalk: big.json:1: data: holds 2097152 bytes, but Kubernetes allows at most 1048576/),
    expect.stringMatching(/^kubewalk: slow.dw:3: /),
    'kubewalk: none.dw: no such file',
  ]);
});

test('a script may begin with flags, as for client -f, and its errors keep their lines', () => {
  const check = (script) => validateManifests([saved(`#!kubewalk client -f\n--rate 5\n${script}`, 'flags.dw')]);
  expect(check('COMPUTE 1ms')).toMatchObject({ valid: true, notes: [expect.stringMatching(/not checked: .--rate 5/)] });
  expect(check('COMPUTE 1ms\nCOMPUT').errors).toEqual([expect.stringMatching(/flags.dw:4: "COMPUT" is not a/)]);
});

test('a script with no command is valid, and is pointed out', async () => {
  saved('#!/usr/bin/env -S kubewalk client\n\n', 'blank.dw');
  saved('# no work\nREPLY\n', 'reply.dw');
  expect(await kubewalk(['validate', 'blank.dw', 'reply.dw'], { cwd: folder })).toEqual({
    status: 0,
    stdout: 'script blank.dw: valid\nscript reply.dw: valid\n',
    stderr: expect.stringMatching(/^note: blank.dw holds no command.*\n$/),
  });
});

test('two autoscalers that apply a floor to one HPA get a warning, also when one belongs to a node', () => {
  const warnings = (text) => validateManifests([saved(text)]).warnings;
  const observing = other('WalkAutoscaler', 'hpa: shop-web\n  mode: Apply');
  const applying = observing.replace('step: 5s', 'mode: Apply');
  expect(warnings(applying)).toEqual([
    expect.stringMatching(
      /shop.yaml:32: spec.mode: WalkAutoscaler x and node web of WalkTopology shop .* HPA shop-web/,
    ),
  ]);
  expect(warnings(`${observing}---\n${observing.split('---\n')[2].replace('name: x', 'name: z')}`)).toHaveLength(1);
  expect([warnings(observing), warnings(applying.replace('name: x', 'name: x, namespace: b'))]).toEqual([[], []]);
});

test('a doubtful demand query and an octal number are pointed out, and the files stay valid', async () => {
  saved(SHOP.replace('step: 5s', 'demand: {query: hits_total, capacityPerPod: 010}'));
  const [text, json] = await Promise.all(
    [[], ['-o', 'json']].map((flags) => kubewalk(['validate', 'shop.yaml', ...flags], { cwd: folder })),
  );
  const warning = /shop.yaml:7: spec.nodes\[0\].autoscaling.predictive.demand.query: hits_total looks like a counter/;
  expect([text.status, text.stderr]).toEqual([
    0,
    expect.stringMatching(`^note: .*octal.*\nwarning: ${warning.source}`),
  ]);
  expect(JSON.parse(json.stdout)).toMatchObject({
    version: 1,
    valid: true,
    warnings: [expect.stringMatching(warning)],
  });
});

test('the demo is valid, and says that its load is made up', async () => {
  const { status, stdout } = await kubewalk(['validate', 'examples/demo']);
  expect([status, stdout]).toEqual([
    0,
    'ConfigMap shop-load: valid\nWalkTopology shop: valid\nWalkScenario one-day: valid\n',
  ]);
  expect(readFileSync(globSync('examples/demo/*load.yaml')[0], 'utf8')).toMatch(/^# MADE-UP DATA/);
});

test('every wrong threshold is reported, beside a mistake elsewhere in the scenario', () => {
  const text = SHOP.replace('- p99 < 50ms', '- p99 is low\n    - p50 < 1s\n    - errors are few').replace(
    'FORWARD db',
    'FORWARD bd',
  );
  expect(errorsOf(text)).toEqual([
    expect.stringContaining('shop.yaml:22: spec.requests[0].script'),
    expect.stringContaining('shop.yaml:25: spec.thresholds[0]'),
    expect.stringContaining('shop.yaml:27: spec.thresholds[2]'),
  ]);
});
