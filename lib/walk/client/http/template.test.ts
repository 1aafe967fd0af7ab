import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../base/errors.ts';
import { fill, parseBodyTemplate, parseHeaderTemplate, parsePathTemplate } from './template.ts';

const value = fc.oneof(fc.string({ unit: 'grapheme' }), fc.string({ unit: fc.constantFrom(...'"\\/?&=#%+ \r\n{}<1') }));
const holds = (check) => fc.assert(fc.property(value, check), { seed: 1, numRuns: 300 });
const filled = (template, text) => fill(template, () => text);

test('a value stays one segment of the path, and one parameter of the query', () => {
  const template = parsePathTemplate('/é x/a{{v.a}}/end?q={{ v.first name }}&last=1');
  holds((text) => {
    const path = filled(template, text);
    const url = new URL(path, 'http://server');
    expect(path).toMatch(/^[\x21-\x7e]+$/);
    expect(url.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'é x', `a${text}`, 'end']);
    expect([...url.searchParams].flat()).toEqual(['q', text, 'last', '1']);
  });
});

test.each([['application/json; charset=utf-8'], ['application/problem+json'], [undefined]])(
  'a value stays one value of a body of the type %s',
  (type) => {
    const template = parseBodyTemplate('{"a\\"": "<{{v.a}}>", "b\\\\": {"c":{{v.a}}}}', type);
    holds((text) => {
      const { 'a"': inside, 'b\\': outside, ...rest } = JSON.parse(filled(template, text));
      expect([inside, rest]).toEqual([`<${text}>`, {}]);
      expect([text, Number(text)]).toContainEqual(outside.c);
    });
  },
);

test('a value stays one field of a form', () => {
  const template = parseBodyTemplate('a={{v.a}}&b=1', 'application/x-www-form-urlencoded');
  holds((text) => void expect([...new URLSearchParams(filled(template, text))].flat()).toEqual(['a', text, 'b', '1']));
});

test.each([
  [parseBodyTemplate('[{{v.a}}]', undefined), '7.5', '[7.5]'],
  [parseBodyTemplate('[{{v.a}}]', undefined), '007', '["007"]'],
  [parseBodyTemplate('{{v.a | raw}}', 'application/json'), '{"a": 1}', '{"a": 1}'],
  [parseBodyTemplate('<a b="{{v.a}}"/>', 'text/xml'), '"<&', '<a b="&#34;&#60;&#38;"/>'],
  [parseBodyTemplate('{{{{a}} {{v.a}}', 'text/plain'), '"{{v.b}}"', '{{a}} "{{v.b}}"'],
  [parsePathTemplate('{{v.a|raw}}'), '/a b?c=%20#\r\n', '/a%20b?c=%20%23%0D%0A'],
  [parseHeaderTemplate('Bearer {{v.a}}'), 'a/b=', 'Bearer a/b='],
])('%j with %j gives %j', (template, text, result) => expect(filled(template, text)).toBe(result));

test.each(['{{user}}', '{{v.a', '{{v.a | upper}}', '{{}}'])('%s is refused', (text) => {
  expect(() => parseHeaderTemplate(text)).toThrow(/is not a placeholder: write it like/);
});

test('any text is parsed or refused, and one without double braces stays as it is', () => {
  const survives = (text) => {
    try {
      return filled(parseBodyTemplate(text, undefined), '') === text || text.includes('{{');
    } catch (error) {
      return error instanceof InputError && text.includes('{{');
    }
  };
  const text = fc.string({ unit: fc.constantFrom('{', '}', '{{', '}}', 'v.a', '"', '\\', '|') });
  fc.assert(fc.property(text, survives), { seed: 1, numRuns: 2000 });
});
