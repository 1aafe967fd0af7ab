import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { afterAll, expect, test } from 'vitest';
import { BUILT_IN_MODELS } from '../../lib/api/fields/forecast.ts';
import { formatTime } from '../../lib/base/format-time.ts';
import { listen } from '../../lib/http/listener.testing.ts';
import { resample } from '../../lib/scaling/backtest/prepare-history.ts';
import { DAY, demandOf, HOUR } from '../../lib/scaling/demand.testing.ts';
import { kubewalk } from '../../tools/kubewalk-process.ts';

const cwd = mkdtempSync(join(tmpdir(), 'kubewalk-backtest-'));
afterAll(() => rmSync(cwd, { recursive: true }));

const csvOf = ({ times, values }) =>
  `timestamp,value\n${Array.from(times, (time, index) => `${formatTime(time)},${values[index]}\n`).join('')}`;
const backtest = (line, input) => kubewalk(['backtest', ...line.split(' ')], { cwd, input });
const read = (name) => readFileSync(join(cwd, name), 'utf8');

const cycle = csvOf(demandOf(60, 8 * HOUR, (elapsed, noise) => (elapsed % 2400 < 1500 ? 40 : 120) + noise));
writeFileSync(join(cwd, 'a<b>.csv'), cycle);

test('it prints every scaler with a verdict, and writes the floors and the page', async () => {
  const { status, stdout } = await backtest(
    'a<b>.csv --capacity 10 --target 80% --startup 2m --all-models --floors out/floors.csv --report page.html',
  );
  expect(status).toBe(0);
  const names = [
    'Your HPA',
    'Tuned HPA',
    'Weekly schedule',
    'One pod at a time, above 80% CPU',
    'The same, on a 15-minute forecast',
    ...BUILT_IN_MODELS,
  ];
  for (const name of names) expect(stdout).toMatch(new RegExp(`^${name} .*\\d%`, 'm'));
  expect(stdout).toMatch(/^Simulated: /);
  expect(stdout).toContain('Lanciano');
  expect(stdout).toContain('Prediction helps here.');

  const rows = read('out/floors.csv').trimEnd().split('\n');
  expect(rows.slice(0, 2)).toEqual(['timestamp,minReplicas', '2024-03-04T00:01:00Z,1']);
  expect(rows).toHaveLength(1 + 8 * 60);
  // The last rise is at 07:45.
  expect(rows.find((row) => row.includes('T07:43'))).toMatch(/,1[3-6]$/);

  const page = read('page.html');
  expect(page).toContain('<h1>a&lt;b&gt;.csv</h1>');
  for (const model of BUILT_IN_MODELS.slice(1)) expect(page).toMatch(new RegExp(`<h2>${model}</h2>.*\\n.*<svg`));
  expect(page).toMatch(/<header>.*Simulated: .*<\/header>/);
  expect(page).not.toContain('NaN');
});

test.each([
  ['steady demand', () => 50, /does not help here\.\nThe plain HPA already serves all/],
  [
    'one short spike',
    (elapsed) => (elapsed === 3 * HOUR ? 120 : 50),
    /does not help here\.\nAuto leaves .*Next step: Keep your HPA as it is\./s,
  ],
])('it says plainly that prediction does not help with %s', async (_name, shape, verdict) => {
  const { status, stdout } = await backtest('- --capacity 10 --model auto', csvOf(demandOf(60, 4 * HOUR, shape)));
  expect([status, stdout.replace(/(?<!\.)\n/g, ' ')]).toEqual([0, expect.stringMatching(verdict)]);
});

test('JSON holds the figures of the chosen stretch', async () => {
  const { stdout } = await backtest(
    '- --capacity 10 --model holt-winters --from 6h --warm-up 4h --max-replicas 11 -o json',
    cycle,
  );
  expect(JSON.parse(stdout)).toMatchObject({
    history: { samples: 360, scoredFrom: '2024-03-04T06:00:00Z', scoredSeconds: 2 * HOUR },
    verdict: { reasons: expect.arrayContaining([expect.stringContaining('more than --max-replicas 11')]) },
    models: [{ model: 'HoltWinters', equalCostHpa: { replicaHours: expect.any(Number) } }],
  });
});

const figuresOf = async (line, input = cycle) => {
  const { status, stdout, stderr } = await backtest(`${line} -o json`, input);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
};

const WORKLOAD = `
apiVersion: apps/v1
kind: Deployment
metadata: {name: web}
spec:
  template:
    spec:
      containers: [{name: app, resources: {requests: {cpu: 10000m}, limits: {cpu: 15}}}]
`;
const HPA = `
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {name: web}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: web}
  minReplicas: 2
  maxReplicas: 30
  metrics: [{type: Resource, resource: {name: cpu, target: {type: Utilization, averageUtilization: 70}}}]
  behavior: {scaleDown: {stabilizationWindowSeconds: 120}}
`;
const AUTOSCALER = `
apiVersion: kubewalk.io/v1alpha1
kind: WalkAutoscaler
metadata: {name: ahead}
spec: {hpa: web, model: Ridge, leadTime: 2m, maxFloor: 9, maxExtraCost: 5%}
`;
writeFileSync(join(cwd, 'web.yaml'), [WORKLOAD, HPA, AUTOSCALER].join('---'));
writeFileSync(join(cwd, 'alone.yaml'), HPA);
writeFileSync(join(cwd, 'cores.yaml'), [WORKLOAD.replace('cpu: 15', 'cpu: 15 cores'), HPA].join('---'));
writeFileSync(join(cwd, 'typo.yaml'), HPA.replace('Seconds: 120', 'Seconds: 2m'));
writeFileSync(
  join(cwd, 'v1.yaml'),
  HPA.replace('/v2', '/v1').replace(/metrics:.*/s, 'targetCPUUtilizationPercentage: 55'),
);
writeFileSync(
  join(cwd, 'opening.yaml'),
  'timeZone: Europe/Rome\nschedule:\n- {name: a, cron: "0 6 * * *", duration: 1h, minReplicas: 25}',
);
writeFileSync(join(cwd, 'wrong.yaml'), '- {name: a, cron: "0 25 * * *", duration: 1h, minReplicas: 25}');

test('--hpa gives the figures of the same settings as flags, and a flag wins over it', async () => {
  const typed =
    '--capacity 10000m --limit 15 --target 70 --min-replicas 2 --scale-down-window 2m --startup 2m --max-floor 9 --max-extra-cost 5%';
  const common = '--max-replicas 25 --model Ridge --price 0.5';
  const [read, given] = await Promise.all([
    figuresOf(`- --hpa web -f web.yaml ${common}`),
    figuresOf(`- ${typed} ${common}`),
  ]);
  expect(read).toEqual(given);
  expect(read.workload).toMatchObject({ podCapacity: 10, limitRatio: 1.5, maxReplicas: 25, startupSeconds: 120 });
  expect(read.models[0].highestWeeklyExtraCost).toBeLessThanOrEqual(0.05);
  const meanPods = read.hpa.replicaHours / (read.history.scoredSeconds / HOUR);
  expect(read.hpa.costPer30Days).toBeCloseTo(meanPods * 10 * 0.5 * 720);
});

test('the HPA sees all the use of pods without a limit, so it catches up sooner than under a limit', async () => {
  writeFileSync(join(cwd, 'unlimited.yaml'), [WORKLOAD.replace(', limits: {cpu: 15}', ''), HPA].join('---'));
  const line = '- --hpa web -f unlimited.yaml --model LastValue';
  const [unlimited, limited] = await Promise.all([figuresOf(line), figuresOf(`${line} --limit 10`)]);
  expect(unlimited.hpa.unservedShare).toBeLessThan(0.9 * limited.hpa.unservedShare);
});

test('an HPA of autoscaling/v1 needs no workload if --capacity is given', async () => {
  const { workload } = await figuresOf('- --hpa web -f v1.yaml --capacity 10 --model LastValue');
  expect(workload).toMatchObject({ targetUtilization: 55, minReplicas: 2, maxReplicas: 30 });
});

test('a schedule raises the floor before its entry begins, even with no budget', async () => {
  await figuresOf(
    '- --capacity 10 --model LastValue --schedule opening.yaml --max-extra-cost 0% --floors scheduled.csv',
  );
  const raised = read('scheduled.csv')
    .trimEnd()
    .split('\n')
    .slice(1)
    .filter((row) => !row.endsWith(',1'));
  expect([raised[0], raised.at(-1)]).toEqual(['2024-03-04T04:58:00Z,25', '2024-03-04T05:59:00Z,25']);
});

test("the user's forecaster is tested beside Auto, and one that hangs gives Auto's figures and a warning", async () => {
  await using server = await listen(async (request, response) => {
    const { horizon } = await json(request);
    if (request.url === '/high') response.end(JSON.stringify({ levels: [0.5], values: [Array(horizon).fill(300)] }));
  });
  const ofPath = (path) =>
    figuresOf(`- --capacity 10 --model External --forecast-every 20 --forecast-url ${server.url}${path}`);
  const [high, hanging] = await Promise.all([ofPath('/high'), ofPath('/hang --forecast-timeout 50ms')]);
  expect(high.models).toMatchObject([{ model: 'External', fallbacks: { count: 0 } }, { model: 'Auto' }]);
  expect(high.models[0].error).toBeGreaterThan(1);
  expect(hanging.models[0].replicaHours).toBe(hanging.models[1].replicaHours);
  expect(high.verdict.reasons[0]).toMatch(/^External leaves/);
  expect(high.verdict.nextStep).toMatch(/That uses about \d+% more replica-hours than your HPA does now/);
  expect(hanging.verdict.reasons[0]).toMatch(/^Your forecaster gave no usable forecast. In its place, Auto leaves/);
  expect(hanging.verdict.nextStep).toMatch(/^To test your forecaster/);
  expect(hanging.warnings).toContainEqual({
    reason: 'ForecasterFailed',
    message: expect.stringContaining('no answer within 50ms'),
  });
});

test('the schedule that the answer recommends can be fed back, and then does as well as it promised', async () => {
  const isOpen = (elapsed) => Math.floor((elapsed % DAY) / HOUR) % 6 === 3;
  const office = csvOf(demandOf(300, 5 * DAY, (elapsed, noise) => (isOpen(elapsed) ? 200 : 20) + noise));
  const workload = '- --capacity 10 --startup 5m --model LastValue';
  const [{ stdout }, promised] = await Promise.all([backtest(workload, office), figuresOf(workload, office)]);
  expect(promised.verdict.nextStep).not.toContain('maxFloor');
  expect(promised).toMatchObject({ verdict: { advice: 'Schedule', helps: false }, bestAlternative: 'WeeklySchedule' });
  expect(stdout).not.toContain('The models');
  expect(stdout.indexOf('\n  schedule:')).toBeGreaterThan(stdout.indexOf('Against the floor'));
  writeFileSync(join(cwd, 'advised.yaml'), /^ {2}maxExtraCost.*?\n\n/ms.exec(stdout)[0]);
  const [followed] = (await figuresOf(`${workload} --schedule advised.yaml`, office)).models;
  expect(followed.unservedShare).toBeLessThan(promised.models[0].unservedShare);
  expect(followed.replicaHours / promised.weeklySchedule.replicaHours).toBeCloseTo(1, 0.5);
});

test('a suggested schedule that goes above maxFloor says so', async () => {
  const isOpen = (elapsed) => elapsed % DAY >= 8 * HOUR && elapsed % DAY < 20 * HOUR;
  const shop = csvOf(demandOf(300, 5 * DAY, (elapsed, noise) => (isOpen(elapsed) ? 200 : 20) + noise));
  const { verdict } = await figuresOf('- --capacity 10 --startup 5m --model LastValue --max-floor 15', shop);
  expect(verdict.nextStep).toContain('only if you raise your maxFloor of 15');
});

test('a raw counter is named, and the next step is to correct it', async () => {
  const counter = csvOf(demandOf(60, 2 * HOUR, (elapsed) => elapsed));
  const { warnings, verdict } = await figuresOf('- --capacity 100 --max-replicas 75 --model LastValue', counter);
  expect(warnings.map(({ reason }) => reason)).toEqual(['RawCounter', 'LimitedByMaxReplicas', 'ShortHistory']);
  expect(verdict.nextStep).toMatch(/^Correct the history/);
  expect(verdict).toMatchObject({ advice: 'Unknown', title: expect.stringContaining('raw counter') });
});

test('with a capacity in the wrong unit, the next step is to check it', async () => {
  const { verdict } = await figuresOf('- --capacity 10000 --model LastValue', cycle);
  expect(verdict.nextStep).toMatch(/^Check the settings that the warning names/);
  expect(verdict.reasons).toContainEqual(expect.stringContaining('--capacity'));
});

test('the report says that the cost limit does not count scheduled floors', async () => {
  writeFileSync(join(cwd, 'all-day.yaml'), '- {name: all-day, cron: "0 0 * * *", duration: 23h, minReplicas: 50}');
  const line = '- --capacity 10 --model LastValue --max-extra-cost 10% --schedule all-day.yaml';
  const { stdout } = await backtest(line, cycle);
  expect(stdout.replaceAll('\n', ' ')).toMatch(
    /uses \d{3}%.* more replica-hours.*not counting the schedule's minReplicas/,
  );
});

test('resampling takes means, keeps gaps, and drops a last step that is not whole', () => {
  const demand = { times: Float64Array.of(0, 10, 30, 60, 70, 80), values: Float64Array.of(1, 3, 5, 6, 8, 9), step: 10 };
  expect(resample(demand, 20)).toEqual({
    times: Float64Array.of(0, 20, 60),
    values: Float64Array.of(2, 5, 7),
    step: 20,
  });
});

test.each([
  ['-', /--capacity/],
  ['- --capacity 0', /--capacity.*above zero/],
  ['- --capacity 10 --target 0.8', /--target.*whole percent/],
  ['- --capacity 10 --startup 60', /--startup.*like 250ms/],
  ['- --capacity 10 --quantile 90', /--quantile.*0.5 to 0.999/],
  ['- --capacity 10 --min-replicas 5 --max-replicas 4', /--min-replicas 5 is above/],
  ['- --capacity 10 --from 10m', /10 samples, and a backtest .* needs 48/],
  ['- --capacity 10 --warm-up 9h', /leaves nothing of the history of 8h/],
  ['- --capacity 10 --max-extra-cost 0.15', /--max-extra-cost.*such as 15%/],
  ['- --capacity 10 --limit 500m', /--limit 0.5 is below/],
  ['- --capacity 10 --model External', /--forecast-url/],
  ['- --capacity 10 --schedule wrong.yaml', /wrong.yaml:1.*not a usable cron/],
  ['- --hpa wbe -f web.yaml', /no HPA wbe in the files. The HPAs there are web/],
  ['- --hpa web -f alone.yaml', /Deployment web, which is not in the files/],
  ['- --hpa web -f typo.yaml', /spec.behavior.scaleDown.stabilizationWindowSeconds/],
  ['- --hpa web -f cores.yaml', /cores.yaml:8: .*containers\[0\].resources.limits.cpu: must be a quantity/],
  ['--hpa web -f web.yaml', /--url/],
  ['--capacity 10', /either a load file or --query/],
  ['a<b>.csv --capacity 10 --floors a<b>.csv', /different files/],
])('%s is refused in one line', async (line, message) => {
  expect(await backtest(line, cycle)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(new RegExp(`^kubewalk: .*${message.source}.*\n$`)),
  });
});
