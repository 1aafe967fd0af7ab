import pLimit from 'p-limit';
import { InputError } from '../../base/errors.ts';
import { formatTime } from '../../base/format-time.ts';
import { listOf, objectOf, objectsOf, textOf } from '../../base/json-documents.ts';
import { counted, listed, quoted } from '../../base/wording.ts';
import { addressGuard } from '../../http/address-guard.ts';
import { isSuccess, jsonOf } from '../../http/endpoint.ts';
import { CallError } from '../../http/errors.ts';
import { type HttpReply, send } from '../../http/send.ts';
import { findSpans } from './formats/parse-spans.ts';
import { checkSpanCount, instant, type Span, spanId } from './span.ts';

export interface TraceQuery {
  /** The address of Jaeger's query service or of Tempo's query frontend. */
  url: string;
  service?: string | undefined;
  operation?: string | undefined;
  /** The range of time, in seconds since 1970. */
  from: number;
  to: number;
  /** The most traces to read. The latest ones are taken. */
  limit: number;
  headers?: Record<string, string> | undefined;
}

/** A trace that a search found. Loading gives no spans if the server no longer has it. */
interface FoundTrace {
  id: string;
  start: number;
  load(): Promise<Span[]>;
}

interface TraceServer {
  name: string;
  /** The shortest range that a search can ask for, in seconds. */
  resolution: number;
  search(from: number, to: number, limit: number): Promise<FoundTrace[]>;
  /** The services that the server knows, if it said so. */
  services: string[];
}

type Get = (path: string, query?: Record<string, string>) => Promise<HttpReply>;

const PAGE = 200;
/** If the shortest range holds more than a page, the page grows up to this size. */
const LARGEST_PAGE = 50_000;
const MAX_SEARCHES = 5000;
const PARALLEL_REQUESTS = 4;

function getterOf({ url, headers = {} }: TraceQuery): Get {
  if (!URL.canParse(url)) throw new InputError('the address is not a valid URL');
  const { username, password, origin, pathname } = new URL(url);
  const login = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`).toString('base64');
  const all = { accept: 'application/json', ...(username && { authorization: `Basic ${login}` }), ...headers };
  const secrets = [password, login, ...Object.values(headers).map((value) => value.replace(/^\w+ /, ''))];
  const connection = { guard: addressGuard([], false), timeoutSeconds: 120, tls: {}, headers: all, secrets };
  // People copy the address of Jaeger's search page from their browser.
  const base = origin + pathname.replace(/\/search\/?$/, '');
  return async (path, query) => {
    const reply = await send(base, connection, { path, query, replyLimitBytes: 64 << 20 });
    if (reply.status !== 401 && reply.status !== 403) return reply;
    throw new InputError(
      `${origin} answered ${reply.status} (${reply.excerpt(reply.body)}); give a login or a tenant with --header`,
    );
  };
}

function checkedJson(reply: HttpReply, server: string): unknown {
  const json = jsonOf(reply);
  const failure = textOf(objectsOf(objectOf(json).errors)[0]?.msg);
  if (isSuccess(reply) && json !== undefined && !failure) return json;
  throw new CallError('ServerError', `${server} answered ${reply.status}: ${reply.excerpt(failure || reply.body)}`);
}

function jaegerServer(get: Get, { service = '', operation }: TraceQuery, services: string[]): TraceServer {
  const search: TraceServer['search'] = async (from, to, limit) => {
    const [start, end] = [`${Math.round(from * 1e6)}`, `${Math.round(to * 1e6)}`];
    const reply = await get('/api/traces', { service, ...(operation && { operation }), start, end, limit: `${limit}` });
    return objectsOf(objectOf(checkedJson(reply, 'Jaeger')).data).map((trace) => ({
      id: spanId(trace.traceID),
      start: instant(objectsOf(trace.spans)[0]?.startTime, 1e6) || 0,
      load: async () => findSpans(trace),
    }));
  };
  return { name: 'Jaeger', resolution: 0.001, search, services };
}

function tempoServer(get: Get, { service = '', operation }: TraceQuery): TraceServer {
  const name = operation ? ` && name = ${JSON.stringify(operation)}` : '';
  const q = `{ resource.service.name = ${JSON.stringify(service)}${name} }`;
  const load = async (id: string): Promise<Span[]> => {
    const reply = await get(`/api/traces/${encodeURIComponent(id)}`);
    return reply.status === 404 ? [] : findSpans(checkedJson(reply, 'Tempo'));
  };
  const search: TraceServer['search'] = async (from, to, limit) => {
    const reply = await get('/api/search', { q, start: `${from}`, end: `${to}`, limit: `${limit}` });
    return objectsOf(objectOf(checkedJson(reply, 'Tempo')).traces).map(({ traceID, startTimeUnixNano }) => ({
      id: spanId(traceID),
      start: instant(startTimeUnixNano, 1e9) || 0,
      load: () => load(textOf(traceID)),
    }));
  };
  return { name: 'Tempo', resolution: 1, search, services: [] };
}

async function recognise(get: Get, query: TraceQuery): Promise<TraceServer> {
  const reply = await get('/api/services');
  const answer = objectOf(jsonOf(reply));
  if (isSuccess(reply) && 'data' in answer) return jaegerServer(get, query, listOf(answer.data).map(textOf).sort());
  if ((await get('/api/echo')).body.trim() === 'echo') return tempoServer(get, query);
  throw new InputError(
    `the address is neither Jaeger's nor Tempo's (/api/services answered ${reply.status}); give the address without a page, such as http://localhost:16686 or http://localhost:3200`,
  );
}

/**
 * Yields the traces of the range, the latest first. Neither Jaeger nor Tempo can return a result in pages, and both
 * return an arbitrary part of a result that exceeds the limit. So the range is read in pieces that are short enough to
 * come back whole.
 */
async function* pagesOf(server: TraceServer, query: TraceQuery, notes: string[]): AsyncGenerator<FoundTrace[]> {
  const { resolution } = server;
  const first = Math.floor(query.from / resolution);
  let end = Math.ceil(query.to / resolution);
  let [width, widest, page, largestPage, hasSkipped] = [end - first, end - first, PAGE, LARGEST_PAGE, false];
  for (let searches = 0; end > first; searches++) {
    if (searches === MAX_SEARCHES) {
      notes.push(`stopped after ${MAX_SEARCHES} searches, at ${formatTime(end * resolution)}`);
      return;
    }
    width = Math.max(1, Math.min(Math.floor(width), widest, end - first));
    const asked = page;
    let found: FoundTrace[];
    try {
      found = await server.search((end - width) * resolution, end * resolution, page);
    } catch (error) {
      if (!(error instanceof CallError)) throw error;
      const allowed = Number(/exceeds max limit (\d+)/.exec(error.message)?.[1]);
      if (allowed >= 1 && allowed < page) page = allowed;
      else if (error.reason === 'ReplyTooLarge' && page > 1) page = Math.ceil(page / 4);
      else if (/range specified by start and end exceeds|answered 429/.test(error.message) && width > 1)
        widest = width >> 1;
      else throw error;
      if (page < asked) largestPage = page;
      continue;
    }
    const isFull = found.length >= page;
    if (isFull && width > 1) {
      width /= 4;
      continue;
    }
    if (isFull && page < largestPage) {
      page = Math.min(largestPage, 4 * page);
      continue;
    }
    if (isFull && !hasSkipped)
      notes.push(`${server.name} had more traces at one moment than a search returns, so some are missing`);
    hasSkipped ||= isFull;
    // The caller may stop in the middle of a piece. Its traces must still cover one unbroken time, to show the rate.
    yield found.sort((a, b) => b.start - a.start);
    end -= width;
    if (found.length < page / 3) width *= 2;
  }
}

/** Reads the latest traces of a service in a range of time from Jaeger or Tempo. */
export async function fetchSpans(query: TraceQuery): Promise<{ spans: Span[]; notes: string[] }> {
  const server = await recognise(getterOf(query), query);
  const known =
    server.services.length > 0
      ? `; ${server.name} knows ${listed(
          server.services.map((name) => quoted(name)),
          30,
        )}`
      : '';
  if (!query.service) throw new InputError(`name the service whose traces to read with --service${known}`);
  const notes: string[] = [];
  const spans: Span[] = [];
  const seen = new Set<string>();
  const inTurn = pLimit(PARALLEL_REQUESTS);
  let gone = 0;
  for await (const page of pagesOf(server, query, notes)) {
    const fresh = page.filter(({ id }) => !seen.has(id)).slice(0, query.limit - seen.size);
    for (const { id } of fresh) seen.add(id);
    const traces = await Promise.all(fresh.map(({ load }) => inTurn(load))).finally(() => inTurn.clearQueue());
    gone += traces.filter((trace) => trace.length === 0).length;
    for (const span of traces.flat()) spans.push(span);
    checkSpanCount(spans.length);
    if (seen.size < query.limit) continue;
    notes.push(`stopped at ${counted(query.limit, 'trace')} from the end of the range; for more, raise --limit`);
    break;
  }
  const range = `from ${formatTime(Math.floor(query.from))} to ${formatTime(Math.ceil(query.to))}`;
  if (spans.length === 0)
    throw new InputError(`${server.name} has no traces of ${quoted(query.service)} ${range}${known}`);
  if (gone > 0) notes.push(`left out ${counted(gone, 'trace')} that ${server.name} listed but did not return`);
  return { spans, notes: [`fetched ${counted(seen.size - gone, 'trace')} from ${server.name}, ${range}`, ...notes] };
}
