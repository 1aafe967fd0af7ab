import { at } from '../../base/errors.ts';
import { fileLabel, GUESSED_ENCODING, parseDecoded, readDecoded } from '../../base/text-file.ts';
import { counted } from '../../base/wording.ts';
import { filesOf } from '../manifests/read.ts';
import { parseSpans } from './formats/parse-spans.ts';
import { checkSpanCount, type Span } from './span.ts';

const FILE_LIMIT_BYTES = 256 * 2 ** 20;

export interface ReadSpans {
  spans: Span[];
  /** What had to be skipped or guessed. */
  notes: string[];
}

/** Reads files of spans. A path names a file, a folder, or standard input (`-`). Bad input throws an `InputError`. */
export function readSpans(paths: string[]): ReadSpans {
  const notes: string[] = [];
  let count = 0;
  const spans = filesOf(paths, /\.(json|jsonl|ndjson)(\.\d+)?(\.gz)?$/i, 'JSON file').flatMap((file) => {
    const decoded = readDecoded(file, FILE_LIMIT_BYTES);
    const ofThisFile: string[] = [];
    const ofFile = at(fileLabel(file), () => parseDecoded(decoded, (text) => parseSpans(text, ofThisFile)));
    if (decoded.isGuessed) ofThisFile.push(GUESSED_ENCODING);
    if (decoded.padding > 0) ofThisFile.push(`skipped ${counted(decoded.padding, 'zero byte')} of padding`);
    notes.push(...ofThisFile.map((note) => `${fileLabel(file)}: ${note}`));
    count += ofFile.length;
    checkSpanCount(count);
    return ofFile;
  });
  return { spans, notes };
}
