import { stringify } from 'yaml';
import { API_VERSION } from '../../api/kind.ts';
import type { JsonObject } from '../../base/json-documents.ts';

export interface ModelRequest {
  name: string;
  weight: number;
  to: string;
  timeout?: string;
  size?: string;
  script: string;
}

export type Percentiles = Record<'p50' | 'p90' | 'p99', number>;

/** What the traces say about one request, for comparison with the script that imitates it. */
export interface RecordedRequest {
  name: string;
  /** The number of traces in which the request succeeded. */
  traces: number;
  latencyMs: Percentiles;
  /** What the request's script had to leave out. */
  omissions: string[];
}

/** The latency that the traces recorded at one load. */
export interface RecordedLatency {
  /** Requests a second. It is absent if the traces do not show it. */
  rate?: number | undefined;
  /** The replicas that served this load, for each node that had more than one. */
  replicas: Map<string, number>;
  requests: RecordedRequest[];
}

/** The services and requests that `import` or `generate` worked out, before they are written as manifests. */
export interface SystemModel {
  nodes: string[];
  /** The number of threads of each node that needs more than one thread. */
  threads?: Map<string, number>;
  /** The same for replicas. */
  replicas?: Map<string, number>;
  /** The recorded requests a second. */
  rate?: number | undefined;
  arrivals?: 'Poisson' | 'Constant' | undefined;
  requests: ModelRequest[];
  recorded?: RecordedLatency[];
  /** The CPU time of an average request, summed over all nodes. */
  cpuSeconds: number;
  /** What the user should know, one line each. */
  notes: string[];
}

export interface ManifestOptions {
  /** The name of the topology and of the scenario. */
  name: string;
  /** Requests a second. The default is the recorded rate, or else 10, or fewer if that would need more than a quarter of a core. */
  rate?: number;
  /** How long the load lasts, such as `30s`. */
  duration: string;
  seed: number;
}

export interface GeneratedManifests {
  /** A WalkTopology and a WalkScenario. */
  objects: JsonObject[];
  /** The same objects as a YAML file, with the notes as comments at the top. */
  yaml: string;
  /** For an import, the recorded latency at each load, lightest first. */
  recorded?: RecordedLatency[];
  /** What was assumed or left out, one line each. */
  notes: string[];
}

export const MAX_NODES = 1000;
export const MAX_REQUESTS = 100;
export const DEFAULT_RATE = 10;
export const MANIFEST_DEFAULTS = { duration: '30s', seed: 1 };
/** The default rate is lowered until the whole system needs about this many cores. */
export const DEFAULT_CORES = 0.25;

/** Turns a model into a topology and a scenario that can be run or applied as they are. */
export function manifestsOf(
  { nodes, threads, replicas, rate: recordedRate, arrivals, requests, recorded, cpuSeconds, notes }: SystemModel,
  { name, rate, duration, seed }: ManifestOptions,
): GeneratedManifests {
  const defaultRate = recordedRate ?? Math.min(DEFAULT_RATE, Number((DEFAULT_CORES / cpuSeconds).toPrecision(1)));
  const load = { ...(arrivals === 'Constant' && { arrivals }), stages: [{ rate: rate ?? defaultRate, duration }] };
  const nodeOf = (node: string): JsonObject => ({
    name: node,
    ...(replicas?.has(node) && { replicas: replicas.get(node) }),
    ...(threads?.has(node) && { threads: threads.get(node) }),
  });
  const objects = [
    { kind: 'WalkTopology', metadata: { name }, spec: { nodes: nodes.map(nodeOf) } },
    { kind: 'WalkScenario', metadata: { name }, spec: { topology: name, seed, load, requests } },
  ].map((object) => ({ apiVersion: API_VERSION, ...object }));
  // Kubernetes reads YAML 1.1, where a service called `on` or `no` needs quotes.
  const settings = { compat: 'yaml-1.1', lineWidth: 0, blockQuote: 'literal' } as const;
  const comments = notes.map((note) => `# ${note.replace(/[\p{C}\u2028\u2029]/gu, ' ')}\n`);
  const yaml = comments.join('') + objects.map((object) => stringify(object, settings)).join('---\n');
  return { objects, yaml, notes, recorded };
}
