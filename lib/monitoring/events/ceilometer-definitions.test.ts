import { expect, test } from 'vitest';
import { osloMessage, pipelineSpec } from '../../../operator/events/pipeline.testing.ts';
import { checkSchema } from '../../inputs/manifests/check-schema.ts';
import { parseDocuments } from '../../inputs/manifests/documents.ts';
import { converter } from './convert.ts';
import { parseNotification } from './oslo.ts';

function traitsOf(ceilometerDefinitions, payload = {}, spec = {}) {
  const convert = converter(pipelineSpec({ ceilometerDefinitions, ...spec }));
  return convert(parseNotification(osloMessage({ payload }), 'notifications')).traits;
}

/** This has the form of the examples in Monasca's specification, with their blank line and uneven indentation. */
const AS_IN_MONASCA = `---
- event_type: compute.instance.*

  traits: &instance_traits
   user_id:
     fields: payload.hostname
   instance_id:
     fields: payload.instance_id
   instance_type_id:
     type: int
     fields: payload.instance_type_id
`;
const payload = { hostname: 'vm1', instance_id: 'i1', instance_type_id: '4', state: 'error' };

test.each([AS_IN_MONASCA, `\uFEFF${AS_IN_MONASCA.replaceAll('\n', '\r\n')}`])('a file is used as written', (text) => {
  expect(traitsOf(text, payload)).toMatchObject({ user_id: 'vm1', instance_id: 'i1', instance_type_id: 4 });
});

test('a later definition merges an earlier one, and the field definitions comes last', () => {
  const text = `${AS_IN_MONASCA}- event_type: ['*.end', '!image.*']\n  traits: {<<: *instance_traits, db.state: {fields: payload.state}}`;
  expect(traitsOf(text, payload)).toMatchObject({ instance_type_id: 4, 'db.state': 'error' });
  expect(traitsOf(text, payload, { definitions: [{ eventTypes: ['*'] }] })).not.toHaveProperty('instance_id');
});

const oneTrait = (trait) => `- {event_type: '*', traits: {it: ${trait}}}`;

test.each([
  ['{fields: "publisher_id.`split(., 1, 1)`"}', 'n1'],
  ['{fields: "payload.name.`split(-, 2, -1)`"}', 'c'],
  ['{fields: publisher_id, plugin: split}', 'compute'],
  ['{fields: payload.name, plugin: {name: split, parameters: {separator: "-", segment: 1, max_split: 1}}}', 'b-c'],
  ['{fields: "payload.meta[?key=image_id].value"}', 'second'],
  ['{fields: [payload.none, payload.code], type: int, plugin: {name: map, parameters: {values: {7: 70}}}}', 70],
  [
    '{fields: payload.code, type: int, plugin: {name: bitfield, parameters: {initial_bitfield: 1, flags: [{path: payload.code, bit: 2, value: 7}]}}}',
    5,
  ],
])('the trait %s gives %j', (trait, value) => {
  const meta = [
    { key: 'size', value: 'first' },
    { key: 'image_id', value: 'second' },
  ];
  expect(traitsOf(oneTrait(trait), { name: 'a-b-c', code: 7, meta }).it).toBe(value);
});

test.each([
  ['event_type: x', 'the text: must be a list, not a set of fields'],
  ['- event_type: x\n traits: {', 'line 2: not valid YAML'],
  [oneTrait('{field: payload.a, fields: payload.a}'), '[0].traits.it.field: unknown field'],
  [oneTrait('{fields: payload.a, plugin: mine}'), '[0].traits.it.plugin.name: must be one of split, bitfield'],
  [oneTrait('{fields: "payload.a.`len`"}'), '[0].traits.it: "payload.a.`len`" is not a valid path'],
  [oneTrait('{fields: _context_user_id}'), '[0].traits.it: "_context_user_id" must start with one of payload'],
  [oneTrait('{fields: [payload.a, "payload.b.`split(., 0, 1)`"]}'), '[0]: traits.it: `split(…)` must be the same'],
  [
    Array.from({ length: 40 }, (_, n) => `- &a${n} {<<: [${n ? `*a${n - 1}, *a${n - 1}` : '{a: 1}'}]}`).join('\n'),
    'not valid YAML: Excessive alias count',
  ],
])('a mistake is reported with its place (%#)', (text, message) => {
  expect(() => traitsOf(text)).toThrow(`spec.ceilometerDefinitions: ${message}`);
});

test('a file that is given as a manifest, or pasted into definitions, is told where it belongs', () => {
  const errorsOf = (text) => checkSchema(parseDocuments('events.yaml', text)[0]).join();
  const header = 'apiVersion: kubewalk.io/v1alpha1\nkind: WalkEventPipeline\nmetadata: {name: a}\n';
  expect(errorsOf(AS_IN_MONASCA)).toMatch(/events.yaml:2: .*spec.ceilometerDefinitions/);
  expect(errorsOf(`${header}spec:\n  definitions: [{event_type: a}]`)).toMatch(
    /event_type: .*spec.ceilometerDefinitions/,
  );
});
