// The console exporters of OpenTelemetry's SDKs. Each language prints its own format.
import { stripVTControlCharacters } from 'node:util';
import { isObject, type JsonObject, objectOf, objectsOf, textOf } from '../../../base/json-documents.ts';
import { instant, type Span, spanId, spanKind, spanReference, tagsOf, withTags } from '../span.ts';

/** Parses an RFC 3339 time. `Date.parse` alone would cut it to the millisecond. */
function instantOfText(given: unknown): number {
  const [, whole = '', fraction = '0', zone = ''] = /^([^.]+?)(\.\d+)?(Z|[-+]\d\d:\d\d)$/.exec(textOf(given)) ?? [];
  const seconds = Date.parse(whole + zone) / 1000 + Number(fraction);
  return seconds > 0 ? seconds : Number.NaN;
}

export function pythonConsole(span: JsonObject): Span[] | undefined {
  const { context, resource } = span;
  if (!isObject(context) || !('span_id' in context && 'start_time' in span)) return undefined;
  const resourceTags = tagsOf(objectOf(resource).attributes ?? resource);
  const facts = {
    ...spanReference(context.trace_id, context.span_id),
    parentId: spanId(span.parent_id),
    service: textOf(resourceTags['service.name']),
    operation: textOf(span.name),
    kind: spanKind(span.kind),
    start: instantOfText(span.start_time),
    end: instantOfText(span.end_time),
    follows: false,
    links: objectsOf(span.links)
      .map((link) => objectOf(link.context))
      .map((linked) => spanReference(linked.trace_id, linked.span_id)),
  };
  const tags = { 'otel.status_code': objectOf(span.status).status_code, ...tagsOf(span.attributes) };
  return [withTags(facts, tags, resourceTags)];
}

const goTags = (list: unknown): JsonObject =>
  Object.fromEntries(objectsOf(list).map(({ Key, Value }) => [textOf(Key), objectOf(Value).Value]));

export function goConsole(span: JsonObject): Span[] | undefined {
  const { SpanContext: context } = span;
  if (!isObject(context) || !('StartTime' in span)) return undefined;
  const facts = {
    ...spanReference(context.TraceID, context.SpanID),
    parentId: spanId(objectOf(span.Parent).SpanID ?? span.ParentSpanID),
    service: textOf(goTags(span.Resource)['service.name']),
    operation: textOf(span.Name),
    kind: spanKind(span.SpanKind),
    start: instantOfText(span.StartTime),
    end: instantOfText(span.EndTime),
    follows: false,
    links: objectsOf(span.Links)
      .map((link) => objectOf(link.SpanContext))
      .map((linked) => spanReference(linked.TraceID, linked.SpanID)),
  };
  const status = objectOf(span.Status).Code ?? span.StatusCode;
  const fields = { 'otel.status_code': status === 'Error' ? status : '', 'w3c.tracestate': context.TraceState };
  return [withTags(facts, { ...fields, ...goTags(span.Attributes) }, goTags(span.Resource))];
}

export function javascriptConsole(span: JsonObject): Span[] | undefined {
  if (!('traceId' in span && 'id' in span && typeof span.kind === 'number')) return undefined;
  const start = instant(span.timestamp, 1e6);
  const resource = tagsOf(objectOf(span.resource).attributes);
  const facts = {
    ...spanReference(span.traceId, span.id),
    parentId: spanId(span.parentId ?? objectOf(span.parentSpanContext).spanId),
    service: textOf(resource['service.name']),
    operation: textOf(span.name),
    // This SDK numbers the kinds from 0, and OTLP from 1.
    kind: spanKind(span.kind + 1),
    start,
    end: start + Number(span.duration) / 1e6,
    follows: false,
    links: objectsOf(span.links)
      .map((link) => objectOf(link.context))
      .map((linked) => spanReference(linked.traceId, linked.spanId)),
  };
  return [withTags(facts, { 'otel.status_code': objectOf(span.status).code, ...tagsOf(span.attributes) }, resource)];
}

/** Java's `console` exporter prints no times and no parents, so nothing can be made of its lines. */
export const JAVA_CONSOLE_LINE = /' : [\da-f]{32} [\da-f]{16} [A-Z]+ \[tracer:/;

export const DOTNET_FIRST_LINE = /^Activity\.(TraceId|Id): +[\da-f-]{32,}\s*$/m;

/** Parses a .NET TimeSpan, which is `[days.]hours:minutes:seconds[.fraction]`. */
function secondsOfTimeSpan(text: string): number {
  const [, days = 0, hours, minutes, seconds] = /^(?:(\d+)\.)?(\d\d):(\d\d):(\d\d(?:\.\d{7})?)$/.exec(text) ?? [];
  return ((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds);
}

function dotnetSpan(text: string): Span | undefined {
  const field = (name: string): string =>
    new RegExp(`^(?:Activity\\.)?${name}: *(.*)`, 'm').exec(text)?.[1]?.trim() ?? '';
  const section = (heading: string): string =>
    new RegExp(`^${heading}:.*((?:\\n[ \\t]+.*)*)`, 'm').exec(text)?.[1] ?? '';
  const pairs = (heading: string): JsonObject =>
    Object.fromEntries(
      Array.from(section(heading).matchAll(/^[ \t]+([\w.]+) ?: (.*)/gm), ([, key, value = '']) => [key, value.trim()]),
    );
  const [start, seconds] = [instantOfText(field('StartTime')), secondsOfTimeSpan(field('Duration'))];
  if (Number.isNaN(start + seconds)) return undefined;
  // Early versions printed the ids together, as in the header `traceparent`.
  const [, traceId = field('TraceId'), id = field('SpanId')] = field('Id').split('-');
  const resource = pairs('Resource associated with Activity');
  const facts = {
    ...spanReference(traceId, id),
    parentId: spanId(field('ParentSpanId') || field('ParentId').split('-')[2]),
    service: textOf(resource['service.name']),
    operation: field('DisplayName'),
    kind: spanKind(field('Kind')),
    start,
    end: start + seconds,
    follows: false,
    links: Array.from(section('Activity.Links').matchAll(/^\s+([\da-f]{32}) ([\da-f]{16})/gm), ([, trace, span]) =>
      spanReference(trace, span),
    ),
  };
  const fields = { 'otel.status_code': field('StatusCode'), 'w3c.tracestate': field('TraceState') };
  return withTags(facts, { ...fields, ...pairs('Activity.Tag(?:Object)?s') }, resource);
}

/** Reads the text of .NET's console exporter, among a program's other messages. A span that is cut short is undefined. */
export const dotnetConsole = (text: string): (Span | undefined)[] =>
  stripVTControlCharacters(text)
    .replace(/\r\n?/g, '\n')
    .replaceAll('\u00a0', ' ')
    .split(/^(?=Activity\.(?:TraceId|Id): )/m)
    .filter((record) => /^Activity\.\w+:/m.test(record))
    .map((record) => (DOTNET_FIRST_LINE.test(record) ? dotnetSpan(record) : undefined));

const INSPECTED_TOKEN =
  /(['"`])((?:\\.|(?!\1)[^\\\n])*)\1(?:\s\+\n(?:\s*(['"`])(?:\\.|(?!\3)[^\\\n])*\3(?:\s\+\n)?)+)?|\[[A-Z]\w*\]|\b[A-Z]\w*(?:\(\d+\))? (?=[{[])|\b[A-Za-z_]\w*| =>/g;

/**
 * Converts an object as Node's `console.dir` prints it to JSON. Only the first line of a long string is kept, because
 * no such string is used.
 */
export const jsonOfInspected = (text: string): string =>
  text.replace(INSPECTED_TOKEN, (token: string, quote: string | undefined, content: string, _, offset: number) => {
    if (quote) return JSON.stringify(content.replace(/\\(['"`\\])/g, '$1'));
    if (token === ' =>') return ':';
    if (token.endsWith(' ')) return '';
    if (text[offset + token.length] === ':') return `"${token}"`;
    return token === 'true' || token === 'false' ? token : 'null';
  });
