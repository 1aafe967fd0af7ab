import { type ConfigMapContent, fileInConfigMap } from '../api/config-map-file.ts';
import type { TraceSource } from '../api/fields/trace-source.ts';
import { KEEP_REQUESTS_ANNOTATION, type ScenarioSpec } from '../api/kinds/scenario.ts';
import type { TopologySpec } from '../api/kinds/topology.ts';
import { formatDuration, parseDuration } from '../base/duration.ts';
import { at, InputError } from '../base/errors.ts';
import { decodeText } from '../base/text-file.ts';
import { traceStages } from '../inputs/load/stages.ts';
import { traceOf } from '../inputs/load/trace-source.ts';
import { checkTimeout, parseRequestSize } from '../walk/client/check-request.ts';
import {
  DEFAULT_REQUEST_SIZE,
  encodePlan,
  filesOf,
  type PlannedRequest,
  type RunPlan,
  tokenDigest,
} from '../walk/client/control/plan.ts';
import { checkLoad, durationOf, gapsOf, type Load, type Stage, stagesOf } from '../walk/client/load/load.ts';
import { STANDALONE_LABELS } from '../walk/metrics/labels.ts';
import type { TopologyFile, TopologyNode } from '../walk/node/topology-file.ts';
import { type Files, parseDistribution } from '../walk/random/distribution.ts';
import { parseThreshold } from '../walk/results/thresholds.ts';
import { parseScript } from '../walk/script/parse.ts';
import { clientRepliersOf, destinationsOf, devicesOf, type Script } from '../walk/script/script.ts';
import { checkFitsTransports } from '../walk/transport/check-script.ts';
import type { LoadRule } from '../walk/transport/load-rule.ts';
import { checkFault } from './faults/plan.ts';
import { atFile } from './file-error.ts';
import { planHttp, planValues, type ScenarioSecrets } from './plan-http.ts';
import { checkNoScriptSentTo } from './topology/external.ts';

const MAX_FILE_BYTES = 2 << 20;

export interface PlanInput {
  /** The scenario, with the schema's defaults filled in. */
  scenario: { metadata: { name: string; uid?: string; annotations?: Record<string, string> }; spec: ScenarioSpec };
  topologyFile: TopologyFile;
  /** The ConfigMaps that `configMapsOf` names, by name. A ConfigMap that does not exist is left out. */
  files: ReadonlyMap<string, ConfigMapContent | undefined>;
  /** If the topology is given, scripts are also checked against its nodes' storage devices. */
  topology?: Pick<TopologySpec, 'nodes'>;
  /** The secret that controls the clients. The plan holds only its digest. */
  token?: string;
  /** The Secrets that requests take values from. They are only checked, and the plan holds none of their values. */
  secrets?: ScenarioSecrets;
  /** Where load may go. Without a rule, a redirect may lead only to an external node. */
  rule?: LoadRule | undefined;
}

export interface PackedRun {
  plan: RunPlan;
  /** The plan as the file that clients read. */
  packed: Buffer;
}

/** The names of the ConfigMaps that a scenario reads. */
export function configMapsOf({ load, files = [], values = [] }: ScenarioSpec): string[] {
  const tables = values.flatMap(({ csv }) => csv ?? []);
  return [...new Set([load.trace ?? [], files, tables].flat().map((reference) => reference.configMap))];
}

function nodeOf({ topologyFile: { nodes }, scenario }: PlanInput, name: string): TopologyNode {
  if (Object.hasOwn(nodes, name)) return nodes[name] as TopologyNode;
  const known = Object.keys(nodes);
  const list = known.slice(0, 10).join(', ') + (known.length > 10 ? ', …' : '');
  throw new InputError(`the topology ${scenario.spec.topology} has no node ${JSON.stringify(name)}; it has ${list}`);
}

function checkScript(script: Script, entry: string, input: PlanInput): void {
  for (const { destination, line } of destinationsOf(script)) at(`line ${line}`, () => nodeOf(input, destination));
  checkNoScriptSentTo(script, (name) => nodeOf(input, name).external !== undefined);
  const hop = (name: string): Parameters<typeof checkFitsTransports>[1] => ({ wire: 'native', ...nodeOf(input, name) });
  checkFitsTransports(script, hop(entry), hop);
  for (const { destination, device, line } of devicesOf(script.commands, entry)) {
    const node = input.topology?.nodes.find(({ name }) => name === destination);
    if (node === undefined || device < (node.storage?.length ?? 0)) continue;
    throw new InputError(
      `line ${line}: the node ${destination} has no storage device ${device}: add it to its storage`,
    );
  }
}

/** Checks that a node can take an `http` request, and adds the nodes that it may reach into `reached`. */
function checkHttpTarget(
  { to, size, http }: ScenarioSpec['requests'][number],
  field: string,
  input: PlanInput,
  reached: Set<string>,
): void {
  if (size !== undefined) throw new InputError(`${field}.size: an http request is as large as its body: remove size`);
  if (nodeOf(input, to).transport === 'udp')
    throw new InputError(`${field}.to: the node ${to} takes UDP, which cannot carry HTTP: change its transport`);
  reached.add(to);
  if (!http?.followRedirects) return;
  for (const [name, { external }] of Object.entries(input.topologyFile.nodes)) if (external) reached.add(name);
}

/** Checks and plans the mix of requests. It also adds the nodes that clients connect to into `reached`. */
function planRequests(input: PlanInput, files: Files, reached: Set<string>): PlannedRequest[] {
  return input.scenario.spec.requests.map((request, index) => {
    const { name, weight, to, script = '', http } = request;
    const field = `spec.requests[${index}]`;
    const size = request.size ?? DEFAULT_REQUEST_SIZE;
    const { transport, external } = at(`${field}.to`, () => nodeOf(input, to));
    const timeout = at(`${field}.timeout`, () => checkTimeout(parseDuration(request.timeout)));
    if (http) {
      checkHttpTarget(request, field, input, reached);
      return { name, weight, to, timeout, size: '', script, http: planHttp(http, `${field}.http`) };
    }
    if (external)
      throw new InputError(`${field}.script: ${to} is a real service, which runs no script: use http instead`);
    at(`${field}.size`, () => parseRequestSize(size, transport, files));
    at(`${field}.script`, () => {
      const parsed = parseScript(script, files);
      checkScript(parsed, to, input);
      for (const node of [to, ...clientRepliersOf(parsed)]) reached.add(node);
    });
    return { name, weight, to, timeout, size, script };
  });
}

function replayStages(source: TraceSource, input: PlanInput, notes: string[]): Stage[] {
  const bytes = fileInConfigMap(input.files.get(source.configMap), source);
  const trace = traceOf(bytes, source);
  const replay = traceStages(trace, source);
  notes.push(...trace.notes, ...replay.notes);
  return replay.stages;
}

function planLoad(input: PlanInput, files: Files, notes: string[]): Load {
  const { closedLoop, trace, stages = [], gaps, arrivals } = input.scenario.spec.load;
  if (closedLoop) {
    if (gaps !== undefined)
      throw new InputError(
        'spec.load.gaps: a closed loop has no gaps: remove this field, and set closedLoop.thinkTime',
      );
    const { users, thinkTime = '0', duration } = closedLoop;
    const pause = at('spec.load.closedLoop.thinkTime', () => parseDistribution(thinkTime, 'time', files));
    return { kind: 'closed', users, thinkTime: pause, duration: parseDuration(duration) };
  }
  return {
    kind: 'open',
    arrivals:
      gaps === undefined ? arrivals : at('spec.load.gaps', () => gapsOf(parseDistribution(gaps, 'time', files))),
    stages: trace
      ? atFile('spec.load.trace', () => replayStages(trace, input, notes))
      : stagesOf(stages.map((stage) => ({ ...stage, duration: parseDuration(stage.duration) }))),
  };
}

function planWarmUp({ warmUp }: ScenarioSpec, load: Load): number | undefined {
  if (warmUp === undefined) return undefined;
  const seconds = parseDuration(warmUp);
  if (seconds < durationOf(load) - 1e-6) return seconds;
  throw new InputError(
    `spec.warmUp: the warm-up is the first part of the load, which lasts ${formatDuration(durationOf(load))}, so nothing would be measured: shorten the warm-up, or lengthen the load`,
  );
}

function readFiles({ scenario, files }: PlanInput): Record<string, string> {
  const texts = (scenario.spec.files ?? []).map((file, index) => [
    file.name,
    atFile(`spec.files[${index}]`, () => decodeText(fileInConfigMap(files.get(file.configMap), file), MAX_FILE_BYTES)),
  ]);
  return Object.fromEntries(texts);
}

/** Checks one threshold against the scenario's requests. Errors name the field. */
export function checkThreshold(text: string, index: number, { requests }: ScenarioSpec): string {
  const { request } = at(`spec.thresholds[${index}]`, () => parseThreshold(text));
  if (request === undefined || requests.some(({ name }) => name === request)) return text;
  throw new InputError(`spec.thresholds[${index}]: there is no request named ${JSON.stringify(request)}`);
}

/** Checks the faults, and returns notes on them. */
function checkFaults(input: PlanInput, load: Load): string[] {
  const { spec } = input.scenario;
  const isExternal = (name: string): boolean => nodeOf(input, name).external !== undefined;
  const run = { loadSeconds: durationOf(load), warmUp: parseDuration(spec.warmUp ?? '0s'), isExternal };
  return (spec.faults ?? []).flatMap((fault, index) => checkFault(fault, index, run));
}

/** Checks a scenario against its topology, and makes the plan that its clients run. Errors name the field. */
export function packRun(input: PlanInput): PackedRun {
  const { metadata, spec } = input.scenario;
  const files = readFiles(input);
  const reached = new Set<string>();
  const notes: string[] = [];
  const requests = planRequests(input, filesOf(files), reached);
  const load = planLoad(input, filesOf(files), notes);
  const { retentionByNode: _ofNodes, ...series } = input.topologyFile.series ?? STANDALONE_LABELS;
  const plan: RunPlan = {
    version: 1,
    runId: metadata.uid ?? metadata.name,
    tokenSha256: input.token ? tokenDigest(input.token) : undefined,
    seed: spec.seed,
    clients: spec.clients,
    load: at('spec.load', () => checkLoad(load)),
    duration: durationOf(load),
    warmUp: planWarmUp(spec, load),
    startTimeout: parseDuration(spec.startTimeout),
    maxInFlight: spec.load.maxInFlight,
    requestsPerSession: spec.load.requestsPerSession,
    ordered: spec.load.ordered,
    keepRequests: metadata.annotations?.[KEEP_REQUESTS_ANNOTATION] === 'true' || undefined,
    requests,
    files,
    values: planValues(requests, { spec, files: input.files, secrets: input.secrets }),
    loadRule: requests.some(({ http }) => http?.followRedirects) ? input.rule : undefined,
    topology: { version: 1, nodes: Object.fromEntries([...reached].map((name) => [name, nodeOf(input, name)])) },
    series: { ...series, scenario: metadata.name },
    thresholds: (spec.thresholds ?? []).map((text, index) => checkThreshold(text, index, spec)),
    notes: [...notes, ...checkFaults(input, load)],
  };
  return { plan, packed: at('spec', () => encodePlan(plan)) };
}

export const planRun = (input: PlanInput): RunPlan => packRun(input).plan;
