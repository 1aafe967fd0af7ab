import { objectOf } from '../../base/json-documents.ts';
import { inspectManifests } from '../../inputs/manifests/read.ts';
import type { Span } from '../../inputs/spans/span.ts';
import type { GeneratedManifests } from '../../inputs/system-model/manifests.ts';
import { figuresOf } from '../finished-run.ts';
import { runScenario } from '../run-scenario.ts';
import { type ImportOptions, importReadSpans } from './import-spans.ts';

/** Imports spans that are already in memory. */
export const copyOf = (spans: Span[], options: ImportOptions = {}): GeneratedManifests =>
  importReadSpans({ spans, notes: [] }, options);

/** The copy as one JSON document, with another rate and length of its load. */
export function withLoad({ objects: [topology, scenario] }: GeneratedManifests, rate: number, seconds: number): string {
  const spec = objectOf(scenario?.spec);
  const load = { ...objectOf(spec.load), stages: [{ rate, duration: `${Math.ceil(seconds)}s` }] };
  return JSON.stringify({
    apiVersion: 'v1',
    kind: 'List',
    items: [topology, { ...scenario, spec: { ...spec, load } }],
  });
}

/** Simulates about `count` requests, and returns their p50, p90 and p99 in milliseconds. */
export async function simulatedPercentiles(copy: GeneratedManifests, rate: number, count: number): Promise<number[]> {
  const text = withLoad(copy, rate, count / rate);
  const { manifests } = inspectManifests(['the copy'], () => ({ text, isGuessed: false, padding: 0 }));
  const latency = figuresOf(await runScenario(manifests, { simulate: true }))?.latencyMs;
  if (!latency) throw new Error('the copy served no request');
  return [latency.p50, latency.p90, latency.p99];
}
