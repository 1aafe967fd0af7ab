import type { ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { sumOf } from '../../base/collections.ts';
import { type JsonObject, objectOf, objectsOf } from '../../base/json-documents.ts';
import { counted } from '../../base/wording.ts';
import { inspectManifests } from '../../inputs/manifests/read.ts';
import type {
  GeneratedManifests,
  Percentiles,
  RecordedLatency,
  RecordedRequest,
} from '../../inputs/system-model/manifests.ts';
import { figuresOf } from '../finished-run.ts';
import { runScenario } from '../run-scenario.ts';
import type { SimulationOptions } from '../simulated/settings.ts';

/**
 * One request of an import, as it was recorded and as its imported script behaves in a simulation. Times are in
 * milliseconds.
 */
export interface RequestCheck {
  name: string;
  traces: number;
  recordedMs: Percentiles;
  /** It is absent if the simulation completed no such request. */
  simulatedMs?: Percentiles;
}

export interface LoadCheck {
  /** The simulated requests a second: the recorded rate, or the scenario's if the traces show none. */
  rate: number;
  requests: RequestCheck[];
}

export interface ImportCheck extends LoadCheck {
  /** The same comparison at each heavier load that the traces recorded. */
  heavierLoads: LoadCheck[];
  /** One line for each request whose simulated latency differs from its recording, with the reason. */
  warnings: string[];
}

/** The share by which each percentile may differ, and the samples that are needed to judge it. */
const TOLERANCES = [
  { percentile: 'p50', share: 0.1, samples: 1 },
  { percentile: 'p90', share: 0.1, samples: 20 },
  { percentile: 'p99', share: 0.2, samples: 200 },
] as const;
/** A smaller difference is about the cost of the client's own call, and is not worth a warning. */
const NEGLIGIBLE_MS = 0.5;
/** The simulation runs about this many lines of script, which takes a second or two. */
const SIMULATED_LINES = 200_000;
const MAX_REQUESTS = 4000;
const MAX_SECONDS = 1800;
/** With this many threads, the requests of an ordinary rate do not wait for the CPU. */
const AMPLE_THREADS = 64;

const OTHER_GROWTH =
  "the real system did not slow down in the way that queues for each service's CPU do, so other loads may differ as much";

const OWN_DELAYS =
  "stand-ins have delays of their own, such as waiting for a core, and this request's times are too short or too steady to hide them";

type Figures = ScenarioResults['requests'][number] | undefined;

async function simulate(objects: JsonObject[], simulation?: SimulationOptions): Promise<Map<string, Figures>> {
  const text = JSON.stringify({ apiVersion: 'v1', kind: 'List', items: objects });
  const { manifests, errors } = inspectManifests(['the import'], () => ({ text, isGuessed: false, padding: 0 }));
  if (errors[0]) throw errors[0];
  const results = figuresOf(await runScenario(manifests, { simulate: true, simulation }));
  return new Map(results?.requests.map((figures) => [figures.name, figures]));
}

/** Returns the percentiles at which the simulation differs from the recording, with the ratio of the two. */
function differences(recorded: RecordedRequest, figures: Figures): { percentile: string; ratio: number }[] {
  return TOLERANCES.flatMap(({ percentile, share, samples }) => {
    const [wanted, found] = [recorded.latencyMs[percentile], figures?.latencyMs?.[percentile]];
    if (found === undefined || Math.min(recorded.traces, figures?.planned ?? 0) < samples) return [];
    const differs = Math.abs(found - wanted) > Math.max(share * wanted, NEGLIGIBLE_MS);
    return differs ? [{ percentile, ratio: found / wanted }] : [];
  });
}

function likelyReason(recorded: RecordedRequest, figures: Figures): string {
  if (recorded.omissions.length > 0) return `the likely reason is that ${recorded.omissions.join(', and ')}`;
  if (recorded.traces < 100) return `only ${counted(recorded.traces, 'trace')} recorded it; import more traces`;
  if ((figures?.planned ?? 0) < 200) return 'the simulation ran it too rarely to be sure';
  return 'the likely reason is that the script draws each time on its own, while the recorded times depended on each other';
}

/**
 * Simulates an imported system at one recorded load, and compares each request's latency with the recording. If the
 * simulation is slower, further simulations show whether queues or the stand-ins' own delays are the cause.
 */
async function checkLoad(
  [imported = {}, scenario = {}]: JsonObject[],
  { rate: recordedRate, replicas, requests: recorded }: RecordedLatency,
  hasFittedQueues: boolean,
): Promise<LoadCheck & { warnings: string[] }> {
  const spec = objectOf(scenario.spec);
  const rate = recordedRate ?? Number(objectsOf(objectOf(spec.load).stages)[0]?.rate);
  const withNodes = (changes: JsonObject): JsonObject => {
    const nodes = objectsOf(objectOf(imported.spec).nodes);
    const changed = nodes.map((node) => ({ ...node, replicas: replicas.get(`${node.name}`) ?? 1, ...changes }));
    return { ...imported, spec: { nodes: changed } };
  };
  const mix = objectsOf(spec.requests).map(
    ({ weight, script }) => [Number(weight), `${script}`.split('\n').length] as const,
  );
  const meanLines = sumOf(mix.map(([weight, lines]) => weight * lines)) / sumOf(mix.map(([weight]) => weight));
  const isConstant = recorded.every(({ traces }) => traces === 1);
  const count = Math.min(
    isConstant ? 500 * recorded.length : MAX_REQUESTS,
    MAX_REQUESTS,
    Math.max(50, SIMULATED_LINES / meanLines),
  );
  const duration = `${Math.ceil(1000 * Math.min(count / rate, MAX_SECONDS))}ms`;
  const sized = { ...scenario, spec: { ...spec, load: { ...objectOf(spec.load), stages: [{ rate, duration }] } } };
  const simulated = await simulate([withNodes({}), sized]);

  const isSlower = (request: RecordedRequest, among: Map<string, Figures>): boolean =>
    differences(request, among.get(request.name)).some(({ ratio }) => ratio > 1);
  const withoutQueues =
    !hasFittedQueues && recorded.some((request) => isSlower(request, simulated))
      ? await simulate([withNodes({ threads: AMPLE_THREADS }), sized])
      : simulated;
  const withoutDelays =
    !hasFittedQueues && recorded.some((request) => isSlower(request, withoutQueues))
      ? await simulate([withNodes({}), sized], { stall: 0, wakeUp: 0 })
      : simulated;
  const reasonOf = (request: RecordedRequest): string => {
    if (isSlower(request, simulated) && !isSlower(request, withoutQueues))
      return `requests wait for the CPU at ${rate} a second; lower --cpu-share, or give the nodes more threads or replicas`;
    if (isSlower(request, simulated) && !isSlower(request, withoutDelays)) return OWN_DELAYS;
    return likelyReason(request, simulated.get(request.name));
  };
  const warnings = recorded.flatMap((request) => {
    const found = differences(request, simulated.get(request.name));
    if (found.length === 0) return [];
    const ratios = found.map(({ percentile, ratio }) => `${ratio.toFixed(2)} times as long at ${percentile}`);
    const difference = `the copy of ${request.name} takes ${ratios.join(' and ')}`;
    return [
      hasFittedQueues ? `at ${rate} a second, ${difference}: ${OTHER_GROWTH}` : `${difference}: ${reasonOf(request)}`,
    ];
  });
  const requests = recorded.map(({ name, traces, latencyMs: recordedMs }) => {
    const found = simulated.get(name)?.latencyMs;
    return { name, traces, recordedMs, simulatedMs: found && { p50: found.p50, p90: found.p90, p99: found.p99 } };
  });
  return { rate, requests, warnings };
}

/** Compares an imported system with its recording, at each load that was recorded. */
export async function checkImport({ objects, recorded = [] }: GeneratedManifests): Promise<ImportCheck> {
  const checks = [];
  for (const load of recorded) checks.push(await checkLoad(objects, load, recorded.length > 1));
  const [lightest = { rate: 0, requests: [] }, ...heavierLoads] = checks.map(({ rate, requests }) => ({
    rate,
    requests,
  }));
  return { ...lightest, heavierLoads, warnings: checks.flatMap(({ warnings }) => warnings) };
}
