import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { readBack } from '../system-model/read-back.testing.ts';
import { parseSpans } from './formats/parse-spans.ts';
import { readSpans } from './read-spans.ts';
import { modelOfSpans } from './to-topology/model-of-spans.ts';

const json = JSON.stringify;
const pathOf = (name) => join(import.meta.dirname, 'test-files', name);
const textOf = (name) => readFileSync(pathOf(name), 'utf8');
const ofSpans = (spans) => readBack(modelOfSpans(spans, { cpuShare: 0.5, maxCpu: 0.02 }));
const ofFile = (name) => ofSpans(parseSpans(textOf(name)));
const scriptOf = (result) => result.requests[0].script;
/** Adds up the constant times in a part of a script, in milliseconds. */
const workIn = (text) =>
  [...text.matchAll(/(?:COMPUTE|SLEEP) ([\d.]+)ms/g)].reduce((sum, [, ms]) => sum + Number(ms), 0);

describe('files that users have', () => {
  test('work that outlasts the reply goes on in the background', () => {
    const result = ofFile('otlp-background-work.json');
    expect(result.played(1)[0].ms).toBeCloseTo(4, 1);
    expect(workIn(scriptOf(result).split('ASYNC')[1])).toBeCloseTo(29, 1);
    expect(result.yaml).toContain('1 span that went on after the reply');
  });

  test.each([
    ['zipkin-work-after-receive.json', 30],
    ['otlp-linked-consumer.json', 10],
  ])('%s is one request whose consumer works for %d ms', (name, ms) => {
    const result = ofFile(name);
    expect([result.requests.length, result.edges]).toEqual([1, ['shop>mailer']]);
    expect(workIn(/SEND mailer.*END/s.exec(scriptOf(result))?.[0])).toBeCloseTo(ms, 0);
  });

  test("a query whose parent is missing is the database's time", () => {
    const result = ofFile('otlp-orphan-db-client.json');
    expect([result.edges, workIn(scriptOf(result))]).toEqual([['shop>postgresql'], 8]);
    expect(scriptOf(result)).toMatch(/^FORWARD postgresql/);
  });

  test('wrapped durations do not reach the script', () => {
    const { yaml } = ofFile('jaeger-wrapped-duration.json');
    expect(yaml).toMatch(/median 10ms, p90 10ms\n/);
    expect([...yaml.matchAll(/# (\d+) .*impossible end/g)].reduce((sum, [, count]) => sum + Number(count), 0)).toBe(2);
    expect(yaml).not.toMatch(/SLEEP \S*\ds/);
  });

  test('queries whose starts were cut to milliseconds stay in turn', () => {
    const result = ofFile('jaeger-ms-starts.json');
    expect(result.played(1)[0].calls).toEqual(Array(5).fill('mysql'));
    expect(scriptOf(result)).not.toMatch(/async/i);
    expect(result.yaml).toContain('2 spans whose start was cut');
  });

  test.each([
    ['otlp-cut-last-line.jsonl', /skipped 1 line .* line 3/],
    ['otlp-leading-nuls.jsonl', /skipped \d+ zero bytes/],
  ])('%s gives its two whole traces', (name, note) => {
    const { spans, notes } = readSpans([pathOf(name)]);
    expect([...notes, ofSpans(spans).yaml]).toEqual([
      expect.stringMatching(note),
      expect.stringContaining('6 spans of 2 requests'),
    ]);
  });

  test.each(['otel-python-console.json', 'grafana-trace-frame.json', 'xray-segment.json'])(
    'in %s, web calls api',
    (name) => {
      const result = ofFile(name);
      expect([result.edges, result.yaml]).toEqual([['web>api'], expect.stringContaining('1 trace, 10ms')]);
    },
  );
});

describe('other forms of those formats', () => {
  const CALL = [
    { id: 'a1', parent: undefined, service: 'web', from: 0, to: 10 },
    { id: 'a2', parent: 'a1', service: 'api', from: 2, to: 7 },
  ];
  const time = (ms) => `2025-10-09T10:00:00.${`${ms}`.padStart(3, '0')}250+02:00`;
  const go = ({ id, parent = '0000', service, from, to }) =>
    json(
      {
        Name: 'a',
        SpanContext: { TraceID: 'f1', SpanID: id },
        Parent: { SpanID: parent },
        SpanKind: 2,
        StartTime: time(from),
        EndTime: time(to),
        Links: null,
        Resource: [{ Key: 'service.name', Value: { Type: 'STRING', Value: service } }],
      },
      null,
      '\t',
    );
  const javascript = ({ id, parent, service, from, to }) =>
    inspect(
      {
        resource: { attributes: { 'service.name': service } },
        traceId: 'f1',
        parentSpanContext: parent && { spanId: parent, traceState: new Map([['a', 'b']]) },
        name: "it's: {a}",
        id,
        kind: 1,
        timestamp: 1.76e15 + from * 1000,
        duration: (to - from) * 1000,
        events: [{ stack: `${'a'.repeat(70)}\n${'b'.repeat(70)}`, deep: { a: { b: 1 } } }],
      },
      { depth: 3 },
    );
  const segment = ({ id, parent, service, from, to }) =>
    json({
      trace_id: '1-68e77800-01',
      id,
      parent_id: parent,
      name: service,
      start_time: 1.76e9 + from / 1000,
      end_time: 1.76e9 + to / 1000,
    });

  const traceId = 'f1'.padStart(32, '0');
  const dotnet = ({ id, parent, service, from, to }) =>
    [
      `Activity.TraceId:            ${traceId}`,
      `Activity.SpanId:             ${id}`,
      ...(parent ? [`Activity.ParentSpanId:       ${parent}`] : []),
      'Activity.DisplayName:        GET',
      'Activity.Kind:               Server',
      `Activity.StartTime:          2025-10-09T10:00:00.00${from}2500Z`,
      `Activity.Duration:           00:00:00.${`${to - from}`.padStart(3, '0')}0000`,
      'Activity.Tags:\n    http.route: /a\nResource associated with Activity:',
      `    service.name: ${service}\n\ninfo: Program[0]\n      service.name: other`,
    ].join('\n');
  const java = ({ id, parent, service, from, to }) => {
    const times = { startTimeUnixNano: `${1.76e12 + from}000000`, endTimeUnixNano: `${1.76e12 + to}000000` };
    return `[otel.javaagent 2025-10-09 10:00:00:001 +0000] [main] INFO OtlpJsonLoggingSpanExporter - ${json({
      resource: { attributes: [{ key: 'service.name', value: { stringValue: service } }] },
      scopeSpans: [{ spans: [{ traceId, spanId: id, parentSpanId: parent, kind: 2, ...times }] }],
    })}`;
  };

  test("Java's console exporter is refused with the exporter to use instead", () => {
    const line = `[otel.javaagent] INFO LoggingSpanExporter - 'GET' : ${traceId} ${'a'.repeat(16)} SERVER [tracer: a:1] {}`;
    expect(() => parseSpans(line)).toThrow(/OTEL_TRACES_EXPORTER=logging-otlp/);
  });

  test('a span of .NET that is cut at either end is counted', () => {
    const notes = [];
    const spans = parseSpans(
      [dotnet(CALL[0]).slice(70), ...CALL.map(dotnet), dotnet(CALL[1]).slice(0, 200)].join('\n'),
      notes,
    );
    expect([spans.map(({ operation }) => operation), notes]).toEqual([
      ['GET /a', 'GET /a'],
      ['skipped 2 spans cut short'],
    ]);
  });

  test.each([
    [".NET's console exporter", CALL.map(dotnet).join('\n')],
    [".NET's console exporter on Windows", CALL.map(dotnet).join('\n').replaceAll('\n', '\r\n')],
    ["Java's logging-otlp exporter", `Starting\n${CALL.map(java).join('\n')}`],
    ["Go's console exporter", CALL.map(go).join('\n')],
    ["Node's console exporter, among other messages", `listening on 80\n${CALL.map(javascript).join('\n')}`],
    [
      'X-Ray in milliseconds',
      CALL.map(segment)
        .join('\n')
        .replace(/(?<=_time":)[\d.]+/g, (seconds) => `${Number(seconds) * 1000}`),
    ],
    ["X-Ray's batch-get-traces", json({ Traces: [{ Segments: CALL.map((span) => ({ Document: segment(span) })) }] })],
  ])('%s', (_name, text) => {
    const result = ofSpans(parseSpans(text));
    expect([result.edges, result.yaml]).toEqual([['web>api'], expect.stringContaining('1 trace, 10ms')]);
  });

  test('a file may be cut anywhere in its first and its last record', () => {
    const records = [CALL[0], ...CALL, CALL[1]].map(go);
    for (let cut = 2; cut < 100; cut += 7) {
      const notes = [];
      const spans = parseSpans(records.join('\n').slice(cut, -cut), notes);
      expect([spans.length, notes]).toEqual([2, [expect.stringMatching(/skipped \d+ lines/)]]);
    }
  });
});

describe('links', () => {
  const span = (traceId, id, service, kind, more = {}) => ({
    traceId,
    id,
    service,
    kind,
    parentId: '',
    operation: kind,
    start: 1e9,
    end: 1e9 + 0.01,
    failed: false,
    follows: false,
    ...more,
  });
  const sender = (traceId) => span(traceId, '1', 'shop', 'producer');
  const linksTo = (...traceIds) => ({ links: traceIds.map((traceId) => ({ traceId, id: '1' })) });

  test('each message of a batch goes to its own sender', () => {
    const result = ofSpans([
      sender('a'),
      sender('b'),
      span('c', '1', 'mailer', 'consumer', linksTo('a', 'b')),
      span('c', '2', 'mailer', 'consumer', { parentId: '1', ...linksTo('a') }),
      span('c', '3', 'mailer', 'consumer', { parentId: '1', ...linksTo('b') }),
    ]);
    expect(result.requests.map(({ weight }) => weight)).toEqual([2]);
    expect(result.played(20).map(({ calls }) => calls.join())).toEqual(Array(20).fill('mailer'));
  });

  test('a missing sender is pointed out, and a circle of links ends', () => {
    expect(ofSpans([span('c', '1', 'mailer', 'consumer', linksTo('a'))]).yaml).toContain('whose sender is not among');
    const circle = [span('a', '1', 'x', 'consumer', linksTo('b')), span('b', '1', 'y', 'consumer', linksTo('a'))];
    expect(ofSpans(circle).edges).toHaveLength(1);
  });
});
