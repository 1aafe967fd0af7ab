import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../base/errors.ts';
import { Random } from '../random/random.ts';
import { ProgramCost } from './cost.ts';
import { programSampler } from './draw.ts';
import { parseScript } from './parse.ts';
import { anyScript } from './script.testing.ts';
import { allCommands, clientRepliersOf, destinationsOf, devicesOf } from './script.ts';

const draws = (text, count, seed = 1) => {
  const draw = programSampler(parseScript(text), new Random(seed));
  return Array.from({ length: count }, (_, number) => draw(number));
};
const ops = (program) => program.map((step) => step.op).join(' ');

test('a script becomes nested steps', () => {
  const [program] = draws('COMPUTE 2ms\nFORWARD db timeout=50ms retry=1\n  STORE 4KB\n  REPLY 64B\nREPLY 2KiB', 1);
  const body = [
    { op: 'store', size: 4000, sync: true },
    { op: 'reply', size: 64 },
  ];
  expect(program).toMatchObject([
    { op: 'compute', time: 0.002, kind: 'cpu' },
    { op: 'forward', to: ['db'], wait: 1, timeout: 0.05, retries: 1, size: 512, bodies: [body] },
    { op: 'reply', size: 2048 },
  ]);
});

test('a shebang, a BOM, CRLF, tabs, comments, case and spaces in a list change nothing', () => {
  const saved = '\uFEFF#!/usr/bin/env kubewalk\r\n\tforward a, b  WAIT=Quorum # both\r\n\r\nReply\r\n';
  expect(draws(saved, 1)).toEqual(draws('FORWARD a,b wait=2\nREPLY 512\nREPLY 512', 1));
});

test.each([
  ['', 'reply'],
  ['FORWARD a\nCOMPUTE 1', 'forward compute reply reply'],
  ['SEND a\nEND', 'send reply'],
  ['SEND a\nREPLY to=client\nEND', 'send reply'],
])('%j gets the replies that it lacks, and no others', (text, expected) => {
  expect(ops(allCommands(parseScript(text).commands))).toBe(expected);
});

test.each([
  ['\nCOMPUT 1ms', /^line 2: "COMPUT" is not a command/],
  ['COMPUTE', /^line 1: COMPUTE needs a value/],
  ['COMPUTE 2 ms', /does not expect "ms"/],
  ['COMPUTE -1ms', /^line 1: /],
  ['COMPUTE 61s', /past the limit of 60 seconds/],
  ['COMPUTE exp:61s', /past the limit/],
  ['SLEEP gamma:90s:std=1s', /past the limit/],
  ['REPLY lognorm:100MB:std=1MB', /past the limit/],
  ['COMPUTE 1ms kind=tpu', /kind: "tpu" is not one of cpu/],
  ['COMPUTE 1ms size=1MB', /only the kinds memory, gzip/],
  ['REPLY 17MiB', /past the limit of 16777216 bytes/],
  ['STORE 1KB dev=1 dev=2', /given twice/],
  ['LOAD 1KB sync=true', /LOAD has no option "sync"/],
  ['CALL a POST / body={"item": 7}', /a body ends at its first space/],
  ['CALL a GET /carts/{{users.id}}', /a CALL cannot fill in "{{users.id}}"/],
  ['CALL a POST / body={"id":{{users.id}}}', /a CALL cannot fill in "{{users.id}}"/],
  ['FAIL prob=5', /not a probability/],
  ['FORWARD a tiemout=1s', /no option "tiemout": it takes async, skip_on_fail, timeout/],
  ['FORWARD a,b wait=3', /wait: "3" is not a whole number from 1 to 2/],
  ['FORWARD ftp://a', /the transports are/],
  ['FORWARD a,', /is not an address/],
  ['FORWARD a\nEND', /^line 2: the FORWARD of line 1 is closed by REPLY/],
  ['ASYNC x\nREPLY', /^line 2: the ASYNC of line 1 is closed by END/],
  ['SEND a\nREPLY\nEND', /nobody waits/],
  ['\n\nSEND a\nCOMPUTE 1', /^line 3: this block has no END/],
  ['END', /no ASYNC, SEND or TIMEOUT to close/],
  ['REPLY\nCOMPUTE 1', /^line 2: the REPLY of line 1 has already answered/],
  ['TIMEOUT 0\nEND', /must be above 0/],
  ['TIMEOUT 1s\nREPLY', /^line 2: the TIMEOUT of line 1 is closed by END/],
  ['TIMEOUT 1s\nSLEEP 1ms', /^line 1: this block has no END/],
  ['TIMEOUT 1s skip_on_fail=1\nEND', /cannot skip 1/],
  ['ASYNC x\nEND\nTIMEOUT 1s\nJOIN x\nEND', /^line 4: no branch/],
  ['TIMEOUT 1s retry=255\nTIMEOUT 1s retry=255\nEND\nEND', /^line 2: a request causes at most 10000 messages/],
  ['TIMEOUT 1s retry=99\nCALL a GET / retry=100\nEND', /^line 2: a request causes at most 10000 messages/],
  ['FORWARD a backoff=61s', /backoff: "61s" is past the limit/],
  ['FORWARD a breaker=5', /breaker: write it as FAILURES:TIME/],
  ['FORWARD a breaker=5:10', /a bare number is microseconds/],
  ['FORWARD a breaker=0:1s', /"0" is not a whole number from 1/],
  ['FORWARD a pool=0', /pool: "0" is not a whole number from 1 to 65535/],
  ['FORWARD a pool=2:', /write it as CALLS or CALLS:WAIT/],
  ['CALL cart /api', /needs a node, a method and a path/],
  ['CALL cart FETCH /', /"FETCH" is not one of GET/],
  ['CALL cart GET api', /must begin with \//],
  ['CALL cart GET /é', /percent-encode/],
  ['CALL http://cart GET /', /not a node's name/],
  ['CALL a,b GET /', /not a node's name/],
  ['CALL cart POST / body=x size=1KB', /either body or size/],
  ['JOIN x', /no branch "x"/],
  ['ASYNC x\nEND\nASYNC x\nEND', /already has a branch/],
  ['ASYNC x\nEND\nFORWARD a\nJOIN x', /^line 4: no branch/],
  ['SKIP 2\nCOMPUTE 1', /^line 1: cannot skip 2, with 1 left/],
  ['SEND a join=j\nEND', /NAME:N/],
  [
    'SEND a join=j:2\nCOMPUTE 1\nEND\nSEND a join=j:2\nCOMPUTE 2\nEND',
    /^line 4: this join differs from the SEND of line 1/,
  ],
  ['FORWARD a\n'.repeat(33), /^line 33: blocks nest at most 32 deep/],
  ['FORWARD a,b,c,d,e\n'.repeat(8), /at most 10000/],
  ['FORWARD a retry=255\n'.repeat(2), /^line 2: a request causes at most 10000 messages/],
  ['FAIL\n'.repeat(10_001), /^line 10001: /],
  ['#'.repeat(2 ** 20 + 1), /at most 1048576 bytes/],
])('script %# is refused with its line and cause', (text, message) => {
  expect(() => parseScript(text)).toThrow(InputError);
  expect(() => parseScript(text)).toThrow(message);
});

test('a CALL opens no block, and takes the options of a FORWARD', () => {
  const [program] = draws('call cart get /a?b=1 retry=2 backoff=50ms breaker=5:10s pool=20\nREPLY 1KB', 1);
  const policy = { backoff: 0.05, breakerFailures: 5, breakerSeconds: 10, pool: 20 };
  expect(program).toMatchObject([
    { to: ['cart'], http: { method: 'GET', path: '/a?b=1' }, size: 0, retries: 2, policy },
    { op: 'reply', size: 1000 },
  ]);
});

test("a node counts every attempt at a TIMEOUT block towards a request's limits", () => {
  const [[block]] = draws('TIMEOUT 1s retry=59\nSLEEP 60s\nEND', 1);
  const brokenLimit = (change) => new ProgramCost().brokenLimit([{ ...block, ...change }]);
  expect(brokenLimit({})).toBeUndefined();
  expect(brokenLimit({ retries: 60 })).toMatch(/seconds of a request/);
  expect(brokenLimit({ time: Number.NaN })).toMatch(/seconds of a TIMEOUT/);
  expect(brokenLimit({ body: [{ ...block, retries: 255, body: [] }] })).toMatch(/messages of a request/);
});

test('a long tail is cut at the limit, and not refused', () => {
  const times = draws('SLEEP lognorm:xavg=7:xstd=5', 1000).map(([{ time }]) => time);
  expect(Math.max(...times)).toBe(60);
});

test('the commands of a join need be written only once', () => {
  const [first, second] = parseScript('SEND a join=j:2\nEND\nSEND a join=j:2\nCOMPUTE 1\nEND').commands;
  expect([ops(first.body), ops(second.body)]).toEqual(['compute', 'compute']);
});

test('a script tells where it goes, who answers the client, and which devices it needs', () => {
  const script = parseScript('LOAD 1\nFORWARD a,b\nSTORE 1 dev=2\nREPLY\nSEND a\nSEND c\nREPLY to=client\nEND\nEND');
  expect(destinationsOf(script).map(({ destination, line }) => `${destination}${line}`)).toEqual(['a2', 'b2', 'c6']);
  expect(clientRepliersOf(script)).toEqual(['c']);
  expect(devicesOf(script.commands).map(({ destination = '', device }) => destination + device)).toEqual([
    '0',
    'a2',
    'b2',
  ]);
});

test('SKIP follows its probability and its period', () => {
  expect(draws('SKIP 1 every=3\nCOMPUTE 1', 4).map(ops)).toEqual(['reply', 'compute reply', 'compute reply', 'reply']);
  const skipped = draws('SKIP 1 prob=30%\nCOMPUTE 1', 10_000).filter((program) => program.length === 1);
  expect(skipped.length / 10_000).toBeCloseTo(0.3, 1.5);
});

test('each destination of a FORWARD gets its own draws', () => {
  const [[forward]] = draws('FORWARD a,b,c\nCOMPUTE exp:1ms', 1);
  expect(new Set(forward.bodies.map((body) => body[0].time)).size).toBe(3);
});

test('a valid script survives JSON, gives the same requests for a seed, and stays within what a node takes', () => {
  const check = (text, seed) => {
    const stored = JSON.parse(JSON.stringify(parseScript(text)));
    const program = programSampler(stored, new Random(seed))(0);
    expect(program).toEqual(draws(text, 1, seed)[0]);
    expect(new ProgramCost().brokenLimit(program)).toBeUndefined();
  };
  fc.assert(fc.property(anyScript, fc.nat(), check), { seed: 1, numRuns: 150 });
});
