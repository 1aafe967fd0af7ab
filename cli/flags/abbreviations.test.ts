import { Command } from 'commander';
import { expect, test } from 'vitest';
import { addClientOptions } from '../client/options.ts';
import { DISTWALK_FLAGS, withFullNames } from './abbreviations.ts';
import { addNodeFlags } from './node.ts';

function commandOf(program) {
  const command = new Command().exitOverride().configureOutput({ writeErr: () => {} });
  if (program === 'client') addClientOptions(command);
  else addNodeFlags(command, () => {});
  return command;
}

const optionsOf = (program, line) => commandOf(program).parse(line.split(' '), { from: 'user' }).opts();

test.each([
  ['client', '--num-p 5 --comp=2ms --peri 1ms', '-n 5 -C 2ms -p 1ms'],
  // KubeWalk's --timeout, --wire, --stage and --ordered begin in the same way as these.
  ['client', '--t :1 --w --stag --o a.csv', '--to :1 --wait-spin --stag-send --output a.csv'],
  ['client', '--rate 5 --rate-s 2 --no-d 0', '-r 5 --rss 2 --no-delay 0'],
  [
    'node',
    '--thread auto --max 1MB --num 2 --lo 0 --a parent',
    '-c auto -m 1MB --num-threads 2 --loops-per-usec 0 -a parent',
  ],
  ['node', '--name --num --odi', '--name=--num --odirect'],
])('%s %s means %s', (program, short, full) => expect(optionsOf(program, short)).toEqual(optionsOf(program, full)));

test.each([
  ['client', '--num 5', '--num is ambiguous: write --num-pkts or --num-threads or --num-sessions'],
  ['node', '--wait', '--wait is ambiguous: write --wait-spin or --wait-spin-storage'],
  ['client', '--dura 5s', "unknown option '--dura'"],
])('%s %s is refused', (program, line, message) => expect(() => optionsOf(program, line)).toThrow(message));

test.each([
  ['client', []],
  ['node', ['--backlog', '--bind']],
])("the %s has all of DistWalk's flags, and none of its own takes over an abbreviation", (program, synonyms) => {
  const command = commandOf(program);
  const ours = command.options.flatMap(({ long, short }) => [long, short]).filter((name) => name?.startsWith('--'));
  const theirs = DISTWALK_FLAGS[program].split(/[\s|]+/).map((name) => `--${name}`);
  expect(theirs.filter((name) => !ours.includes(name))).toEqual(['--help']);
  const shadowing = ours.filter((name) => !theirs.includes(name) && theirs.some((full) => full.startsWith(name)));
  expect(shadowing.sort()).toEqual(synonyms);
  expect(withFullNames(['--he', '--', '--he'], command, DISTWALK_FLAGS[program])).toEqual(['--help', '--', '--he']);
});
