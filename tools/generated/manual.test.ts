import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { kubewalk } from '../kubewalk-process.ts';
import { manPage } from './manual.ts';

test('a man page has every flag and example that --help prints', async () => {
  const page = readFileSync('docs/reference/man/kubewalk-client.1', 'utf8')
    .replaceAll('\\-', '-')
    .replaceAll('\\(aq', "'");
  const { stdout } = await kubewalk(['client', '--help']);
  const printed = stdout.match(/(?<=^ {2})(-\S+(?: \S+)*|kubewalk .*)/gm).filter((term) => !term.includes('--help'));
  expect(printed.length).toBeGreaterThan(50);
  expect(printed.filter((term) => !page.includes(term))).toEqual([]);
});

test('text that roff would take for a request stays text', () => {
  const help = { name: 'a', summary: '', usage: '', description: ".so x\n'br \\fB µ", sections: [], afterword: '' };
  expect(manPage(help)).toContain('\n\\&.so x\n\\(aqbr \\efB \\[u00B5]\n');
});
