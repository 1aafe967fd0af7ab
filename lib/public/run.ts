import { z } from 'zod';
import { InputError } from '../base/errors.ts';
import { figuresOf, savedJson, sourceTextOf, verdictOf } from '../run/finished-run.ts';
import { kindsIgnoredLocally, runScenario as runManifests } from '../run/run-scenario.ts';
import { checkManifests } from '../validate/check.ts';
import { checkArgument } from './arguments.ts';
import { manifestsOfTexts } from './manifest-texts.ts';
import type { ManifestObject, RunReport, RunScenarioOptions } from './types.ts';

const MANIFEST = z.looseObject({}, 'must be an object; to run a file, pass what readManifests returns for it');
const MANIFESTS = z.array(MANIFEST, 'must be a list of objects, such as readManifests returns');

const OPTIONS = z.strictObject({
  scenario: z.string().optional(),
  signal: z.instanceof(AbortSignal).optional(),
  maxProcesses: z.int().min(1).optional(),
  simulate: z.boolean().optional(),
  allowedHosts: z.array(z.string()).optional(),
});

/** Messages give a file and a line. An object in a list has a position instead, and its line number means nothing. */
const withoutLineNumbers = (message: string): string => message.replace(/(manifests\[\d+\]):\d+/g, '$1');

async function checkAndRun(objects: object[], options: RunScenarioOptions): Promise<RunReport> {
  // The caller may have built or changed the objects, so they go through the same checks as a file.
  const texts = objects.map((object, index) => [`manifests[${index}]`, JSON.stringify(object)]);
  const manifests = manifestsOfTexts(Object.fromEntries(texts));
  const { errors, notes } = checkManifests(manifests);
  if (errors[0]) throw errors[0];

  const run = await runManifests(manifests, options);
  const { passed, judged, message } = verdictOf(run);
  const ignored = kindsIgnoredLocally(manifests).map(
    (kind) => `a ${options.simulate ? 'simulated' : 'local'} run does not use ${kind}`,
  );
  return {
    passed,
    judged,
    message,
    source: sourceTextOf(run),
    results: figuresOf(run),
    notes: [...notes.map(withoutLineNumbers), ...ignored],
    scenario: JSON.parse(savedJson([run])),
  };
}

/**
 * Runs one WalkScenario against its WalkTopology as processes on this machine or simulated, as `kubewalk run` does.
 * A run that fails is returned like any other. Manifests that cannot be run are refused with an `InputError`.
 */
export async function runScenario(manifests: ManifestObject[], options: RunScenarioOptions = {}): Promise<RunReport> {
  const objects = checkArgument('manifests', MANIFESTS, manifests);
  return checkAndRun(objects, checkArgument('options', OPTIONS, options)).catch((error: unknown) => {
    throw error instanceof InputError ? new InputError(withoutLineNumbers(error.message)) : error;
  });
}
