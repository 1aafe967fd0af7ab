import { type Command, Option } from 'commander';
import { InputError } from '../../lib/base/errors.ts';
import { readTextFile } from '../../lib/base/text-file.ts';
import { READERS } from '../../lib/walk/script/commands.ts';
import { LIMITS } from '../../lib/walk/script/limits.ts';
import { allowRepeats } from '../flags/repeats.ts';

const MAX_OPTION_FILES = 16;

/** A script that `-f` has read. Its text is kept, because the file may be a pipe, which can be read only once. */
export interface ScriptFile {
  path: string;
  text: string;
}

/**
 * Splits a file into flags and the script that follows them. Either may be missing. The script has an empty line for
 * each line of flags, so that its errors give the line numbers of the file.
 */
function partsOf(text: string): { words: string[]; script: string | undefined } {
  const lines = text.split(/\r\n?|\n/);
  const code = lines.map((line) => line.replace(/(^|\s)#.*/, '').trim());
  const startsWithFlag = code.find((line) => line !== '')?.startsWith('-') ?? true;
  const isCommand = (line: string): boolean => READERS.has((line.split(/\s/, 1)[0] as string).toUpperCase());
  const start = startsWithFlag ? code.findIndex(isCommand) : 0;
  const flags = (start < 0 ? code : code.slice(0, start)).join('\n');
  return {
    words: (flags.match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replace(/^"(.*)"$/s, '$1')),
    script: start < 0 ? undefined : '\n'.repeat(start) + lines.slice(start).join('\n'),
  };
}

/** Adds `-f`. The flags in its file count as if they were written at its place on the command line. */
export function addOptionsFile(command: Command): void {
  let opened = 0;
  const description = 'read flags, a script, or flags and then a script from a file, in which # starts a comment';
  command.addOption(allowRepeats(new Option('-f, --script-filename <file>', description)));
  command.on('option:script-filename', (path: string) => {
    if (++opened > MAX_OPTION_FILES)
      throw new InputError(`-f: more than ${MAX_OPTION_FILES} files, or one reads itself`);
    const { words, script } = partsOf(readTextFile(path, LIMITS.scriptBytes));
    const { operands, unknown } = command.parseOptions(words);
    const stray = operands[0] ?? unknown[0];
    if (stray !== undefined) throw new InputError(`${path}: ${JSON.stringify(stray)} is not a flag of kubewalk client`);
    if (script === undefined) return;
    const earlier: ScriptFile | undefined = command.getOptionValue('scriptFile');
    if (earlier)
      throw new InputError(`-f: both ${earlier.path} and ${path} hold a script, but a client sends only one`);
    command.setOptionValue('scriptFile', { path, text: script });
  });
}
