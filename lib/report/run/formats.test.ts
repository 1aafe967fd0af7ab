import { expect, test } from 'vitest';
import { notesOnReportFile } from './formats.ts';

test('a report whose name promises another format is pointed out', () => {
  expect(['a.md', 'a.TXT', 'a.yaml'].flatMap(notesOnReportFile)).toEqual(Array(3).fill(expect.stringMatching(/HTML/)));
  expect(['a.html', 'a.xml', '/dev/stdout'].flatMap(notesOnReportFile)).toEqual([]);
});
