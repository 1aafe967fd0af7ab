import { type Group, groupBy, lowestOf, sumOf } from '../../../base/collections.ts';
import { formatDuration } from '../../../base/duration.ts';
import { InputError } from '../../../base/errors.ts';
import { counted, listed, percent } from '../../../base/wording.ts';
import { LIMITS } from '../../../walk/script/limits.ts';
import { parseScript } from '../../../walk/script/parse.ts';
import { optionName } from '../../load/options.ts';
import type { ModelRequest, RecordedRequest, SystemModel } from '../../system-model/manifests.ts';
import { NO_COSTS, type StandInCosts } from '../../system-model/play.ts';
import { type Line, MAX_SCRIPT_LENGTH, scriptText, scriptTime } from '../../system-model/script-text.ts';
import type { MeasuredCpu } from '../queues/fit-queues.ts';
import { type RecordedLoad, replicasOf, weightOf } from '../queues/loads.ts';
import { separateQueueing } from '../queues/separate-queueing.ts';
import { kindOf, type Recording, recordingOf } from '../recording.ts';
import type { Span } from '../span.ts';
import { assumedCpu, type CpuSettings } from './assumed-cpu.ts';
import { threadsByService } from './concurrency.ts';
import { fitSize, meanOf, quantile } from './fit-distribution.ts';
import { allInvocations, type Invocation } from './invocations.ts';
import { linesOfRequests } from './latency-groups.ts';
import { distinctNames, withoutIds } from './names.ts';
import type { CpuUse } from './own-time.ts';
import { type DetailLevel, type Omission, replyLine, type ScriptContext, timeoutFor } from './script-of-invocations.ts';

export interface ImportSettings extends CpuSettings {
  /** The share of the requests that were traced, from 0 to 1. The default is what the spans say, or else all. */
  sampled?: number | undefined;
  /** The scripts leave this time out, because the stand-ins add it again. */
  costs?: StandInCosts | undefined;
}

type ScriptSettings = Omit<ScriptContext, 'detail' | 'leftOut' | 'backgroundBlocks'>;

/**
 * Calls may nest two levels less than a script allows, because a parallel branch can wrap a call in two more blocks.
 */
const FULL_DEPTH = LIMITS.depth - 2;
/** The scripts must fit in the 256 KiB annotation in which `kubectl apply` keeps a copy of the manifest. */
const MAX_TOTAL_SCRIPT_LENGTH = 220_000;

/** These levels are tried in order, from the most detailed, until a request's script is within the limits. */
const DETAIL_LEVELS: DetailLevel[] = [
  ...[12, 6, 3, 1].map((patterns) => ({ patterns, repeats: 1000, depth: FULL_DEPTH, spread: true })),
  ...[1000, 100, 30, 10, 3, 1].map((repeats) => ({ patterns: 1, repeats, depth: FULL_DEPTH, spread: false })),
  ...[12, 6, 3, 2, 1, 0].map((depth) => ({ patterns: 1, repeats: 1, depth, spread: false })),
];

const OMISSIONS: Record<Omission, string> = {
  patterns: 'its rare patterns of calls were replaced by the most similar common ones',
  orders: 'calls that varied a little in order or number are made in their most common pattern',
  repeats: "some repeated calls became the caller's own time",
  depth: "its deepest calls became the caller's own time",
  spread: 'its times are means, not distributions',
  length: `waits of more than ${LIMITS.seconds}s were cut to that`,
};

function isWithinLimits(script: string): boolean {
  try {
    return parseScript(script).commands.length > 0;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

function fittingScript(
  invocations: Invocation[],
  settings: ScriptSettings,
  room: number,
): { script: string; omissions: string[] } {
  const textOf = (lines: Line[]): string => scriptText([...lines, replyLine(invocations)], room);
  const fits = (lines: Line[]): boolean => textOf(lines).length <= room && isWithinLimits(textOf(lines));
  for (const detail of DETAIL_LEVELS) {
    const written = linesOfRequests(invocations, { ...settings, detail }, fits);
    if (!written) continue;
    if (!detail.spread && invocations.length > 1) written.leftOut.add('spread');
    return { script: textOf(written.lines), omissions: [...written.leftOut].map((what) => OMISSIONS[what]) };
  }
  throw new Error('a request with no calls must fit a script');
}

function describe(name: string, invocations: Invocation[]): string {
  const sorted = invocations.map(({ seconds }) => seconds).sort((a, b) => a - b);
  const failed = invocations.filter((invocation) => invocation.failed).length;
  const times =
    invocations.length === 1
      ? scriptTime(sorted[0] ?? 0)
      : `median ${scriptTime(quantile(sorted, 0.5))}, p90 ${scriptTime(quantile(sorted, 0.9))}`;
  return `request ${name}: ${counted(invocations.length, 'trace')}, ${times}${failed > 0 ? `, ${failed} failed` : ''}`;
}

/** Failed requests are left out, as they are in the latency of a run. */
function latencyOf(name: string, invocations: Invocation[], omissions: string[]): RecordedRequest[] {
  const sorted = invocations.flatMap(({ seconds, failed }) => (failed ? [] : seconds)).sort((a, b) => a - b);
  const at = (share: number): number => Math.round(quantile(sorted, share) * 1e6) / 1000;
  const latencyMs = { p50: at(0.5), p90: at(0.9), p99: at(0.99) };
  return sorted.length > 0 ? [{ name, traces: sorted.length, latencyMs, omissions }] : [];
}

interface WrittenKind {
  kind: string;
  request: ModelRequest;
  omissions: string[];
  note: string;
}

/** Writes a request for each recorded kind. Its script imitates the requests of that kind among `roots`. */
function requestsOf(kinds: Group<Invocation>[], roots: Invocation[], settings: ScriptSettings): WrittenKind[] {
  const operations = kinds.map(([first]) => withoutIds(first.operation));
  const titles = kinds.map(([{ service }], index) => {
    const operation = operations[index] ?? '';
    return operation && operations.indexOf(operation) === operations.lastIndexOf(operation)
      ? operation
      : `${service} ${operation}`;
  });
  const names = distinctNames(titles, 'request');
  const imitated = groupBy(roots, kindOf);
  // If all requests were sampled alike, a weight is simply the number of traces.
  const unitWeight = lowestOf(kinds.flat().map(weightOf));
  let room = MAX_TOTAL_SCRIPT_LENGTH;
  return kinds.map((recorded, index) => {
    const [name, kind] = [names.get(titles[index] ?? '') ?? '', kindOf(recorded[0])];
    // Some of the total length is reserved for each of the remaining requests.
    const { script, omissions } = fittingScript(
      imitated.get(kind) ?? recorded,
      settings,
      Math.min(MAX_SCRIPT_LENGTH, room / Math.min(4, kinds.length - index), room - 1000 * (kinds.length - index - 1)),
    );
    room -= script.length;
    const timeout = timeoutFor(recorded);
    const request = {
      name,
      weight: Math.round(sumOf(recorded.map(weightOf)) / unitWeight),
      to: settings.nodeName(recorded[0].service),
      timeout: timeout > 10 ? formatDuration(timeout) : undefined,
      size: fitSize(recorded.map(({ requestBytes }) => requestBytes)),
      script,
    };
    return { kind, request, omissions, note: [describe(name, recorded), ...omissions].join('; ') };
  });
}

function rateNote(load: RecordedLoad | undefined, { style }: ImportSettings): string {
  if (!load)
    return `assumed: the rate, because the traces are too few, too scattered, or limited to a number each second (${optionName('rate', style)})`;
  const rate = `recorded at ${load.rate} requests a second`;
  if (!load.roots.some(({ sampledShare }) => sampledShare))
    return `${rate}, assuming that every request was traced, since the spans do not say (${optionName('sampled', style)})`;
  return `${rate}, with ${percent(1 / meanOf(load.roots.map(weightOf)))} of them traced`;
}

function shapeNotes(roots: Invocation[], replicas: Map<string, number>): string[] {
  const hasSizes = roots.flatMap(allInvocations).some((one) => (one.requestBytes ?? one.replyBytes) !== undefined);
  const counts = [...replicas].map(([node, count]) => `${node} ${count}`);
  return [
    ...(counts.length > 0 ? [`replicas: ${listed(counts, 30)}`] : []),
    `assumed: one replica and messages of 512 bytes${hasSizes || counts.length > 0 ? ', where nothing shows more' : ''}`,
  ];
}

/** Builds services and requests that behave as the recorded ones did. `measured` has the CPU time of some services. */
export function modelOfRecording(
  recording: Recording,
  settings: ImportSettings,
  measured = new Map<string, MeasuredCpu>(),
): SystemModel {
  const { kinds, nodeNames } = recording;
  const { costs = NO_COSTS } = settings;
  const nodeName = (service: string): string => nodeNames.get(service) ?? '';
  const byNode = (counts: Map<string, number>): Map<string, number> =>
    new Map([...counts].flatMap(([service, count]) => (count > 1 ? [[nodeName(service), count]] : [])));

  const queueing = separateQueueing(recording, measured, costs.call + costs.wakeUp);
  const { loads, roots, queues } = queueing;
  const replicas = loads[0]?.replicas ?? replicasOf(roots);
  const threads = threadsByService(roots, replicas);
  for (const [service, queue] of queues) threads.set(service, queue.threads);
  const assumed = assumedCpu(queueing, threads, settings);
  const cpuUse = (service: string): CpuUse =>
    assumed.uses.get(service) ?? {
      share: queues.get(service)?.cpuShare ?? 0,
      afterReply: queues.get(service)?.afterReply,
    };
  const written = requestsOf(kinds, roots, { cpuUse, costs, nodeName });

  const recordedLatency = (recorded: Invocation[]): RecordedRequest[] => {
    const byKind = groupBy(recorded, kindOf);
    return written.flatMap(({ kind, request, omissions }) =>
      latencyOf(request.name, byKind.get(kind) ?? [], omissions),
    );
  };
  const [summary = '', ...repairs] = recording.notes;
  return {
    nodes: [...nodeNames.values()],
    threads: byNode(threads),
    replicas: byNode(replicas),
    rate: loads[0]?.rate,
    arrivals: loads[0]?.arrivals,
    requests: written.map(({ request }) => request),
    recorded:
      loads.length > 1
        ? loads.map((load) => ({
            rate: load.rate,
            replicas: byNode(load.replicas),
            requests: recordedLatency(load.roots),
          }))
        : [{ rate: loads[0]?.rate, replicas: byNode(replicas), requests: recordedLatency(kinds.flat()) }],
    cpuSeconds: assumed.seconds,
    notes: [
      summary,
      ...written.map(({ note }) => note),
      ...repairs,
      rateNote(loads[0], settings),
      ...queueing.notes,
      ...shapeNotes(roots, byNode(replicas)),
      ...assumed.notes,
    ],
  };
}

export const modelOfSpans = (spans: Span[], settings: ImportSettings): SystemModel =>
  modelOfRecording(recordingOf(spans, settings.sampled), settings);
