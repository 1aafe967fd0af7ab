import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { sharedTrace } from '../../../tools/shared-traces.ts';
import { InputError } from '../../base/errors.ts';
import { formatTime } from '../../base/format-time.ts';
import { parseTrace, readTraceFile, TRACE_LIMIT_LINES } from './read.ts';

const read = (text, options?, style?) => parseTrace(Buffer.from(text), options, style);
const rows = (text, options?) => {
  const { times, values } = read(text, options);
  return Array.from(times, (time, index) => `${formatTime(time)} ${values[index]}`);
};
const values = (text, options?) => [...read(text, options).values];
const column = (cells) =>
  `time\tload\n${cells.map((cell, index) => `${1_700_000_000 + index * 60}\t${cell}`).join('\n')}`;

const [A, B] = ['2024-03-13T10:00:00Z', '2024-03-13T10:01:00Z'];
const [a, b] = [1_710_324_000, 1_710_324_060];
const EXPECTED = [`${A} 1200`, `${B} 12.5`];
const json = JSON.stringify;

describe('exports', () => {
  test.each([
    ['plain CSV', `timestamp,value\n${A},1200\n${B},12.5\n`],
    ['no header', `${A},1200\n${B},12.5`],
    [
      'Grafana for Excel',
      '\ufeffsep=,\r\n"Time","web"\r\n2024-03-13 10:00:00,1.20K req/s\r\n2024-03-13 10:01:00,12.5 req/s',
    ],
    ['Grafana, unformatted', `"Time","200"\n${a}000,1200\n${b}000,12.5\n${b + 60}000,undefined\n${b + 120}000,NaN`],
    [
      'Grafana, one series below the other',
      `Series;Time;Value\nweb;${A};1200\nweb;${B};12.5\ndb;${A};1`,
      { column: 'web' },
    ],
    ['Grafana, a series that is empty', `Time,gone,web\n${A},,1200\n${B},NaN,12.5`],
    [
      'CloudWatch console',
      'Id,m1,m2\nStatusCode,Complete,Complete\nMessages,,\nFull label,AWS/ELB Count,AWS/ELB 5XX\nLabel,Count,5XX\n2024/03/13 10:00:00,1200,1\n2024/03/13 10:01:00,12.5,2',
      { column: 'm1' },
    ],
    [
      'Locust with full history',
      `Timestamp,User Count,Type,Name,Requests/s,Failures/s,50%\n${a},5,GET,/a,7,0,N/A\n${a},5,,Aggregated,1200.000000,0,N/A\n${b},5,GET,/a,3,0,4\n${b},5,,Aggregated,12.500000,0,4`,
    ],
    [
      'InfluxDB',
      `#group,false,false,false,false,true\n,result,table,_time,_value,_field\n,,0,${A},1200,n\n,,0,${B},12.5,n`,
    ],
    ['pandas', `,ds,y\n0,2024-03-13 10:00:00+00:00,1200.0\n1,2024-03-13 10:01:00+00:00,12.5`],
    [
      'German Excel',
      'Last im März;;\n;;\nDatum;Uhrzeit;Anfragen\n13.03.2024;10:00;1.200,0\n13.03.2024;10:01;12,5\nSumme;;1.212,5\n;;',
    ],
    [
      'titles, units and totals',
      `Report\nExported,${B}\n\nTime,Load\nUTC,req/s\n${A},1200\n\n${B},12.5\nTotal,1212.5\nMade by a tool`,
    ],
    ['columns in reverse, and a remark', `note,value,time\nok,1200,${A}\n"a, b",12.5,${B}`],
    ['a row of units with no words', `ts,rps\n,-\n${a},1200\n${b},12.5`],
    [
      'Locust, edited',
      `TIMESTAMP,USER COUNT,TYPE,NAME,REQUESTS/S,SEEN\n${a},5,GET,/a,7,yes\n${a},5,,Aggregated,1200,yes\n${b},5,,Aggregated,12.5,no`,
    ],
    ['rates with and without their unit', `time,n\n${A},1.2k/s\n${B},12.5`],
    ['aligned with spaces', `# time   load\n${a}   1200\n${b}   12.5`],
    ['a database shell', ` time | n\n------+---\n ${A} | 1200\n ${B} | 12.5\n(2 rows)`],
    ['two files joined', `time,n\n${B},12.5\ntime,n\n${A},1200\n${B},12.5`],
    [
      'Prometheus',
      json({
        status: 'success',
        data: {
          resultType: 'matrix',
          result: [
            {
              metric: {},
              values: [
                [a, '1200'],
                [b, '12.5'],
                [b + 60, '+Inf'],
              ],
            },
          ],
        },
      }),
    ],
    [
      'Prometheus, by a label',
      json([
        {
          metric: { pod: 'web-1' },
          values: [
            [a, '1200'],
            [b, '12.5'],
          ],
        },
        { metric: { pod: 'web-10' }, values: [[a, '1']] },
      ]),
      { column: 'web-1' },
    ],
    [
      'CloudWatch data in pages',
      [
        [B, 12.5],
        [A, 1200],
      ]
        .map(([time, value]) =>
          json({ MetricDataResults: [{ Id: 'm1', Timestamps: [time], Values: [value] }] }, null, 1),
        )
        .join('\n'),
    ],
    [
      'CloudWatch statistics',
      json({
        Label: 'N',
        Datapoints: [
          { Timestamp: B, Sum: 12.5, Average: 1 },
          { Timestamp: A, Sum: 1200, Average: 1 },
        ],
      }),
      { column: 'sum' },
    ],
    [
      'Datadog v1',
      json({
        status: 'ok',
        series: [
          {
            metric: 'hits',
            scope: '*',
            pointlist: [
              [a * 1e3, 1200],
              [b * 1e3, 12.5],
              [b * 1e3 + 6e4, null],
            ],
          },
        ],
      }),
    ],
    [
      'Datadog v2',
      json({
        data: {
          attributes: {
            series: [{ group_tags: [], query_index: 0 }],
            times: [a * 1e3, b * 1e3],
            values: [[1200, 12.5]],
          },
        },
      }),
    ],
    [
      'Graphite',
      json([
        {
          target: 'hits',
          datapoints: [
            [1200, a],
            [12.5, b],
          ],
        },
      ]),
    ],
    [
      'a Grafana frame',
      json({
        results: {
          A: {
            frames: [
              {
                schema: { fields: [{ type: 'time' }, { type: 'number', name: 'n' }] },
                data: {
                  values: [
                    [a * 1e3, b * 1e3],
                    [1200, 12.5],
                  ],
                },
              },
            ],
          },
        },
      }),
    ],
    [
      'the Azure command line',
      json({
        value: [
          {
            name: { value: 'Requests' },
            timeseries: [
              {
                data: [
                  [A, 1200],
                  [B, 12.5],
                ].map(([timeStamp, total]) => ({ timeStamp, total, average: null })),
              },
            ],
          },
        ],
      }),
    ],
    [
      'Google Cloud Monitoring',
      json({
        timeSeries: [
          {
            metric: { type: 'request_count' },
            points: [
              { interval: { endTime: B }, value: { doubleValue: 12.5 } },
              { interval: { endTime: A }, value: { distributionValue: { count: '1200' } } },
            ],
          },
        ],
      }),
    ],
    [
      'a query of Google Cloud Monitoring',
      json({
        timeSeriesDescriptor: { pointDescriptors: [{ key: 'value.count' }] },
        timeSeriesData: [
          {
            pointData: [
              { timeInterval: { endTime: B }, values: [{ doubleValue: 12.5 }] },
              { timeInterval: { endTime: A }, values: [{ int64Value: '1200' }] },
            ],
          },
        ],
      }),
    ],
    [
      "Google Cloud's console",
      'TimeSeries ID,1\nproject_id,shop\nWed Mar 13 2024 11:00:00 GMT+0100 (Central European Standard Time),1200\nWed Mar 13 2024 11:01:00 GMT+0100 (Central European Standard Time),12.5',
    ],
    ['Datadog CSV', `query,group,time,value\nsum:hits{*},*,${A},1200\nsum:hits{*},*,${B},12.5`],
    ['JSON lines', `{"time":"${A}","rps":1200}\n{"time":"${B}","rps":12.5}`],
    ['JSON pairs, edited by hand', `// load\n[[${a}, 1200], [${b}, 12.5],]`],
  ])('%s', (_name, text, options?) => expect(rows(text, options)).toEqual(EXPECTED));

  test('one number a line is spaced by the step, and a NaN keeps its place', () => {
    const trace = read('rps\n5\nNaN\n7.5\n', { step: 60 });
    expect([[...trace.times], [...trace.values], trace.step]).toEqual([[0, 120], [5, 7.5], 60]);
    expect(read('5\n3\n').notes.join()).toMatch(/1s apart.*--step/);
  });

  test('an error far down a long file names its line, past cells that span lines', () => {
    const lines = Array.from({ length: 5000 }, (_, n) => `${a + n},${n === 4000 ? 'oops' : n},"two\nlines"`);
    expect(() => read(`time,n,remark\n${lines.join('\n')}`)).toThrow(/line 8002: "oops"/);
  });

  test('a series that begins far down the file is still offered', () => {
    const lines = Array.from({ length: 500 }, (_, n) => `${a + n},1,${n === 499 ? 7 : ''}`);
    expect(() => read(`Time,early,late\n${lines.join('\n')}`)).toThrow(/"early", #2 "late"/);
  });

  const nasa = sharedTrace('nasa-http-1995.csv');
  test.skipIf(!nasa)('a public trace keeps its rows and gaps', () => {
    const trace = readTraceFile(nasa);
    expect([trace.times.length, trace.step]).toEqual([52_666, 60]);
    expect(trace.notes).toEqual([expect.stringMatching(/gaps.*3d/)]);
  });
});

describe('times', () => {
  test.each([
    ...['2024-03-13 14:05', '2024/3/13 14:05:00', '13/03/2024 14:05', '3/13/2024 2:05 PM', '3/13/24, 2:05:00\u202fPM'],
    ...[
      '13.03.2024 14.05',
      '13-Mar-24 14:05',
      'Mar 13, 2024 @ 14:05:00.000',
      '13 März 2024 14:05',
      'March 13th 2024, 2:05 p.m.',
    ],
    ...[
      'Wed, 13 Mar 2024 14:05:00 GMT',
      'Wed Mar 13 07:05:00 PDT 2024',
      '13/Mar/2024:16:05:00 +0200',
      '2024年3月13日 14:05',
    ],
    ...['Wed Mar 13 2024 15:05:00 GMT+0100 (Central European Standard Time)', '2024-03-13 14:05:00 +0000 UTC'],
    ...['2024-03-13T19:35:00+05:30', '2024-03-13 09:05:00-05', '20240313T140500Z', '202403131405', '20240313140500'],
    ...['1710338700', '1710338700000', '1710338700000000', '1710338700000000000', '1.7103387e9', '45364.586806'],
  ])('%s', (time) => expect(rows(`time\tn\n${time}\t1`)).toEqual(['2024-03-13T14:05:00Z 1']));

  test('one day past the twelfth decides the order for the whole file', () => {
    expect(rows('date,n\n01/02/2024,1\n01/13/2024,2')[0]).toBe('2024-01-02T00:00:00Z 1');
    expect(rows('date,n\n01/02/2024,1', { dateOrder: 'DMY' })).toEqual(['2024-02-01T00:00:00Z 1']);
  });

  test.each([false, true])('the hour that autumn repeats keeps both its halves (newest first: %s)', (newestFirst) => {
    const lines = ['01:30', '02:00', '02:30', '02:00', '02:30', '03:00'].map((clock, n) => `2024-10-27 ${clock},${n}`);
    const trace = read((newestFirst ? lines.reverse() : lines).join('\n'), { timeZone: 'Europe/Rome' });
    expect([...trace.values]).toEqual([0, 1, 2, 3, 4, 5]);
    expect([formatTime(trace.times[0]), trace.step]).toEqual(['2024-10-26T23:30:00Z', 1800]);
  });

  test('a zone in the heading counts, and its absence is pointed out', () => {
    expect(rows('Time (UTC+2),n\n2024-03-13 12:00,1')).toEqual([`${A} 1`]);
    expect(read('Time,n\n2024-03-13 12:00,1').notes.join()).toMatch(/read as UTC.*--time-zone/);
  });

  test.each([
    ['minute,n\n0,5\n1,4', [0, 60]],
    ['0,5\n10,4\n20,6', [0, 10, 20]],
    ['time,n\n23:59,5\n00:00,4', [86_340, 86_400]],
  ])('%j counts from the start', (text, times) => expect([...read(text).times]).toEqual(times));
});

describe('values', () => {
  test.each([
    [
      ['1,234.5', '7'],
      [1234.5, 7],
    ],
    [
      ['1.234', '0,5'],
      [1234, 0.5],
    ],
    [
      ['1\u00a0234,5', "1'000"],
      [1234.5, 1000],
    ],
    [
      ['999', '1.1 K', '2 Mil', '1e3', '１２'],
      [999, 1100, 2e6, 1000, 12],
    ],
    [
      ['900 ms', '1.5 s', '2 mins', '0'],
      [0.9, 1.5, 120, 0],
    ],
    [
      ['512 B/s', '1.5 KiB/s', '2 MB/s'],
      [512, 1536, 2e6],
    ],
    [
      ['250m', '2'],
      [0.25, 2],
    ],
    [
      ['45%', '#DIV/0!', '', 'n/a', '0%'],
      [45, 0],
    ],
  ])('%j', (cells, numbers) => expect(values(column(cells))).toEqual(numbers));

  test('a counter becomes a rate only when asked, and is pointed out when not', () => {
    const text = json([
      { metric: { __name__: 'hits_total' }, values: [0, 600, 1800, 60].map((n, i) => [a + i * 60, `${n}`]) },
    ]);
    expect(values(text)).toEqual([0, 600, 1800, 60]);
    expect(read(text).notes.join()).toMatch(/counter.*--counter/);
    expect(values(text, { counter: true })).toEqual([10, 20, 1]);
    expect(read(column([5, 9, 8, 12, 11, 15])).notes).toEqual([]);
  });

  test('values at one time are averaged with a note, or merged as asked', () => {
    const text = `time,n\n${B},5\n${A},1\n${A},3`;
    expect(values(text)).toEqual([2, 5]);
    expect(read(text).notes.join()).toMatch(/took the mean.*--repeats/);
    expect(values(text, { repeats: 'Sum' })).toEqual([4, 5]);
    expect(values(`time,pod,n\n${A},x,1\n${A},y,3`, { repeats: 'Sum' })).toEqual([4]);
  });
});

describe('files that users have', () => {
  const file = (name, options?) => readTraceFile(join(import.meta.dirname, 'test-files', name), options);

  test.each([
    ['azure-monitor.json', [60, 120, 180, 90], /^$/],
    ['datadog-v1-empty-v2-keys.json', [5, 7.5, 6], /1 gap/],
    ['locust-old-history.csv', [0, 4, 6, 8], /Aggregated/],
    ['counter-dips-by-one.csv', [10, 10, 301 / 30, 10, 10], /dipped 1 time/, { counter: true }],
    ['pods-scraped-apart.csv', Array(6).fill(105), /sum of 2 series/, { repeats: 'Sum' }],
    ['thousands-with-dots.csv', [950, 980, 1020, 1150, 990, 970], /UTC/, { decimal: 'Comma' }],
  ])('%s', (name, expected, note, options?) => {
    const trace = file(name, options);
    expect([[...trace.values], trace.notes.join()]).toEqual([expected, expect.stringMatching(note)]);
  });

  test('dots that may separate thousands stop the reader only if the other numbers suggest it', () => {
    expect(() => file('thousands-with-dots.csv')).toThrow(/line 4: "1.020" could be 1.02 .* or 1020/);
    expect(values(`time,n\n${A},2\n${B},1.125`)).toEqual([2, 1.125]);
  });
});

describe('counters', () => {
  test.each([
    ['a scrape that saw nothing', [9e6, 9e6 + 600, 0, 9e6 + 1800, 9e6 + 2400], [10, 10, 10]],
    ['a lagging replica', [9000, 9600, 9590, 10_800, 11_400], [10, 10, 10]],
    ['a sum that loses one of its pods', [9e6, 9e6 + 600, 3e6, 3e6 + 600], [10, 10]],
    ['restarts at every other sample', [0, 600, 540, 1140, 600, 1200, 480], [10, 9, 10, 10, 10, 8]],
    ['a restart after an idle time', [5000, 5000, 5000, 60], [0, 0, 1]],
  ])('%s', (_name, totals, rates) => expect(values(column(totals), { counter: true })).toEqual(rates));

  test('one with a dip is still pointed out', () => {
    expect(read(column([...Array.from({ length: 10 }, (_, n) => 9e6 + n * 60), 9e6 + 539])).notes.join()).toMatch(
      /--counter/,
    );
  });
});

describe('several series', () => {
  const table = (heading, row) => `time,${heading},value\n${[0, 1, 2, 3, 4].flatMap(row).join('\n')}`;

  test('that were sampled apart are told apart whatever their heading', () => {
    const text = table('machine', (n) => [`${a + 60 * n},x,100`, `${a + 60 * n + 57 + (n % 2) * 4},y,5`]);
    expect(() => read(text)).toThrow(/#1 "x", #2 "y"; or add them up with --repeats Sum/);
    expect(values(text, { column: 'y' })).toEqual(Array(5).fill(5));
    expect(values(text, { repeats: 'Sum' }).slice(1, 5)).toEqual(Array(4).fill(105));
  });

  test('that share a label are combined without the others', () => {
    const rows = ['web,eu,100', 'web,us,10', 'web-admin,eu,50', 'api,us,5'];
    const text = table('service,region', (n) => rows.map((row) => `${a + 60 * n},${row}`));
    const sums = ['web', 'us', 'we', 'web eu', 'value'].map((column) => values(text, { column, repeats: 'Sum' }));
    expect(sums).toEqual([110, 15, 160, 100, 165].map((sum) => Array(5).fill(sum)));
    expect(() => read(text, { column: 'value' })).toThrow(/choose one of 4 series.*--repeats Sum/);
  });

  test('are not combined in part if there are too many to select from', () => {
    const text = table('service,pod', (n) => Array.from({ length: 1100 }, (_, pod) => `${a + 60 * n},web,p${pod},1`));
    expect(() => read(text, { column: 'web', repeats: 'Sum' })).toThrow(/more than 1000 series/);
  });

  test('a remark that alternates does not make two series', () => {
    expect(values(table('remark', (n) => [`${a + 120 * n},odd,1`, `${a + 120 * n + 60},even,2`]))).toHaveLength(10);
  });

  test('counters become rates before they are added, because each restarts on its own', () => {
    const text = table('code', (n) => [
      `${a + 60 * n},200,${9e6 + 600 * n}`,
      `${a + 60 * n},500,${[900, 960, 60, 120, 180][n]}`,
    ]);
    expect(values(text, { repeats: 'Sum', counter: true })).toEqual([11, 11, 11, 11]);
  });

  test('a missing sample of one series is pointed out', () => {
    const { values, notes } = read(
      table('pod', (n) => [`${a + 60 * n},x,1`, ...(n === 2 ? [] : [`${a + 60 * n},y,1`])]),
      { repeats: 'Sum' },
    );
    expect([[...values], notes.join()]).toEqual([[2, 2, 1, 2, 2], expect.stringContaining('lack 1 sample')]);
  });

  test('in JSON are added only if they are of one metric', () => {
    const series = (names) =>
      json(
        names.map((__name__, pod) => ({
          metric: { __name__, pod },
          values: [
            [a, '1'],
            [b, '2'],
          ],
        })),
      );
    expect(values(series(['hits', 'hits']), { repeats: 'Sum' })).toEqual([2, 4]);
    expect(() => read(series(['hits', 'bytes']), { repeats: 'Sum' })).toThrow(/choose one of 2/);
  });
});

describe('refusals name the place, the choices and the option', () => {
  test.each([
    ['date,n\n01/02/2024,1', /line 2.*1 February 2024 \(--date-order DMY\) or 2 January 2024 \(--date-order MDY\)/],
    ['date,n\n13/02/2024,1\n02/14/2024,1', /line 3.*order of day and month/],
    [`time;n\n${A};900\n${B};1.011`, /line 3.*1.011 \(--decimal Point\) or 1011 \(--decimal Comma\)/],
    ['12,5\n9,25\n14,5', /--decimal Comma.*--column/],
    [`Time,web,db\n${A},1,2`, /--column NAME: #1 "web", #2 "db"/],
    [`time,pod,n\n${A},x,1\n${A},y,3`, /--column NAME: #1 "x", #2 "y"/],
    [`from,until,n\n${A},${B},1`, /--time-column NAME: #1 "from", #2 "until"/],
    [`time,n\n${A},about 5\n${B},3\n${B},3`, /line 2: "about 5" is not a number/],
    [`time,n\nsoon,5\n${A},3\n${B},3`, /line 2: "soon" is not a time/],
    ['rps\nabout 5\n3\n4', /line 2: "about 5"/],
    [`time,n\n${A},1\n2024-02-30T00:00:00Z,1\n${B},1`, /line 3.*not a time/],
    [`time,n\n${A},1,5\n${B},3\n${B},3\n${B},3`, /line 2 has 3 cells/],
    [`time,n\n${A},"1\n${B},3\n`, /line 2: a quote is never closed/],
    [column(['5 req/s', '7 ms']), /line 3.*another unit/],
    ['time,n\n1.71E+12,1\n1.71E+12,2', /spreadsheet has rounded/],
    ['time,n\n2024-03-13 10:00 IST,1', /IST.*--time-zone/],
    [`time,n\n${A},\n${B},NaN`, /holds no numbers/],
    ['time,n\n', /no rows/],
    ['Timestamp,Name,Requests/s,50%\n', /header but no rows/],
    [`time,value\n${A},1,234\n${B},1,456`, /line 2 has 3 cells where 2 are expected/],
    ['requests,errors\n100,1\n200,0', /#1 "requests", #2 "errors"/],
    [`ts\n${a}\n${b}`, /times but no column of numbers/],
    ['', /empty/],
    ['<!DOCTYPE html>', /login page/],
    [json({ status: 'error', error: 'too many points' }), /too many points/],
    [json({ data: { resultType: 'vector', result: [] } }), /query_range/],
    [json({ status: 'success', data: { resultType: 'matrix', result: [] } }), /no samples/],
    ['{"data": [1,\n2', /cut short/],
  ])('%j', (text, message) => expect(() => read(text)).toThrow(message));

  // In Shift JIS, 表 is the byte 0x95 and a backslash.
  test.each([
    ['[{"metric": {"pod": "\x95\\"}, "values": [[1, "2"]]}]', true],
    [`time,\x95\\,db\n${A},1,2`, true],
    ['date,Gr\xf6\xdfe\n01/02/2024,1', false],
  ])('%j is not UTF-8, which is named if it may be the cause: %s', (text, isNamed) => {
    expect(() => parseTrace(Buffer.from(text, 'latin1'))).toThrow(isNamed ? /save the file as UTF-8$/ : /say which$/);
  });

  test('a manifest is told of fields, not flags', () => {
    expect(() => read('date,n\n01/02/2024,1', {}, 'field')).toThrow(/dateOrder: DMY/);
  });

  test('files past a limit', () => {
    expect(() => read('\n'.repeat(TRACE_LIMIT_LINES + 1))).toThrow(/limit of 5,000,000 lines/);
    expect(() => parseTrace(gzipSync('1\n'.repeat(1e6)), {}, 'flag', 2 ** 20)).toThrow(/limit of 1 MiB/);
  });
});

describe('properties', () => {
  test('a series reads back whatever its separator, decimal mark, line ends and order', () => {
    const samples = fc.uniqueArray(fc.tuple(fc.integer({ min: 1e9, max: 1.8e9 }), fc.nat(1e7)), {
      minLength: 1,
      selector: ([time]) => time,
    });
    const form = fc.constantFrom([',', '.'], [';', ','], [';', '.'], ['\t', ','], ['|', '.'], [' ', '.']);
    const spell = fc.constantFrom(
      (time) => new Date(time * 1000).toISOString(),
      String,
      (time) => `${time}000`,
    );
    const property = fc.property(
      samples,
      form,
      spell,
      fc.constantFrom('\n', '\r\n', '\r'),
      (given, [separator, mark], time, end) => {
        const lines = given.map(([at, n]) => `${time(at)}${separator}${(n / 100).toFixed(2).replace('.', mark)}`);
        const expected = given
          .toSorted(([x], [y]) => x - y)
          .map(([at, n]) => `${new Date(at * 1000).toISOString().replace('.000', '')} ${n / 100}`);
        expect(rows([`time${separator}load`, ...lines].join(end))).toEqual(expected);
      },
    );
    fc.assert(property, { seed: 8, numRuns: 150 });
  });

  test('any text gives rising finite samples or an input error', () => {
    const piece = fc.constantFrom(
      A,
      `${a}`,
      '1',
      '2.5',
      '1/2/24',
      '10:00',
      'x',
      'time',
      'NaN',
      ',',
      ',',
      ';',
      '"',
      '\n',
      '\n',
      ' ',
      '[',
      ']',
      '{',
      '}',
      '1e999',
    );
    const property = fc.property(fc.array(piece, { maxLength: 30 }), (pieces) => {
      try {
        const { times, values } = read(pieces.join(''));
        return (
          times.length > 0 && values.every(Number.isFinite) && times.every((time, n) => time > (times[n - 1] ?? -1e12))
        );
      } catch (error) {
        return error instanceof InputError;
      }
    });
    fc.assert(property, { seed: 8, numRuns: 1500 });
  });
});

test("Locust's total is found in any order of the columns, and if a cell was retyped", () => {
  const rows = ['Aggregated', 'AGGREGATED', 'Aggregated.'].map(
    (name, n) => `${1_760_000_400 + n},4,1,/a,GET\n${1_760_000_400 + n},4,${n + 5},${name},None`,
  );
  const text = ['Timestamp,# requests,Requests/s,Name,Type', ...rows].join('\n');
  expect([...parseTrace(Buffer.from(text)).values]).toEqual([5, 6, 7]);
});
