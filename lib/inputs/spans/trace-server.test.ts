// A real Jaeger is tested in e2e/import. This server answers as Tempo's query frontend does, with its limits set low.
import { expect, test } from 'vitest';
import { listen } from '../../http/listener.testing.ts';
import { fetchSpans } from './trace-server.ts';

const START = 1_760_000_000;
const TIMES = Array.from({ length: 60 }, (_, n) => START + n * 10 + 0.5);

function tempo(request, response, times = TIMES, maxLimit = 10) {
  const { pathname, searchParams } = new URL(request.url, 'http://tempo');
  const [start, end, limit] = ['start', 'end', 'limit'].map((name) => Number(searchParams.get(name)));
  const reply = (status, body) =>
    response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body));
  if (pathname === '/api/echo') return reply(200, 'echo');
  if (pathname === '/api/services') return reply(404, '404 page not found');
  if (request.headers['x-scope-orgid'] !== 'shop') return reply(401, 'no org id');
  if (pathname === '/api/search') {
    if (end <= start) return reply(400, `http parameter start must be before end. received start=${start} end=${end}`);
    if (limit > maxLimit) return reply(400, `limit ${limit} exceeds max limit ${maxLimit}`);
    if (end - start > 300)
      return reply(400, `range specified by start and end exceeds 5m0s. received start=${start} end=${end}`);
    if (end - start > 200) return reply(429, 'job queue full');
    const isWeb = searchParams.get('q') === '{ resource.service.name = "web" }';
    const ids = times.flatMap((time, n) => (isWeb && time >= start && time <= end ? [n + 1] : []));
    const traces = ids
      .slice(0, limit)
      .map((id) => ({ traceID: id.toString(16), startTimeUnixNano: `${times[id - 1] * 1e9}` }));
    return reply(200, { ...(traces.length > 0 && { traces }), metrics: {} });
  }
  const traceId = pathname.split('/').at(-1);
  if (traceId === '7') return reply(404, '');
  const span = {
    // A search gives ids as hexadecimal digits, and a trace gives them in base64.
    traceId: Buffer.from(traceId.padStart(32, '0'), 'hex').toString('base64'),
    spanId: 'AAAAAAAAAAE=',
    startTimeUnixNano: '1760000000000000000',
    endTimeUnixNano: '1760000000010000000',
  };
  return reply(200, { batches: [{ scopeSpans: [{ spans: [span] }] }] });
}

async function fetched(changes, handler = tempo) {
  await using server = await listen(handler);
  const headers = { 'x-scope-orgid': 'shop' };
  return await fetchSpans({
    url: server.url,
    service: 'web',
    from: START,
    to: START + 3600,
    limit: 1000,
    headers,
    ...changes,
  });
}

test("every trace arrives once despite Tempo's limits, and one that is gone is counted", async () => {
  const { spans, notes } = await fetched({});
  expect([spans.length, new Set(spans.map(({ traceId }) => traceId)).size]).toEqual([59, 59]);
  expect(notes.join()).toMatch(/fetched 59 traces from Tempo.*left out 1 trace/);
});

test('the limit keeps traces from the end of the range', async () => {
  const { spans, notes } = await fetched({ limit: 15 });
  expect(spans.filter(({ traceId }) => Number.parseInt(traceId, 16) > 45)).toHaveLength(15);
  expect(notes.join()).toContain('raise --limit');
});

test('a second with more traces than a page is read whole, so that the rate is right', async () => {
  const times = Array.from({ length: 300 }, (_, n) => START + 5 + n / 400);
  const { spans, notes } = await fetched({ limit: 20 }, (request, response) =>
    tempo(request, response, times, 262_144),
  );
  expect(spans.map(({ traceId }) => Number.parseInt(traceId, 16)).sort()[0]).toBe(281);
  expect(notes.join()).not.toContain('missing');
});

test.each([
  [{ headers: {} }, /401 \(no org id\).*--header/],
  [{ service: 'a" || true' }, /Tempo has no traces/],
  [{ service: undefined }, /--service/],
])('%j is refused', (changes, message) => expect(fetched(changes)).rejects.toThrow(message));

test('another kind of server is named as such', () =>
  expect(fetched({}, (_request, response) => response.end('<html>'))).rejects.toThrow(/neither Jaeger's nor Tempo's/));
