import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Scenario, WalkScenario } from '../../lib/api/kinds/scenario.ts';
import { type Topology, WalkTopology } from '../../lib/api/kinds/topology.ts';
import { parseDuration } from '../../lib/base/duration.ts';
import { ofKind } from '../../lib/inputs/manifests/manifest.ts';
import { readManifests } from '../../lib/inputs/manifests/read.ts';
import type { Experiment } from './cluster-runs.ts';

const FOLDER = join(import.meta.dirname, '../../examples');
/** The paper's eight policies would take half an hour. Two of them run, on the rise and the peak of its cycle. */
const PAPER = { policies: ['hpa', 'auto'], until: '560m' };

export interface ExampleRun extends Experiment {
  label: string;
  /** If the load was lengthened, the seconds that it has in the example. */
  writtenSeconds?: number;
}

export interface Example {
  name: string;
  /** The runs of one group share the cluster. The groups run one after another. */
  groups: ExampleRun[][];
  note?: string;
}

/** A steady load of three seconds has too few requests for a p99, so it goes on for `seconds`. */
function lengthened(run: ExampleRun, seconds: number): ExampleRun {
  const { scenario } = run;
  const [stage, ...others] = scenario.spec.load.stages ?? [];
  const writtenSeconds = parseDuration(stage?.duration ?? '0s');
  if (!stage || stage.ramp || others.length > 0 || 2 * writtenSeconds > seconds) return run;
  const load = { ...scenario.spec.load, stages: [{ ...stage, duration: `${seconds}s` }] };
  return { ...run, writtenSeconds, scenario: { ...scenario, spec: { ...scenario.spec, load } } };
}

/** Each policy of the paper needs only the node that it sends to. */
function shortenedPolicy({ topology, scenario, ...run }: ExampleRun): ExampleRun {
  const { load, requests } = scenario.spec;
  const nodes = topology.spec.nodes.filter(({ name }) => name === requests[0]?.to);
  const spec = { ...scenario.spec, load: { ...load, trace: load.trace && { ...load.trace, to: PAPER.until } } };
  return { ...run, topology: { ...topology, spec: { ...topology.spec, nodes } }, scenario: { ...scenario, spec } };
}

function exampleOf(entry: string, seconds: number): Example {
  const name = entry.replace(/\.yaml$/, '');
  const manifests = readManifests([join(FOLDER, entry)]);
  const topologies = ofKind(manifests, WalkTopology).map(({ object }) => object);
  if (topologies.some(({ spec }) => spec.nodes.some((node) => 'external' in node)))
    return { name, groups: [], note: 'it is left out, because a real service cannot be simulated' };
  const configMaps = manifests.map(({ object }) => object).filter(({ kind }) => kind === 'ConfigMap');
  const scenarios: Scenario[] = ofKind(manifests, WalkScenario).map(({ object }) => object);
  const runs = scenarios.map((scenario) => ({
    label: scenarios.length > 1 ? `${name}: ${scenario.metadata.name}` : name,
    configMaps,
    topology: topologies.find(({ metadata }) => metadata.name === scenario.spec.topology) as Topology,
    scenario,
  }));
  if (name !== 'paper') return { name, groups: runs.map((run) => [lengthened(run, seconds)]) };
  const chosen = runs.filter(({ scenario }) => PAPER.policies.includes(scenario.metadata.name));
  const note = `only the policies ${PAPER.policies.join(' and ')} run, side by side, on the first 60 of the cycle's 100 minutes`;
  return { name, groups: [chosen.map(shortenedPolicy)], note };
}

/** The examples with these names, or all of them. A short steady load is lengthened to `seconds`. */
export function examplesOf(names: string[] | undefined, seconds: number): Example[] {
  const holdsManifests = (entry: string): boolean =>
    entry.endsWith('.yaml') ||
    (!entry.includes('.') && readdirSync(join(FOLDER, entry)).some((one) => one.endsWith('.yaml')));
  const entries = readdirSync(FOLDER)
    .filter(holdsManifests)
    .filter((entry) => names?.includes(entry.replace(/\.yaml$/, '')) ?? true);
  if (entries.length === 0) throw new Error(`no example is named ${names?.join(' or ')}`);
  return entries.map((entry) => exampleOf(entry, seconds));
}
