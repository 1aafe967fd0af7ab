import { InputError } from '../../base/errors.ts';
import { quoted } from '../../base/wording.ts';
import { parseValue } from '../random/distribution.ts';
import { type CommandArguments, parseCount } from './arguments.ts';
import { LIMITS } from './limits.ts';
import { CALL_METHODS, type CallPolicy, type HttpCall } from './script.ts';

const MIN_BREAKER_SECONDS = 0.001;

/** Printable ASCII without a space. A `#` is left out too, because it starts a comment. */
const WORD = /^[!"$-~]*$/;

const PLACEHOLDER = /\{\{[\w-]+\.[^{}]+\}\}/;

/** Whether a script can hold this request. A node checks it again, because the request comes from the network. */
export const isValidCall = ({ path, body }: HttpCall): boolean =>
  path.startsWith('/') && [path, body].every((text) => text.length <= LIMITS.callText && WORD.test(text));

export function readBackoff(args: CommandArguments): number {
  return args.option('backoff', 0, (text) => {
    const seconds = parseValue(text, 'time');
    if (seconds > LIMITS.seconds)
      throw new InputError(`${quoted(text)} is past the limit of ${LIMITS.seconds} seconds`);
    return seconds;
  });
}

function parseBreaker(text: string): Pick<CallPolicy, 'breakerFailures' | 'breakerSeconds'> {
  const [, failures, time] = /^([^:]+):([^:]+)$/.exec(text) ?? [];
  if (failures === undefined || time === undefined) {
    throw new InputError('write it as FAILURES:TIME, as in breaker=5:10s');
  }
  const breakerSeconds = parseValue(time, 'time');
  if (breakerSeconds < MIN_BREAKER_SECONDS || breakerSeconds > LIMITS.timeout) {
    throw new InputError(`${quoted(time)} is not from 1ms to ${LIMITS.timeout}s (a bare number is microseconds)`);
  }
  return { breakerFailures: parseCount(failures, 1, LIMITS.calls), breakerSeconds };
}

function parsePool(text: string): Pick<CallPolicy, 'pool' | 'poolSeconds'> {
  const [, size, time = `${LIMITS.timeout}s`] = /^([^:]+)(?::([^:]+))?$/.exec(text) ?? [];
  if (size === undefined) throw new InputError('write it as CALLS or CALLS:WAIT, as in pool=20 or pool=20:50ms');
  const poolSeconds = parseValue(time, 'time');
  if (poolSeconds > LIMITS.timeout)
    throw new InputError(`${quoted(time)} is past the limit of ${LIMITS.timeout} seconds`);
  return { pool: parseCount(size, 1, LIMITS.calls), poolSeconds };
}

export function readPolicy(args: CommandArguments): CallPolicy | undefined {
  const policy = {
    backoff: readBackoff(args),
    ...args.option('breaker', { breakerFailures: 0, breakerSeconds: 0 }, parseBreaker),
    ...args.option('pool', { pool: 0, poolSeconds: 0 }, parsePool),
  };
  return Object.values(policy).some(Boolean) ? policy : undefined;
}

/** Reads the method, the path and the body of a CALL. */
export function readHttpCall(args: CommandArguments): HttpCall {
  const [word, path] = [args.optionalArgument(), args.optionalArgument()];
  if (word === undefined || path === undefined) {
    throw new InputError('CALL needs a node, a method and a path, as in CALL cart GET /api/cart');
  }
  const method = CALL_METHODS.find((known) => known === word.toUpperCase());
  if (method === undefined) throw new InputError(`${quoted(word)} is not one of ${CALL_METHODS.join(', ')}`);
  if (!path.startsWith('/')) throw new InputError(`the path ${quoted(path)} must begin with /`);
  const call = { method, path, body: args.option('body', '', (text) => text) };
  const extra = call.body === '' ? undefined : args.optionalArgument();
  if (extra !== undefined) {
    throw new InputError(
      `CALL does not expect ${quoted(extra)}: a body ends at its first space, so remove the spaces, or write them as \\u0020 in a JSON string`,
    );
  }
  const [placeholder] = PLACEHOLDER.exec(path) ?? PLACEHOLDER.exec(call.body) ?? [];
  if (placeholder !== undefined) {
    throw new InputError(
      `a CALL cannot fill in ${quoted(placeholder)}: write a fixed value, or use a scenario's http request, which takes placeholders`,
    );
  }
  if (isValidCall(call)) return call;
  throw new InputError(
    `a path or a body is at most ${LIMITS.callText} ASCII characters: percent-encode others in a path, or write them as \\u00e9 in JSON`,
  );
}
