import { z } from 'zod';
import { KINDS } from '../../api/all-kinds.ts';
import { objectName, shortName } from '../../api/fields/common.ts';
import { API_VERSION, GROUP, type KubeObject } from '../../api/kind.ts';
import type { InputError } from '../../base/errors.ts';
import type { FieldPath, SourceDocument } from './documents.ts';
import { quotingAdvice } from './kubectl-yaml.ts';
import { fieldError, type Manifest } from './manifest.ts';

const strings = z.record(z.string(), z.string());

const metadata = z.looseObject({
  name: z
    .string()
    .max(253)
    .regex(/^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$/, 'must be lower-case letters, digits, "-" and "."'),
  namespace: shortName.default('default'),
  labels: strings.optional(),
  annotations: strings.optional(),
});

const header = z.looseObject({ apiVersion: z.string(), kind: z.string() });

const configMap = header.extend({
  metadata,
  data: strings.optional(),
  binaryData: z.record(z.string(), z.string().transform(withoutSpace).pipe(z.base64('must be base64'))).optional(),
});

const foreign = header.extend({
  metadata: z.looseObject({ name: z.string().default(''), namespace: objectName.default('default') }).prefault({}),
});

const SCHEMAS = new Map(
  KINDS.map(({ kind, spec }) => [
    kind,
    z.strictObject({ ...header.shape, metadata, spec, status: z.unknown().optional() }),
  ]),
);

const TYPE_WORDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  object: 'a set of fields',
  record: 'a set of fields',
};

const CEILOMETER_ADVICE =
  "this is Ceilometer's format for event definitions; put its text in spec.ceilometerDefinitions of a WalkEventPipeline";

function unknownFieldMessage(key: string, usual: string): string {
  if (key === 'event_type') return CEILOMETER_ADVICE;
  return key.includes('\u00a0') ? 'this field has a no-break space where a plain one belongs' : usual;
}

function withoutSpace(text: string): string {
  return text.replace(/\s/g, '');
}

function shown(value: unknown): string {
  if (value && typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a set of fields';
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 40)) : String(value);
}

function bound(origin: string, side: string, limit: number | bigint): string {
  const unit = { array: 'item', string: 'character' }[origin];
  return unit ? `must have ${side} ${limit} ${unit}${limit === 1 ? '' : 's'}` : `must be ${side} ${limit}`;
}

/** Gives a readable message for a problem that has no message of its own in the schema. */
export function plainMessage(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return 'is required';
  const not = `, not ${shown(issue.input)}`;
  const notNumber = typeof issue.input === 'number' ? not : '';
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${TYPE_WORDS[issue.expected] ?? issue.expected}${not}`;
    case 'invalid_value':
      return `must be one of ${issue.values.join(', ')}${not}`;
    case 'too_small':
      return bound(issue.origin, issue.inclusive ? 'at least' : 'more than', issue.minimum) + notNumber;
    case 'too_big':
      return bound(issue.origin, issue.inclusive ? 'at most' : 'less than', issue.maximum) + notNumber;
    case 'unrecognized_keys':
      return `unknown field; the fields here are ${Object.keys((issue.inst as z.ZodObject).shape).join(', ')}`;
    default:
      return undefined;
  }
}

/** Removes the fields that are null, because the API server treats them as left out. */
function withoutNulls(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutNulls);
  if (typeof value !== 'object' || value === null) return value ?? undefined;
  const fields = Object.entries(value).filter(([, field]) => field !== null);
  return Object.fromEntries(fields.map(([name, field]) => [name, withoutNulls(field)]));
}

/** Explains an error that comes from missing quotes, such as a node named `no`, which kubectl reads as false. */
function withQuotingAdvice(source: SourceDocument, path: FieldPath, message: string): string {
  const unquoted = source.unquotedAt(path);
  if (!unquoted || message.startsWith('unknown field')) return message;
  const isSuspect = message.startsWith(`must be ${TYPE_WORDS.string}`) || unquoted.text !== String(unquoted.value);
  return isSuspect ? `${message}; ${quotingAdvice(unquoted.text, unquoted.value)}` : message;
}

function errorsOf(source: SourceDocument, { issues }: z.ZodError): InputError[] {
  // A misspelt field is also reported as a missing field. Only the misspelling is shown, because it is the cause.
  const unknown = issues.flatMap((issue) =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((key) => ({
          path: [...issue.path, key],
          message: unknownFieldMessage(key, issue.message),
        }))
      : [],
  );
  const parentOf = (path: FieldPath): string => path.slice(0, -1).join('.');
  const others = issues.filter(
    ({ code, message, path }) =>
      code !== 'unrecognized_keys' &&
      !(message === 'is required' && unknown.some((issue) => parentOf(issue.path) === parentOf(path))),
  );
  return [...unknown, ...others]
    .toSorted((left, right) => source.lineOf(left.path) - source.lineOf(right.path))
    .map(({ path, message }) => fieldError(source, path, withQuotingAdvice(source, path, message)));
}

function schemaFor(source: SourceDocument, { apiVersion, kind }: z.infer<typeof header>): z.ZodType | InputError {
  const ours = SCHEMAS.get(kind);
  if (ours) return apiVersion === API_VERSION ? ours : fieldError(source, ['apiVersion'], `must be ${API_VERSION}`);
  if (apiVersion.split('/')[0] !== GROUP) return kind === 'ConfigMap' ? configMap : foreign;
  return fieldError(source, ['kind'], `must be one of ${[...SCHEMAS.keys()].join(', ')}, not ${shown(kind)}`);
}

/** Checks the fields that a command reads of another project's kind. It throws the first error, with its file and line. */
export function checkFields<Fields>({ object, source }: Manifest, schema: z.ZodType<Fields>): Fields {
  const parsed = schema.safeParse(object, { error: plainMessage });
  if (parsed.success) return parsed.data;
  throw errorsOf(source, parsed.error)[0];
}

/** Checks one object as the API server would. For another project's kind, only the header is checked. */
export function checkSchema(source: SourceDocument): Manifest | InputError[] {
  const value = withoutNulls(source.value);
  if (Array.isArray(value) && value[0]?.event_type) return [fieldError(source, [], CEILOMETER_ADVICE)];
  if (typeof value !== 'object' || Array.isArray(value)) {
    return [fieldError(source, [], 'this is not a manifest: it has no apiVersion and kind')];
  }
  const head = header.safeParse(value, { error: plainMessage });
  if (!head.success) return errorsOf(source, head.error);
  const schema = schemaFor(source, head.data);
  if (schema instanceof Error) return [schema];
  const parsed = schema.safeParse(value, { error: plainMessage });
  return parsed.success ? { object: parsed.data as KubeObject, source } : errorsOf(source, parsed.error);
}
