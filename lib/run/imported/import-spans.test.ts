import { describe, expect, test } from 'vitest';
import { parseSpans } from '../../inputs/spans/formats/parse-spans.ts';
import {
  KNOWN_SYSTEMS,
  percentilesOf,
  spansAt,
  TEN_SERVICES,
} from '../../inputs/spans/queues/known-systems.testing.ts';
import { recordingOf } from '../../inputs/spans/recording.ts';
import { checkImport } from './check-import.ts';
import { copyOf, simulatedPercentiles } from './copy.testing.ts';

const STEADY = { name: 'web', waitMs: (random) => 4 + random.next() };
const loadOf = ({ objects }) => objects[1].spec.load;
const rateOf = (spans, options) => loadOf(copyOf(spans, options)).stages[0].rate;
const changed = (spans, change) => spans.map((span, n) => ({ ...span, ...change(span, n) }));
const shifted = (spans, start) =>
  changed(spans, (span) => ({ start: span.start - spans[0].start + start, end: span.end - spans[0].start + start }));

describe('what the spans show', () => {
  const otlp = (count, more) =>
    parseSpans(
      JSON.stringify(
        Array.from({ length: count }, (_, n) => {
          const { resource = {}, tags = {}, ...fields } = more(n);
          const pairs = (all) => Object.entries(all).map(([key, stringValue]) => ({ key, value: { stringValue } }));
          const times = {
            startTimeUnixNano: `${1.7e12 + 500 * n}000000`,
            endTimeUnixNano: `${1.7e12 + 500 * n + 9}000000`,
          };
          const span = { traceId: `${n + 1}`, spanId: '1', name: 'a', ...times, attributes: pairs(tags), ...fields };
          return {
            resource: { attributes: pairs({ 'service.name': 'web', ...resource }) },
            scopeSpans: [{ spans: [span] }],
          };
        }),
      ),
    );

  test.each([
    [{}, {}, 2],
    [{}, { sampled: 0.01 }, 200],
    [{ tags: { 'sampler.type': 'probabilistic', 'sampler.param': '0.1' } }, {}, 20],
    [{ traceState: 'a=b,ot=rv:01;th:c' }, {}, 8],
    [{ tags: { SampleRate: '50' } }, {}, 100],
    [{ tags: { 'sampler.type': 'ratelimiting', 'sampler.param': '2' } }, {}, 10],
  ])('two traces a second with %j and %j are %d requests', (fields, options, rate) =>
    expect(
      rateOf(
        otlp(40, () => fields),
        options,
      ),
    ).toBe(rate),
  );

  test('requests that are sampled differently keep their real mix', () => {
    const spans = otlp(40, (n) => ({ name: n % 2 ? 'rare' : 'common', tags: { SampleRate: n % 2 ? '1' : '10' } }));
    expect(copyOf(spans).objects[1].spec.requests.map(({ weight }) => weight)).toEqual([200, 20]);
  });

  test('even arrivals stay even, and a pause in the recording does not lower the rate', () => {
    expect(loadOf(copyOf(otlp(40, () => ({})))).arrivals).toBe('Constant');
    const copy = copyOf([...spansAt(STEADY, 50, 300, 1), ...spansAt(STEADY, 50, 300, 2)]);
    expect([loadOf(copy).arrivals, loadOf(copy).stages[0].rate / 50]).toEqual([undefined, expect.closeTo(1, 0.7)]);
  });

  test('replicas are counted, but not twice over a rollout', () => {
    const spans = otlp(60, (n) => ({ resource: { 'k8s.pod.name': `web-${n < 30 ? 'old' : 'new'}-${n % 3}` } }));
    expect(copyOf(spans).objects[0].spec.nodes).toEqual([{ name: 'web', replicas: 3 }]);
  });

  test('messages have their recorded sizes', () => {
    const tags = (request, reply) => ({ 'http.request.body.size': request, 'http.response.body.size': reply });
    const call = {
      traceId: '1',
      spanId: '2',
      parentSpanId: '1',
      kind: 3,
      tags: { 'peer.service': 'db', ...tags('70', '9000') },
    };
    const [root, client] = otlp(2, (n) => (n === 0 ? { tags: tags('300', '20000') } : call));
    const [request] = copyOf([root, { ...client, start: root.start, end: root.end }]).objects[1].spec.requests;
    expect([request.size, request.script]).toEqual([
      '300',
      expect.stringMatching(/db size=70.*REPLY 9000\nREPLY 20000/s),
    ]);
  });

  test('a step in the rate divides a recording into two loads', () => {
    const light = spansAt(STEADY, 20, 300, 1);
    const { distinct } = recordingOf([...light, ...shifted(spansAt(STEADY, 80, 300, 2), light.at(-1).end)]);
    expect(distinct.map(({ rate }) => Math.round(rate / 20))).toEqual([1, 4]);
  });
});

test('an assumed CPU share causes no queue at the recorded rate, so only the stand-ins add to the tail', async () => {
  const copy = copyOf(spansAt(STEADY, 1000, 200, 1));
  expect(copy.yaml).toContain('little enough to cause no queues');
  const { requests, warnings } = await checkImport(copy);
  expect(requests[0].simulatedMs.p50 / requests[0].recordedMs.p50).toBeCloseTo(1, 0.7);
  expect(warnings).toEqual([expect.stringContaining('stand-ins have delays of their own')]);
});

test('ten services with parallel calls keep their latency in a short manifest', async () => {
  const spans = spansAt(TEN_SERVICES, 25, 400, 1);
  const [copy, real] = [copyOf(spans), percentilesOf(spans)];
  const [p50, p90] = await simulatedPercentiles(copy, 25, 1000);
  expect([p50 / real[0], p90 / real[1]]).toEqual([expect.closeTo(1, 0.7), expect.closeTo(1, 0.7)]);
  expect(copy.yaml.split('\n').length).toBeLessThan(300);
});

test('eleven to thirteen repeats of a call are written as one pattern', () => {
  const spans = spansAt({ name: 'web', waitMs: () => 100 }, 1, 40, 1).flatMap((root, trace) => [
    root,
    ...Array.from({ length: [11, 12, 12, 13][trace % 4] }, (_, n) => {
      const start = root.start + 0.005 * n;
      return { ...root, id: `${n}`, parentId: root.id, service: 'db', start, end: start + 0.002 };
    }),
  ]);
  expect(copyOf(spans).yaml.match(/FORWARD db/g)).toHaveLength(12);
});

test('a rare pattern of calls is kept if it is how requests fail', () => {
  const spans = spansAt({ ...STEADY, calls: [[{ name: 'db', waitMs: () => 2 }]] }, 5, 100, 1).flatMap((span) => {
    if (span.traceId !== '1-7') return span;
    return span.parentId ? [] : { ...span, failed: true };
  });
  expect(copyOf(spans).yaml).toContain('FAIL prob=1');
});

describe('two loads', () => {
  test('predict a third', async () => {
    const system = KNOWN_SYSTEMS['M/D/1 and a wait'];
    const copy = copyOf([...spansAt(system, 40, 1000, 1), ...spansAt(system, 130, 2000, 2)]);
    const [predicted, real] = [
      await simulatedPercentiles(copy, 160, 8000),
      percentilesOf(spansAt(system, 160, 8000, 3)),
    ];
    expect([predicted[0] / real[0], predicted[1] / real[1]]).toEqual([expect.closeTo(1, 0.5), expect.closeTo(1, 0.4)]);
    expect(Number(/saturates at about (\d+)/.exec(copy.yaml)[1]) / 200).toBeCloseTo(1, 0.5);
  });

  const [light, heavy] = [spansAt(STEADY, 20, 200, 1), spansAt(STEADY, 80, 200, 2)];
  test.each([
    ['add traces recorded at a clearly different rate', []],
    ['no service was clearly slower', heavy],
    ['web became faster', changed(heavy, ({ start }) => ({ end: start + 0.002 }))],
    ['of different kinds', changed(heavy, ({ end }) => ({ operation: 'put', end: end + 0.01 }))],
  ])('cannot tell: %s', (reason, more) =>
    expect(copyOf([...light, ...more]).yaml).toMatch(new RegExp(`cannot tell how latency grows.*${reason}`)),
  );

  test('an overloaded recording is pointed out', () => {
    const system = KNOWN_SYSTEMS['M/M/1'];
    expect(copyOf([...spansAt(system, 40, 200, 1), ...spansAt(system, 300, 400, 2)]).yaml).toContain(
      'latency kept rising',
    );
  });
});
