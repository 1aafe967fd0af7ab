import { READERS } from './commands.ts';

/**
 * Splits a file for `kubewalk client -f` into flags and the script that follows them. Either may be missing. The script has an empty line for
 * each line of flags, so that its errors give the line numbers of the file.
 */
export function splitLeadingFlags(text: string): { words: string[]; script: string | undefined } {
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
