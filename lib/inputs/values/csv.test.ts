import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readValueFile } from './csv.ts';

test.each([
  ['plain', 'id,full name\n007,"Lee, ""Al"""\n8,\n'],
  ['with semicolons and CRLF', 'id;full name\r\n007;"Lee, ""Al"""\r\n8;\r\n'],
  ['with tabs', 'id\tfull name\n007\tLee, "Al"\n8\t'],
  ['with padding', ' id , full name \n 007 , "Lee, ""Al""" \n 8 , \n'],
  ['as Excel saves it', 'sep=;\nid;full name;;\n="007";"Lee, ""Al""";;\n;;;\n8;;;\n'],
  ['joined from two files', '\nid,full name\n007,"Lee, ""Al"""\n\n\uFEFFid,full name\n8,\n'],
])('a file %s gives the same values', (_name, text) => {
  const rows = [
    ['007', 'Lee, "Al"'],
    ['8', ''],
  ];
  expect(readValueFile(text)).toMatchObject({ columns: ['id', 'full name'], rows });
});

test('a quoted cell is read exactly, whatever it holds', () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a ,;\t|"\n=é') });
  const readsBack = (separator, padding, cells) => {
    const rows = cells.map((row) => ['x', ...row]);
    const lines = rows.map((row) => row.map((text) => `${padding}"${text.replaceAll('"', '""')}"${padding}`));
    const text = [['k', 'l', 'm'], ...lines].map((line) => line.join(separator)).join('\n');
    expect(readValueFile(text).rows).toEqual(rows);
  };
  const rows = fc.array(fc.tuple(cell, cell), { minLength: 1 });
  fc.assert(fc.property(fc.constantFrom(...',;\t|'), fc.constantFrom('', ' '), rows, readsBack), {
    seed: 1,
    numRuns: 500,
  });
});

test.each([
  ['a,b\n"1\n",2\n3,4,5\n', 'line 4: it has 3 cells, but the first row names 2 columns; put a value that contains ","'],
  ['a,b\n1\n', 'line 2: it has 1 cell, but'],
  ['a,b\n1,"2\n3,4\n', 'line 2: a quote is not closed'],
  ['My users\na,b\n1,2\n', 'or remove the lines above the names of the columns'],
  ['a,a\n1,2\n', 'two columns are named "a"'],
  ['a,b\n', 'rows of values'],
  [`${'a,'.repeat(1000)}a`, 'more than 1,000 columns'],
])('file %# is refused', (text, message) => expect(() => readValueFile(text)).toThrow(message));
