import { expect, test } from 'vitest';
import { sharedTrace } from '../../../tools/shared-traces.ts';
import { Random } from '../../walk/random/random.ts';
import { checkImport } from './check-import.ts';
import { copyOf } from './copy.testing.ts';
import { importSpans } from './import-spans.ts';

/** Times are milliseconds into the trace. */
const span = (trace, id, parent, service, from, to, kind = 'server') => ({
  ...{ traceId: `${trace}`, id: `${id}`, parentId: parent ? `${parent}` : '', service, operation: 'get', kind },
  ...{ start: 1.7e9 + trace + from / 1000, end: 1.7e9 + trace + to / 1000, failed: false, follows: false },
});
const imported = (spans, rate) => copyOf(spans, { cpuShare: 0.5, rate });

test('the tail survives when the calls of a request are slow together', async () => {
  const random = new Random(5);
  const spans = Array.from({ length: 600 }, (_, trace) => {
    const each = 4 * Math.exp(0.7 * random.normal());
    const calls = [0, 1, 2, 3].map((n) => span(trace, n + 2, 1, `s${n}`, n * each, (n + 1) * each));
    return [span(trace, 1, 0, 'web', 0, 4 * each), ...calls];
  }).flat();
  const { requests, warnings } = await checkImport(imported(spans, 5));
  expect(warnings).toEqual([]);
  expect(requests[0].simulatedMs.p99 / requests[0].recordedMs.p99).toBeGreaterThan(0.8);
});

test('parallel calls to one service do not queue, and time in transit is counted once', async () => {
  const calls = [2, 4, 6].flatMap((id) => [span(1, id, 1, 'web', 0, 23, 'client'), span(1, id + 1, id, 'api', 1, 21)]);
  const manifests = imported([span(1, 1, 0, 'web', 0, 23), ...calls], 1);
  expect(manifests.yaml).toMatch(/name: api\s+threads: 3/);
  expect(Math.abs((await checkImport(manifests)).requests[0].simulatedMs.p50 - 23)).toBeLessThan(0.7);
});

test('queues that the assumed CPU share causes are named as the reason', async () => {
  const { warnings } = await checkImport(imported([span(1, 1, 0, 'web', 0, 20)], 200));
  expect(warnings).toEqual([expect.stringMatching(/times as long at p50: requests wait for the CPU at 200 a second/)]);
});

test('a wait that had to be shortened is named as the reason', async () => {
  const { warnings } = await checkImport(imported([span(1, 1, 0, 'batch', 0, 120_000)], 1));
  expect(warnings).toEqual([expect.stringMatching(/0.50 times as long at p50.*were cut/)]);
});

for (const name of ['load25', 'load100']) {
  const file = sharedTrace(`calls/jaeger-hotel-${name}.json.gz`);
  test.skipIf(!file)(`the copy of the hotel's ${name} matches its recording`, async () => {
    const check = await checkImport(importSpans([file]));
    expect([check.requests[0].simulatedMs.p50 > 0, check.warnings]).toEqual([true, []]);
  });
}
