import Papa from 'papaparse';
import { choose } from '../choose.ts';
import type { LoadFileContext } from '../options.ts';
import { parseAnyDate } from '../times/parse-date.ts';
import { instantOfEpoch } from '../times/times.ts';

/** A line that is understood but is not a request, such as a header or another of k6's metrics. It needs no note. */
export const EXPECTED = Symbol('expected');
/** A row that sums up or repeats other rows, so that counting it would count their requests twice. */
export const REPEAT = Symbol('repeat');

export interface LogFormat {
  /** Completes the sentence "The file is …". */
  name: string;
  /**
   * Returns the time of the line's request as it is written, or undefined if the line is not understood. It is called
   * once for each line, in order.
   */
  timeOf(line: string): string | typeof EXPECTED | typeof REPEAT | undefined;
  /** True if the format defines its times as UTC, although they name no zone. */
  isUtc?: boolean;
}

type Detector = (lines: string[], context: LoadFileContext) => LogFormat | undefined;

// Docker's log files hold each line inside a JSON string, where a backslash comes before each quote.
const REQUEST_LINE = /"[A-Z]+ \S+ HTTP\/[\d.]+\\?"/;
const ANY_REQUEST = /"(?:[A-Z]+|-) \S+ (?:HTTP\/[\d.]+|- ?)\\?"/;
const COMMON_LOG_TIME = /\[(\d\d?\/[A-Za-z]{3}\/\d{4}[: ]\d\d:\d\d:\d\d(?:\.\d+)?(?: [-+]\d{4})?)\]/;
const ISO_TIME = /(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:[.,]\d+)?(?:Z| ?[-+]\d\d:?\d\d)?)/;
const BRACKETED_ISO_TIME = new RegExp(`\\[${ISO_TIME.source}\\]`);

/** The names of a request's time, with the preferred ones first. They are compared after `simplified`. */
const TIME_KEYS = [
  ...['starttime', 'startutc', 'edgestarttimestamp', 'requesttimestamp', 'timeiso8601', 'timelocal'],
  ...['timestamp', 'time', 'ts', 'datetime', 'timegenerated', 'msec', 'date'],
];
const METHOD_KEY = /^(cs|http|client)?(request)?(method|verb)$|^request$/;
const STATUS_KEY = /^(sc|http|edge|elb|downstream)?(response)?(status|code|statuscode)$/;
const TARGET_KEY = /^(cs|http|client|xenvoyorigin(al)?)?(request)?(path|ur[il]|uristem)$|^request$/;
const COUNT_KEY =
  /^(n|y|value|sum|total|rate|[rq]p[sm]|hits|calls|reqs?|requests(s|sec|total|persec.*)?|.*(?<!retry|attempt|byte)count)$/;

const simplified = (key: string): string => key.toLowerCase().replace(/[^a-z\d]/g, '');

const isTime = (text: string): boolean =>
  instantOfEpoch(Number(text)) !== undefined || (parseAnyDate(text) !== undefined && !parseAnyDate(text)?.clockOnly);

/** Whether records with these keys are single requests, as opposed to figures about many requests. */
function describeOneRequest(keys: string[], { options }: LoadFileContext): boolean {
  if (options.requestLog) return true;
  const has = (pattern: RegExp): boolean => keys.some((key) => pattern.test(simplified(key)));
  // Traefik numbers its requests in a field called RequestCount.
  const isSummary = has(COUNT_KEY) && !keys.includes('DownstreamStatus');
  return has(METHOD_KEY) && has(STATUS_KEY) && has(TARGET_KEY) && !isSummary;
}

/** Picks the key of the request's time from the keys whose values are times. */
function timeKeyOf(keys: string[], context: LoadFileContext): string | undefined {
  if (keys.length === 0) return undefined;
  const usual = TIME_KEYS.map((name) => keys.find((key) => simplified(key) === name)).find(Boolean);
  const choices = keys.map((name) => ({ name, usual: name === usual }));
  return choose(choices, 'timeColumn', { ...context, notes: [] }).name;
}

/** Matches the value of a key in a line of JSON. This is several times faster than parsing the line. */
const valuePattern = (key: string): RegExp =>
  new RegExp(`"${key.replace(/\W/g, '\\$&')}"\\s*:\\s*(?:"([^"]*)"|([\\d.eE+]+))`);

/** k6 writes many metrics for each request. Exactly one of these appears once for each HTTP or gRPC request. */
const K6_REQUEST_METRIC = /^\W*(http_reqs|grpc_req_duration)\W*$/i;

const isK6Request = (metric: string): boolean => K6_REQUEST_METRIC.test(metric.normalize('NFKC'));

const k6Json: Detector = (lines) => {
  const [metric, point, time] = [valuePattern('metric'), /"type"\s*:\s*"Point"/, valuePattern('time')];
  if (!lines.some((line) => metric.test(line) && point.test(line) && time.test(line))) return undefined;
  const timeOf: LogFormat['timeOf'] = (line) => {
    const name = metric.exec(line)?.[1];
    if (name === undefined) return undefined;
    return isK6Request(name) && !/"type"\s*:\s*"Metric"/.test(line) ? time.exec(line)?.[1] : EXPECTED;
  };
  return { name: 'the JSON output of k6', timeOf };
};

/** A container's log file, and `kubectl logs` with `--prefix` or `--timestamps`, put their own words before each line. */
const withoutPrefix = (line: string): string =>
  line.trim().replace(/^(\[pod\/\S+\] )?(\d{4}-\d\d-\d\dT\S+ )?(std(out|err) F )?(?=\{")/, '');

const jsonLines: Detector = (lines, context) => {
  for (const line of lines.filter((text) => /^\{.*\},?$/.test(withoutPrefix(text)))) {
    const keys = [...new Set(Array.from(line.matchAll(/[{,]\s*"([^"\\]{1,64})"\s*:/g), ([, key = '']) => key))];
    if (!describeOneRequest(keys, context)) continue;
    const valueIn = (text: string, pattern: RegExp): string | undefined => {
      const found = pattern.exec(text);
      return (found?.[1] ?? found?.[2])?.replaceAll('\\/', '/');
    };
    const timeKey = timeKeyOf(
      keys.filter((key) => isTime(valueIn(line, valuePattern(key)) ?? '')),
      context,
    );
    if (timeKey === undefined) continue;
    const time = valuePattern(timeKey);
    // A server's other messages have times too, but no method.
    const method = keys.find((key) => METHOD_KEY.test(simplified(key)));
    const marker = `"${method ?? timeKey}"`;
    return {
      name: 'a request log in JSON',
      timeOf: (text) => (text.includes(marker) ? valueIn(text, time) : undefined),
    };
  }
  return undefined;
};

/** The W3C extended format, which CloudFront and IIS write. Its fields can change in the middle of a file. */
const w3c: Detector = (lines) => {
  if (!lines.some((line) => /^#Fields:.* (cs-method|cs-uri\S*)( |$)/.test(line))) return undefined;
  let [date, time] = [-1, -1];
  const timeOf: LogFormat['timeOf'] = (line) => {
    if (line.startsWith('#Fields:')) {
      const fields = line.split(/\s+/).slice(1);
      [date, time] = [fields.indexOf('date'), fields.indexOf('time')];
    }
    if (line.startsWith('#')) return EXPECTED;
    const cells = line.split(/[ \t]+/, Math.max(date, time) + 1);
    return cells[date] && cells[time] ? `${cells[date]} ${cells[time]}` : undefined;
  };
  return { name: 'a request log in the W3C format', timeOf, isUtc: true };
};

/** JMeter lists a redirect or a page with its resources as a parent row, followed by the parts `-0`, `-1` and so on. */
function firstPartFinder(): (label: string) => boolean {
  let previous = '';
  return (label) => {
    const isFirstPart = label.endsWith('-0') && label === `${previous}-0`;
    previous = label;
    return isFirstPart;
  };
}

const jmeterXml: Detector = (lines) => {
  if (!lines.slice(0, 5).some((line) => line.includes('<testResults'))) return undefined;
  const isFirstPart = firstPartFinder();
  const timeOf: LogFormat['timeOf'] = (line) => {
    if (!/^\s*<(httpSample|sample) /.test(line)) return EXPECTED;
    const isRepeat = isFirstPart(/ lb="([^"]*)"/.exec(line)?.[1] ?? '') || line.includes(JMETER_TRANSACTION);
    return isRepeat ? REPEAT : / ts="(\d+)"/.exec(line)?.[1];
  };
  return { name: 'a JMeter result', timeOf };
};

const JMETER_TRANSACTION = 'Number of samples in transaction';
const JMETER_COLUMNS = ['timeStamp', 'elapsed', 'label', 'responseCode', 'responseMessage'];
/** A quote that is still open after this many lines is taken to be damage, so that it cannot hide the rest of a file. */
const MAX_LINES_IN_ROW = 1000;

type RowReader = (cells: string[]) => ReturnType<LogFormat['timeOf']>;

/** Makes a format's `timeOf` from a function of a row's cells. A quoted cell may continue over several lines. */
function byRows(separator: string, header: string[], read: RowReader): LogFormat['timeOf'] {
  const parser = new Papa.Parser({ delimiter: separator, newline: '\n' });
  let linesInRow = 0;
  return (line) => {
    const hasQuotes = line.includes('"');
    if (linesInRow > 0) {
      const closes = hasQuotes && line.split('"').length % 2 === 0;
      linesInRow = closes ? 0 : linesInRow + 1;
      return linesInRow > MAX_LINES_IN_ROW ? undefined : EXPECTED;
    }
    const parsed = hasQuotes ? (parser.parse(line, 0, false) as Papa.ParseResult<string[]>) : undefined;
    if (parsed?.errors.some(({ code }) => code === 'MissingQuotes')) linesInRow = 1;
    const cells = parsed ? (parsed.data[0] ?? []) : line.split(separator);
    const isHeader = header.every((name, index) => name === cellAt(cells, index));
    return isHeader || cells.every((cell) => cell === '') ? EXPECTED : read(cells);
  };
}

function cellAt(cells: string[], index: number): string {
  const text = cells[index]?.trim() ?? '';
  return text.endsWith('"') ? text.replace(/^=?"(.*)"$/s, '$1') : text;
}

function formatOfHeader(
  header: string[],
  rows: string[][],
  context: LoadFileContext,
): { name: string; read: RowReader } | undefined {
  const indexOf = (name: string): number => header.findIndex((heading) => simplified(heading) === name);
  const [stamp, metric, label] = [indexOf('timestamp'), indexOf('metricname'), indexOf('label')];
  const isK6 = metric >= 0 && indexOf('metricvalue') >= 0 && indexOf('extratags') >= 0;
  if (stamp >= 0 && (isK6 || (metric >= 0 && rows.some((row) => cellAt(row, metric) === 'http_reqs')))) {
    const read: RowReader = (cells) => (isK6Request(cellAt(cells, metric)) ? cellAt(cells, stamp) : EXPECTED);
    return { name: 'the CSV output of k6', read };
  }
  if (stamp >= 0 && label >= 0 && indexOf('elapsed') >= 0) {
    const [isFirstPart, message] = [firstPartFinder(), indexOf('responsemessage')];
    const read: RowReader = (cells) =>
      isFirstPart(cellAt(cells, label)) || cellAt(cells, message).startsWith(JMETER_TRANSACTION)
        ? REPEAT
        : cellAt(cells, stamp);
    return { name: 'a JMeter result', read };
  }
  if (!describeOneRequest(header, context) || header.some(isTime)) return undefined;
  const mostly = (index: number, test: (text: string) => boolean): boolean =>
    rows.filter((row) => test(cellAt(row, index))).length * 2 > rows.length;
  const timeKey = timeKeyOf(
    header.filter((_, index) => mostly(index, isTime)),
    context,
  );
  if (timeKey === undefined) return undefined;
  const time = header.indexOf(timeKey);
  const hasClock = mostly(time + 1, (text) => parseAnyDate(text)?.clockOnly === true);
  const read: RowReader = (cells) =>
    hasClock ? `${cellAt(cells, time)} ${cellAt(cells, time + 1)}` : cellAt(cells, time);
  return { name: 'a table with one row for each request', read };
}

const delimited: Detector = (lines, context) => {
  for (const separator of [',', ';', '\t', '|']) {
    const rows = lines.slice(0, 40).map((line) => Papa.parse<string[]>(line, { delimiter: separator }).data[0] ?? []);
    const [first = []] = rows;
    // JMeter before version 3 wrote no header.
    const isBareJmeter = /^\d{13} \d+$/.test(first.slice(0, 2).join(' ')) && /^(true|false)$/.test(first[7] ?? '');
    if (isBareJmeter) rows.unshift(JMETER_COLUMNS);
    for (const [index, row] of rows.slice(0, 10).entries()) {
      const header = row.map((_, column) => cellAt(row, column));
      const found = header.length > 1 ? formatOfHeader(header, rows.slice(index + 1), context) : undefined;
      if (found) return { name: found.name, timeOf: byRows(separator, header, found.read) };
    }
  }
  return undefined;
};

/** Recognises the lines of web servers, proxies and load balancers by their quoted request and their time. */
const accessLog: Detector = (lines, { options }) => {
  const requests = options.requestLog ? lines : lines.filter((line) => REQUEST_LINE.test(line));
  // A container's log also holds start-up messages and errors, so the requests need not be the majority.
  if (requests.length < Math.min(5, lines.length / 4)) return undefined;
  const time = [COMMON_LOG_TIME, BRACKETED_ISO_TIME, ISO_TIME].find(
    (pattern) => requests.filter((line) => pattern.test(line)).length * 4 > requests.length,
  );
  if (!time) return undefined;
  // Only requests carry the time of the common log format, and that includes those too broken to have a method.
  const needsRequest = time !== COMMON_LOG_TIME && !options.requestLog;
  return {
    name: 'an access log',
    timeOf: (line) => (needsRequest && !ANY_REQUEST.test(line) ? undefined : time.exec(line)?.[1]),
  };
};

const bareTimes: Detector = (lines, { options }) =>
  options.requestLog && lines.slice(lines.length >> 1).every((line) => isTime(line.trim()))
    ? { name: 'a list of the times of requests', timeOf: (line) => line.trim() }
    : undefined;

/** Recognises a log with one line for each request from its first lines. Returns undefined for any other file. */
export function detectLogFormat(firstLines: string[], context: LoadFileContext): LogFormat | undefined {
  const { column, counter, requestLog } = context.options;
  // These options ask for the values in the file, such as JMeter's number of threads, and not for a count of its lines.
  if (requestLog === false || (!requestLog && (column !== undefined || counter))) return undefined;
  const lines = firstLines.filter((line) => line.trim() !== '').map((line) => line.slice(0, 16_384));
  if (lines.length === 0) return undefined;
  // A line of such a file may hold many requests, so the file has to be parsed as a whole.
  if (/^\s*\{\s*"records"\s*:/.test(lines.slice(0, 2).join(''))) return undefined;
  const isJson = lines.some((line) => withoutPrefix(line).startsWith('{'));
  const detectors = isJson ? [k6Json, jsonLines, accessLog] : [w3c, jmeterXml, delimited, accessLog, bareTimes];
  for (const detect of detectors) {
    const format = detect(lines, context);
    if (format) return format;
  }
  return undefined;
}
