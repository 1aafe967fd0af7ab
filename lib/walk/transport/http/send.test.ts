import { once } from 'node:events';
import { createServer } from 'node:http';
import { constants, createServer as createHttp2Server, createSecureServer } from 'node:http2';
import { createServer as createHttpsServer } from 'node:https';
import { createServer as createTcpServer } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test } from 'vitest';
import { currentCertificates } from '../../../run/topology/certificates.ts';
import { sleepUntil } from '../../system/time/clock.ts';
import { SYSTEM_CLOCK } from '../../system/time/system-clock.ts';
import { Status } from '../../wire/message.ts';
import { Caller } from '../caller.ts';
import { SYSTEM_RUNTIME } from '../system-runtime.ts';
import { HttpRequest } from './request.ts';
import { listenForTest } from './server.testing.ts';

const issued = await currentCertificates({}, ['cart.shop.svc']);
const SERVER_TLS = { key: issued['tls.key'], cert: issued['tls.crt'] };
const CLIENT_TLS = { ca: issued['ca.crt'], serverName: 'cart.shop.svc' };

function senderTo(port, { transport = 'http', runtime = undefined, ...external } = {}) {
  const caller = new Caller({ runtime });
  onTestFinished(() => caller.close());
  const service = { authority: 'cart:8080', basePath: '', http2: false, tls: CLIENT_TLS, ...external };
  const pool = caller.httpPool(() => ({ transport, wire: 'native', host: '127.0.0.1', port, external: service }));
  const send = (parts = {}, timeout = 60) =>
    new Promise((resolve) => {
      const request = new HttpRequest({ method: 'GET', path: '/', ...parts });
      caller.sendHttp(pool, request, timeout, { onReply: (_, reply) => resolve(reply) }, 0);
    });
  const codes = async (count) => (await Promise.all(Array.from({ length: count }, () => send()))).map((r) => r.code);
  return { pool, send, codes };
}

const expecting = (more) => ({ expect: { maxBodyBytes: 1 << 30, ...more } });

describe.each([
  ['HTTP/1.1', (serve) => createServer(serve), {}],
  ['HTTPS', (serve) => createHttpsServer(SERVER_TLS, serve), { transport: 'https' }],
  ['HTTP/2', (serve) => createHttp2Server(serve), { http2: true }],
  ['HTTP/2 over TLS', (serve) => createSecureServer(SERVER_TLS, serve), { transport: 'https', http2: true }],
])('%s', (_name, create, service) => {
  const start = async (serve, more = {}) => senderTo(await listenForTest(create(serve)), { ...service, ...more });

  test("carries the request whole, under the service's name and not the pod's address", async () => {
    const seen = [];
    const { send } = await start(
      async (request, response) => {
        const { method, url, headers, socket } = request;
        const name = Buffer.from(headers['x-name'], 'latin1').toString();
        const host = headers.host ?? headers[':authority'];
        seen.push({ method, url, host, name, serverName: socket.servername, body: await text(request) });
        response.writeHead(201).end('done');
      },
      { basePath: '/v1' },
    );
    const body = 'é'.repeat(1 << 20);
    const reply = await send({ method: 'PUT', path: '/a?b=c', headers: [['X-Name', 'Zoë']], body: Buffer.from(body) });
    expect(reply).toMatchObject({ status: Status.ok, code: 201, size: 4 });
    const serverName = service.transport && 'cart.shop.svc';
    expect(seen).toEqual([{ method: 'PUT', url: '/v1/a?b=c', host: 'cart:8080', name: 'Zoë', serverName, body }]);
  });

  test('judges each status code, and sends no request twice', async () => {
    let requests = 0;
    const { send } = await start((request, response) => {
      requests++;
      response.writeEarlyHints({ link: '</a>; rel=preload' });
      const code = Number(request.url.slice(1));
      response.writeHead(code, code === 204 ? {} : { 'content-length': 6 });
      response.end(request.method === 'HEAD' || code === 204 || code === 304 ? undefined : 'secret');
    });
    const cases = [
      [{ path: '/204' }, { status: Status.ok, size: 0 }],
      [{ path: '/304' }, { status: Status.ok, size: 0 }],
      [
        { path: '/200', method: 'HEAD' },
        { status: Status.ok, size: 0 },
      ],
      [{ path: '/302' }, { status: Status.ok, size: 6 }],
      [{ path: '/408' }, { status: Status.refused, reason: 'HTTP 408' }],
      [{ path: '/504' }, { status: Status.error, reason: 'HTTP 504' }],
      [{ path: '/404', ...expecting({ statuses: [404] }) }, { status: Status.ok }],
      [{ path: '/200', ...expecting({ statuses: [201] }) }, { status: Status.error }],
      [{ path: '/200', ...expecting({ text: Buffer.from('cre') }) }, { status: Status.ok }],
      [{ path: '/200', ...expecting({ text: Buffer.from('ok') }) }, { reason: expect.stringContaining('lacks') }],
    ];
    for (const [parts, reply] of cases) {
      expect(await send(parts)).toMatchObject({ ...reply, code: Number(parts.path.slice(1)) });
    }
    expect(requests).toBe(cases.length);
  });

  test('stops reading an endless body at the limit', async () => {
    const { send } = await start((request, response) => {
      const pour = () => response.write(Buffer.alloc(1 << 16), (error) => error || setImmediate(pour));
      if (request.url === '/endless') pour();
      else response.end();
    });
    const reason = "the response's body is over the limit of 200000 bytes";
    expect(await send({ path: '/endless', expect: { maxBodyBytes: 200_000 } })).toMatchObject({ code: 200, reason });
    expect((await send()).status).toBe(Status.ok);
  });

  test.each([
    ['before its response', (_response, cut) => cut()],
    ['in the middle of its body', (response, cut) => response.write('x', () => setImmediate(cut))],
  ])('fails a request whose connection breaks %s, and does not send it again', async (_when, breakOff) => {
    const sockets = [];
    let requests = 0;
    const server = create((_request, response) => {
      if (requests++ === 0) breakOff(response, () => sockets[0].destroy());
      else response.end();
    });
    const { send } = senderTo(await listenForTest(server.on('connection', (socket) => sockets.push(socket))), service);
    expect([(await send()).status, requests]).toEqual([Status.error, 1]);
    expect([(await send()).status, requests]).toEqual([Status.ok, 2]);
  });

  test('cancels a request that times out', async () => {
    const cancelled = Promise.withResolvers();
    const { pool, send } = await start((_request, response) => response.on('close', cancelled.resolve));
    await pool.connect();
    expect((await send({}, 0.05)).status).toBe(Status.timeout);
    await cancelled.promise;
  });

  test('refuses a value that would add a header or a request', async () => {
    let requests = 0;
    const { send } = await start((_request, response) => response.end(String(requests++)));
    const bad = [{ headers: [['A', 'b\r\nC: d']] }, { path: '/ HTTP/1.1\r\n\r\nGET /' }, { method: 'GET /x' }];
    for (const parts of bad) expect((await send(parts)).status).toBe(Status.refused);
    expect(requests).toBe(0);
  });
});

test.each([
  ["an authority that is not the system's", { serverName: 'cart.shop.svc' }, /certificate/],
  ['another name', { ...CLIENT_TLS, serverName: 'bank.shop.svc' }, /bank.shop.svc.*altnames/],
  ['no name for the address', { ca: CLIENT_TLS.ca }, /127.0.0.1 is not in/],
])('a certificate with %s is refused, unless checks are off', async (_name, tls, message) => {
  const port = await listenForTest(createHttpsServer(SERVER_TLS, (_request, response) => response.end()));
  await expect(senderTo(port, { transport: 'https', tls }).pool.connect()).rejects.toThrow(message);
  expect(await senderTo(port, { transport: 'https', tls: { insecureSkipVerify: true } }).codes(1)).toEqual([200]);
});

test("each request goes to the next of a service's pods", async () => {
  const pods = [201, 202, 203].map((code) => createServer((_request, response) => response.writeHead(code).end()));
  const addresses = [];
  for (const pod of pods)
    addresses.push({ transport: 'http', wire: 'native', host: '127.0.0.1', port: await listenForTest(pod) });
  const resolve = (_route, done) => setImmediate(done, { addresses });
  const { pool, send } = senderTo(0, {
    runtime: { ...SYSTEM_RUNTIME, network: { ...SYSTEM_RUNTIME.network, resolve } },
  });
  await pool.connect();
  const codes = [];
  for (let sent = 0; sent < 6; sent++) codes.push((await send()).code);
  expect(codes.sort()).toEqual([201, 201, 202, 202, 203, 203]);
});

test('an address that the rule does not allow gets no connection', async () => {
  let connections = 0;
  const port = await listenForTest(createTcpServer(() => connections++));
  const { send } = senderTo(port, { allowed: { place: 'cluster', hosts: [] } });
  expect([(await send()).reason, connections]).toEqual([expect.stringContaining('load may not go to'), 0]);
});

describe('HTTP/1.1', () => {
  test('reads a body that ends with its connection, but not one whose connection is reset', async () => {
    let connections = 0;
    const server = createTcpServer((socket) => {
      const isReset = connections++ > 0;
      socket.once('data', () =>
        socket.write('HTTP/1.0 200 OK\n\nhello', () =>
          setTimeout(() => (isReset ? socket.resetAndDestroy() : socket.end()), 20),
        ),
      );
    });
    const { send } = senderTo(await listenForTest(server));
    expect(await send(expecting({ text: Buffer.from('hello') }))).toMatchObject({ status: Status.ok, size: 5 });
    expect((await send()).status).toBe(Status.error);
  });

  test('learns an idle timeout that the server does not announce, and stays clear of it', async () => {
    const sockets = [];
    const server = createTcpServer((socket) => {
      sockets.push(
        socket.on('data', () =>
          socket.write(`HTTP/1.1 ${200 + sockets.indexOf(socket)} OK\r\ncontent-length: 0\r\n\r\n`),
        ),
      );
    });
    const { send } = senderTo(await listenForTest(server));
    const idle = (seconds) => sleepUntil(SYSTEM_CLOCK, SYSTEM_CLOCK.now() + seconds);
    const started = SYSTEM_CLOCK.now();
    await send();
    await idle(0.25);
    sockets[0].end();
    await once(server, 'connection');
    const atMost = SYSTEM_CLOCK.now() - started;
    expect((await send()).code).toBe(201);
    await idle(0.8 * atMost);
    expect((await send()).code).toBe(202);
  });
});

describe('HTTP/2', () => {
  test('opens another connection when the server allows no more streams, so that no request waits', async () => {
    const held = [];
    let sessions = 0;
    const server = createHttp2Server({ settings: { maxConcurrentStreams: 4 } }, (_request, response) => {
      if (held.push(response) === 10) for (const one of held) one.end();
    });
    const { codes } = senderTo(await listenForTest(server.on('session', () => sessions++)), { http2: true });
    expect([await codes(10), sessions]).toEqual([new Array(10).fill(200), 3]);
  });

  test('sends again only the streams that a GOAWAY or a refusal left unprocessed', async () => {
    let [processed, arrived] = [0, 0];
    const server = createHttp2Server().on('stream', (stream) => {
      stream.on('error', () => {});
      if (arrived++ === 0) return stream.close(constants.NGHTTP2_REFUSED_STREAM);
      if (stream.id > 9) return;
      if (stream.id === 9) stream.session.goaway(constants.NGHTTP2_NO_ERROR, 9);
      processed++;
      stream.respond({ ':status': 200 }, { endStream: true });
    });
    const { codes } = senderTo(await listenForTest(server), { http2: true });
    expect([await codes(60), processed]).toEqual([new Array(60).fill(200), 60]);
  });

  test('opens few connections to a server that ends each one at once', async () => {
    let sessions = 0;
    const server = createHttp2Server().on('session', (session) => {
      sessions++;
      session.on('error', () => {}).goaway(constants.NGHTTP2_NO_ERROR, 0);
    });
    const { pool, send } = senderTo(await listenForTest(server), { http2: true });
    await pool.connect().catch(() => {});
    // The server gets a second in which nothing is sent, and so nothing needs a connection.
    await sleepUntil(SYSTEM_CLOCK, SYSTEM_CLOCK.now() + 1);
    expect(sessions).toBeLessThan(20);
    expect((await send({}, 0.2)).status).not.toBe(Status.ok);
  });

  test.each([
    [() => createServer(), {}, /does not speak HTTP\/2/],
    [() => createHttpsServer(SERVER_TLS), { transport: 'https' }, /does not speak HTTP\/2/],
  ])('says so when the server does not speak it', async (create, service, message) => {
    const { pool } = senderTo(await listenForTest(create()), { ...service, http2: true });
    await expect(pool.connect()).rejects.toThrow(message);
  });
});
