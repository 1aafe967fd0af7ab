import { z } from 'zod';
import { fieldPath } from '../../api/kind.ts';
import { eventDefinition, type TraitSpec, traitOptions } from '../../api/kinds/event-definition.ts';
import { at, InputError, messageOf } from '../../base/errors.ts';
import { parseSmallYaml } from '../../base/small-yaml.ts';
import { plainMessage } from '../../inputs/manifests/check-schema.ts';

export interface EventDefinition {
  eventTypes: string[];
  traits: TraitSpec[];
}

const TYPES = { text: 'Text', int: 'Int', float: 'Float', datetime: 'Datetime' } as const;
/** Maps the names of the plug-ins' parameters to KubeWalk's, where they differ. */
const PARAMETERS: Record<string, string> = {
  max_split: 'maxSplit',
  initial_bitfield: 'initial',
  case_sensitive: 'caseSensitive',
};
const SPLIT_SUFFIX = /^(.*)\.`split\((.), (-?\d+), (-?\d+)\)`$/;
/** Ceilometer's own file uses an anchor about twenty times. The limit keeps nested merges from taking too long. */
const MAX_ALIAS_COUNT = 200;

const textOrList = z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(z.string()));

const plugin = z.preprocess(
  (value) => (typeof value === 'string' ? { name: value } : value),
  z.strictObject({
    name: z.enum(['split', 'bitfield', 'timedelta', 'map']),
    parameters: z.record(z.string(), z.unknown()).default({}),
  }),
);

const trait = z.strictObject({
  fields: textOrList,
  type: z.enum(['text', 'int', 'float', 'datetime']).default('text'),
  plugin: plugin.optional(),
});

const file = z
  .array(z.strictObject({ event_type: textOrList, traits: z.record(z.string().max(63), trait).default({}) }))
  .max(128);

function checked<Value>(schema: z.ZodType<Value>, value: unknown): Value {
  const parsed = schema.safeParse(value, { error: plainMessage });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const unknownKey = issue?.code === 'unrecognized_keys' ? issue.keys.slice(0, 1) : [];
  throw new InputError(`${fieldPath([...(issue?.path ?? []), ...unknownKey]) || 'the text'}: ${issue?.message}`);
}

function parseYaml(text: string): unknown {
  const { document, mistake } = parseSmallYaml(text, 'core');
  if (mistake) throw new InputError(`line ${mistake.line}: not valid YAML: ${mistake.message}`);
  try {
    return document.toJS({ maxAliasCount: MAX_ALIAS_COUNT }) ?? [];
  } catch (error) {
    throw new InputError(`not valid YAML: ${messageOf(error)}`);
  }
}

/** Ceilometer compares a plug-in's values with numbers and booleans too. KubeWalk compares their text. */
function parameterOf(name: string, value: unknown): unknown {
  const asText = (_key: string, part: unknown): unknown =>
    typeof part === 'number' || typeof part === 'boolean' ? String(part) : (part ?? undefined);
  if (name === 'values' || name === 'default') return JSON.parse(JSON.stringify({ value }, asText)).value;
  if (name !== 'flags') return value ?? undefined;
  return JSON.parse(JSON.stringify(value, (key, part) => (key === 'value' ? asText(key, part) : part)));
}

function pluginOptions({ name, parameters }: z.infer<typeof plugin>): object {
  const entries = Object.entries(parameters).map(([key, value]) => [PARAMETERS[key] ?? key, parameterOf(key, value)]);
  return { [name]: Object.fromEntries(entries) };
}

/** Turns paths such as ``publisher_id.`split(., 1, 1)` `` into plain paths and the options of the split plug-in. */
function pathOptions(fields: string[], hasPlugin: boolean): object {
  const matches = fields.map((field) => SPLIT_SUFFIX.exec(field));
  if (matches.every((match) => match === null)) return { fields };
  if (hasPlugin || new Set(matches.map((match) => match?.slice(2).join())).size > 1) {
    throw new InputError('`split(…)` must be the same in all fields of a trait, and cannot be combined with a plug-in');
  }
  const [separator, segment, most] = matches[0]?.slice(2) ?? [];
  const split = { separator, segment: Number(segment), maxSplit: Number(most) < 0 ? undefined : Number(most) };
  return { fields: matches.map((match) => match?.[1]), split };
}

function traitOf(name: string, { fields, type, plugin }: z.infer<typeof trait>): TraitSpec {
  const options = { type: TYPES[type], ...pathOptions(fields, !!plugin), ...(plugin && pluginOptions(plugin)) };
  return { name, ...checked(traitOptions, options) };
}

/** Reads the text of a Ceilometer `event_definitions.yaml`. */
export function parseCeilometerDefinitions(text: string): EventDefinition[] {
  return checked(file, parseYaml(text)).map(({ event_type: eventTypes, traits }, index) =>
    at(`[${index}]`, () => ({
      eventTypes: checked(eventDefinition, { eventTypes }).eventTypes,
      traits: Object.entries(traits).map(([name, spec]) => at(`traits.${name}`, () => traitOf(name, spec))),
    })),
  );
}
