import { InputError } from '../../base/errors.ts';
import { isObject, looksLikeJson, parseJsonDocuments } from '../../base/json-documents.ts';
import { linesOf, readStart, streamLines, textOfStart } from '../../base/line-stream.ts';
import { type Decoded, decodeKeepingCrlf, parseDecoded, readAll, withOpenFile } from '../../base/text-file.ts';
import { counted } from '../../base/wording.ts';
import { setV8Flag } from '../../walk/system/node-internals.ts';
import type { RawSeries } from './cells.ts';
import { combineSeries } from './combine-series.ts';
import { counterRates, describeFalls, looksLikeCounter } from './counter.ts';
import { seriesOfJson } from './formats/json-series.ts';
import { delimitedTable } from './formats/table.ts';
import { seriesOfTable } from './formats/table-series.ts';
import { type LoadFileContext, type OptionStyle, optionText, type TraceOptions } from './options.ts';
import { countRequests } from './request-logs/count-requests.ts';
import { detectLogFormat } from './request-logs/log-format.ts';
import { describeGaps, type Samples, sortAndMergeSamples, usualStep } from './samples.ts';
import { instantsIn } from './times/time-zone.ts';
import { readTimes } from './times/times.ts';
import { readValues } from './values/values.ts';

export type { TraceOptions } from './options.ts';

const TRACE_LIMIT_BYTES = 128 * 2 ** 20;
export const TRACE_LIMIT_LINES = 5_000_000;
/** A request log is never held in memory, so this limit only bounds the time. */
const LOG_LIMIT_BYTES = 64 * 2 ** 30;
/** A request log is recognised from at most this many lines. */
const FIRST_LINES = 500;

/** A load history. A gap in it is a missing sample, never a zero. */
export interface Trace {
  /** Seconds since 1970, strictly rising. */
  times: Float64Array;
  values: Float64Array;
  /** The median time between samples, in seconds. */
  step: number;
  /** What was assumed or left out, one line each, for the user to see. */
  notes: string[];
}

type SteppedSamples = Samples & { step: number };

function contextOf(options: TraceOptions, style: OptionStyle): LoadFileContext {
  const context: LoadFileContext = { options, style, notes: [] };
  const { step, timeZone } = options;
  if (timeZone !== undefined) instantsIn(timeZone);
  if (step !== undefined && !(step >= 0.001 && step <= 366 * 86_400)) {
    throw new InputError(`${optionText(context, 'step', '…')} must be from 1ms to 366d`);
  }
  return context;
}

function samplesOfSeries(series: RawSeries, context: LoadFileContext): SteppedSamples {
  const { options, notes } = context;
  const raw = { times: readTimes(series, context), values: readValues(series, context) };
  let samples = series.seriesNumbers
    ? combineSeries(raw, series.seriesNumbers, context)
    : sortAndMergeSamples(raw, context);
  const step = (series.times ? usualStep(samples.times) : undefined) ?? options.step ?? 1;
  if (options.counter && !series.seriesNumbers) {
    const rates = counterRates(samples);
    notes.push(...describeFalls([rates]));
    samples = rates;
  }
  const { times, values } = samples;
  if (!options.counter && looksLikeCounter(series.name, values)) {
    notes.push(
      `the values look like a counter that only grows, but are used unchanged; to convert them to a rate, use ${optionText(context, 'counter')}`,
    );
  }
  if (values.some((value) => value < 0))
    notes.push('some values are below zero, which is impossible for load; check that this is the right series');
  return { times, values, step };
}

const firstLinesOf = (text: string): string[] => linesOf(text.slice(0, 1 << 18)).slice(0, FIRST_LINES);

/** Reads a JSON list of requests, such as `gcloud logging read --format json` prints, as if each were a line. */
function samplesOfRecords(records: unknown[], context: LoadFileContext): SteppedSamples | undefined {
  const [first] = records;
  // The series of a metrics export are objects too, but they hold long lists.
  if (!isObject(first) || Object.values(first).some((value) => Array.isArray(value) && value.length > 50)) return;
  const asLines = (some: unknown[]): string[] => some.map((record) => JSON.stringify(record));
  const format = detectLogFormat(asLines(records.slice(0, records.length > 1 ? 20 : 0)), context);
  return format && countRequests([asLines(records)], format, context);
}

/** Azure's diagnostic logs put their requests in a list called `records`. */
const unwrapped = (document: unknown): unknown =>
  isObject(document) && Array.isArray(document.records) ? document.records : document;

function samplesOfText(text: string, context: LoadFileContext): SteppedSamples {
  for (let lines = 0, end = text.indexOf('\n'); end >= 0; end = text.indexOf('\n', end + 1)) {
    if (++lines > TRACE_LIMIT_LINES)
      throw new InputError(`the file has more than the limit of ${counted(TRACE_LIMIT_LINES, 'line')}`);
  }
  const format = detectLogFormat(firstLinesOf(text), context);
  if (format) return countRequests([linesOf(text)], format, context);
  if (/^\s*<(!doctype|html|\?xml)/i.test(text.slice(0, 200))) {
    throw new InputError('this is a web page or XML, not CSV or JSON; a download may have ended at a login page');
  }
  const documents = looksLikeJson(text) ? parseJsonDocuments(text) : undefined;
  const requests = documents && samplesOfRecords(documents.flat().flatMap(unwrapped), context);
  if (requests) return requests;
  if (context.options.requestLog)
    throw new InputError('the first lines hold no date and time, so they cannot be read as a log of requests');
  const series = documents ? seriesOfJson(documents, context) : seriesOfTable(delimitedTable(text, context), context);
  return samplesOfSeries(series, context);
}

function traceOfSamples({ times, values, step }: SteppedSamples, { notes }: LoadFileContext): Trace {
  const gaps = describeGaps(times, step);
  return { times, values, step, notes: gaps ? [...notes, gaps] : notes };
}

function traceOfDecoded(decoded: Decoded, context: LoadFileContext): Trace {
  return parseDecoded(decoded, (text) => traceOfSamples(samplesOfText(text, context), context));
}

/** Parses a load file in any supported format. If the file is ambiguous, the `InputError` names the option to set. */
export function parseTrace(
  bytes: Uint8Array,
  options: TraceOptions = {},
  style: OptionStyle = 'flag',
  limitBytes = TRACE_LIMIT_BYTES,
): Trace {
  return traceOfDecoded(decodeKeepingCrlf(bytes, limitBytes), contextOf(options, style));
}

/** Reads a load file; `-` is standard input. A request log is streamed. Errors name the file. */
export function readTraceFile(path: string, options: TraceOptions = {}, style: OptionStyle = 'flag'): Trace {
  // By default, a million short-lived rows make V8 grow its young heap to 128 MiB, which does not make reading faster.
  setV8Flag('fixedYoungHeap');
  try {
    return withOpenFile(path, (descriptor) => {
      const context = contextOf(options, style);
      const start = readStart(descriptor);
      const text = textOfStart(start);
      // Zero bytes within the text mean UTF-16 or UTF-32, which only the decoder of whole files reads.
      const isUtf8 = !/[^\0]\0{1,3}[^\0]/.test(text.slice(0, 512));
      const format = isUtf8 ? detectLogFormat(firstLinesOf(text), context) : undefined;
      if (format) {
        return traceOfSamples(countRequests(streamLines(start, descriptor, LOG_LIMIT_BYTES), format, context), context);
      }
      const decoded = decodeKeepingCrlf(readAll(descriptor, TRACE_LIMIT_BYTES, start), TRACE_LIMIT_BYTES);
      return traceOfDecoded(decoded, context);
    });
  } finally {
    setV8Flag('growingYoungHeap');
  }
}
