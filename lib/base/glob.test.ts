import fc from 'fast-check';
import { expect, test } from 'vitest';
import { globMatches } from './glob.ts';

test('a glob matches what the same regular expression would', () => {
  const over = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
  const expression = (glob) => new RegExp(`^${glob.replaceAll('?', '.').replaceAll('*', '.*')}$`);
  const agree = (glob, text) => globMatches(glob, text) === expression(glob).test(text);
  fc.assert(fc.property(over('ab*?'), over('ab'), agree), { seed: 1, numRuns: 2000 });
  expect(globMatches('*a'.repeat(120).concat('b'), 'a'.repeat(255))).toBe(false);
});
