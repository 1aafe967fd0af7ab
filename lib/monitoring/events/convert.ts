import type { TraitSpec } from '../../api/kinds/event-definition.ts';
import type { PipelineSpec } from '../../api/kinds/event-pipeline.ts';
import { at } from '../../base/errors.ts';
import { isObject } from '../../base/json-documents.ts';
import { type EventDefinition, parseCeilometerDefinitions } from './ceilometer-definitions.ts';
import type { Notification, TraitValue, WalkEvent } from './event.ts';
import { eventTypeFilter } from './event-types.ts';
import { redactor } from './redact.ts';
import { traitReader } from './traits.ts';

export type ConversionSpec = Pick<
  PipelineSpec,
  'eventTypes' | 'definitions' | 'ceilometerDefinitions' | 'dropUnmatched' | 'payload'
>;

/** Converts a notification into an event. Returns undefined if the filters exclude the notification. */
export type Converter = (notification: Notification) => WalkEvent | undefined;

interface Trait {
  name: string;
  dimension: boolean;
  read: (notification: Notification) => TraitValue | undefined;
}

const VERSIONED = "payload.'nova_object.data'";
const PROJECT_FIELDS = ['payload.tenant_id', `${VERSIONED}.tenant_id`, 'ctxt.project_id'];
const DEFAULT_TRAITS = [
  { name: 'service', fields: ['publisher_id'], dimension: false },
  { name: 'request_id', fields: ['ctxt.request_id'], dimension: false },
  { name: 'project_id', fields: PROJECT_FIELDS, dimension: true },
  { name: 'tenant_id', fields: PROJECT_FIELDS, dimension: false },
  { name: 'user_id', fields: ['payload.user_id', `${VERSIONED}.user_id`, 'ctxt.user_id'], dimension: true },
].map((trait) => compileTrait({ ...trait, type: 'Text' }));

const REMEMBERED_TYPES = 4096;

function compileTrait(spec: TraitSpec): Trait {
  return { name: spec.name, dimension: spec.dimension, read: traitReader(spec) };
}

function withDefaults(traits: Trait[]): Trait[] {
  const inherited = DEFAULT_TRAITS.filter(({ name }) => !traits.some((trait) => trait.name === name));
  const isDimension = (name: string): boolean => DEFAULT_TRAITS.some((trait) => trait.name === name && trait.dimension);
  return [
    ...inherited,
    ...traits.map((trait) => ({ ...trait, dimension: trait.dimension || isDimension(trait.name) })),
  ];
}

/** `place` and `traitPlace` name the definition and one of its traits in an error message. */
function compileDefinition(
  { eventTypes, traits }: EventDefinition,
  place: string,
  traitPlace: (item: number) => string,
): { applies: (type: string) => boolean; traits: Trait[] } {
  const compiled = traits.map((trait, item) => at(`${place}.traits${traitPlace(item)}`, () => compileTrait(trait)));
  return { applies: at(`${place}.eventTypes`, () => eventTypeFilter(eventTypes)), traits: withDefaults(compiled) };
}

/**
 * Makes a function that returns the traits for an event type, or null if the type is filtered out. If several
 * definitions match, the last one is used.
 */
function traitChooser(spec: ConversionSpec): (type: string) => Trait[] | null {
  const wanted = at('spec.eventTypes', () => eventTypeFilter(spec.eventTypes));
  const inherited = at('spec.ceilometerDefinitions', () =>
    parseCeilometerDefinitions(spec.ceilometerDefinitions ?? '').map((definition, index) =>
      compileDefinition(definition, `[${index}]`, (item) => `.${definition.traits[item]?.name}`),
    ),
  );
  const own = spec.definitions.map((definition, index) =>
    compileDefinition(definition, `spec.definitions[${index}]`, (item) => `[${item}]`),
  );
  const definitions = [...inherited, ...own];
  const unmatched = spec.dropUnmatched ? null : DEFAULT_TRAITS;
  const chosen = new Map<string, Trait[] | null>();
  return (type) => {
    let traits = chosen.get(type);
    if (traits === undefined) {
      traits = wanted(type) ? (definitions.findLast(({ applies }) => applies(type))?.traits ?? unmatched) : null;
      if (chosen.size >= REMEMBERED_TYPES) chosen.clear();
      chosen.set(type, traits);
    }
    return traits;
  };
}

/** Event stores need the payload to be an object, but some services send a list or a string. */
function asObject(payload: unknown): Record<string, unknown> {
  if (isObject(payload)) return payload;
  return payload === undefined || payload === null ? {} : { value: payload };
}

export function converter(spec: ConversionSpec): Converter {
  const traitsFor = traitChooser(spec);
  const redact = redactor(spec.payload.dropKeys);
  return (notification) => {
    const wanted = traitsFor(notification.type);
    if (!wanted) return undefined;
    // Secrets are removed before the traits are read, so that no trait can copy one.
    redact(notification.payload);
    const { id, type, time, origin, priority, publisher } = notification;
    const dimensions: Record<string, string> = { publisher_id: publisher, ...notification.dimensions };
    const traits: Record<string, TraitValue> = {};
    for (const { name, dimension, read } of wanted) {
      const value = read(notification);
      if (value === undefined) continue;
      traits[name] = value;
      if (dimension) dimensions[name] = String(value);
    }
    const event: WalkEvent = {
      message_id: id,
      event_type: type,
      generated: time,
      origin,
      priority,
      dimensions,
      traits,
    };
    if (spec.payload.keep) event.payload = asObject(notification.payload);
    return event;
  };
}
