import { basename } from 'node:path';
import { at, InputError } from '../../lib/base/errors.ts';
import { fileLabel, readTextFile } from '../../lib/base/text-file.ts';
import type { NamedScript } from '../../lib/run/standalone/settings.ts';
import { localFiles } from '../../lib/run/standalone/target.ts';
import { LIMITS } from '../../lib/walk/script/limits.ts';
import { notesOnScriptFile, parseScript } from '../../lib/walk/script/parse.ts';
import { printNotes } from '../terminal/notes.ts';
import type { ClientOptions } from './options.ts';
import { scriptOfFlags } from './script-flags.ts';

/** Reads the script from whichever the command line gives: a file, `--execute`, or dw_client's flags. */
export function scriptOf(
  argument: string | undefined,
  { execute, scriptFlags, scriptFile }: ClientOptions,
): NamedScript {
  if ([argument, scriptFile, execute, scriptFlags].filter((source) => source !== undefined).length > 1) {
    throw new InputError('give the request in one way: as a script file, with --execute, or with flags such as -C');
  }
  const path = argument ?? scriptFile?.path;
  const name = path === undefined || path === '-' ? 'request' : basename(path, '.dw');
  if (execute !== undefined) return { name, script: at('--execute', () => parseScript(execute, localFiles)) };
  if (path === undefined) return { name, script: scriptOfFlags(scriptFlags ?? [], localFiles) };
  const text = scriptFile?.text ?? readTextFile(path, LIMITS.scriptBytes);
  printNotes(notesOnScriptFile(fileLabel(path), text));
  return { name, script: at(fileLabel(path), () => parseScript(text, localFiles)) };
}
