import type { Distribution } from '../random/types.ts';
import { bareScale, type Unit } from '../random/value.ts';
import {
  allCommands,
  type Command,
  DEFAULT_FORWARD_TIMEOUT,
  DEFAULT_MESSAGE_BYTES,
  type ForwardCommand,
  NONE,
  type RetriedCommand,
} from './script.ts';

// A node that retries a FORWARD or a TIMEOUT draws new values, so it needs the distributions. They are sent as script
// text, because the node can then check them with the ordinary parser, and needs to parse each text only once.

/**
 * The most points of a `pmf` or `cdf` that are written into a retry script. More points would make every request larger
 * than the size that the script asks for.
 */
const MAX_INLINE_POINTS = 8;

/**
 * Whether the client must draw values for retries in advance and send them with the request. These are called spare
 * values. They are needed if the distribution is too large to send, or is a sequence whose position only the client
 * knows.
 */
function needsSpareValues(distribution: Distribution): boolean {
  if (distribution.kind === 'pmf' || distribution.kind === 'cdf') return distribution.values.length > MAX_INLINE_POINTS;
  return distribution.kind === 'file' || distribution.kind === 'aseq' || distribution.kind === 'gseq';
}

/** The distributions of one command, in an order that does not depend on how the command was built. */
export function distributionsOf(command: Command): Distribution[] {
  return [
    'time' in command ? command.time : [],
    'size' in command ? command.size : [],
    'timeout' in command ? command.timeout : [],
    'offset' in command && typeof command.offset === 'object' ? command.offset : [],
  ].flat();
}

/** The distributions that `retryScriptOf` writes as placeholders, in the order of `RetryDraws.spareValues`. */
export function placeholdersOf(command: RetriedCommand): Distribution[] {
  return allCommands([command]).flatMap(distributionsOf).filter(needsSpareValues);
}

function formatDistribution(distribution: Distribution, unit: Unit): string {
  const value = (number: number): string => `${number}${unit === 'time' ? 's' : ''}`;
  const bounds = ({ min, max }: { min: number; max?: number }): string =>
    (min > 0 ? `:min=${value(min)}` : '') + (max === undefined ? '' : `:max=${value(max)}`);
  switch (distribution.kind) {
    case 'const':
      return value(distribution.value);
    case 'unif':
      return `unif:min=${value(distribution.min)}:max=${value(distribution.max)}`;
    case 'exp':
      return `exp:${value(distribution.mean)}${bounds(distribution)}`;
    case 'norm':
      return `norm:${value(distribution.mean)}:std=${value(distribution.std)}${bounds(distribution)}`;
    case 'gamma':
      return `gamma:k=${distribution.shape}:scale=${value(distribution.scale)}${bounds(distribution)}`;
    case 'lognorm': {
      const logMean = distribution.logMean - Math.log(bareScale(unit));
      return `lognorm:xavg=${logMean}:xstd=${distribution.logStd}${bounds(distribution)}`;
    }
    default: {
      if (!('cumulative' in distribution) || needsSpareValues(distribution)) return 'file:spare';
      const { kind, values, cumulative } = distribution;
      const weights = cumulative.map((share, index) => share - (kind === 'pmf' ? (cumulative[index - 1] ?? 0) : 0));
      return [kind, ...values.map((point, index) => `${value(point)}@${weights[index]}`)].join(':');
    }
  }
}

const formatTime = (distribution: Distribution): string => formatDistribution(distribution, 'time');
const formatSize = (distribution: Distribution): string => formatDistribution(distribution, 'size');

/** An option with its leading space, or nothing where it has its default value. */
function option<Value>(name: string, value: Value, fallback: Value): string {
  return value === fallback ? '' : ` ${name}=${value}`;
}

/** A retry script has `;` between its lines, so a `;` in a CALL is written as `#`, which no command can contain. */
const escaped = (text: string): string => text.replaceAll(';', '#');

/** Turns a retry script into the text of an ordinary script. */
export const textOfRetryScript = (script: string): string => script.replaceAll(';', '\n').replaceAll('#', ';');

function formatForward(command: ForwardCommand): string {
  const { http, policy } = command;
  return [
    http
      ? escaped(`CALL ${command.to[0]} ${http.method} ${http.path}${option('body', http.body, '')}`)
      : `FORWARD ${command.to.join(',')}`,
    option('size', formatSize(command.size), `${http ? 0 : DEFAULT_MESSAGE_BYTES}`),
    option('wait', command.wait, command.to.length),
    option('timeout', formatTime(command.timeout), `${DEFAULT_FORWARD_TIMEOUT}s`),
    option('retry', command.retries, 0),
    option('skip_on_fail', command.skipOnFail, NONE),
    option('async', command.branch, NONE),
    option('unreachable', command.unreachable, 'fail'),
    policy ? option('backoff', `${policy.backoff}s`, '0s') : '',
    policy ? option('breaker', `${policy.breakerFailures}:${policy.breakerSeconds}s`, '0:0s') : '',
    policy ? option('pool', `${policy.pool}:${policy.poolSeconds}s`, '0:0s') : '',
    ...command.body.map((inner) => `;${formatCommand(inner)}`),
  ].join('');
}

/** Writes a command and its block. A branch is named by its number. */
function formatCommand(command: Command): string {
  const block = (opening: string, body: Command[]): string => [opening, ...body.map(formatCommand), 'END'].join(';');
  switch (command.op) {
    case 'compute': {
      const options = option('kind', command.kind, 'cpu') + option('fixed', command.fixed, false);
      return `COMPUTE ${formatTime(command.time)}${options}${option('size', command.workingSet, 0)}`;
    }
    case 'load':
    case 'store': {
      const offset = typeof command.offset === 'string' ? command.offset : formatSize(command.offset);
      const options = option('offset', offset, 'sequential') + option('dev', command.device, 0);
      return `${command.op} ${formatSize(command.size)}${options}${option('sync', command.sync, command.op === 'store')}`;
    }
    case 'sleep':
      return `SLEEP ${formatTime(command.time)}`;
    case 'fail':
      return `FAIL${option('prob', command.probability, 1)}`;
    case 'forward':
      return formatForward(command);
    case 'timeout': {
      const retries = option('retry', command.retries, 0) + option('backoff', `${command.backoff}s`, '0s');
      const options = retries + option('skip_on_fail', command.skipOnFail, NONE);
      return block(`TIMEOUT ${formatTime(command.time)}${options}`, command.body);
    }
    case 'async':
      return block(`ASYNC ${command.branch}`, command.body);
    case 'join': {
      const wait = option('wait', command.wait, command.branches.length);
      return `JOIN ${command.branches.join(',')}${wait}${option('skip_on_fail', command.skipOnFail, NONE)}`;
    }
    case 'send': {
      const size = option('size', formatSize(command.size), `${DEFAULT_MESSAGE_BYTES}`);
      return block(
        `SEND ${command.to}${size}${option('join', `${command.join}:${command.joinCount}`, ':0')}`,
        command.body,
      );
    }
    case 'reply':
      return `REPLY ${formatSize(command.size)}${command.toClient ? ' to=client' : ''}${option('dev', command.device, NONE)}`;
    case 'skip':
      return `SKIP ${command.count}${option('prob', command.probability, 1)}${option('every', command.every, 1)}`;
  }
}

/** The script for one more attempt at a TIMEOUT block, or at one destination of a FORWARD. */
export function retryScriptOf(command: RetriedCommand): string {
  const once = { retries: 0, skipOnFail: NONE };
  if (command.op === 'timeout') return formatCommand({ ...command, ...once, backoff: 0 });
  // A retry takes only its random values from this script, so the command's other options are left out.
  const http = command.http && { method: 'GET' as const, path: '/', body: '' };
  return formatForward({
    ...command,
    ...once,
    to: ['x'],
    wait: 1,
    branch: NONE,
    unreachable: 'fail',
    policy: undefined,
    http,
  });
}
