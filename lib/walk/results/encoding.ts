import { gunzipSync, gzipSync } from 'node:zlib';
import { InputError, messageOf } from '../../base/errors.ts';
import { OUTCOMES } from './counts.ts';
import { Histogram } from './histogram.ts';
import { isKeptRequests } from './kept-requests.ts';
import { BATCHES, MAX_STAGES } from './periods.ts';
import type { Tallied } from './tally.ts';
import { MAX_POINTS } from './timeline.ts';
import type {
  ClientResult,
  CommonResultFields,
  Counts,
  PeriodResult,
  PodSeries,
  RunDetails,
  StageSpan,
  StoredHistogram,
  StoredRun,
  TimelineCounts,
} from './types.ts';

/** A stored result must fit in a ConfigMap, which holds 1 MiB including its metadata. */
const MAX_STORED_BYTES = 900 * 1024;
export const MAX_RESULT_BYTES = 64 * 1024 * 1024;
const MAX_NANOSECONDS = 1e17;

// These checks use no schema library, which would be too slow: merging 1,000 clients reads some hundred million numbers.
const isAmount = (value: unknown): boolean => typeof value === 'number' && value >= 0 && value <= 1e30;
const isCounts = (counts: Counts): boolean =>
  OUTCOMES.every((outcome) => Number.isSafeInteger(counts[outcome]) && counts[outcome] >= 0) &&
  OUTCOMES.reduce((sum, outcome) => sum + counts[outcome], 0) === counts.planned;

const isTallied = (tallied: Tallied = {}, key: RegExp): boolean =>
  Object.entries(tallied).every(([name, count]) => key.test(name) && Number.isSafeInteger(count) && count >= 0);
const isStatusCodes = (statusCodes: Tallied | undefined): boolean => isTallied(statusCodes, /^[1-9]\d\d$/);

function isHistogram({ digits, buckets, sum, max }: StoredHistogram): boolean {
  let top = 0;
  for (let at = 0; at < buckets.length; at += 2) {
    if (!isAmount(buckets[at]) || !isAmount(buckets[at + 1])) return false;
    top += buckets[at] as number;
  }
  return [1, 2, 3].includes(digits) && isAmount(sum) && isAmount(max) && top <= max && max <= MAX_NANOSECONDS;
}

const isBatches = (batches: PeriodResult[] | undefined): boolean =>
  batches === undefined ||
  (batches.length === BATCHES &&
    batches.every((batch) => isCounts(batch) && isAmount(batch.completed) && isHistogram(batch.latency)));

const isStages = (stages: (StageSpan & Counts & { completed: number })[] = []): boolean =>
  stages.length <= MAX_STAGES &&
  stages.every(
    (stage) =>
      isCounts(stage) &&
      [stage.first, stage.last, stage.start, stage.end, stage.completed].every(isAmount) &&
      stage.start < stage.end,
  );

function isMeasurements(
  result: CommonResultFields & { timeline: { step: number; points: TimelineCounts[] } },
): boolean {
  const { step, points } = result.timeline;
  return (
    typeof result.runId === 'string' &&
    [result.startedAtMs, result.duration, result.startedLate, result.droppedLate].every(isAmount) &&
    [result.lag, result.connect].every(isHistogram) &&
    result.requests.length <= 1000 &&
    result.requests.every((one) => typeof one.name === 'string' && isCounts(one) && isHistogram(one.latency)) &&
    result.requests.every(({ timedOutLatency }) => !timedOutLatency || isHistogram(timedOutLatency)) &&
    result.requests.every(({ succeededAfterEnd: late = 0, succeeded }) => isAmount(late) && late <= succeeded) &&
    result.requests.every(
      ({ succeededFromWarmUp = 0, batches }) => isAmount(succeededFromWarmUp) && isBatches(batches),
    ) &&
    result.requests.every((one) => isStatusCodes(one.statusCodes) && isTallied(one.failureReasons, /^.{1,300}$/s)) &&
    result.requests.every(({ scriptFailures }) => isTallied(scriptFailures, /^.{1,300}$/s)) &&
    isStatusCodes(result.warmUp?.statusCodes) &&
    (!result.warmUp || (isCounts(result.warmUp) && isAmount(result.warmUp.duration))) &&
    isBatches(result.batches) &&
    (result.keptRequests ?? []).every((kept) => isKeptRequests(kept, result.requests.length)) &&
    step >= 1 &&
    step <= 2 ** 30 &&
    Number.isInteger(Math.log2(step)) &&
    points.length <= MAX_POINTS &&
    points.every((point) => isCounts(point) && isAmount(point.completed ?? 0))
  );
}

function decode<T extends { version: number }>(bytes: Uint8Array, what: string, isValid: (value: T) => boolean): T {
  let value: T;
  try {
    const gzipped = bytes[0] === 0x1f && bytes[1] === 0x8b;
    if (bytes.length > MAX_RESULT_BYTES) throw new Error(`it is over ${MAX_RESULT_BYTES} bytes`);
    const plain = gzipped ? gunzipSync(bytes, { maxOutputLength: MAX_RESULT_BYTES }) : bytes;
    value = JSON.parse(new TextDecoder().decode(plain));
  } catch (error) {
    throw new InputError(`this is not ${what}: ${messageOf(error)}`);
  }
  if (value?.version > 1) throw new InputError(`${what} of version ${Number(value.version)} needs a newer KubeWalk`);
  try {
    if (value.version === 1 && isValid(value)) return value;
  } catch {
    // The check throws when a field is missing. That gets the same message as a field with a wrong value.
  }
  throw new InputError(`this is not ${what}: a figure is missing or does not add up`);
}

export function encodeClientResult(result: ClientResult): Buffer {
  return gzipSync(JSON.stringify(result));
}

export function decodeClientResult(bytes: Uint8Array): ClientResult {
  return decode<ClientResult>(
    bytes,
    "a client's result",
    (result) =>
      isMeasurements(result) &&
      [result.index, result.clients].every(Number.isInteger) &&
      isStages(result.stages) &&
      (result.stages ?? []).every(({ latency }) => isHistogram(latency)) &&
      result.index >= 0 &&
      result.index < result.clients &&
      result.timeline.points.every((point) => isHistogram(point.latency)),
  );
}

function withFewerDigits(histogram: StoredHistogram, digits: StoredHistogram['digits']): StoredHistogram {
  if (histogram.digits <= digits) return histogram;
  const wider = new Histogram(digits);
  wider.add(histogram);
  return wider.store();
}

/** Keeps at most `limit` evenly spread points, with the first and the last. */
function withFewerPoints(series: PodSeries, limit: number): PodSeries {
  const last = series.times.length - 1;
  if (last < limit) return series;
  const pick = (values: number[]): number[] =>
    Array.from({ length: limit }, (_, index) => values[Math.round((index * last) / (limit - 1))] as number);
  return { ...series, times: pick(series.times), ready: pick(series.ready), floor: series.floor && pick(series.floor) };
}

/** The levels of detail to try, from the most to the least. Counts, means and maxima stay exact at every level. */
const DETAIL = [
  { digits: 3, podPoints: 1_000_000 },
  { digits: 3, podPoints: 100_000 },
  { digits: 2, podPoints: 50_000 },
  { digits: 1, podPoints: 10_000 },
] as const;

/** Encodes a run as gzipped JSON of at most MAX_STORED_BYTES. A very large run loses some detail in order to fit. */
export function encodeStoredRun({ result, pods, source }: RunDetails): Buffer {
  for (const { digits, podPoints } of DETAIL) {
    const requests = result.requests.map((one) => ({
      ...one,
      latency: withFewerDigits(one.latency, digits),
      timedOutLatency: one.timedOutLatency && withFewerDigits(one.timedOutLatency, digits),
      batches: digits > 1 ? one.batches : undefined,
    }));
    const kept = pods.map((series) => withFewerPoints(series, Math.max(2, Math.floor(podPoints / pods.length))));
    const bytes = gzipSync(JSON.stringify({ version: 1, source, result: { ...result, requests }, pods: kept }));
    if (bytes.length <= MAX_STORED_BYTES) return bytes;
    // The figures matter more than the single requests, so those are left out before any detail is.
    if (result.keptRequests) return encodeStoredRun({ result: { ...result, keptRequests: undefined }, pods, source });
  }
  throw new Error(`the result does not fit in ${MAX_STORED_BYTES} bytes`);
}

export function decodeStoredRun(bytes: Uint8Array): StoredRun {
  return decode<StoredRun>(
    bytes,
    'a stored run',
    ({ result, pods }) =>
      isMeasurements(result) &&
      isStages(result.stages) &&
      [result.clients.expected, result.clients.reported].every(isAmount) &&
      pods.every(({ node, times, ready }) => typeof node === 'string' && times.length === ready.length),
  );
}
