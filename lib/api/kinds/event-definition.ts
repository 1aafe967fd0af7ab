import { z } from 'zod';
import { namedList, type Rule, withRules } from '../fields/common.ts';

export const eventTypes = z.array(z.string().min(1).max(255)).max(64);

const fieldPath = z.string().min(1).max(255);

const split = z.strictObject({
  separator: z.string().min(1).max(16).default('.').describe('The text at which the value is split.'),
  segment: z
    .int()
    .min(-255)
    .max(255)
    .default(0)
    .describe('The index of the piece to keep. 0 is the first piece, and -1 is the last.'),
  maxSplit: z.int().min(0).max(255).optional().describe('The greatest number of splits to make.'),
});

const flag = z.strictObject({
  path: fieldPath.describe('The field to look at.'),
  bit: z.int().min(0).max(30).describe('The bit to set, from 0.'),
  value: z
    .string()
    .max(255)
    .optional()
    .describe(
      'If this is given, the bit is set only when the field has this value. Otherwise it is set whenever the field exists.',
    ),
});

const bitfield = z.strictObject({
  initial: z.int32().min(0).default(0).describe('Bits that are always set.'),
  flags: z.array(flag).max(31).describe('The bits that are set according to fields of the notification.'),
});

const map = z.strictObject({
  values: z
    .record(z.string().max(255), z.string().max(255))
    .describe('Maps each value of the field to the value of the trait.'),
  default: z
    .string()
    .max(255)
    .optional()
    .describe(
      "The trait's value when the field's value is not in `values`. If it is not set, such an event gets no trait.",
    ),
  caseSensitive: z
    .boolean()
    .default(true)
    .describe('Whether upper and lower case are told apart when `values` is searched.'),
});

const traitFields = z.strictObject({
  name: z
    .string()
    .max(63)
    .regex(/^[A-Za-z][A-Za-z0-9_]*$/, 'must be letters, digits and "_", starting with a letter')
    .describe("The trait's key under `traits` in the event."),
  fields: z
    .array(fieldPath)
    .max(8)
    .default([])
    .describe("Paths such as `payload.host` or `payload.'nova_object.data'.uuid`. The first that is not null wins."),
  type: z
    .enum(['Text', 'Int', 'Float', 'Datetime'])
    .default('Text')
    .describe("The type of the trait's value. Text is cut to 255 characters."),
  dimension: z
    .boolean()
    .default(false)
    .describe("Whether to add the trait to the event's dimensions too. Monasca stores dimensions, but not traits."),
  split: split.optional().describe('Split the value, and keep one piece of it.'),
  bitfield: bitfield.optional().describe('Make a number in which each bit shows whether a field is present.'),
  timedelta: z.strictObject({}).optional().describe('Compute the seconds between the two times in `fields`.'),
  map: map.optional().describe('Look the value up in a table.'),
});

export type TraitSpec = z.output<typeof traitFields>;

export const traitOptions = traitFields.omit({ name: true });

const PLUGINS = ['split', 'bitfield', 'timedelta', 'map'] as const;
const onePlugin: Rule<TraitSpec> = {
  cel: `[${PLUGINS.map((plugin) => `has(self.${plugin})`).join(', ')}].filter(x, x).size() <= 1`,
  message: `set at most one of ${PLUGINS.join(', ')}`,
  holds: (trait) => PLUGINS.filter((plugin) => trait[plugin]).length <= 1,
};

export const eventDefinition = z.strictObject({
  eventTypes: eventTypes
    .min(1)
    .describe('Globs for the event types that this definition applies to. A glob that starts with `!` excludes types.'),
  traits: namedList(withRules(traitFields, [onePlugin]), 64)
    .default([])
    .describe('The values to extract from the notification, in addition to the default traits.'),
});
