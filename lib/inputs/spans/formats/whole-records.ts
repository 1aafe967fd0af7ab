import { jsonOfInspected } from './console-exporters.ts';

export interface WholeRecords {
  records: unknown[];
  /** The numbers of the lines that belong to no whole record. */
  skippedLines: number[];
}

/** Java's `logging-otlp` exporter writes OTLP through the program's logger, which puts its own words before it. */
const withoutLogPrefix = (line: string): string =>
  /^\s*(\{|\[\s*\{)/.test(line) ? line : line.slice(Math.max(0, line.search(/\{"resource(Spans)?":/)));

function parseRecord(text: string): unknown {
  // Only the console exporter of Node.js writes keys without quotes.
  const json = /^\{\n\s+\w+: /.test(text) ? jsonOfInspected(text) : text;
  try {
    return JSON.parse(json.replace(/,$/, ''));
  } catch {
    return undefined;
  }
}

/**
 * Finds the whole records in a file that is not valid JSON, because log rotation has cut it or because a program wrote
 * other messages between its spans. A record is one line, or runs from a line `{` to the next line `}`.
 */
export function wholeRecords(text: string): WholeRecords {
  const lines = text.split('\n').map((line) => withoutLogPrefix(line.trimEnd()));
  const found: WholeRecords = { records: [], skippedLines: [] };
  for (let first = 0; first < lines.length; first++) {
    const line = lines[first] ?? '';
    let last = first;
    if (line === '{') {
      do last++;
      while (last < lines.length && !/^[{}]/.test(lines[last] ?? ''));
    }
    const record = /^[{[]/.test(line) ? parseRecord(lines.slice(first, last + 1).join('\n')) : undefined;
    if (record !== undefined) {
      found.records.push(record);
      first = last;
    } else if (line !== '') found.skippedLines.push(first + 1);
  }
  return found;
}
