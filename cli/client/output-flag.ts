import { printNotes } from '../terminal/notes.ts';

const ONLY_OPTIONS = /^(sep=['"]?(\\t|.)['"]?|header=\w+)(,sep=['"]?(\\t|.)['"]?|,header=\w+)?$/s;

/** As in dw_client, the file and its options may be given in separate `--output` flags. */
export function joinedOutput(text: string, earlier: string | undefined): string {
  if (earlier === undefined) return text;
  if (ONLY_OPTIONS.test(text)) return `${earlier},${text}`;
  return ONLY_OPTIONS.test(earlier) ? `${text},${earlier}` : text;
}

/** Returns the value of `--output` if it names a file. Without one, dw_client prints its usual lines. */
export function outputWithFile(text: string | undefined): string | undefined {
  if (text === undefined || !ONLY_OPTIONS.test(text)) return text;
  printNotes([`--output ${text} has no effect, because it names no file`]);
  return undefined;
}
