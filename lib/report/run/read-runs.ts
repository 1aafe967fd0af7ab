import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { parseAllDocuments } from 'yaml';
import { z } from 'zod';
import { fieldPath, GROUP } from '../../api/kind.ts';
import { type Scenario, WalkScenario } from '../../api/kinds/scenario.ts';
import { scenarioStatus } from '../../api/kinds/scenario-status.ts';
import { at, InputError } from '../../base/errors.ts';
import {
  isObject,
  type JsonObject,
  listOf,
  looksLikeJson,
  objectOf,
  parseJsonDocuments,
} from '../../base/json-documents.ts';
import { fileLabel, parseDecoded, readDecoded } from '../../base/text-file.ts';
import { type ClusterOptions, kubectlJson, resourceName } from '../../inputs/cluster/kubectl.ts';
import { fetchStoredResult, resultInConfigMap } from '../../run/cluster/stored-result.ts';
import { type FinishedRun, labelOf, RESULT_ANNOTATION, runOfResult } from '../../run/finished-run.ts';
import type { RunSet } from '../../run/gate/gate.ts';
import { decodeStoredRun, MAX_RESULT_BYTES } from '../../walk/results/encoding.ts';

const MAX_RUNS = 50;
const RESOURCE_PREFIX = /^(walkscenarios?|wscen|scenario)(\.kubewalk\.io)?\//i;

// This checks only the fields that a report reads, so that runs saved by earlier and later versions still load.
const readableScenario = z.looseObject({
  metadata: z.looseObject({ name: z.string(), annotations: z.record(z.string(), z.string()).optional() }),
  spec: z.looseObject({
    requests: z.array(z.looseObject({ to: z.string(), script: z.string().optional() })),
    thresholds: z.array(z.string()).optional(),
  }),
  status: scenarioStatus.extend({ source: z.string().optional() }).loose().optional(),
});

function finishedScenario(object: unknown): Scenario {
  const [issue] = readableScenario.safeParse(object).error?.issues ?? [];
  if (issue) throw new InputError(`${fieldPath(issue.path)}: ${issue.message}`);
  const scenario = object as Scenario;
  const { name } = scenario.metadata;
  const phase = scenario.status?.phase;
  if (phase === 'Succeeded' || phase === 'Failed' || scenario.metadata.annotations?.[RESULT_ANNOTATION])
    return scenario;
  if (!scenario.status)
    throw new InputError(`scenario ${name} has not run; run it and save the result with kubewalk run -o json`);
  throw new InputError(
    `scenario ${name} has not finished; wait with: kubectl wait --for=condition=Finished walkscenario/${name}`,
  );
}

function runOf(scenario: Scenario, configMap: unknown): FinishedRun {
  const packed = scenario.metadata.annotations?.[RESULT_ANNOTATION];
  return { scenario, stored: packed ? decodeStoredRun(Buffer.from(packed, 'base64')) : resultInConfigMap(configMap) };
}

function objectsIn(text: string): JsonObject[] {
  const fromYaml = (): unknown[] =>
    [...parseAllDocuments(text)].map((document) => {
      if (document.errors[0])
        throw new InputError(`this is neither JSON nor YAML: ${document.errors[0].message.split('\n')[0]}`);
      return document.toJS();
    });
  const documents = looksLikeJson(text) ? parseJsonDocuments(text).flat() : fromYaml();
  return documents
    .flatMap((document) => (objectOf(document).items ? listOf(objectOf(document).items) : [document]))
    .filter(isObject);
}

const stemOf = (path: string): string => basename(fileLabel(path)).replace(/(\.(json|ya?ml|gz))+$/i, '');

function runsInFile(path: string): FinishedRun[] {
  const decoded = readDecoded(path, MAX_RESULT_BYTES);
  return at(fileLabel(path), () => {
    const objects = parseDecoded(decoded, objectsIn);
    if (objects[0]?.result) return [runOfResult(stemOf(path), decodeStoredRun(Buffer.from(decoded.text)))];
    const scenarios = objects.filter(({ kind }) => kind === WalkScenario.kind).map(finishedScenario);
    if (scenarios.length === 0) throw new InputError('this file holds no run; save one with kubewalk run -o json');
    const resultOf = ({ status, metadata }: Scenario): unknown =>
      objects.find((object) => {
        const { name, namespace } = objectOf(object.metadata);
        return object.kind === 'ConfigMap' && name === status?.resultRef?.name && namespace === metadata.namespace;
      });
    return scenarios.map((scenario) => runOf(scenario, resultOf(scenario)));
  });
}

async function runInCluster(name: string, cluster: ClusterOptions): Promise<FinishedRun> {
  const scenario = finishedScenario(
    await kubectlJson(['get', `${WalkScenario.plural}.${GROUP}`, resourceName(name)], cluster),
  );
  return { scenario, stored: runOf(scenario, undefined).stored ?? (await fetchStoredResult(scenario, cluster)) };
}

/** An argument names a file if it looks like a path, or if a file of that name exists. Otherwise it names a scenario. */
function isFile(source: string): boolean {
  if (RESOURCE_PREFIX.test(source)) return false;
  return (
    source === '-' ||
    /[/\\]|\.(json|ya?ml|gz|html?)$/i.test(source) ||
    statSync(source, { throwIfNoEntry: false })?.isFile() === true
  );
}

/** Labels runs that share a name by the names of their files, or by a number if those are the same too. */
function withDistinctLabels(found: { run: FinishedRun; source: string }[]): FinishedRun[] {
  const repeats = (labels: string[], index: number): boolean =>
    labels.some((label, other) => label === labels[index] && other !== index);
  const names = found.map(({ run }) => labelOf(run));
  const stems = found.map(({ source }) => stemOf(source));
  const labels = found.map(
    ({ source }, index) =>
      (!repeats(names, index) ? names[index] : repeats(stems, index) ? source : stems[index]) ?? '',
  );
  return found.map(({ run }, index) => ({
    ...run,
    label: repeats(labels, index) ? `${names[index]} ${index + 1}` : labels[index],
  }));
}

/** Reads the finished runs of each source, which is a saved file or the name of a scenario on the cluster. */
export async function loadRunSets(sources: string[], cluster: ClusterOptions): Promise<RunSet[]> {
  const sets: RunSet[] = [];
  for (const source of sources) {
    const runs = isFile(source)
      ? runsInFile(source)
      : [await runInCluster(source.replace(RESOURCE_PREFIX, ''), cluster)];
    sets.push({ label: source, runs });
  }
  return sets;
}

/** The runs of all sets, with labels that tell them apart, for a report that shows each of them. */
export function runsOfSets(sets: RunSet[]): FinishedRun[] {
  const found = sets.flatMap(({ label, runs }) => runs.map((run) => ({ run, source: label })));
  if (found.length > MAX_RUNS) {
    throw new InputError(`these are ${found.length} runs, and a report can show at most ${MAX_RUNS}: give fewer`);
  }
  return withDistinctLabels(found);
}

export async function loadRuns(sources: string[], cluster: ClusterOptions): Promise<FinishedRun[]> {
  return runsOfSets(await loadRunSets(sources, cluster));
}
