import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { describe, expect, test } from 'vitest';
import { countedLoadOf } from '../../lib/run/standalone/counted-load.ts';
import { lineOutput, RequestLines } from '../../lib/run/standalone/request-lines.ts';
import { DISTWALK_CALLER } from '../../lib/walk/distwalk/codec.ts';
import { Random } from '../../lib/walk/random/random.ts';
import { programSampler } from '../../lib/walk/script/draw.ts';
import { parseScript } from '../../lib/walk/script/parse.ts';
import { ByteWriter } from '../../lib/walk/wire/byte-writer.ts';
import { define } from '../commands/client.ts';
import { scratchFolder } from './client.testing.ts';
import { addClientOptions } from './options.ts';
import { outputWithFile } from './output-flag.ts';
import { scriptOf } from './script.ts';
import { scriptOfFlags } from './script-flags.ts';

const captures = JSON.parse(readFileSync(new URL('../../lib/walk/distwalk/captures.json', import.meta.url), 'utf8'));
const quietCommand = () => new Command().exitOverride().configureOutput({ writeErr: () => {} });

function optionsOf(words) {
  const command = quietCommand();
  addClientOptions(command);
  return command.parse(words, { from: 'user' }).opts();
}

const programOf = (script) => programSampler(script, new Random(1))(0);
const programOfFlags = (words) => programOf(scriptOfFlags(optionsOf(words).scriptFlags ?? [], () => ''));

test.each(captures)('$args gives the bytes that dw_client sends', ({ args, request_size, request_head_hex }) => {
  const out = new ByteWriter();
  const size = Number(optionsOf(args).ps);
  const padding = DISTWALK_CALLER.encode({ type: 'request', id: 0, size, program: programOfFlags(args) }, out);
  expect([out.length + padding, out.take().toString('hex')]).toEqual([request_size, request_head_hex]);
});

test.each([
  ['--rs=10 --rs=20', 'REPLY 20'],
  ['--rs=sendfile,dev=1,4k', 'REPLY 4000 dev=1'],
  [
    '--store-offset 8 -S offset=[unif:min=0:max=9],nosync,size=[exp:1k],dev=2',
    'STORE exp:1k offset=unif:min=0:max=9 dev=2 sync=false',
  ],
  ['-F udp:7892 -C 1', 'FORWARD udp://127.0.0.1:7892\nCOMPUTE 1'],
  [
    '-F udp:10.0.0.1,retry=2 -F db -C 1',
    'FORWARD udp://10.0.0.1:7891 retry=2 unreachable=wait\nFORWARD tcp://db:7891\nCOMPUTE 1',
  ],
  ['-F :1,:2', 'FORWARD tcp://127.0.0.1:1,tcp://127.0.0.1:2 unreachable=wait_except_first'],
  ['-s 1 -F :1,branch -C 1 -F :2,branch -C 2 -R -C 3', 'COMPUTE 3'],
  ['-C 1 -s 9 -C 2', 'COMPUTE 1'],
])('%s means %j', (words, script) => expect(programOfFlags(words.split(' '))).toEqual(programOf(parseScript(script))));

test('a file of flags is read where it is named, with its comments and its shebang left out', () => {
  const path = join(scratchFolder(), 'flags');
  writeFileSync(path, '\uFEFF#!/usr/bin/env -S kubewalk client -f\r\n-C 2  # the second\r\n--no-delay=0 --nt=3\r\n');
  const words = ['-C', '1', '-f', path, '-C3'];
  expect(programOfFlags(words)).toEqual(programOfFlags(['-C', '1', '-C', '2', '-C', '3']));
  expect(optionsOf(words)).toMatchObject({ nd: '0', numThreads: 3 });
  writeFileSync(path, `-f ${path}`);
  expect(() => optionsOf(words)).toThrow(/reads itself/);
});

describe('-f with a script', () => {
  function read(text, ...flags) {
    const path = join(scratchFolder(), 'buy.dw');
    writeFileSync(path, text);
    const options = optionsOf(['-f', path, ...flags]);
    return { options, ...scriptOf(undefined, options) };
  }

  test.each([
    ['#!/usr/bin/env -S kubewalk client -f\n\ncompute 2ms # work\nREPLY 64\n', undefined],
    ['\uFEFF#!/usr/bin/kubewalk client -f\r\n-n\r\n7 # requests\r\n  COMPUTE 2ms\r\nREPLY 64', 7],
  ])('reads %j', (text, numPkts) => {
    const { options, name, script } = read(text);
    expect([name, options.numPkts]).toEqual(['buy', numPkts]);
    expect(programOf(script)).toEqual(programOfFlags(['-C', '2ms', '--rs=64']));
  });

  test('leaves the lines of a quoted value to their flag', () => {
    const { options, script } = read('-e "COMPUTE 2ms\nREPLY 64"\n-n 7\n');
    expect(options.numPkts).toBe(7);
    expect(programOf(script)).toEqual(programOfFlags(['-C', '2ms', '--rs=64']));
  });

  test('is refused for a plain HTTP request, which would leave the script out', async () => {
    const path = join(scratchFolder(), 'buy.dw');
    writeFileSync(path, 'COMPUTE 2ms');
    const command = quietCommand();
    define(command);
    // The mistake in -X is found later, and keeps the client from sending anything if the script is accepted.
    const words = ['-f', path, '--to', 'http://127.0.0.1/cart', '-X', 'get'];
    await expect(command.parseAsync(words, { from: 'user' })).rejects.toThrow(
      'a script cannot be used in a plain HTTP',
    );
  });

  test.each([
    ['#!kubewalk\nCOMPUT 1ms', /buy.dw: line 2: "COMPUT" is not a command/],
    ['-n 2\n\nCOMPUTE 1ms\n-p 5ms', /buy.dw: line 4: "-p" is not a command: flags must come before the first/],
    ['#!dw_client -f\nn 3\nC 1000', /buy.dw: "n" is not a command: write flags with their dashes, as in -n$/],
    ['# a test\r\nnum-pkts=3', /as in --num-pkts$/],
    ['-C 1\nCOMPUTE 1ms', /in one way/],
  ])('refuses %j', (text, message) => expect(() => read(text)).toThrow(message));
});

test.each([
  ['-o sep=;', undefined],
  ['-o sep=,,header=true', undefined],
  ['-o a.csv -o sep=;', 'a.csv,sep=;'],
  ['-o header=1 -o sep=; -o a.csv', 'a.csv,header=1,sep=;'],
  ['-o a.csv -o b.csv', 'b.csv'],
])('%s writes to %j', (words, output) => expect(outputWithFile(optionsOf(words.split(' ')).output)).toBe(output));

describe('a counted run', () => {
  function times(words) {
    const schedule = countedLoadOf(optionsOf(words.split(' ')), 1, () => '2\n1').schedules(0)(0);
    const all = [];
    for (; schedule.time < Infinity; schedule.advance()) all.push(Math.round(schedule.time * 1000));
    return all;
  }

  test.each([
    ['-C 1', [0]],
    ['-n 3', [0, 100, 200]],
    ['-n 3 -p 5ms -r 4', [0, 250, 500]],
    ['-n 3 -r 4 -p 5000', [0, 5, 10]],
    ['-n 4 -p aseq:min=1ms:max=2ms:step=1ms', [0, 1, 3, 5]],
    ['-n 5 --ns 2', [0, 100, 200]],
    ['-n auto --rss 1 -r gseq:min=1:max=4', [0, 1000, 1500, 2000, 2250, 2500, 2750]],
    ['-n auto --rate-step-secs=1 -r file:rates', [0, 500, 1000]],
  ])('%s sends at %j ms', (words, planned) => expect(times(words)).toEqual(planned));
});

test.each([
  ['r.csv,header=true', false, 't(us),elapsed(us),req_id,thr_id,sess_id\n1000,250,0,3,0\n2000,0,1,3,1\n'],
  ["r.csv,sep=';'", true, '1000000;250000;0;3;0\n2000000;0;1;3;1\n'],
  ['r.csv,sep=,,header=0', false, '1000,250,0,3,0\n2000,0,1,3,1\n'],
  [
    'r.txt,sep=|',
    false,
    't:1000|elapsed:250|req_id:0|thr_id:3|sess_id:0\nt:2000|elapsed:0|req_id:1|thr_id:3|sess_id:1\n',
  ],
])('--output %s lists requests in their order, whichever ended first', (output, nano, text) => {
  const path = join(scratchFolder(), output);
  const lines = new RequestLines(lineOutput(path, nano), { origin: 5 }, 3, 1);
  lines.observe('failed', 1, 5.002, 0.0001, 0);
  lines.flush();
  lines.observe('succeeded', 0, 5.001, 0.00025, 0);
  lines.flush();
  expect(readFileSync(path.split(',')[0], 'utf8')).toBe(text);
});

test.each([
  ['-C 5m', /^-C 5m: .*not a time/],
  ['-C 1 -S 4k,device=1', /^-S 4k,device=1: "device" is not an option of this flag/],
  ['--rs=64 -C 1', /-R 64 has already answered/],
  ['-F timeout=1s', /needs a destination/],
  ['-C 1 -e REPLY', /in one way/],
  ['-n 0', /whole number from 1/],
  ['-r 0', /--rate: every rate must be above 0/],
  ['-r -5 -d 1s', /--rate: "-5" is negative/],
  ['-r exp:5', /needs --rate-step-secs/],
  ['-n auto -r exp:5 --rss 1', /sequence or a file/],
  ['-n 5 -r 5 -d 1s', /--num-pkts cannot be used with --duration/],
  ['--think-time 1s', /--think-time needs --users/],
  ['--stage 0:1s', /no load/],
  ['--plan p --to :1', /--to cannot be used with --plan/],
  ['--to udp://:1 --ps 70k', /--ps: 70000 bytes do not fit a UDP datagram/],
  ['--to udp://:1 --rs=70k', /do not fit a UDP datagram/],
  ['--to http://:1 --wire distwalk', /does not speak HTTP/],
  ['--wire distwalk -e FAIL', /cannot carry FAIL/],
  ['-o json', /--summary json/],
  ['-o ,sep=;', /name a .csv or .txt file/],
  ['--threshold fast', /--threshold: "fast" is not a threshold/],
])('%s is refused before anything is sent', async (words, message) => {
  const command = quietCommand();
  define(command);
  await expect(command.parseAsync(words.split(' '), { from: 'user' })).rejects.toThrow(message);
});
