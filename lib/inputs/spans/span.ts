import { InputError } from '../../base/errors.ts';
import { isObject, type JsonObject, objectsOf, textOf } from '../../base/json-documents.ts';
import { counted } from '../../base/wording.ts';
import { firstOf, type TagFacts, tagFactsOf } from './tag-facts.ts';

export type SpanKind = 'server' | 'client' | 'producer' | 'consumer' | 'internal';

/** The database, broker or host that a span calls, according to the span's tags. */
export interface Remote {
  name: string;
  /** Distinguishes two databases of the same kind. */
  instance?: string;
}

export interface SpanReference {
  traceId: string;
  id: string;
}

/**
 * A span in the form that all input formats are converted to. Times are seconds since 1970, or NaN if they are missing.
 */
export interface Span extends SpanReference, TagFacts {
  parentId: string;
  service: string;
  operation: string;
  kind: SpanKind;
  start: number;
  end: number;
  failed: boolean;
  /** True if the parent span did not wait for this span. */
  follows: boolean;
  remote?: Remote;
  /** The spans other than its parent that this span refers to, such as the sender of a message. */
  links?: SpanReference[];
}

export interface SpanTree extends Span {
  children: SpanTree[];
  /** True if the span's recorded end was missing or impossible. */
  wasDamaged?: boolean;
}

const MAX_SPANS = 1_000_000;

export function checkSpanCount(count: number): void {
  if (count > MAX_SPANS)
    throw new InputError(`the traces hold more than the limit of ${counted(MAX_SPANS, 'span')}; import fewer traces`);
}

const KINDS: SpanKind[] = ['internal', 'internal', 'server', 'client', 'producer', 'consumer'];
const ADDRESS_ONLY = /^([\d.]+|\[?[\da-f]*:[\da-f:]*\]?|localhost)$/i;

export function spanKind(given: unknown): SpanKind {
  const text = textOf(given).toLowerCase();
  return KINDS.find((kind, number) => text.endsWith(kind) || text === `${number}`) ?? 'internal';
}

/** Normalises an id, which may be base64 or hex with or without leading zeros. An id of only zeros becomes empty. */
export function spanId(given: unknown): string {
  const text = textOf(given);
  const hex = /^([\w+/-]{11}=|[\w+/-]{22}==)$/.test(text)
    ? Buffer.from(text, 'base64').toString('hex')
    : text.toLowerCase();
  return hex.replace(/^(0x)?0*/, '');
}

export const spanReference = (traceId: unknown, id: unknown): SpanReference => ({
  traceId: spanId(traceId),
  id: spanId(id),
});

/** Reads tags from an object or a list of pairs. OTLP wraps each value in an object that names its type. */
export function tagsOf(given: unknown): JsonObject {
  const unwrapped = (value: unknown): unknown =>
    isObject(value) ? Object.values(value).find((inner) => !isObject(inner)) : value;
  return isObject(given)
    ? given
    : Object.fromEntries(objectsOf(given).map(({ key, value }) => [textOf(key), unwrapped(value)]));
}

/**
 * Converts a time that has `perSecond` units in a second to seconds. Zero means that the time is missing, and gives
 * NaN.
 */
export const instant = (given: unknown, perSecond: number): number => Number(textOf(given)) / perSecond || Number.NaN;

function hostOf(tags: JsonObject): string | undefined {
  const url = firstOf(tags, 'url.full', 'http.url');
  const named = firstOf(tags, 'server.address', 'net.peer.name', 'peer.hostname', 'http.host', 'peer.address');
  const host = (named || (/^\w+:\/\/(?:[^/@]*@)?([^/?#]+)/.exec(url)?.[1] ?? '')).replace(/:\d+$/, '');
  return host && !ADDRESS_ONLY.test(host) && !host.includes('@')
    ? host.replace(/\.[\w-]+\.svc(\..*)?$/, '')
    : undefined;
}

function remoteOf(tags: JsonObject, kind: SpanKind): Remote | undefined {
  if (kind === 'server' || kind === 'consumer') return undefined;
  const peer = firstOf(tags, 'peer.service', 'service.peer.name');
  const database = firstOf(tags, 'db.system.name', 'db.system', 'db.type');
  if (kind === 'internal' && !database) return undefined;
  if (peer) return { name: peer };
  const system =
    database || firstOf(tags, 'messaging.system') || (firstOf(tags, 'db.statement', 'sql.query') && 'database');
  const host = hostOf(tags);
  if (system)
    return { name: system, instance: host ?? (firstOf(tags, 'db.name', 'db.namespace', 'db.instance') || undefined) };
  return host ? { name: host } : undefined;
}

/** Many tracers name a span `GET` and keep the route in a tag. */
function operationOf(name: string, tags: JsonObject): string {
  if (!/^((http )?(get|put|post|patch|delete|head|options))?$/i.test(name)) return name;
  const path = firstOf(tags, 'http.route', 'url.path', 'http.path', 'http.target', 'http.url', 'url.full');
  return `${name || firstOf(tags, 'http.request.method', 'http.method')} ${path.replace(/^\w+:\/\/[^/]*|[?#].*/g, '')}`.trim();
}

function hasFailed(tags: JsonObject): boolean {
  const flagged = 'error' in tags && !/^(false|0)$/i.test(textOf(tags.error));
  const status = Number(firstOf(tags, 'http.response.status_code', 'http.status_code'));
  return flagged || status >= 500 || /^(2|(status_code_)?error)$/i.test(textOf(tags['otel.status_code']));
}

/**
 * Completes a span from its own tags and those of its process, following the conventions of OpenTelemetry and
 * OpenTracing.
 */
export function withTags(span: Omit<Span, 'failed' | 'remote'>, tags: JsonObject, resource: JsonObject = {}): Span {
  return {
    ...span,
    ...tagFactsOf(tags, resource),
    operation: operationOf(span.operation, tags),
    failed: hasFailed(tags),
    remote: remoteOf(tags, span.kind),
  };
}
