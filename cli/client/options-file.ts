import { type Command, Option } from 'commander';
import { InputError } from '../../lib/base/errors.ts';
import { readTextFile } from '../../lib/base/text-file.ts';
import { READERS } from '../../lib/walk/script/commands.ts';
import { splitLeadingFlags } from '../../lib/walk/script/leading-flags.ts';
import { LIMITS } from '../../lib/walk/script/limits.ts';
import { allowRepeats } from '../flags/repeats.ts';

const MAX_OPTION_FILES = 16;

/** A script that `-f` has read. Its text is kept, because the file may be a pipe, which can be read only once. */
export interface ScriptFile {
  path: string;
  text: string;
}

/** dw_client's files may leave out the dashes of flags. Here such a file would be read as a script with a wrong command. */
function refuseFlagWithoutDashes(command: Command, path: string, script: string): void {
  const word = /^[ \t]*([^\s#=]+)/m.exec(script)?.[1] ?? '';
  if (READERS.has(word.toUpperCase())) return;
  const flags = command.options.flatMap(({ short, long }) => [short, long]);
  const flag = [`-${word}`, `--${word}`].find((one) => flags.includes(one));
  if (flag) throw new InputError(`${path}: "${word}" is not a command: write flags with their dashes, as in ${flag}`);
}

/** Adds `-f`. The flags in its file count as if they were written at its place on the command line. */
export function addOptionsFile(command: Command): void {
  let opened = 0;
  const description = 'read flags, a script, or flags and then a script from a file, in which # starts a comment';
  command.addOption(allowRepeats(new Option('-f, --script-filename <file>', description)));
  command.on('option:script-filename', (path: string) => {
    if (++opened > MAX_OPTION_FILES)
      throw new InputError(`-f: more than ${MAX_OPTION_FILES} files, or one reads itself`);
    const { words, script } = splitLeadingFlags(readTextFile(path, LIMITS.scriptBytes));
    const { operands, unknown } = command.parseOptions(words);
    const stray = operands[0] ?? unknown[0];
    if (stray !== undefined) throw new InputError(`${path}: ${JSON.stringify(stray)} is not a flag of kubewalk client`);
    if (script === undefined) return;
    refuseFlagWithoutDashes(command, path, script);
    const earlier: ScriptFile | undefined = command.getOptionValue('scriptFile');
    if (earlier)
      throw new InputError(`-f: both ${earlier.path} and ${path} hold a script, but a client sends only one`);
    command.setOptionValue('scriptFile', { path, text: script });
  });
}
