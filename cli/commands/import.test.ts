import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../lib/base/errors.ts';
import { parseSpans } from '../../lib/inputs/spans/formats/parse-spans.ts';
import { modelOfSpans } from '../../lib/inputs/spans/to-topology/model-of-spans.ts';
import { readBack } from '../../lib/inputs/system-model/read-back.testing.ts';
import { Random } from '../../lib/walk/random/random.ts';
import { sharedTrace } from '../../tools/shared-traces.ts';

const T0 = 1.7e15;
const hex = (id) => (id ? id.toString(16).padStart(16, '0') : undefined);
const base64 = (id) => id && Buffer.from(hex(id), 'hex').toString('base64');

/** Times are milliseconds into the trace. */
const span = (id, parent, service, from, to, more = {}) => ({
  ...{ trace: 1, id, parent, service, name: 'GET /a', kind: 'server', tags: {} },
  ...{ start: T0 + Math.round(from * 1000), length: Math.round((to - from) * 1000), ...more },
});
const client = (id, parent, service, from, to, tags = {}) =>
  span(id, parent, service, from, to, { kind: 'client', tags });

const pairs = (tags, wrap = (value) => value) =>
  Object.entries(tags).map(([key, value]) => ({ key, value: wrap(value) }));
const zipkinSpan = (s) => ({
  ...{ traceId: hex(s.trace), id: hex(s.id), parentId: hex(s.parent), name: s.name, kind: s.kind.toUpperCase() },
  ...{ timestamp: s.start, duration: s.length, localEndpoint: { serviceName: s.service }, tags: s.tags },
});
const otlpBatch = (s, scopes, id, kind) => ({
  resource: { attributes: pairs({ 'service.name': s.service }, (stringValue) => ({ stringValue })) },
  [scopes]: [
    {
      spans: [
        {
          ...{ traceId: id(s.trace), spanId: id(s.id), parentSpanId: id(s.parent), name: s.name, kind },
          ...{ startTimeUnixNano: `${s.start}000`, endTimeUnixNano: `${s.start + s.length}000` },
          attributes: pairs(s.tags, (stringValue) => ({ stringValue })),
        },
      ],
    },
  ],
});
const current = (s) => otlpBatch(s, 'scopeSpans', hex, s.kind === 'client' ? 3 : 2);
const older = (s) => otlpBatch(s, 'instrumentationLibrarySpans', base64, `SPAN_KIND_${s.kind.toUpperCase()}`);
const json = JSON.stringify;

const FORMATS = {
  Zipkin: (spans) => json(spans.map(zipkinSpan)),
  'Zipkin v1': (spans) =>
    json([
      spans.map((s) => ({
        ...{
          traceId: hex(s.trace),
          id: hex(s.id),
          parentId: hex(s.parent),
          name: s.name,
          binaryAnnotations: pairs(s.tags),
        },
        annotations: (s.kind === 'client' ? ['cs', 'cr'] : ['sr', 'ss']).map((value, n) => ({
          value,
          timestamp: s.start + n * s.length,
          endpoint: { serviceName: s.service },
        })),
      })),
    ]),
  Jaeger: (spans) =>
    json({
      data: [
        {
          processes: Object.fromEntries(spans.map(({ service }) => [`p-${service}`, { serviceName: service }])),
          spans: spans.map((s) => ({
            ...{ traceID: hex(s.trace), spanID: hex(s.id), operationName: s.name, processID: `p-${s.service}` },
            references: s.parent ? [{ refType: 'CHILD_OF', traceID: hex(s.trace), spanID: hex(s.parent) }] : [],
            ...{ startTime: s.start, duration: s.length, tags: pairs({ 'span.kind': s.kind, ...s.tags }) },
          })),
        },
      ],
    }),
  OTLP: (spans) => json({ resourceSpans: spans.map(current) }),
  'OTLP of 2022': (spans) => json({ resourceSpans: spans.map(older) }),
  'OTLP lines': (spans) => spans.map((s) => json({ resourceSpans: [current(s)] })).join('\n'),
  Tempo: (spans) => json({ batches: spans.map(older) }),
};

const importText = (text) => readBack(modelOfSpans(parseSpans(text), { cpuShare: 0.5, maxCpu: 0.02 }));
const imported = (spans) => importText(FORMATS.Zipkin(spans));
const ms = (result) => result.played(1)[0].ms;
const many = (count, make) =>
  Array.from({ length: count }, (_, n) => make(n).map((s) => ({ ...s, trace: n + 1 }))).flat();
const share = (items, test) => items.filter(test).length / items.length;

const SHOP = [
  span(1, 0, 'web', 0, 100),
  client(2, 1, 'web', 10, 50),
  span(3, 2, 'cart', 10, 50),
  client(4, 1, 'web', 10, 70),
  span(5, 4, 'stock', 10, 70),
  client(6, 1, 'web', 75, 95, { 'db.system': 'postgresql' }),
];

test.each(Object.keys(FORMATS))('%s gives the services, the parallel calls and the database', (format) => {
  const result = importText(FORMATS[format](SHOP.toReversed()));
  expect(result.edges).toEqual(['web>cart', 'web>postgresql', 'web>stock']);
  expect(result.requests[0].script).toMatch(/FORWARD cart async.*FORWARD stock async.*JOIN.*FORWARD postgresql/s);
  expect(ms(result)).toBeCloseTo(100, 0);
  expect(result.yaml).toMatch(/assumed: 50%/);
});

test('calls through a pool of two keep their timing', () => {
  const calls = [
    [0, 30],
    [0, 50],
    [30, 80],
    [50, 70],
    [70, 95],
  ].map(([from, to], n) => span(n + 2, 1, 'route', from, to));
  const [played] = imported([span(1, 0, 'web', 0, 100), ...calls]).played(1);
  expect([played.calls.length, Math.round(played.ms)]).toEqual([5, 100]);
});

test('a wait that is longer than a command may take is pointed out', () => {
  const [cut, whole] = [300_000, 50_000].map((length) => imported([span(1, 0, 'batch', 0, length)]).yaml);
  expect(cut).toMatch(/300s; waits of more than 60s were cut to that.*SLEEP 60s/s);
  expect(whole).not.toMatch(/were cut/);
});

describe('damaged traces', () => {
  test('a callee whose clock is a minute off stays inside its call', () => {
    const result = imported([span(1, 0, 'web', 0, 30), client(2, 1, 'web', 5, 25), span(3, 2, 'db', 60_005, 60_025)]);
    expect(ms(result)).toBeCloseTo(30, 0);
    expect(result.yaml).toMatch(/1 call whose clock disagrees/);
  });

  test('skewed callees with no client spans stay one after another', () => {
    const result = imported([span(1, 0, 'web', 0, 30), span(2, 1, 'db', -500, -490), span(3, 1, 'db', -488, -478)]);
    expect(result.requests[0].script).not.toMatch(/async|SEND/i);
    expect(ms(result)).toBeCloseTo(30, 0);
  });

  test('the two halves of a call may share an id', () => {
    const spans = [
      span(1, 0, 'web', 0, 30),
      client(2, 1, 'web', 2, 28),
      span(2, 1, 'api', 3, 27),
      client(3, 2, 'api', 5, 20),
      span(3, 2, 'db', 6, 19),
    ];
    expect(imported([...spans, ...spans]).edges).toEqual(['api>db', 'web>api']);
    expect(imported([...spans, ...spans]).played(1)[0].calls).toEqual(['api', 'db']);
  });

  test('a span whose parent is missing keeps its place in the request', () => {
    const result = imported(SHOP.filter(({ id }) => id !== 2));
    expect([result.requests.length, result.edges]).toEqual([1, ['web>cart', 'web>postgresql', 'web>stock']]);
    expect(result.yaml).toMatch(/1 span whose parent is missing/);
  });

  test('a callee without a name stays a service of its own', () => {
    expect(imported([span(1, 0, 'web', 0, 9), client(2, 1, 'web', 1, 5), span(3, 2, '', 2, 4)]).edges).toEqual([
      'web>unknown',
    ]);
  });

  test('a message does not hold up its sender', () => {
    const result = imported([
      span(1, 0, 'web', 0, 10),
      span(2, 1, 'web', 4, 5, { kind: 'producer' }),
      span(3, 2, 'mail', 50, 900, { kind: 'consumer' }),
    ]);
    expect(result.played(1)).toEqual([{ ms: expect.closeTo(10, 0), failed: false, calls: ['mail'] }]);
  });

  test('a call whose server span was lost goes where such calls usually go, or else to an unknown service', () => {
    const whole = [span(1, 0, 'web', 0, 30), client(2, 1, 'web', 5, 25), span(3, 2, 'api', 6, 24)];
    const guessed = imported(many(4, (n) => whole.slice(0, n === 0 ? 2 : 3)));
    expect([guessed.edges, guessed.yaml]).toEqual([['web>api'], expect.stringContaining('1 client span without')]);
    expect(imported(whole.slice(0, 2)).edges).toEqual(['web>unknown']);
  });

  test('a callee goes on working after its caller has given up', () => {
    const result = imported([span(1, 0, 'web', 0, 12), client(2, 1, 'web', 1, 11), span(3, 2, 'api', 1, 41)]);
    expect(ms(result)).toBeCloseTo(12, 0);
    expect(result.requests[0].script).toMatch(/FORWARD api.*ASYNC later1.*COMPUTE 15ms\s+SLEEP 15ms\s+END/s);
  });

  test('any random set of spans gives valid manifests or an input error', () => {
    const kind = fc.constantFrom('server', 'client', 'producer', 'consumer', 'internal');
    const any = fc.tuple(
      fc.nat(8),
      fc.nat(8),
      fc.constantFrom('a', 'b', 'c', ''),
      fc.nat(50),
      fc.nat(50),
      kind,
      fc.nat(1),
      fc.boolean(),
    );
    const property = fc.property(fc.array(any, { minLength: 1, maxLength: 14 }), (all) => {
      const spans = all.map(([id, parent, service, from, to, kind, trace, error]) =>
        span(id + 1, parent, service, from, to, { kind, trace: trace + 1, tags: error ? { error: 'x' } : {} }),
      );
      try {
        modelOfSpans(parseSpans(FORMATS.Zipkin(spans)), { cpuShare: 0.5, maxCpu: 1 });
      } catch (error) {
        return error instanceof InputError && /start and an end/.test(error.message);
      }
      const { nodes, edges, yaml } = imported(spans);
      return (
        !/became the caller's|NaN/.test(yaml) &&
        edges.flatMap((edge) => edge.split('>')).every((name) => nodes.includes(name))
      );
    });
    fc.assert(property, { seed: 8, numRuns: 200 });
  });
});

describe('many traces', () => {
  test('give the mix, with ids taken out of paths', () => {
    const spans = many(40, (n) => [span(1, 0, 'web', 0, 5, { name: n % 4 ? `GET /items/${n}` : 'POST /buy' })]);
    expect(imported(spans).requests.map(({ name, weight }) => [name, weight])).toEqual([
      ['get-items-id', 30],
      ['post-buy', 10],
    ]);
  });

  test('give own time as a distribution with the recorded mean, also when it has two humps', () => {
    const random = new Random(3);
    for (const draw of [() => 10 * Math.exp(0.4 * random.normal()), (n) => (n % 10 ? 2 : 200)]) {
      const lengths = Array.from({ length: 400 }, (_, n) => draw(n));
      const played = imported(many(400, (n) => [span(1, 0, 'web', 0, lengths[n])]))
        .played(8000)
        .map((one) => one.ms);
      const mean = (values) => values.reduce((a, b) => a + b) / values.length;
      expect(mean(played) / mean(lengths)).toBeCloseTo(1, 1);
      expect(Math.max(...played)).toBeGreaterThan(1.5 * mean(played));
    }
  });

  test('a call that only some requests make is made as often', () => {
    const spans = many(100, (n) => [
      span(1, 0, 'web', 0, 9),
      ...(n < 30 ? [span(2, 1, 'db', 1, 4)] : n < 40 ? [span(2, 1, 'mail', 1, 4)] : []),
    ]);
    const played = imported(spans).played(4000);
    expect(share(played, ({ calls }) => calls.join() === 'db')).toBeCloseTo(0.3, 1);
    expect(share(played, ({ calls }) => calls.join() === 'mail')).toBeCloseTo(0.1, 1);
    expect(share(played, ({ calls }) => calls.length === 0)).toBeCloseTo(0.6, 1);
  });

  test('an error is counted where it began, and one that the caller got over fails nothing', () => {
    const failing = (when) => ({ tags: when ? { 'http.status_code': '503' } : {} });
    const spans = many(100, (n) => [
      span(1, 0, 'web', 0, 9, failing(n < 20)),
      span(2, 1, 'cache', 1, 2, failing(n % 2)),
      span(3, 1, 'db', 3, 8, failing(n < 20)),
    ]);
    const result = imported(spans);
    expect(result.requests[0].script.match(/FAIL.*/g)).toEqual(['FAIL prob=0.5', 'FAIL prob=0.2']);
    expect(share(result.played(4000), ({ failed }) => failed)).toBeCloseTo(0.2, 1);
  });
});

test('names become valid and stay distinct', () => {
  const services = [
    'Cart_Service',
    'cart-service',
    'cart.service',
    '支付',
    '订单',
    'no',
    '007',
    `${'x'.repeat(70)}1`,
    `${'x'.repeat(70)}2`,
    'a\nkind: Secret',
  ];
  const { nodes, edges } = imported([
    span(1, 0, 'web', 0, 99),
    ...services.map((name, n) => span(n + 2, 1, name, n * 5, n * 5 + 4, { name: 'x\nFAIL' })),
  ]);
  expect([new Set(nodes).size, edges.length]).toEqual([11, 10]);
  expect(nodes.slice(1, 4)).toEqual(['cart-service-2', 'cart-service', 'cart-service-3']);
});

test.each([
  ['wide', Array.from({ length: 3000 }, (_, n) => span(n + 2, 1, `s${n % 5}`, n, n + 1))],
  ['deep', Array.from({ length: 3000 }, (_, n) => span(n + 2, n + 1, `s${n % 5}`, n / 10, 4000 - n / 10))],
])('a trace too %s for a script keeps its services and its time, and says what it lost', (_name, spans) => {
  const result = imported([span(1, 0, 'web', 0, 4000), ...spans]);
  expect(result.nodes).toHaveLength(6);
  expect(ms(result) / 4000).toBeCloseTo(1, 1);
  expect(result.yaml).toMatch(/became the caller's own time/);
});

test.each([
  ['', /empty/],
  ['timestamp,value', /not JSON/],
  ['{"data":[]}', /no spans/],
  ['{"data":null,"errors":[{"msg":"trace not found"}]}', /trace not found/],
  ['{"data":[\n{"spans":', /cut short/],
])('%j is refused', (text, message) => expect(() => parseSpans(text)).toThrow(message));

const [hotel, shipping] = ['jaeger-hotel-reservation', 'otlp-shipping-quote'].map((name) =>
  sharedTrace(`calls/${name}.json`),
);

test.skipIf(!hotel)('the hotel search keeps its six services, five calls and 20.2 ms', () => {
  const result = importText(readFileSync(hotel, 'utf8'));
  expect(result.nodes).toHaveLength(6);
  expect(result.edges).toEqual([
    'frontend>profile',
    'frontend>reservation',
    'frontend>search',
    'search>geo',
    'search>rate',
  ]);
  expect(ms(result)).toBeCloseTo(20.2, 0);
});

test.skipIf(!shipping)('the shipping quote gains its databases and loses its test driver', () => {
  expect(importText(readFileSync(shipping, 'utf8')).edges).toEqual([
    'pov-client>shipping',
    'shipping>postgresql',
    'shipping>productcatalog',
    'shipping>redis',
  ]);
});
