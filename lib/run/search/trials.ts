import type { ScenarioResults } from '../../api/kinds/scenario-status.ts';
import { standInsOf, type TopologyNode } from '../../api/kinds/topology.ts';
import { InputError } from '../../base/errors.ts';
import { type JsonObject, listOf, objectOf } from '../../base/json-documents.ts';
import { type Manifest, within } from '../../inputs/manifests/manifest.ts';
import { hasBacklog } from '../../walk/results/summary.ts';
import { parseThreshold } from '../../walk/results/thresholds.ts';
import { figuresOf, sourceTextOf, verdictOf } from '../finished-run.ts';
import { type PreparedRun, prepareRun } from '../local/prepare.ts';
import { type Runner, scenarioOf, withEditedSpec } from '../runner.ts';

const ERROR_LIMIT = 'errorRate < 1%';

export type Replicas = Record<string, number>;

export interface SearchOptions {
  run: Runner;
  /** Whether `run` simulates. In a simulation, an external node is a stand-in like the others. */
  isSimulated?: boolean | undefined;
  /** How many seeds the answer rests on. */
  repeat?: number | undefined;
  /** The first seed. The default is the scenario's. */
  seed?: number | undefined;
  /** Receives one line of text about each run when that run has ended. */
  onTrial?(line: string): void;
}

/** One run of a search. */
export interface Trial {
  seed: number;
  passed: boolean;
  /** The thresholds that were not met, or else those that were. */
  message: string;
  results: ScenarioResults;
  /** True if many requests were still unanswered when the load ended. */
  hasBacklog: boolean;
  source: string;
}

/** A run that ended without a complete result says nothing about the system, so it ends the search. */
export async function runTrial(manifests: Manifest[], run: Runner): Promise<Trial> {
  const finished = await run(manifests);
  const [results, { passed, message }] = [figuresOf(finished), verdictOf(finished)];
  if (!results || results.partial)
    throw new Error(`the search was stopped, because a run did not complete: ${message}`);
  const { scenario, stored } = finished;
  const backlog = stored !== undefined && hasBacklog(stored.result);
  return { seed: scenario.spec.seed, passed, message, results, hasBacklog: backlog, source: sourceTextOf(finished) };
}

/** An overloaded node sheds requests, and those do not count in latency. So a search always limits errors too. */
function searchThresholds(thresholds: string[], notes: string[]): string[] {
  if (thresholds.length === 0) {
    throw new InputError('spec.thresholds: the search needs a threshold to meet: add one, such as "p99 < 50ms"');
  }
  const limitsErrors = thresholds
    .map(parseThreshold)
    .some(({ figure, request }) => request === undefined && (figure === 'errorRate' || figure === 'failed'));
  if (limitsErrors) return thresholds;
  notes.push(`no threshold limits the errors of all requests, so "${ERROR_LIMIT}" was added`);
  return [...thresholds, ERROR_LIMIT];
}

/**
 * Checks and plans the scenario as it was written, and chooses the thresholds that a search must meet. A search needs
 * its topology to be in the files. `usable` can leave thresholds out, and say so in a note.
 */
export function planSearch(
  manifests: Manifest[],
  usable: (thresholds: string[], notes: string[]) => string[] = (all) => all,
): { prepared: PreparedRun; thresholds: string[]; notes: string[] } {
  const scenario = scenarioOf(manifests);
  const prepared = prepareRun(scenario, manifests, Number.POSITIVE_INFINITY);
  const notes: string[] = [];
  const thresholds = within(scenario, () => searchThresholds(usable(prepared.plan.thresholds, notes), notes));
  return { prepared, thresholds, notes };
}

/** The manifests with these nodes held at a fixed number of replicas, without their autoscaling. */
export function withFixedReplicas(manifests: Manifest[], { topology }: PreparedRun, replicas: Replicas): Manifest[] {
  const fix = (node: JsonObject): void => {
    if (!Object.hasOwn(replicas, String(node.name))) return;
    node.replicas = replicas[String(node.name)];
    delete node.autoscaling;
  };
  return manifests.map((one) =>
    one.object === topology ? withEditedSpec(one, (spec) => listOf(spec.nodes).map(objectOf).forEach(fix)) : one,
  );
}

export const autoscaledNames = (nodes: TopologyNode[]): string[] =>
  nodes.filter(({ autoscaling }) => autoscaling).map(({ name }) => name);

/** The nodes whose replicas a search can set and whose work it can measure, and the names of the others. */
export function nodesOfSearch(
  { topology }: PreparedRun,
  options: SearchOptions,
): { nodes: TopologyNode[]; real: string[] } {
  const all = topology.spec.nodes;
  const nodes = options.isSimulated ? all : standInsOf(topology.spec);
  return { nodes, real: all.filter((node) => !nodes.includes(node)).map(({ name }) => name) };
}
