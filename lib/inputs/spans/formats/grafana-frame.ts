import { type JsonObject, listOf, objectOf, objectsOf, textOf } from '../../../base/json-documents.ts';
import { instant, type Span, spanId, spanKind, spanReference, tagsOf, withTags } from '../span.ts';

/** Reads a data frame of Grafana's trace view, which has one list for each property of the spans. */
export function grafanaFrame(frame: JsonObject): Span[] | undefined {
  const fields = objectsOf(objectOf(frame.schema).fields ?? frame.fields);
  const columns = new Map(
    fields.map(({ name, values }, index) => [name, listOf(values ?? listOf(objectOf(frame.data).values)[index])]),
  );
  if (!['traceID', 'spanID', 'startTime'].every((name) => columns.has(name))) return undefined;
  return (columns.get('spanID') ?? []).map((id, row) => {
    const cell = (name: string): unknown => columns.get(name)?.[row];
    const tags = tagsOf(cell('tags'));
    const start = instant(cell('startTime'), 1e3);
    const facts = {
      ...spanReference(cell('traceID'), id),
      parentId: spanId(cell('parentSpanID')),
      service: textOf(cell('serviceName')),
      operation: textOf(cell('operationName')),
      kind: spanKind(cell('kind') || tags['span.kind']),
      start,
      end: start + Number(textOf(cell('duration'))) / 1e3,
      follows: false,
      links: objectsOf(cell('references')).map((link) => spanReference(link.traceID, link.spanID)),
    };
    const fields = { 'otel.status_code': cell('statusCode'), 'w3c.tracestate': cell('traceState') };
    return withTags(facts, { ...fields, ...tags }, tagsOf(cell('serviceTags')));
  });
}
