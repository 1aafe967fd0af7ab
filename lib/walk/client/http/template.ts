import { InputError } from '../../../base/errors.ts';
import { quoted } from '../../../base/wording.ts';

/** A place in a request that a value fills, written as `{{source.field}}` or `{{source.field | raw}}`. */
export interface Placeholder {
  source: string;
  field: string;
  /** Makes a value safe for this place. */
  escape(value: string): string;
}

export type Template = (string | Placeholder)[];

type Escape = Placeholder['escape'];

/** `{{{{` stands for a literal `{{`. In `{{{a.b}}: 1}`, the first brace is a literal one too. */
const BRACES = /\{\{\{\{|\{\{(?!\{)([^{}]{0,400})(\}\})?/g;
const PLACEHOLDER = /^([a-z0-9][-a-z0-9]*)\.([^|]+)(\|\s*raw)?$/;
const JSON_SCALAR = /^(-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?|true|false|null)$/;

const unchanged: Escape = (value) => value;
/** The round trip through bytes replaces half a surrogate pair, on which `encodeURIComponent` would throw. */
const percentEncoded: Escape = (value) =>
  encodeURIComponent(/[\ud800-\udfff]/.test(value) ? Buffer.from(value).toString() : value);
const inJsonString: Escape = (value) => JSON.stringify(value).slice(1, -1);
const asJsonValue: Escape = (value) => (JSON_SCALAR.test(value) ? value : JSON.stringify(value));
const inXml: Escape = (value) => value.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);

/** Encodes only what cannot stand in a request line, so that the text keeps its `/`, `?`, `&` and `%`. */
export const asPathText: Escape = (text) => text.replace(/[^\x21\x22\x24-\x7e]+/g, percentEncoded);

/** `escapeAfter` is given each literal part in turn, and says how to escape a value that follows it. */
function parse(text: string, escapeAfter: (literal: string) => Escape, asLiteral = unchanged): Template {
  const template: Template = [];
  let literal = '';
  let end = 0;
  for (const match of text.matchAll(BRACES)) {
    const [written, inside, closed] = match;
    literal += text.slice(end, match.index);
    end = match.index + written.length;
    if (inside === undefined) {
      literal += '{{';
      continue;
    }
    const [, source, field, raw] = (closed && PLACEHOLDER.exec(inside.trim())) || [];
    if (source === undefined || field === undefined) {
      throw new InputError(
        `${quoted(written, 40)} is not a placeholder: write it like {{users.email}}, or write {{{{ for two literal braces`,
      );
    }
    const usual = escapeAfter(literal);
    template.push(asLiteral(literal), { source, field: field.trim(), escape: raw ? asLiteral : usual });
    literal = '';
  }
  return [...template, asLiteral(literal + text.slice(end))];
}

/** A value in the path or the query is percent-encoded, so it cannot add a segment or a parameter. */
export const parsePathTemplate = (text: string): Template => parse(text, () => percentEncoded, asPathText);

/** A header has no way to escape. A value with a line break is refused when the run is planned, and when it is sent. */
export const parseHeaderTemplate = (text: string): Template => parse(text, () => unchanged);

/** Follows a JSON text piece by piece, to know whether each placeholder stands inside a string. */
function jsonEscapes(): (literal: string) => Escape {
  let inString = false;
  return (literal) => {
    for (const [found] of literal.matchAll(/\\.|"/gs)) if (found === '"') inString = !inString;
    return inString ? inJsonString : asJsonValue;
  };
}

/** Values in a body are escaped for its content type. Without a type, a body that looks like JSON is taken for it. */
export function parseBodyTemplate(text: string, contentType: string | undefined): Template {
  const type = contentType?.toLowerCase().split(';')[0]?.trim();
  if (type === undefined ? /^\s*(\[|\{(?!\{))/.test(text) : type.endsWith('json')) return parse(text, jsonEscapes());
  if (type === 'application/x-www-form-urlencoded') return parse(text, () => percentEncoded);
  return parse(text, () => (type?.endsWith('xml') ? inXml : unchanged));
}

export const placeholdersOf = (template: Template): Placeholder[] =>
  template.filter((part) => typeof part !== 'string');

export function fill(template: Template, lookUp: (placeholder: Placeholder) => string): string {
  let text = '';
  for (const part of template) text += typeof part === 'string' ? part : part.escape(lookUp(part));
  return text;
}
