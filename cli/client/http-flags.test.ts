import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { checkHttpTarget } from '../../lib/run/standalone/target.ts';
import { listenForTest } from '../../lib/walk/transport/http/server.testing.ts';
import { scratchFolder, startClient } from './client.testing.ts';
import { httpTargetOf } from './http-flags.ts';
import { addClientOptions } from './options.ts';

function targetOf(...words) {
  const command = new Command().exitOverride();
  addClientOptions(command);
  command.parse(words, { from: 'user' });
  const given = command.options.filter((option) => command.getOptionValueSource(option.attributeName()) === 'cli');
  const names = given.map((option) => option.name());
  return httpTargetOf(command.opts(), names, false);
}

test('the client sends a request as curl would, and prints its status codes', async () => {
  const seen = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    seen.push([method, url, headers['x-a'], headers.authorization, await text(request)]);
    response.writeHead(seen.length === 2 ? 500 : 201).end();
  });
  const headerFile = join(scratchFolder(), 'headers');
  writeFileSync(headerFile, '\uFEFFAuthorization: Bearer a:b\r\n\r\n');
  const to = `http://127.0.0.1:${await listenForTest(server)}/a/../b c?d=é#e`;
  const request = ['--to', to, '-X', 'PUT', '-H', 'X-A: 1', '-H', `@${headerFile}`, '--body', '{"a": "{{b}}"}'];
  const { stdout } = await startClient([...request, '-n', '3', '-p', '1ms', '--summary', 'text']).finished;
  expect(seen).toEqual(new Array(3).fill(['PUT', '/a/../b%20c?d=%C3%A9', '1', 'Bearer a:b', '{"a": "{{b}}"}']));
  expect(stdout).toMatch(/2 succeeded, 1 failed.*\nresponses 201 × 2, 500 × 1\n/);
});

test.each(['http://node', 'https://node:7891/', 'tcp://node', 'udp'])('--to %s alone still sends a script', (to) => {
  expect(targetOf('--to', to, '-C', '1ms')).toBeUndefined();
});

test.each([
  [['--to', 'http://web/x'], 'GET /x', { port: 80, external: { authority: 'web', http2: false } }],
  [['--to', 'https://web?x', '--body', ''], 'POST /?x', { port: 443, external: { tls: { serverName: 'web' } } }],
  [['--to', 'http://:8080', '--http2'], 'GET /', { host: '127.0.0.1', external: { http2: true } }],
  [['--to', 'https://[::1]/', '-H', 'Host: web:1'], 'GET /', { host: '::1', external: { tls: { serverName: 'web' } } }],
])('%j sends %s', (words, line, route) => {
  const target = targetOf(...words);
  expect(`${target.kind.next().method} ${target.kind.next().path}`).toBe(line);
  expect(target.route).toMatchObject(route);
});

test.each([
  [['-X', 'GET'], '--request needs --to with an http://'],
  [['--to', 'http://web/x', '-C', '1ms'], '--comp-time cannot be used in a plain HTTP request, which the path'],
  [['--to', 'http://me:pass@web/x'], 'give a password in a header'],
  [['--to', 'http://web', '-H', 'Bearer abc'], '-H: write a header like'],
  [['--to', 'http://web', '-X', 'get'], 'in capital letters'],
  [['--to', 'http://web', '--expect-status', '2xx'], 'such as 200,404'],
  [['--to', 'http://web', '--allow-host', 'web'], '--allow-host is for plain HTTP requests'],
])('%j is refused', (words, message) => expect(() => targetOf(...words)).toThrow(message));

// This check opens no connection, and an address needs no look-up.
test('an address other than loopback needs --allow-host', async () => {
  const to = ['--to', 'http://192.0.2.1/x'];
  await expect(checkHttpTarget(targetOf(...to))).rejects.toThrow('add --allow-host 192.0.2.1');
  await expect(checkHttpTarget(targetOf(...to, '--allow-host', '192.0.2.0/24'))).resolves.toBeUndefined();
});
