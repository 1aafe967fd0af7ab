import { READERS } from './commands.ts';

/** The index of the first line that begins with a command, or -1. A quoted value, such as that of `-e`, may span lines. */
function firstCommandOf(lines: string[]): number {
  let quotes = 0;
  for (const [index, line] of lines.entries()) {
    if (quotes % 2 === 0 && READERS.has((line.split(/\s/, 1)[0] as string).toUpperCase())) return index;
    quotes += line.split('"').length - 1;
  }
  return -1;
}

/**
 * Splits a file for `kubewalk client -f` into flags and the script that follows them. Either may be missing. The
 * script has an empty line for each line of flags, so that its errors give the line numbers of the file.
 */
export function splitLeadingFlags(text: string): { words: string[]; script: string | undefined } {
  const lines = text.split(/\r\n?|\n/);
  const code = lines.map((line) => line.replace(/(^|\s)#.*/, '').trim());
  const startsWithFlag = code.find((line) => line !== '')?.startsWith('-') ?? true;
  const start = startsWithFlag ? firstCommandOf(code) : 0;
  const flags = (start < 0 ? code : code.slice(0, start)).join('\n');
  return {
    words: (flags.match(/"[^"]*"|\S+/g) ?? []).map((word) => word.replace(/^"(.*)"$/s, '$1')),
    script: start < 0 ? undefined : '\n'.repeat(start) + lines.slice(start).join('\n'),
  };
}
