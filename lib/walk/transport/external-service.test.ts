import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Caller } from './caller.ts';
import { HttpRequest } from './http/request.ts';

const dns = vi.hoisted(() => ({ answer: [] }));
vi.mock('node:dns/promises', async (original) => ({
  ...(await original()),
  lookup: async () => {
    if (dns.answer.length === 0) throw new Error('DNS is down');
    return dns.answer.map((address) => ({ address }));
  },
}));

async function listener(host, port = 0) {
  const server = Object.assign(
    createServer((_request, response) => response.end()),
    { accepted: 0 },
  );
  server.on('connection', () => server.accepted++);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(port, host), 'listening');
  return server;
}

test('load stops when a name moves to an address that is not allowed, and goes on while DNS is only down', async () => {
  const allowed = await listener('127.0.0.1');
  const { port } = allowed.address();
  const other = await listener('127.0.0.2', port);
  // A cluster's rule allows only the loopback addresses that it lists, so both ends can be listeners of this test.
  const external = {
    authority: 'shop.test',
    basePath: '',
    tls: {},
    allowed: { place: 'cluster', hosts: ['127.0.0.1'] },
  };
  dns.answer = ['127.0.0.1'];
  const caller = new Caller();
  onTestFinished(() => caller.close());
  const pool = caller.httpPool(() => ({ transport: 'http', wire: 'native', host: 'shop.test', port, external }));
  const request = new HttpRequest({ method: 'GET', path: '/' });
  const replyAfterLookUp = async (...answer) => {
    dns.answer = answer;
    // A look-up that is already under way may have the earlier answer, so there are two.
    for (const _ of [1, 2]) await pool.connect().catch(() => {});
    return new Promise((resolve) =>
      caller.sendHttp(pool, request, 60, { onReply: (_tag, reply) => resolve(reply) }, 0),
    );
  };

  expect(await replyAfterLookUp('127.0.0.1')).toMatchObject({ code: 200 });
  expect(await replyAfterLookUp()).toMatchObject({ code: 200 });
  for (const answer of [['127.0.0.2'], ['127.0.0.1', '127.0.0.2'], []]) {
    expect((await replyAfterLookUp(...answer)).reason).toContain('load may not go to shop.test');
  }
  expect(await replyAfterLookUp('127.0.0.1')).toMatchObject({ code: 200 });
  expect(other.accepted).toBe(0);
});
