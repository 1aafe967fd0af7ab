import Papa from 'papaparse';
import { InputError } from '../../base/errors.ts';
import { counted, quoted } from '../../base/wording.ts';
import type { ValueTable } from '../../walk/client/http/values.ts';

const SEPARATORS = [',', ';', '\t', '|'];
const MAX_COLUMNS = 1000;

/** A table of values, with the line of the file on which each row begins. */
export interface ValueFile extends ValueTable {
  lines: number[];
}

/** The separator that the header uses most. A header with none has one column. */
function separatorOf(text: string): string {
  const header = (/^[ \t]*\S.*$/m.exec(text.slice(0, 1 << 16))?.[0] ?? '').replace(/"[^"]*"/g, '');
  const countOf = (separator: string): number => header.trimEnd().split(separator).length;
  return SEPARATORS.reduce((best, separator) => (countOf(separator) > countOf(best) ? separator : best));
}

/** Removes the spaces around each cell, but not those inside quotes. */
function withoutPadding(text: string, separator: string): string {
  const blanks = separator === '\t' ? '[ \\u00a0]{0,200}' : '[ \\t\\u00a0]{0,200}';
  const cellStart = new RegExp(`(^|\\n|[${separator}])${blanks}(?:=(?="))?((?:"[^"]*")*)`, 'g');
  const cellEnd = new RegExp(`((?<=^|\\n|[${separator}])(?:"[^"]*")+)|${blanks}(?=\\n|$|[${separator}])`, 'g');
  return text.replace(cellStart, '$1$2').replace(cellEnd, '$1');
}

function checkHeader(columns: string[], line: number): void {
  if (columns.length > MAX_COLUMNS) throw new InputError(`the file has more than ${counted(MAX_COLUMNS, 'column')}`);
  const twice = columns.find((name, index) => name !== '' && columns.indexOf(name) !== index);
  if (twice !== undefined) throw new InputError(`line ${line}: two columns are named ${quoted(twice)}; rename one`);
}

/** Reads a CSV file whose first row names its columns. Every cell stays text, so `007` keeps its zeros. */
export function readValueFile(written: string): ValueFile {
  const [declaration = '', declared] = /^"?sep=([,;\t|])"?\n/i.exec(written) ?? [];
  const text = written.slice(declaration.length).replace(/\r\n?/g, '\n');
  const delimiter = declared ?? separatorOf(text);
  const { data, errors } = Papa.parse<string[]>(withoutPadding(text, delimiter), { delimiter, newline: '\n' });
  const file: ValueFile = { columns: [], rows: [], lines: [] };
  let nextLine = declared ? 2 : 1;
  for (const [index, cells] of data.entries()) {
    const line = nextLine;
    nextLine += cells.join('').split('\n').length;
    if (index === errors[0]?.row)
      throw new InputError(
        `line ${line}: a quote is not closed where its cell ends; write a quote inside a cell as ""`,
      );
    const filled = cells.findLastIndex((cell) => cell !== '') + 1;
    if (filled === 0) continue;
    const { columns } = file;
    if (columns.length === 0) {
      file.columns = cells.slice(0, filled);
      checkHeader(file.columns, line);
    } else if (filled > columns.length || cells.length < columns.length) {
      const advice = filled > columns.length ? `; put a value that contains ${quoted(delimiter)} in quotes` : '';
      const cause = `it has ${counted(cells.length, 'cell')}, but the first row names ${counted(columns.length, 'column')}`;
      const title =
        file.rows.length === 0 && columns.length === 1
          ? `${advice}, or remove the lines above the names of the columns`
          : '';
      throw new InputError(`line ${line}: ${cause}${title || advice}`);
    } else if (columns.some((name, column) => name !== cells[column]?.replace(/^\uFEFF/, ''))) {
      // A row that repeats the header comes from joining two files, and is left out.
      file.rows.push(cells.slice(0, columns.length));
      file.lines.push(line);
    }
  }
  if (file.rows.length === 0) throw new InputError('the file needs a row that names the columns, and rows of values');
  return file;
}

/** The index of a column, or -1. A name in another case matches too, if only one column has it. */
export function columnOf({ columns }: ValueTable, name: string): number {
  if (columns.includes(name)) return columns.indexOf(name);
  const [only, second] = columns.filter((column) => column.toLowerCase() === name.toLowerCase());
  return only === undefined || second !== undefined ? -1 : columns.indexOf(only);
}
