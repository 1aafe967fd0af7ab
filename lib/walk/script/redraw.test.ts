import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { configureLog } from '../../base/log.ts';
import { Random } from '../random/random.ts';
import { poisson, VirtualServices } from '../virtual/virtual.testing.ts';
import { decodeMessage, encodeMessage } from '../wire/message-reader.ts';
import { NATIVE } from '../wire/native.ts';
import { requestOf } from '../wire/wire.testing.ts';
import { ProgramCost } from './cost.ts';
import { programSampler } from './draw.ts';
import { parseScript } from './parse.ts';
import { redraw } from './redraw.ts';
import { retryScriptOf, textOfRetryScript } from './retry-script.ts';
import { anyScript } from './script.testing.ts';

configureLog({ level: 'silent', categories: [] });

/** 1 ms to 100 ms, of which 40 are above 60.5 ms. */
const files = () => Array.from({ length: 100 }, (_, index) => `${index + 1}ms,1`).join('\n');
const samplerOf = (text) => programSampler(parseScript(text, files), new Random(1));

describe('the attempts of a request fail independently', () => {
  test.each([
    ['FORWARD b timeout=20ms\nSLEEP exp:20ms', Math.exp(-1)],
    ['FORWARD b timeout=20ms retry=3\nSLEEP exp:20ms', Math.exp(-4)],
    ['FORWARD b timeout=20ms retry=1\nFORWARD c\nSLEEP exp:20ms', Math.exp(-2)],
    ['FORWARD b retry=1\nFORWARD c timeout=20ms retry=1\nSLEEP exp:20ms', Math.exp(-4)],
    ['FORWARD b,c timeout=20ms retry=1 wait=1\nSLEEP exp:20ms', Math.exp(-4)],
    ['FORWARD b timeout=exp:20ms retry=2\nSLEEP 20ms', (1 - Math.exp(-1)) ** 3],
    ['TIMEOUT 20ms retry=2\nSLEEP exp:20ms\nEND', Math.exp(-3)],
    ['TIMEOUT 1s retry=1\nTIMEOUT 1s retry=1\nFORWARD b\nFAIL prob=0.5\nREPLY\nEND\nEND', 0.5 ** 4],
    ['FORWARD b retry=2\nSKIP 1 prob=0.5\nFAIL', 0.5 ** 3],
    ['FORWARD b retry=2\nSKIP 1 every=2\nFAIL', 0.5],
    ['FORWARD b retry=1\nFORWARD c retry=1\nFAIL prob=0.5', 0.5 ** 4],
    ['FORWARD b timeout=60.5ms retry=2\nSLEEP file:times', 0.4 ** 3],
    ['FORWARD b retry=1\nFORWARD c timeout=60.5ms retry=1\nSLEEP pmf:file=times', 0.4 ** 4],
  ])('%j', async (script, expected) => {
    const services = new VirtualServices();
    for (const name of 'abc') services.add(name);
    const { counts } = await services.run(script, poisson(1000, 8), files);
    const standardError = Math.sqrt((expected * (1 - expected)) / counts.planned);
    expect(Math.abs(1 - counts.succeeded / counts.planned - expected)).toBeLessThan(3.5 * standardError);
  });
});

test('each retry has its own sizes, which follow from the seed, and keeps the term of a sequence', () => {
  const attempts = () => {
    const draw = samplerOf('FORWARD b retry=3 size=exp:1MB\nSTORE aseq:min=1:max=9\nREPLY exp:1MB');
    draw(0);
    const [step] = draw(1);
    return [step, ...[1, 2, 3].map((attempt) => redraw(step, 0, attempt))];
  };
  expect(new Set(attempts().flatMap(({ size, bodies }) => [size, bodies[0][1].size])).size).toBe(8);
  expect(attempts().map(({ bodies }) => bodies[0][0].size)).toEqual([2, 2, 2, 2]);
  expect(attempts()).toEqual(attempts());
});

test('retry= changes no first attempt', () => {
  const firstAttempts = (retry) => {
    const draw = samplerOf(`FORWARD b retry=${retry}\nSLEEP exp:1ms\nSLEEP file:times`);
    return [0, 1, 2].map((number) => draw(number)[0].bodies);
  };
  expect(firstAttempts(3)).toEqual(firstAttempts(0));
});

describe('a retry script reads back as the commands that it was made from', () => {
  const rounded = (key, value) => (key === 'line' ? 0 : typeof value === 'number' ? value.toPrecision(12) : value);
  const check = (body) => {
    const [forward] = parseScript(`FORWARD x size=exp:2KB timeout=3ms\n${body}`).commands;
    const [read] = parseScript(textOfRetryScript(retryScriptOf(forward))).commands;
    expect(JSON.stringify(read, rounded)).toBe(JSON.stringify(forward, rounded));
  };

  test('for any script', () => fc.assert(fc.property(anyScript, check), { seed: 1, numRuns: 150 }));

  test.each([
    'exp:5:min=2:max=9',
    'norm:100:std=10:max=200',
    'lognorm:10:std=10',
    'gamma:12:std=6:min=0.001',
    'pmf:1@5:2@3:7@0:9@2',
    'cdf:0@0:10@90%:110@1',
  ])('for %s', (distribution) => check(`SLEEP ${distribution}\nLOAD ${distribution} offset=${distribution}`));
});

describe('on the native wire', () => {
  const [step] = samplerOf('FORWARD b retry=2\nFORWARD c retry=1\nSLEEP file:times')(5);
  const encode = (program) => encodeMessage(NATIVE, requestOf('', { program, size: 0 }));

  test('the data for retries follows the commands, whose bytes are as a node of the first release expects', () => {
    const stripped = JSON.parse(JSON.stringify(step, (key, value) => (key === 'retryDraws' ? undefined : value)));
    const [bytes, earlier] = [encode([step]), encode([stripped])];
    expect(bytes.subarray(16, earlier.length)).toEqual(earlier.subarray(16));
    expect(decodeMessage(NATIVE, bytes).program).toEqual([step]);
    expect(decodeMessage(NATIVE, earlier).program).toEqual([stripped]);
  });

  test('a script of more than 64 KiB arrives whole', () => {
    const program = samplerOf(`FORWARD b retry=1\n${'SLEEP exp:1ms\n'.repeat(5000)}`)(0);
    expect(decodeMessage(NATIVE, encode(program)).program[0].retryDraws).toEqual(program[0].retryDraws);
  });

  test.each([
    [{ script: 'SLEEP 1' }, /not valid: it does not begin with FORWARD/],
    [{ script: 'FORWARD x;SLEEP 61s' }, /not valid: line 2: .* past the limit/],
    [{ script: 'TIMEOUT 1s;END', spareValues: [] }, /not valid: it does not begin with FORWARD/],
    [{ spareValues: [] }, /spare values do not match/],
    [{ script: 'FORWARD x;FORWARD y retry=99;FORWARD z retry=59', spareValues: [] }, /messages of a request/],
  ])('a request whose retries have %j is refused', (change, message) => {
    expect(new ProgramCost().brokenLimit([step])).toBeUndefined();
    const changed = { ...step, retryDraws: { ...step.retryDraws, ...change } };
    expect(new ProgramCost().brokenLimit([changed])).toMatch(message);
  });

  test('a spare value that is not a number is refused', () => {
    const changed = { ...step, retryDraws: { ...step.retryDraws, spareValues: [[Number.NaN]] } };
    expect(() => decodeMessage(NATIVE, encode([changed]))).toThrow(/spare values/);
  });
});
