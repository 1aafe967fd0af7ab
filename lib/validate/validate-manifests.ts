import { dirname, resolve } from 'node:path';
import { InputError } from '../base/errors.ts';
import { readTextFile } from '../base/text-file.ts';
import { quoted } from '../base/wording.ts';
import { isChecked } from '../inputs/manifests/manifest.ts';
import { collect, filesOf, inspectManifests, MANIFEST_LIMIT_BYTES } from '../inputs/manifests/read.ts';
import { splitLeadingFlags } from '../walk/script/leading-flags.ts';
import { notesOnScriptFile, parseScript } from '../walk/script/parse.ts';
import { autoscalerWarnings } from './autoscaler-warnings.ts';
import { checkManifests } from './check.ts';
import { checkConfigMapSizes } from './config-map-size.ts';
import { externalNotes } from './external-notes.ts';

export interface ValidatedObject {
  kind: string;
  namespace: string;
  name: string;
  file: string;
  /** False for a kind that belongs to another project. Only the header of such an object is read. */
  checked: boolean;
}

export interface ValidationResult {
  /** True when there are no errors. Warnings and notes do not make the files invalid. */
  valid: boolean;
  /** Each message begins with the file and, where they are known, the line and the field. */
  errors: string[];
  /** Settings that a cluster accepts but that are probably mistakes. */
  warnings: string[];
  /** What was assumed, and what could not be checked. */
  notes: string[];
  /** The objects that match their schemas. */
  objects: ValidatedObject[];
  /** The paths of the script files that were checked. */
  scripts: string[];
}

const isScript = (file: string): boolean => /\.dw(\.gz|\.txt)?$/i.test(file);

/** Throws the first error in a script file, and otherwise returns the notes about it. */
function checkScriptFile(file: string): string[] {
  const { words, script = '' } = splitLeadingFlags(readTextFile(file, MANIFEST_LIMIT_BYTES));
  try {
    parseScript(script, (path) => readTextFile(resolve(dirname(file), path), MANIFEST_LIMIT_BYTES));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [prefix = '', line = 1] = /^line (\d+): /.exec(error.message) ?? [];
    throw new InputError(`${file}:${line}: ${error.message.slice(prefix.length)}`);
  }
  if (words.length === 0) return notesOnScriptFile(file, script);
  return [`${file} begins with flags for kubewalk client -f, which are not checked: ${quoted(words.join(' '))}`];
}

/**
 * Checks manifests and `.dw` scripts as the API server and the operator would, without a cluster. A path names a file,
 * a folder, or standard input (`-`). Problems in the files are returned, not thrown.
 */
export function validateManifests(paths: string[]): ValidationResult {
  const errors: InputError[] = [];
  const files = collect(errors, () => filesOf(paths, /\.(ya?ml|json|dw)$/i)) ?? [];
  const { manifests, errors: schemaErrors } = inspectManifests(files.filter((file) => !isScript(file)));
  // References are checked only when every object was read, because a malformed object would be reported as missing.
  const complete = schemaErrors.length > 0 ? [] : manifests;
  const checks = [checkConfigMapSizes(complete), checkManifests(complete)];
  errors.push(...schemaErrors, ...checks.flatMap((check) => check.errors));
  const scripts = files.filter(isScript);
  const scriptNotes = scripts.flatMap((file) => collect(errors, () => checkScriptFile(file)) ?? []);
  return {
    valid: errors.length === 0,
    errors: errors.map(({ message }) => message),
    warnings: autoscalerWarnings(complete),
    notes: [
      ...scriptNotes,
      ...checks.flatMap((check) => check.notes),
      ...(errors.length > 0 ? [] : externalNotes(complete)),
    ],
    objects: manifests.map(({ object: { apiVersion, kind, metadata }, source }) => ({
      kind,
      namespace: metadata.namespace,
      name: metadata.name,
      file: source.file,
      checked: isChecked({ apiVersion, kind }),
    })),
    scripts,
  };
}
