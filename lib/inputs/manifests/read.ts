import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../base/errors.ts';
import { fileLabel, parseDecoded, readDecoded } from '../../base/text-file.ts';
import { checkSchema } from './check-schema.ts';
import { parseDocuments } from './documents.ts';
import { fieldError, type Manifest } from './manifest.ts';

export const MANIFEST_LIMIT_BYTES = 16 * 2 ** 20;

const TABLE_FILE = /\.[ct]sv(\.gz)?$/i;
const TABLE_ADVICE =
  'Put it in a ConfigMap with kubectl create configmap NAME --from-file=FILE --dry-run=client -o yaml, and pass the output in its place';

export interface ParsedManifests {
  manifests: Manifest[];
  errors: InputError[];
}

/** Runs `check`, and keeps an input error in `errors` so that later checks still run. */
export function collect<T>(errors: InputError[], check: () => T): T | undefined {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    errors.push(error);
    return undefined;
  }
}

/** Replaces each folder with the matching files directly inside it, as `kubectl -f` does. */
export function filesOf(paths: string[], names = /\.(ya?ml|json)$/i, wanted = 'manifest'): string[] {
  const files = paths.flatMap((path) => {
    if (!(existsSync(path) && statSync(path).isDirectory())) return [path];
    const inside = readdirSync(path).filter((name) => names.test(name) && !name.startsWith('.'));
    if (inside.length === 0) throw new InputError(`${path}: this folder holds no ${wanted}`);
    return inside.sort().map((name) => join(path, name));
  });
  return [...new Set(files)];
}

function duplicateErrors(manifests: Manifest[]): InputError[] {
  const first = new Map<string, Manifest>();
  return manifests.flatMap((manifest) => {
    const { apiVersion, kind, metadata } = manifest.object;
    const key = [apiVersion, kind, metadata.namespace, metadata.name].join('/');
    const earlier = first.get(key)?.source;
    if (!earlier) first.set(key, manifest);
    if (!earlier || !metadata.name) return [];
    const message = `${kind} ${metadata.name} is already defined at ${earlier.file}:${earlier.lineOf([])}`;
    return [fieldError(manifest.source, ['metadata', 'name'], message)];
  });
}

/** Reads every object in the files, and collects all syntax and schema errors. `-` is standard input. */
export function inspectManifests(files: string[], read = readDecoded): ParsedManifests {
  const { manifests, errors }: ParsedManifests = { manifests: [], errors: [] };
  for (const file of files) {
    const label = fileLabel(file);
    if (TABLE_FILE.test(file)) {
      errors.push(new InputError(`${label}: this is not a manifest. ${TABLE_ADVICE}`));
      continue;
    }
    const documents = collect(errors, () =>
      parseDecoded(read(file, MANIFEST_LIMIT_BYTES), (text) => parseDocuments(label, text)),
    );
    if (documents?.length === 0) errors.push(new InputError(`${label}: this file holds no manifest`));
    for (const checked of (documents ?? []).map(checkSchema)) {
      if (Array.isArray(checked)) errors.push(...checked.slice(0, 100));
      else manifests.push(checked);
    }
  }
  return { manifests, errors: [...errors, ...duplicateErrors(manifests)] };
}

/** Reads the objects in these files and folders, with their defaults filled in. Throws the first error. */
export function readManifests(paths: string[]): Manifest[] {
  const { manifests, errors } = inspectManifests(filesOf(paths));
  if (errors[0]) throw errors[0];
  return manifests;
}
