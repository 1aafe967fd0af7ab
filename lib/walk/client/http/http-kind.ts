import { at } from '../../../base/errors.ts';
import { type Expectation, type Header, HttpRequest } from '../../transport/http/request.ts';
import {
  fill,
  type Placeholder,
  parseBodyTemplate,
  parseHeaderTemplate,
  parsePathTemplate,
  placeholdersOf,
  type Template,
} from './template.ts';
import type { ClientValues } from './values.ts';

/** Only these headers follow a redirect to another origin, because any other might hold a credential. */
const PUBLIC_HEADERS = ['accept', 'accept-encoding', 'accept-language', 'user-agent'];

/** A scenario's `http` request, as a plan holds it. The path, the headers and the body may have placeholders. */
export interface PlannedHttp {
  method: string;
  path: string;
  headers: Record<string, string>;
  body?: string | undefined;
  statuses?: number[] | undefined;
  bodyContains?: string | undefined;
  maxBodyBytes: number;
  followRedirects: number;
}

/** One kind of HTTP request, ready to be sent. */
export interface HttpKind {
  /** Makes the next request, which takes the next row of each table that it uses. */
  next(): HttpRequest;
  /** The most redirects that one request follows. With 0, a redirect is the request's response. */
  followRedirects: number;
  /** The headers that may go to another origin. */
  publicHeaders: Header[];
  /** Hides the secrets in the reason for a failure. */
  redact(reason: string): string;
}

export interface HttpTemplates {
  path: Template;
  headers: [name: string, value: Template][];
  body: Template;
}

/** Parses the placeholders of a request. An error begins with the field, after `prefix`. */
export function templatesOf({ path, headers, body = '' }: PlannedHttp, prefix = ''): HttpTemplates {
  const entries = Object.entries(headers);
  const contentType = entries.find(([name]) => name.toLowerCase() === 'content-type')?.[1];
  return {
    path: at(`${prefix}path`, () => parsePathTemplate(path)),
    headers: entries.map(([name, text]) => [name, at(`${prefix}headers.${name}`, () => parseHeaderTemplate(text))]),
    body: at(`${prefix}body`, () => parseBodyTemplate(body, contentType)),
  };
}

const isPublic = (name: string): boolean => PUBLIC_HEADERS.includes(name.toLowerCase());

/** A kind whose requests are all the same. */
export function fixedHttpKind(request: HttpRequest, followRedirects = 0): HttpKind {
  const publicHeaders = request.headers.filter(([name]) => isPublic(name));
  return { next: () => request, followRedirects, publicHeaders, redact: (reason) => reason };
}

export function httpKindOf(planned: PlannedHttp, values: ClientValues): HttpKind {
  const { method, statuses, bodyContains, maxBodyBytes, followRedirects } = planned;
  const { path, headers, body } = templatesOf(planned);
  const text = bodyContains === undefined ? undefined : Buffer.from(bodyContains);
  const expect: Expectation = { statuses, text, maxBodyBytes };
  const placeholders = [path, body, ...headers.map(([, value]) => value)].flatMap(placeholdersOf);
  const tables = [...new Set(placeholders.flatMap(({ source }) => values.tables.get(source) ?? []))];
  const lookUp = ({ source, field }: Placeholder): string => values.get(source, field);
  const filled = ([name, value]: [string, Template]): Header => [name, fill(value, lookUp)];
  const next = (): HttpRequest => {
    for (const table of tables) table.advance();
    const bytes = Buffer.from(fill(body, lookUp));
    return new HttpRequest({ method, path: fill(path, lookUp), headers: headers.map(filled), body: bytes, expect });
  };
  const fixed = tables.length === 0 ? next() : undefined;
  return {
    next: fixed ? () => fixed : next,
    followRedirects,
    publicHeaders: headers.filter(([name, value]) => isPublic(name) && value.length === 1).map(filled),
    redact: (reason) => values.redact(reason),
  };
}
