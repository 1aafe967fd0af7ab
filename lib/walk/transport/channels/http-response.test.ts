import fc from 'fast-check';
import { expect, test } from 'vitest';
import { HttpRequest } from '../http/request.ts';
import { ResponseReader } from './http-response.ts';

const bytes = (maxLength) => fc.string({ unit: fc.constantFrom(...'ab0\r\n:'), maxLength });

const response = fc.record({
  code: fc.constantFrom(200, 204, 301, 304, 404, 503),
  method: fc.constantFrom('GET', 'HEAD'),
  interim: fc.constantFrom('', 'HTTP/1.1 103 Early Hints\r\nContent-Length: 9\r\n\r\n'),
  chunks: fc.array(bytes(20).filter(Boolean), { maxLength: 4 }),
  chunked: fc.boolean(),
  spell: fc.constantFrom(
    (line) => line,
    (line) => line.toUpperCase(),
    (line) => `${line.replace(': ', ':\t ')} `,
    (line) => line.replace(': ', ':'),
  ),
  lineEnd: fc.constantFrom('\r\n', '\n'),
});

function write({ code, method, interim, chunks, chunked, spell, lineEnd }) {
  const framing = chunked ? 'Transfer-Encoding: chunked' : `Content-Length: ${chunks.join('').length}`;
  const head = [`HTTP/1.1 ${code} Fine`, 'X-Content-Length: 7', spell(framing), '', ''].join(lineEnd);
  if (method === 'HEAD' || code === 204 || code === 304) return { wire: interim + head, body: '' };
  const framed = [...chunks, ''].map((chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`);
  return { wire: interim + head + (chunked ? framed : chunks).join(''), body: chunks.join('') };
}

function readerFor(method, expected) {
  const reader = new ResponseReader();
  reader.reset(new HttpRequest({ method, path: '/', expect: { maxBodyBytes: 1000, ...expected } }));
  return reader;
}

test('any response ends with its last byte, and its text is found across chunks and reads', () => {
  const reads = (parts, sought, sizes) => {
    const { wire, body } = write(parts);
    const reader = readerFor(parts.method, { text: Buffer.from(sought) });
    // Sockets read into one buffer, so the bytes of an earlier read are gone by the next.
    const shared = Buffer.alloc(500, '\n');
    for (let at = 0, read = 0; at < wire.length; read++) {
      const length = shared.fill('\n').write(wire.slice(at, at + sizes[read % sizes.length]));
      at += length;
      expect(reader.push(shared, length)).toBe(at === wire.length);
    }
    const found = [reader.head.code, reader.bodyBytes, reader.body.hasText, reader.text];
    expect(found).toEqual([parts.code, body.length, body.includes(sought), '']);
  };
  const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 });
  fc.assert(fc.property(response, bytes(3).filter(Boolean), sizes, reads), { seed: 1, numRuns: 500 });
});

test.each([
  ['two lengths', 'HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\n', /bad Content-Length/],
  ['a length past the limit', 'HTTP/1.1 200 OK\r\nContent-Length: 1001\r\n\r\n', /over the limit of 1000/],
  ['a chunk longer than its size', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nab\r\n', /longer/],
  ['a change of protocol', 'HTTP/1.1 101 Switching Protocols\r\n\r\n', /another protocol/],
  ['endless interim responses', 'HTTP/1.1 100 Continue\r\n\r\n'.repeat(3000), /too long/],
  [
    'endless trailers',
    `HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n${'a: b\r\n'.repeat(12_000)}`,
    /too long/,
  ],
])('a response with %s is refused', (_name, wire, message) => {
  expect(() => readerFor('GET', {}).push(Buffer.from(wire))).toThrow(message);
});
