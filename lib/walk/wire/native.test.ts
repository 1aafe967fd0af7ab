import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { detectProtocol } from '../node/serve/detect-protocol.ts';
import { anyScript } from '../script/script.testing.ts';
import { ByteWriter } from './byte-writer.ts';
import { failure, HELLO, Status } from './message.ts';
import { decodeMessage, encodeMessage, MessageReader } from './message-reader.ts';
import { NATIVE } from './native.ts';
import { requestOf } from './wire.testing.ts';
import { WireError } from './wire-error.ts';

const u32 = fc.nat(2 ** 32 - 1);
const u48 = fc.maxSafeNat().map((value) => value % 2 ** 48);
const flags = { nested: fc.boolean(), ordered: fc.boolean(), direct: fc.boolean() };
const header = fc.record({ id: u32, serial: u32, salt: u32, client: u48, token: u48, size: fc.nat(5000), ...flags });
const anyMessage = fc.oneof(
  fc.tuple(anyScript, header).map(([script, fields]) => requestOf(script, fields)),
  fc.record({
    type: fc.constant('reply'),
    id: u32,
    status: fc.nat(4),
    answer: fc.nat(4),
    size: fc.nat(5000),
    reason: fc.string(),
  }),
  fc.record({ type: fc.constantFrom('hello', 'token', 'draining', 'closed'), id: u32, value: u48 }),
);

test('a stream reads back as it was written, wherever it is cut', () => {
  const check = (messages, cuts) => {
    const encoded = messages.map((message) => encodeMessage(NATIVE, message));
    const stream = Buffer.concat(encoded);
    const read = [];
    const reader = new MessageReader(NATIVE, (message) => read.push(message));
    for (let at = 0, turn = 0; at < stream.length; ) {
      const chunk = Buffer.from(stream.subarray(at, at + cuts[turn++ % cuts.length]));
      reader.push(chunk);
      at += chunk.length;
      chunk.fill(0xff);
    }
    expect(read).toEqual(
      messages.map((sent, index) => ('size' in sent ? { ...sent, size: encoded[index].length } : { ...sent })),
    );
    expect(reader.heldBytes).toBe(0);
  };
  const cuts = fc.array(fc.oneof(fc.integer({ min: 1, max: 30 }), fc.integer({ min: 1, max: 9000 })), { minLength: 1 });
  fc.assert(fc.property(fc.array(anyMessage, { maxLength: 4 }), cuts, check), { seed: 1, numRuns: 150 });
});

test('version 1 keeps its bytes', () => {
  const script = `COMPUTE 1s kind=matrix
    STORE 2 offset=3
    SLEEP 0.5s
    FAIL prob=0.25
    ASYNC x
    END
    JOIN x
    FORWARD a skip_on_fail=1
      LOAD 4
    REPLY 5
    SKIP 1
    SEND b join=j:2
    END
    REPLY 6 to=client`;
  const request = requestOf(script, { id: 7, size: 0, client: 8, serial: 9 });
  expect(encodeMessage(NATIVE, request).toString('hex')).toMatchInlineSnapshot(
    `"894b574b010d0aff000000b2000000b2000000070000000000000000000800000009000000000000000000000000000a013ff000000000000006000000000003000000020000000000040001043fe0000000000000053fd0000000000000088d307f0700000008010001000006010001610000020001402400000000000000000200010002020000000400000000000000000a0000000500000b0001090001620000020000016a000200000a000000060100"`,
  );
  expect(encodeMessage(NATIVE, failure(7, Status.error, 'no')).toString('hex')).toBe(
    '894b574b010d0aff0000001c0000001c000000070102000000026e6f',
  );
});

describe('a node that is older than a command', () => {
  const FLAGS_AT = 21;
  const encode = (script) => encodeMessage(NATIVE, requestOf(script, { size: 0 }));

  test.each(['TIMEOUT 1s\nEND', 'CALL a GET /', 'FORWARD a\nFORWARD b pool=1'])(
    'reads %j as a FORWARD that says to upgrade',
    (script) => {
      const bytes = encode(script);
      // Such a node does not know the flag.
      bytes[FLAGS_AT] = 0;
      expect(decodeMessage(NATIVE, bytes).program).toMatchObject([
        { to: [expect.stringMatching(/^upgrade this node/)] },
      ]);
    },
  );

  test('finds the same commands with unreachable= as without it', () => {
    const [bytes, earlier] = [encode('FORWARD a retry=1 unreachable=wait'), encode('FORWARD a retry=1')];
    expect(bytes.subarray(16, earlier.length)).toEqual(earlier.subarray(16));
  });
});

test.each([
  [{ http: { method: 'GET', path: '/a HTTP/1.0', body: '' } }, /invalid method, path or body/],
  [{ http: { method: 'GET', path: 'http://other/', body: '' } }, /invalid method, path or body/],
  [{ bodies: [[{ op: 'sleep', time: 1 }]] }, /encloses commands/],
  [{ policy: { backoff: Number.NaN, breakerFailures: 0, breakerSeconds: 0, pool: 0 } }, /a backoff is not/],
  [
    { policy: { backoff: 0, breakerFailures: 1, breakerSeconds: 1e9, pool: 0 } },
    /the time of a breaker or a pool is not/,
  ],
])('a CALL with %j is refused', (change, message) => {
  const program = [{ ...requestOf('CALL a GET /').program[0], ...change }];
  expect(() => decodeMessage(NATIVE, encodeMessage(NATIVE, requestOf('', { program })))).toThrow(message);
});

test('its first eight bytes start neither a DistWalk message nor an HTTP request', () => {
  expect(detectProtocol(encodeMessage(NATIVE, HELLO))).toBe('native');
  expect(detectProtocol(Buffer.from('GET / HTTP/1.1'))).toBe('http');
  expect(detectProtocol(Buffer.from('GET \x00\x04\x00\x00', 'latin1'))).toBe('distwalk');
});

test('padding is zeros, even in memory that held something else', () => {
  const out = new ByteWriter();
  out.bytes.fill(0xaa);
  out.zeros(NATIVE.encode({ ...failure(1, Status.ok, ''), size: 1000 }, out));
  expect(out.take().subarray(24)).toEqual(Buffer.alloc(976));
});

test.each([
  ['a later version', 4, 2, /unknown wire version 2/],
  ['a size past the limit', 8, 2, /larger than 16777216/],
  ['a head longer than the message', 13, 1, /impossible header length/],
  ['an unknown type', 20, 99, /unknown type/],
  ['more commands than there are bytes', 47, 9, /ends too soon/],
  ['an unknown command', 48, 99, /unknown command 99/],
])('%s is refused', (_name, at, value, message) => {
  const bytes = encodeMessage(NATIVE, requestOf('REPLY'));
  bytes[at] = value;
  expect(() => decodeMessage(NATIVE, bytes)).toThrow(WireError);
  expect(() => decodeMessage(NATIVE, bytes)).toThrow(message);
});

test('blocks that nest too deep are refused', () => {
  let program = [];
  for (let depth = 0; depth < 33; depth++) program = [{ op: 'async', branch: 0, body: program }];
  expect(() => decodeMessage(NATIVE, encodeMessage(NATIVE, requestOf('', { program })))).toThrow(/nest/);
});
