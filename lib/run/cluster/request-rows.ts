import type { KubeObject } from '../../api/kind.ts';
import { KEEP_REQUESTS_ANNOTATION } from '../../api/kinds/scenario.ts';
import { parseDuration } from '../../base/duration.ts';
import { InputError } from '../../base/errors.ts';
import { counted } from '../../base/wording.ts';
import type { Manifest } from '../../inputs/manifests/manifest.ts';
import { expectedRequests, stagesOf } from '../../walk/client/load/load.ts';
import type { RequestListener } from '../../walk/client/request-log.ts';
import { sumCounts } from '../../walk/results/counts.ts';
import { keptCountOf, MAX_PLANNED_REQUESTS, readKeptRequests } from '../../walk/results/kept-requests.ts';
import { type FinishedRun, figuresOf } from '../finished-run.ts';
import { scenarioOf } from '../runner.ts';

const LIMIT = `a run on a cluster can keep ${counted(MAX_PLANNED_REQUESTS, 'request')}`;
const NOT_KEPT = `the single requests of this run were not kept: ${LIMIT}, and needs an operator of this command's version`;

/** Refuses a load whose stages plan too many requests. The size of any other load shows only in its result. */
export function checkRequestCount(manifests: Manifest[]): void {
  const { metadata, spec } = scenarioOf(manifests).object;
  const stages = (spec.load.stages ?? []).map((stage) => ({ ...stage, duration: parseDuration(stage.duration) }));
  const planned = Math.round(expectedRequests(stagesOf(stages)));
  if (planned <= MAX_PLANNED_REQUESTS) return;
  throw new InputError(
    `${metadata.name} plans ${counted(planned, 'request')}, but ${LIMIT}: shorten the load, or run it locally or simulated`,
  );
}

/** The scenario as it was written, with the annotation that makes its clients keep their requests. */
export function askingForRequests(manifests: Manifest[]): KubeObject {
  checkRequestCount(manifests);
  const written = scenarioOf(manifests).source.value as KubeObject;
  const annotations = { ...written.metadata.annotations, [KEEP_REQUESTS_ANNOTATION]: 'true' };
  return { ...written, metadata: { ...written.metadata, annotations } };
}

/**
 * Passes a run's requests to `listener`, and returns the run without them. Some of them would mislead, so if any is
 * missing, none is passed on and the run gets a warning.
 */
export function handOverRequests(run: FinishedRun, listener: RequestListener): FinishedRun {
  const { scenario, stored } = run;
  const results = figuresOf(run);
  if (!results) return run;
  const kept = stored?.result.keptRequests ?? [];
  const isComplete = keptCountOf(kept) === sumCounts([results, results.warmUp ?? []].flat()).planned;
  if (isComplete) readKeptRequests(kept, listener);
  const warned = { ...scenario.status, results: { ...results, warnings: [...(results.warnings ?? []), NOT_KEPT] } };
  return {
    ...run,
    scenario: isComplete ? scenario : { ...scenario, status: warned },
    stored: stored && { ...stored, result: { ...stored.result, keptRequests: undefined } },
  };
}

export const lacksRequests = (run: FinishedRun): boolean => figuresOf(run)?.warnings?.includes(NOT_KEPT) ?? false;
