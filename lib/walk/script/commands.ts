import { InputError } from '../../base/errors.ts';
import { quoted } from '../../base/wording.ts';
import { parseValue } from '../random/distribution.ts';
import { isNodeName, parseAddress } from '../wire/address.ts';
import { type CommandArguments, parseCount } from './arguments.ts';
import { readBackoff, readHttpCall, readPolicy } from './call-options.ts';
import { LIMITS } from './limits.ts';
import {
  COMPUTE_KINDS,
  type Command,
  DEFAULT_FORWARD_TIMEOUT,
  DEFAULT_MESSAGE_BYTES,
  type ForwardCommand,
  type HttpCall,
  NONE,
  UNREACHABLE_CHOICES,
} from './script.ts';

const LABEL = /^[\w.-]{1,63}$/;
const DEFAULT_WORKING_SET = 1 << 20;
const KINDS_WITH_WORKING_SET = ['memory', 'gzip', 'encrypt', 'matrix'];

/** The names of the branches that the enclosing block has started so far. */
type Branches = string[];
type Reader = (args: CommandArguments, line: number, branches: Branches) => Command;

function label(text: string): string {
  if (LABEL.test(text)) return text;
  throw new InputError(`${quoted(text)} is not a valid name: use up to 63 letters, digits, dots and dashes`);
}

function destination(text: string): string {
  if (!isNodeName(text)) parseAddress(text);
  return text;
}

function startBranch(name: string, branches: Branches): number {
  if (branches.includes(label(name))) throw new InputError(`this block already has a branch ${quoted(name)}`);
  if (branches.length === LIMITS.branches) throw new InputError(`a block starts at most ${LIMITS.branches} branches`);
  return branches.push(name) - 1;
}

const compute: Reader = (args, line) => {
  const time = args.value(args.argument('2ms'), 'time', LIMITS.seconds);
  const kind = args.choice('kind', COMPUTE_KINDS, 'cpu');
  const fixed = args.flag('fixed', false) || kind === 'work';
  if (fixed && kind === 'gpu') throw new InputError('kind=gpu cannot be fixed, because there is no reference GPU');
  const workingSet = args.option('size', kind === 'memory' ? DEFAULT_WORKING_SET : 0, (text) => {
    const size = Math.round(parseValue(text, 'size'));
    if (!KINDS_WITH_WORKING_SET.includes(kind))
      throw new InputError('only the kinds memory, gzip, encrypt and matrix have a working set');
    if (size < 64 || size > LIMITS.workingSet)
      throw new InputError(`the working set must be 64 to ${LIMITS.workingSet} bytes`);
    return size;
  });
  return { op: 'compute', line, time, kind, fixed, workingSet };
};

function access(op: 'load' | 'store'): Reader {
  return (args, line) => ({
    op,
    line,
    size: args.value(args.argument('4KB'), 'size', LIMITS.storageBytes),
    offset: args.option<Extract<Command, { offset: unknown }>['offset']>('offset', 'sequential', (text) => {
      const word = text.toLowerCase();
      return word === 'sequential' || word === 'random' ? word : args.value(text, 'size', LIMITS.offset);
    }),
    device: args.countOption('dev', 0, LIMITS.devices - 1, 0),
    sync: op === 'store' && args.flag('sync', true),
  });
}

/** Reads the options that FORWARD and CALL share. */
function outgoing(
  args: CommandArguments,
  line: number,
  branches: Branches,
  to: string[],
  http?: HttpCall,
): ForwardCommand {
  const branch = args.option('async', NONE, (name) => startBranch(name, branches));
  const skipOnFail = args.countOption('skip_on_fail', 0, LIMITS.commands, NONE);
  if (branch !== NONE && skipOnFail !== NONE) throw new InputError('with async, put skip_on_fail on the JOIN');
  const timeout = args.valueOption('timeout', 'time', LIMITS.timeout, DEFAULT_FORWARD_TIMEOUT);
  if (timeout.kind === 'const' && timeout.value === 0) throw new InputError('timeout must be above 0');
  return {
    op: 'forward',
    line,
    to,
    size: args.valueOption('size', 'size', LIMITS.messageBytes, http ? 0 : DEFAULT_MESSAGE_BYTES),
    wait: http ? 1 : args.wait(to.length),
    timeout,
    retries: args.countOption('retry', 0, LIMITS.retries, 0),
    skipOnFail,
    branch,
    policy: readPolicy(args),
    unreachable: args.choice('unreachable', UNREACHABLE_CHOICES, 'fail'),
    http,
    body: [],
  };
}

const forward: Reader = (args, line, branches) => {
  const to = args.argument('db').split(',').map(destination);
  if (to.length > LIMITS.destinations) throw new InputError(`FORWARD has at most ${LIMITS.destinations} destinations`);
  return outgoing(args, line, branches, to);
};

const call: Reader = (args, line, branches) => {
  const to = args.argument('cart GET /api/cart');
  if (!isNodeName(to))
    throw new InputError(`CALL goes to one node of the topology, and ${quoted(to)} is not a node's name`);
  const http = readHttpCall(args);
  const command = outgoing(args, line, branches, [to], http);
  const hasSize = command.size.kind !== 'const' || command.size.value > 0;
  if (hasSize && http.body !== '') throw new InputError('give either body or size');
  return command;
};

const timeout: Reader = (args, line) => {
  const time = args.value(args.argument('50ms'), 'time', LIMITS.timeout);
  if (time.kind === 'const' && time.value === 0) throw new InputError('the time must be above 0');
  return {
    op: 'timeout',
    line,
    time,
    retries: args.countOption('retry', 0, LIMITS.retries, 0),
    backoff: readBackoff(args),
    skipOnFail: args.countOption('skip_on_fail', 0, LIMITS.commands, NONE),
    body: [],
  };
};

const join: Reader = (args, line, started) => {
  const names = args.argument('x,y').split(',');
  const branches = names.map((name, index) => {
    if (!started.includes(name)) throw new InputError(`no branch ${quoted(name)} was started earlier in this block`);
    if (names.indexOf(name) < index) throw new InputError(`${quoted(name)} is given twice`);
    return started.indexOf(name);
  });
  const skipOnFail = args.countOption('skip_on_fail', 0, LIMITS.commands, NONE);
  return { op: 'join', line, branches, wait: args.wait(branches.length), skipOnFail };
};

const send: Reader = (args, line) => {
  const to = args.argument('next');
  if (to.includes(',')) throw new InputError('SEND has one destination: write a SEND for each');
  const meeting = args.option('join', { join: '', joinCount: 0 }, (text) => {
    const [, name, count] = /^([^:]*):([^:]*)$/.exec(text) ?? [];
    if (name === undefined || count === undefined) throw new InputError('write it as NAME:N, as in join=total:2');
    return { join: label(name), joinCount: parseCount(count, 1, LIMITS.messages) };
  });
  const size = args.valueOption('size', 'size', LIMITS.messageBytes, DEFAULT_MESSAGE_BYTES);
  return { op: 'send', line, to: destination(to), size, ...meeting, body: [] };
};

export const READERS = new Map<string, Reader>([
  ['COMPUTE', compute],
  ['LOAD', access('load')],
  ['STORE', access('store')],
  ['SLEEP', (args, line) => ({ op: 'sleep', line, time: args.value(args.argument('5ms'), 'time', LIMITS.seconds) })],
  ['FAIL', (args, line) => ({ op: 'fail', line, probability: args.probability() })],
  ['FORWARD', forward],
  ['CALL', call],
  ['TIMEOUT', timeout],
  ['ASYNC', (args, line, all) => ({ op: 'async', line, branch: startBranch(args.argument('x'), all), body: [] })],
  ['JOIN', join],
  ['SEND', send],
  [
    'REPLY',
    (args, line) => ({
      op: 'reply',
      line,
      size: args.value(args.optionalArgument() ?? `${DEFAULT_MESSAGE_BYTES}`, 'size', LIMITS.messageBytes),
      toClient: args.choice('to', ['caller', 'client'], 'caller') === 'client',
      device: args.countOption('dev', 0, LIMITS.devices - 1, NONE),
    }),
  ],
  [
    'SKIP',
    (args, line) => ({
      op: 'skip',
      line,
      count: parseCount(args.argument('1'), 1, LIMITS.commands),
      probability: args.probability(),
      every: args.countOption('every', 1, 2 ** 32, 1),
    }),
  ],
]);
