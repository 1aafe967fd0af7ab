import { InputError } from '../../../base/errors.ts';
import {
  fieldOf,
  isObject,
  type JsonObject,
  looksLikeJson,
  objectOf,
  objectsOf,
  parseJsonDocuments,
  textOf,
} from '../../../base/json-documents.ts';
import { counted, quoted } from '../../../base/wording.ts';
import { instant, type Span, type SpanKind, spanId, spanKind, spanReference, tagsOf, withTags } from '../span.ts';
import {
  DOTNET_FIRST_LINE,
  dotnetConsole,
  goConsole,
  JAVA_CONSOLE_LINE,
  javascriptConsole,
  pythonConsole,
} from './console-exporters.ts';
import { grafanaFrame } from './grafana-frame.ts';
import { wholeRecords } from './whole-records.ts';
import { xray } from './xray.ts';

const MAX_DEPTH = 8;

function otlp(batch: JsonObject): Span[] | undefined {
  const scopes = fieldOf(batch, 'scopeSpans') ?? fieldOf(batch, 'instrumentationLibrarySpans');
  if (!Array.isArray(scopes)) return undefined;
  const resource = tagsOf(objectOf(batch.resource).attributes);
  const service = textOf(resource['service.name']);
  return objectsOf(scopes)
    .flatMap(({ spans }) => objectsOf(spans))
    .map((span) => {
      const tags = tagsOf(span.attributes);
      const facts = {
        traceId: spanId(fieldOf(span, 'traceId')),
        id: spanId(fieldOf(span, 'spanId')),
        parentId: spanId(fieldOf(span, 'parentSpanId')),
        service: service || textOf(tags['service.name']),
        operation: textOf(span.name),
        kind: spanKind(span.kind),
        start: instant(fieldOf(span, 'startTimeUnixNano'), 1e9),
        end: instant(fieldOf(span, 'endTimeUnixNano'), 1e9),
        follows: false,
        links: objectsOf(span.links).map((link) => spanReference(fieldOf(link, 'traceId'), fieldOf(link, 'spanId'))),
      };
      const fields = { 'otel.status_code': objectOf(span.status).code, 'w3c.tracestate': fieldOf(span, 'traceState') };
      return withTags(facts, { ...fields, ...tags }, resource);
    });
}

function jaegerSpan(span: JsonObject, trace: JsonObject): Span {
  const tags = { ...tagsOf(span.tag), ...tagsOf(span.tags) };
  const traceId = spanId(span.traceID ?? trace.traceID);
  const references = objectsOf(span.references).filter(({ traceID }) => !traceID || spanId(traceID) === traceId);
  const follows = ({ refType }: JsonObject = {}): boolean => /^follows/i.test(textOf(refType));
  const parent = references.find((reference) => !follows(reference)) ?? references[0];
  const start = instant(span.startTime, 1e6);
  const process = objectOf(span.process ?? objectOf(trace.processes)[textOf(span.processID)]);
  const facts = {
    traceId,
    id: spanId(span.spanID),
    parentId: spanId(parent?.spanID ?? span.parentSpanID),
    service: textOf(process.serviceName),
    operation: textOf(span.operationName),
    kind: spanKind(tags['span.kind'] ?? tags['span@kind']),
    start,
    end: start + Number(textOf(span.duration)) / 1e6,
    follows: follows(parent),
    links: objectsOf(span.references)
      .filter((reference) => reference !== parent)
      .map((reference) => spanReference(reference.traceID ?? traceId, reference.spanID)),
  };
  return withTags(facts, tags, { ...tagsOf(process.tag), ...tagsOf(process.tags) });
}

function jaeger(node: JsonObject): Span[] | undefined {
  if ('spanID' in node) return [jaegerSpan(node, {})];
  const spans = objectsOf(node.spans);
  return spans.some((span) => 'spanID' in span) ? spans.map((span) => jaegerSpan(span, node)) : undefined;
}

/** Zipkin v1 records the client side and the server side of a call in one span, as annotations. This splits them. */
function zipkinV1Halves(span: JsonObject): JsonObject[] {
  const [annotations, binary] = [objectsOf(span.annotations), objectsOf(span.binaryAnnotations)];
  const event = (value: string): JsonObject | undefined => annotations.find((annotation) => annotation.value === value);
  const common = {
    ...span,
    tags: binary,
    remoteEndpoint: binary.find(({ key }) => key === 'sa' || key === 'ma')?.endpoint,
  };
  const marks: [SpanKind, string, string][] = [
    ['client', 'cs', 'cr'],
    ['server', 'sr', 'ss'],
    ['producer', 'ms', 'ms'],
    ['consumer', 'mr', 'mr'],
  ];
  const halves = marks.flatMap(([kind, first, last]) => {
    const [from, to] = [event(first), event(last)];
    const duration = Number(to?.timestamp) - Number(from?.timestamp) || span.duration;
    return from ? [{ ...common, kind, localEndpoint: from.endpoint, timestamp: from.timestamp, duration }] : [];
  });
  return halves.length > 0 ? halves : [{ ...common, localEndpoint: [...annotations, ...binary][0]?.endpoint }];
}

function zipkin(node: JsonObject): Span[] | undefined {
  if (!('traceId' in node && 'id' in node)) return undefined;
  const isV1 =
    'binaryAnnotations' in node || objectsOf(node.annotations).some((annotation) => 'endpoint' in annotation);
  return (isV1 ? zipkinV1Halves(node) : [node]).map((span) => {
    const start = instant(span.timestamp, 1e6);
    const facts = {
      // Some services of a trace keep only the lower half of its id.
      traceId: spanId(textOf(span.traceId).slice(-16)),
      id: spanId(span.id),
      parentId: spanId(span.parentId),
      service: textOf(objectOf(span.localEndpoint).serviceName),
      operation: textOf(span.name),
      kind: spanKind(span.kind ?? (span.shared === true ? 'server' : '')),
      start,
      end: start + Number(textOf(span.duration)) / 1e6,
      follows: false,
    };
    const tags = { 'peer.service': objectOf(span.remoteEndpoint).serviceName, ...tagsOf(span.tags) };
    const { ipv4, ipv6 } = objectOf(span.localEndpoint);
    return withTags(facts, tags, { ip: ipv4 ?? ipv6 });
  });
}

const READERS = [otlp, grafanaFrame, jaeger, javascriptConsole, zipkin, pythonConsole, goConsole, xray];

/**
 * Finds spans by the shape of their JSON, whether they are inside `data`, `resourceSpans`, `batches`, `result` or a
 * list.
 */
export function findSpans(node: unknown, depth = 0): Span[] {
  if (depth > MAX_DEPTH || typeof node !== 'object' || node === null) return [];
  for (const read of isObject(node) ? READERS : []) {
    const found = read(node as JsonObject);
    if (found) return found;
  }
  return Object.values(node).flatMap((child) => findSpans(child, depth + 1));
}

const EXPECTED = 'expected JSON from Jaeger, OTLP, Tempo, Zipkin, X-Ray, Grafana or a console exporter';

const JAVA_ADVICE =
  "this is the output of Java's console exporter, which has no times and no parents; run the program with OTEL_TRACES_EXPORTER=logging-otlp, and import that log";

function spansOfDotnet(text: string, notes: string[]): Span[] {
  const records = dotnetConsole(text);
  const spans = records.filter((span) => span !== undefined);
  if (spans.length === 0)
    throw new InputError('no span of .NET has both an Activity.StartTime and an Activity.Duration');
  if (spans.length < records.length) notes.push(`skipped ${counted(records.length - spans.length, 'span')} cut short`);
  return spans;
}

function documentsOf(text: string, notes: string[]): unknown[] {
  try {
    if (!looksLikeJson(text)) throw new InputError(`this is not JSON; ${EXPECTED}`);
    return parseJsonDocuments(text);
  } catch (error) {
    const { records, skippedLines } = wholeRecords(text);
    if (!records.some((record) => findSpans(record).length > 0))
      throw JAVA_CONSOLE_LINE.test(text) ? new InputError(JAVA_ADVICE) : error;
    if (skippedLines.length > 0) {
      const lines = counted(skippedLines.length, 'line');
      notes.push(`skipped ${lines} of text that is cut short or is not JSON, first at line ${skippedLines[0]}`);
    }
    return records;
  }
}

/** Parses the spans of a file in any supported format. What had to be skipped is added to `notes`. */
export function parseSpans(text: string, notes: string[] = []): Span[] {
  if (text.trim() === '') throw new InputError(`the file is empty; ${EXPECTED}`);
  if (DOTNET_FIRST_LINE.test(text)) return spansOfDotnet(text, notes);
  const documents = documentsOf(text, notes);
  const found = documents.map((document) => findSpans(document));
  const others = found.filter(({ length }) => length === 0).length;
  if (others > 0) notes.push(`skipped ${counted(others, 'JSON record')} without spans`);
  if (others < found.length) return found.flat();
  const failure = textOf(objectsOf(objectOf(documents[0]).errors)[0]?.msg);
  throw new InputError(
    failure ? `the file holds an error, not spans: ${quoted(failure)}` : `the file holds no spans; ${EXPECTED}`,
  );
}
