import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LABELS } from '../api/labels.ts';
import { InputError, messageOf } from '../base/errors.ts';
import { isObject } from '../base/json-documents.ts';
import { type SecretObject, secretValues } from '../http/secrets.ts';
import { findNamed, type Manifest } from '../inputs/manifests/manifest.ts';
import type { RunPlan } from '../walk/client/control/plan.ts';
import { secretsOf } from '../walk/client/http/values.ts';
import type { ScenarioSecrets } from './plan-http.ts';

/** The values that a run's clients need from Secrets, by the source's name in the scenario and then by key. */
export type RunSecrets = Record<string, Record<string, string>>;

const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

function valuesOf(name: string, secret: SecretObject): Record<string, string> {
  try {
    return secretValues(name, secret);
  } catch (error) {
    throw new InputError(messageOf(error));
  }
}

/**
 * The Secrets of a cluster that a scenario may use. A request can carry a Secret to any Service, so without the label
 * the right to write a scenario would be the right to read every Secret of the namespace. A missing Secret gets the same
 * message as one without the label, so that an author learns nothing about either.
 */
export function labelledSecrets(found: ReadonlyMap<string, SecretObject | undefined>): ScenarioSecrets {
  return (name) => {
    const secret = found.get(name);
    if (secret?.metadata.labels?.[LABELS.forScenarios] === 'true') return valuesOf(name, secret);
    throw new InputError(
      `this namespace has no Secret ${name} that scenarios may use; its owner can allow that with: kubectl label secret ${name} ${LABELS.forScenarios}=true`,
    );
  };
}

/** No schema has checked a Secret among the files, because a schema's messages would quote its values. */
function checkWritten(name: string, secret: SecretObject): void {
  for (const field of ['data', 'stringData'] as const) {
    if (!isObject(secret[field] ?? {})) throw new InputError(`${field} of the Secret ${name} must be a set of keys`);
    for (const [key, value] of Object.entries(secret[field] ?? {})) {
      const place = `${field}.${key} of the Secret ${name}`;
      if (typeof value !== 'string') throw new InputError(`${place} must be text; put it in quotes`);
      const encoded = value.replace(/[\r\n]/g, '');
      if (field === 'data' && !(BASE64.test(encoded) && encoded.length % 4 === 0))
        throw new InputError(`${place} must be base64; write plain text under stringData`);
    }
  }
}

/** The Secrets among the files that `scenario` can refer to. */
export function secretsBeside(
  manifests: Manifest[],
  scenario: Manifest,
  ifMissing: 'refuse' | 'skip',
): ScenarioSecrets {
  const secrets = manifests.filter(({ object }) => object.kind === 'Secret');
  return (name) => {
    const secret = findNamed(secrets, scenario, name)?.object as SecretObject | undefined;
    if (!secret && ifMissing === 'skip') return undefined;
    if (!secret) throw new InputError(`the files have no Secret ${name}; add the file that holds it`);
    checkWritten(name, secret);
    return valuesOf(name, secret);
  };
}

/** Picks from the Secrets the keys that the plan's requests use. */
export function runSecretsOf(plan: RunPlan, secrets: ScenarioSecrets): RunSecrets {
  const entries = secretsOf(plan.values).map(([source, { secretName, keys }]) => {
    const values = secrets(secretName) ?? {};
    return [source, Object.fromEntries(keys.map((key) => [key, values[key]]))];
  });
  return Object.fromEntries(entries);
}

/** Writes the values as a pod would have them mounted, for the owner's eyes only. Returns the folder. */
export function writeSecrets(secrets: RunSecrets, folder: string): string {
  for (const [source, values] of Object.entries(secrets)) {
    mkdirSync(join(folder, source), { recursive: true, mode: 0o700 });
    for (const [key, value] of Object.entries(values)) writeFileSync(join(folder, source, key), value, { mode: 0o600 });
  }
  return folder;
}
