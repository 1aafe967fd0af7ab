import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { parseTrace, readTraceFile } from '../read.ts';
import { traceOf } from '../trace-source.ts';

const START = 1_760_000_400;
const folder = mkdtempSync(join(tmpdir(), 'kubewalk-logs-'));
afterAll(() => rmSync(folder, { recursive: true }));

function streamed(content, options?) {
  writeFileSync(join(folder, 'log'), content);
  return readTraceFile(join(folder, 'log'), options);
}
const read = (text, options?) => parseTrace(Buffer.from(text), options);
const json = JSON.stringify;
const iso = (time) => new Date(time * 1000).toISOString();
const common = (time) => new Date(time * 1000).toUTCString().replace(/^.*, (\d+) (\w+) (\d+) (\S+) GMT/, '$1/$2/$3:$4');
const nginx = (time) =>
  `192.0.2.1 - - [${common(time)} +0000] "GET /a?since=2020-01-01T00:00:00Z HTTP/1.1" 200 6 "-" "curl"`;
const JMETER = 'timeStamp,elapsed,label,responseCode,responseMessage,threadName,dataType,success,allThreads';
const jmeter = (time, label = 'home', message = 'OK') =>
  `${time * 1000},40,${label},200,${message},Users 1-1,text,true,6`;

/** Two requests, none, and then three, not quite in order. */
const TIMES = [0.25, 2, 0.5, 2.5, 2.75].map((offset) => START + offset);

test.each(['nginx-access.log.1', 'jmeter.jtl', 'k6-out.jsonl'])('%s gives 2, 4, 6 and 3 requests a second', (name) => {
  const { times, values, notes } = readTraceFile(join(import.meta.dirname, '../test-files', name));
  expect([times[0], [...values]]).toEqual([START, [2, 4, 6, 3]]);
  expect(notes).toEqual([expect.stringContaining('15 requests')]);
});

test.each([
  ['nginx', '', nginx],
  [
    'Apache with a virtual host, in another zone',
    '',
    (t) => `a.test:80 ::1 - bob [${common(t + 7200)} +0200] "GET / HTTP/1.0" 200 -`,
  ],
  ['kubectl logs --timestamps', '', (t) => `${iso(t + 9)} ${nginx(t)}`],
  ["Docker's log file", '', (t) => json({ log: `${nginx(t)}\n`, stream: 'stdout', time: iso(t + 9) })],
  [
    'HAProxy',
    '',
    (t) =>
      `Oct  9 09:00:09 lb haproxy[1]: 192.0.2.1:33 [${common(t)}.655] in web/a 1/0/3/6/9 200 27 - - ---- 1/1/1/1/0 0/0 "GET / HTTP/1.1"`,
  ],
  [
    'Envoy',
    '',
    (t) => `[${iso(t)}] "POST /a HTTP/2" 204 - 154 0 226 100 "192.0.2.1" "curl" "id" "shop" "192.0.2.2:80"`,
  ],
  [
    'an AWS application load balancer',
    '',
    (t) =>
      `h2 ${iso(t)} app/shop/1 192.0.2.1:28 192.0.2.2:80 0.000 0.001 0.000 200 200 34 366 "GET https://a.test:443/ HTTP/2.0" "curl" - -`,
  ],
  [
    'an AWS classic load balancer',
    '',
    (t) =>
      `${iso(t)} shop 192.0.2.1:28 192.0.2.2:80 0.1 0.1 0.1 200 200 0 29 "GET http://a.test:80/ HTTP/1.1" "curl" - -`,
  ],
  [
    'CloudFront',
    '#Version: 1.0\n#Fields: date time x-edge-location cs-method sc-status\n',
    (t) => `${iso(t).slice(0, 19).replace('T', '\t')}\tFRA2\tGET\t200`,
  ],
  ['Istio as JSON', '', (t) => json({ duration: 3, method: 'GET', path: '/', response_code: 200, start_time: iso(t) })],
  [
    'Traefik as JSON',
    '',
    (t) =>
      json({
        DownstreamStatus: 200,
        RequestCount: 7,
        RequestMethod: 'GET',
        RequestPath: '/',
        RetryAttempts: 0,
        StartUTC: iso(t),
        time: iso(t + 9),
      }),
  ],
  [
    "Envoy Gateway, in a container's log file",
    '',
    (t) =>
      `${iso(t + 9)} stdout F ${json({ ':authority': 'a', method: 'GET', response_code: 200, start_time: iso(t), 'x-envoy-origin-path': '/' })}`,
  ],
  ['Caddy', '', (t) => json({ ts: t, request: { method: 'GET', uri: '/' }, status: 200 })],
  ['nginx as JSON', '', (t) => json({ time_local: `${common(t)} +0000`, request: 'GET / HTTP/1.1', status: '200' })],
  [
    'Cloudflare',
    '',
    (t) =>
      `{"ClientRequestMethod":"GET","ClientRequestURI":"/","EdgeResponseStatus":200,"EdgeStartTimestamp":${t * 1000}000000}`,
  ],
  [
    "Azure's Application Gateway",
    '',
    (t) => json({ timeStamp: iso(t), properties: { httpMethod: 'GET', requestUri: '/', httpStatus: 200 } }),
  ],
  [
    "Google's load balancer, on several lines",
    '',
    (t) =>
      json(
        {
          httpRequest: { requestMethod: 'GET', requestUrl: '/', status: 200 },
          receiveTimestamp: iso(t + 9),
          timestamp: iso(t),
        },
        null,
        1,
      ),
  ],
  ['JMeter', `${JMETER}\n`, jmeter],
  ['JMeter without a header', '', jmeter],
  [
    'JMeter with a message of several lines',
    `${JMETER}\n`,
    (t) => jmeter(t, '"a, b"', `"said ""no""\n${t * 1000},1,x\nend"`),
  ],
  [
    'JMeter with dates and semicolons',
    `${JMETER.replaceAll(',', ';')}\n`,
    (t) => `${iso(t).replace(/-/g, '/').replace('T', ' ').slice(0, -1)};40;home;200`,
  ],
  [
    'JMeter as XML',
    '<?xml version="1.0"?>\n<testResults version="1.2">\n',
    (t) => `<httpSample t="4" ts="${t * 1000}" lb="home"/>`,
  ],
  [
    'k6 as CSV',
    'metric_name,timestamp,metric_value,check,extra_tags\n',
    (t) => ['http_reqs', 'http_req_duration', 'vus'].map((name) => `${name},${Math.floor(t)},1.000000,,`).join('\n'),
  ],
  [
    'a table of requests',
    'Date,Time,Method,URL,Status,Bytes\n',
    (t) => `${iso(t).slice(0, 19).replace('T', ',')},GET,/,200,5`,
  ],
  ['any table, when asked', 'user,at\n', (t) => `bob,${iso(t)}`, { requestLog: true }],
  ['any text, when asked', '', (t) => `INFO ${iso(t)} served an order`, { requestLog: true }],
  [
    'k6 with a retyped name',
    '',
    (t) => json({ metric: t % 1 ? 'http_reqs' : ' HTTP_REQS ', type: 'Point', data: { time: iso(t) } }),
  ],
  ['only times, when asked', '', String, { requestLog: true }],
])('%s is counted', (_name, header, line, options?) => {
  const text = header + TIMES.map((time) => line(time)).join('\n');
  for (const trace of [read(text, options), streamed(text.replaceAll('\n', '\r\n'), options)]) {
    expect([trace.times[0], trace.step, [...trace.values]]).toEqual([START, 1, [2, 0, 3]]);
    expect(trace.notes.join()).not.toMatch(/skipped/);
  }
});

test('a table of figures about requests is not a log, and neither is a column that the user names', () => {
  expect([...read(`time,method,path,status,count\n${iso(START)},GET,/,200,70`).values]).toEqual([70]);
  expect([...read(`${JMETER}\n${jmeter(START)}\n${jmeter(START + 1)}`, { column: 'allThreads' }).values]).toEqual([
    6, 6,
  ]);
});

test("JMeter's transactions and redirects are not counted twice", () => {
  const transaction = jmeter(START, 'buy', '"Number of samples in transaction : 2, number of failing samples : 0"');
  const { values, notes } = read(
    [JMETER, ...['a', 'a-0', 'a-1'].map((label) => jmeter(START, label)), transaction].join('\n'),
  );
  expect([[...values], notes[1]]).toEqual([[2], expect.stringContaining('left out 2 rows')]);
});

test('other messages and a cut line are counted in a note, and padding is ignored', () => {
  const error = '2025/10/09 09:00:00 [error] 7#7: *1 failed, request: "GET / HTTP/1.1"';
  const text = `${'\0'.repeat(999)}${nginx(START)}\n${error}\n${nginx(START)}\n${nginx(START).slice(0, 30)}`;
  for (const { values, notes } of [read(text), streamed(text)])
    expect([[...values], notes[1]]).toEqual([[2], expect.stringMatching(/skipped 2 lines.*line 2/)]);
});

test('a long log gets a longer step, and a long silence is a gap', () => {
  const { times, values, step, notes } = read(
    [0, 1, 59, 120, 86_400].map((offset) => nginx(START + offset)).join('\n'),
  );
  expect([step, [...times].map((time) => time - START), [...values]]).toEqual([
    60,
    [0, 60, 120, 86_400],
    [3 / 60, 0, 1 / 60, 1 / 60],
  ]);
  expect(notes.join()).toMatch(/0 in 1 step.*1 gap/);
});

test('local times follow the clock when it goes back, and an unclear date stops the reader', () => {
  const log = (times) => times.map((time) => `${time},GET,/,200`).join('\n');
  const header = 'time,method,path,status\n';
  const autumn = header + log(['2024-10-27 02:59:59', '2024-10-27 02:00:00']);
  expect([...read(autumn, { timeZone: 'Europe/Rome' }).times].map(iso)).toEqual([
    '2024-10-27T00:59:59.000Z',
    '2024-10-27T01:00:00.000Z',
  ]);
  expect(() => read(header + log(['01/02/2024 10:00:00']))).toThrow(/line 2.*--date-order DMY/);
});

test('a log is streamed through gzip with several members, and damage is reported', () => {
  const half = (from) =>
    Array.from({ length: 20_000 }, (_, n) => `${nginx(from + (n % 10))} ${Math.sin(n)}\n`).join('');
  const packed = Buffer.concat([gzipSync(half(START)), gzipSync(half(START + 10))]);
  expect([...streamed(packed).values]).toEqual(Array(20).fill(2000));
  expect(() => streamed(packed.subarray(0, -100))).toThrow(/log: the gzip data is damaged or cut short/);
});

test('UTF-16 and a ConfigMap give the same counts', () => {
  const text = TIMES.map(nginx).join('\n');
  expect([...streamed(Buffer.from(`\ufeff${text}`, 'utf16le')).values]).toEqual([2, 0, 3]);
  expect([...traceOf(gzipSync(text), { configMap: 'a', speedup: 1, step: '2s' }).values]).toEqual([1, 1.5]);
});

test('no request is lost, whatever the order and the step', () => {
  const offsets = fc.array(fc.oneof(fc.nat(100), fc.nat(200_000)), { minLength: 1, maxLength: 30 });
  const property = fc.property(offsets, fc.constantFrom(undefined, 7, 300), (given, wanted) => {
    const { times, values, step } = read(given.map((offset) => nginx(START + offset)).join('\n'), { step: wanted });
    const counts = Array.from(
      times,
      (from) => given.filter((offset) => START + offset >= from && START + offset < from + step).length,
    );
    expect(Array.from(values, (rate) => Math.round(rate * step))).toEqual(counts);
    expect(counts.reduce((a, b) => a + b)).toBe(given.length);
  });
  fc.assert(property, { seed: 8, numRuns: 40 });
});

test.each([0, 1])("each of Azure's records is a request, with an indentation of %d", (indentation) => {
  const records = TIMES.map((t) => ({
    time: iso(t),
    properties: { httpMethod: 'GET', requestUri: '/', httpStatus: 200 },
  }));
  const batches = [records.slice(0, 3), records.slice(3)].map((batch) => json({ records: batch }, null, indentation));
  expect([...streamed(batches.join('\n')).values]).toEqual([2, 0, 3]);
});
