import { type ConfigMapContent, fileInConfigMap } from '../api/config-map-file.ts';
import { type HttpRequestSpec, MAX_HEADERS, type ValueSource } from '../api/fields/http-request.ts';
import type { ScenarioSpec } from '../api/kinds/scenario.ts';
import { at, InputError } from '../base/errors.ts';
import { quantityValue } from '../base/quantity.ts';
import { decodeText } from '../base/text-file.ts';
import { counted, listed, quoted } from '../base/wording.ts';
import { columnOf, readValueFile, type ValueFile } from '../inputs/values/csv.ts';
import { checkBodyLimit, checkHeader, checkMethod } from '../walk/client/http/check.ts';
import { type PlannedHttp, templatesOf } from '../walk/client/http/http-kind.ts';
import { placeholdersOf, type Template } from '../walk/client/http/template.ts';
import { type PlannedValues, withoutFileMarks } from '../walk/client/http/values.ts';
import { DEFAULT_MAX_BODY_BYTES, NOT_IN_HEADER } from '../walk/transport/http/request.ts';
import { atFile } from './file-error.ts';

const MAX_CSV_BYTES = 8 << 20;
const SECRET_KEY = /^(?!\.\.|\.$)[-._a-zA-Z0-9]+$/;

/**
 * Gives the values of a Secret. It throws InputError if the scenario may not use the Secret, and returns undefined if
 * the Secret is not at hand, so that its keys cannot be checked.
 */
export type ScenarioSecrets = (secretName: string) => Record<string, string> | undefined;

interface ValueInput {
  spec: ScenarioSpec;
  files: ReadonlyMap<string, ConfigMapContent | undefined>;
  secrets: ScenarioSecrets | undefined;
}

/** One placeholder of the scenario. */
interface Use {
  source: string;
  field: string;
  /** Returns the reason why a value cannot stand there, if it cannot. The reason never quotes the value. */
  problemOf(value: string): string | undefined;
}

export const secretNamesOf = ({ values = [] }: ScenarioSpec): string[] => [
  ...new Set(values.flatMap(({ secretName }) => secretName ?? [])),
];

/** Checks one `http` request, whose place in the scenario is `field`. */
export function planHttp(http: HttpRequestSpec, field: string): PlannedHttp {
  const { method, path, headers = {}, body, expect, followRedirects = 0, maxResponseSize } = http;
  at(`${field}.method`, () => checkMethod(method, expect?.bodyContains !== undefined));
  if (path.includes('#'))
    throw new InputError(`${field}.path: "#" and what follows it are never sent; write it as %23`);
  if (Object.keys(headers).length > MAX_HEADERS)
    throw new InputError(`${field}.headers: a request may have at most ${MAX_HEADERS} headers`);
  for (const header of Object.entries(headers))
    at(`${field}.headers`, () => checkHeader(header, expect?.bodyContains !== undefined));
  const limit = quantityValue(maxResponseSize ?? DEFAULT_MAX_BODY_BYTES);
  const maxBodyBytes = at(`${field}.maxResponseSize`, () => checkBodyLimit(limit));
  const [statuses, bodyContains] = [expect?.status, expect?.bodyContains];
  return { method, path, headers, body, statuses, bodyContains, maxBodyBytes, followRedirects };
}

function usesOf(http: PlannedHttp, field: string, sources: string[]): Use[] {
  const { path, headers, body } = templatesOf(http, `${field}.`);
  const usesIn = (part: string, template: Template, problemOf: Use['problemOf'] = () => undefined): Use[] =>
    placeholdersOf(template).map(({ source, field: name }) => {
      if (sources.includes(source)) return { source, field: name, problemOf };
      const known = sources.length > 0 ? `it has ${listed(sources)}` : 'add a CSV file or a Secret there';
      throw new InputError(`${field}.${part}: spec.values has no entry named ${quoted(source)}; ${known}`);
    });
  const inHeader: Use['problemOf'] = (value) =>
    NOT_IN_HEADER.test(value) ? 'holds a line break or a control character, which a header cannot carry' : undefined;
  const first = path[0] === '' ? placeholdersOf(path)[0] : undefined;
  const beginsPath: Use['problemOf'] = (value) =>
    first?.escape(value).startsWith('/')
      ? undefined
      : `begins a path, so it must begin with "/" and be written as {{${first?.source}.${first?.field} | raw}}`;
  return [
    ...usesIn('path', first ? [first] : [], beginsPath),
    ...usesIn('path', path),
    ...headers.flatMap(([name, value]) => usesIn(`headers.${name}`, value, inHeader)),
    ...usesIn('body', body),
  ];
}

/** Keeps only the columns that requests use, so that the others do not end up in the plan. */
function planTable(file: ValueFile, uses: Use[], clients: number): PlannedValues[string] {
  const { columns, rows, lines } = file;
  for (const { field, problemOf } of uses) {
    const column = columnOf(file, field);
    if (column < 0) {
      const known = listed(columns.map((name) => quoted(name, 30)));
      throw new InputError(
        `the file has no column ${quoted(field)}; its first row must name the columns, and has ${known}`,
      );
    }
    for (const [index, row] of rows.entries()) {
      const problem = problemOf(row[column] as string);
      if (problem) throw new InputError(`line ${lines[index]}: the value of ${quoted(field)} ${problem}`);
    }
  }
  if (rows.length < clients) {
    throw new InputError(
      `the file has ${counted(rows.length, 'row')} of values, but each of the ${clients} clients needs rows of its own: add rows, or use fewer clients`,
    );
  }
  const used = [...new Set(uses.map(({ field }) => field))];
  const places = used.map((name) => columnOf(file, name));
  return { columns: used, rows: rows.map((row) => places.map((place) => row[place] as string)) };
}

function planSecret(secretName: string, uses: Use[], secrets: ScenarioSecrets | undefined): PlannedValues[string] {
  const values = secrets?.(secretName);
  for (const { field: key, problemOf } of uses) {
    if (!SECRET_KEY.test(key)) throw new InputError(`${quoted(key)} cannot be the key of a Secret`);
    if (values === undefined) continue;
    const value = Object.hasOwn(values, key) ? withoutFileMarks(values[key] as string) : '';
    const problem = value === '' ? 'is missing or empty' : problemOf(value);
    if (problem) throw new InputError(`the key ${key} of the Secret ${secretName} ${problem}`);
  }
  return { secretName, keys: [...new Set(uses.map(({ field }) => field))] };
}

function planSource({ csv, secretName = '' }: ValueSource, uses: Use[], input: ValueInput): PlannedValues[string] {
  if (!csv) return planSecret(secretName, uses, input.secrets);
  const text = decodeText(fileInConfigMap(input.files.get(csv.configMap), csv), MAX_CSV_BYTES);
  return planTable(readValueFile(text), uses, input.spec.clients);
}

/** Checks every placeholder of the requests against its source, and returns what the clients need to fill them. */
export function planValues(requests: { http?: PlannedHttp }[], input: ValueInput): PlannedValues | undefined {
  const { values = [] } = input.spec;
  const names = values.map(({ name }) => name);
  const uses = requests.flatMap(({ http }, index) => (http ? usesOf(http, `spec.requests[${index}].http`, names) : []));
  const planned = values.map((source, index) => {
    const own = uses.filter((use) => use.source === source.name);
    if (own.length > 0) return [source.name, atFile(`spec.values[${index}]`, () => planSource(source, own, input))];
    throw new InputError(
      `spec.values[${index}]: no request uses ${source.name}; write a placeholder such as {{${source.name}.${source.csv ? 'COLUMN' : 'KEY'}}}, or remove the entry`,
    );
  });
  return planned.length > 0 ? Object.fromEntries(planned) : undefined;
}
