import { isObject, type JsonObject, objectOf, objectsOf, textOf } from '../../../base/json-documents.ts';
import { instantOfEpoch } from '../../load/times/times.ts';
import { type Span, spanId, spanReference, withTags } from '../span.ts';

/** X-Ray's times are seconds, but tools that pass its segments on may write milliseconds. */
const instantOf = (given: unknown): number => instantOfEpoch(Number(given)) ?? Number.NaN;

function spanOf(segment: JsonObject, traceId: unknown, parent: Span | undefined): Span {
  const isSubsegment = parent !== undefined || segment.type === 'subsegment';
  const isCall = isSubsegment && (segment.namespace === 'remote' || segment.namespace === 'aws');
  const { request, response } = objectOf(segment.http);
  const { method, url } = objectOf(request);
  const name = textOf(segment.name);
  const facts = {
    ...spanReference(traceId, segment.id),
    parentId: parent?.id ?? spanId(segment.parent_id),
    service: isSubsegment ? (parent?.service ?? '') : name,
    operation: textOf(method ?? objectOf(segment.aws).operation) || name,
    kind: isCall ? ('client' as const) : isSubsegment ? ('internal' as const) : ('server' as const),
    start: instantOf(segment.start_time),
    end: instantOf(segment.end_time),
    follows: false,
    links: objectsOf(segment.links).map((link) => spanReference(link.trace_id, link.id)),
  };
  // X-Ray's `error` is a mistake of the caller, such as a 404. Only a `fault` is a failure of the service.
  return withTags(facts, {
    'peer.service': isCall ? name : '',
    'http.url': url,
    'http.status_code': objectOf(response).status,
    'http.response.body.size': objectOf(response).content_length,
    error: segment.fault === true,
  });
}

/** The API returns each segment as a string of JSON, and the console as an object. */
function documentOf({ Document }: JsonObject): unknown {
  try {
    return typeof Document === 'string' ? JSON.parse(Document) : Document;
  } catch {
    return undefined;
  }
}

/** Reads a segment of AWS X-Ray with all its subsegments. */
export function xray(node: JsonObject): Span[] | undefined {
  const segment = documentOf(node) ?? node;
  if (!isObject(segment) || !/^1-[\da-f]{8}-/i.test(textOf(segment.trace_id)) || !('id' in segment)) return undefined;
  const spans: Span[] = [];
  const pending: [JsonObject, Span | undefined][] = [[segment, undefined]];
  for (const [next, parent] of pending) {
    const span = spanOf(next, segment.trace_id, parent);
    spans.push(span);
    for (const subsegment of objectsOf(next.subsegments)) pending.push([subsegment, span]);
  }
  return spans;
}
