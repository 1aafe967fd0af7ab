import { isValidCall } from '../script/call-options.ts';
import { LIMITS } from '../script/limits.ts';
import { CALL_METHODS, type CallPolicy, type HttpCall } from '../script/script.ts';
import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import { WireError } from './wire-error.ts';

// The fields of CALL, and of the options `backoff`, `breaker` and `pool`.

export function readBackoff(input: ByteReader): number {
  const backoff = input.f64();
  if (backoff >= 0 && backoff <= LIMITS.seconds) return backoff;
  throw new WireError(`a backoff is not from 0 to ${LIMITS.seconds} seconds`);
}

/** A policy begins with a byte that says whether there is one. */
export function writePolicy(policy: CallPolicy | undefined, out: ByteWriter): void {
  out.u8(policy === undefined ? 0 : 1);
  if (policy === undefined) return;
  out.f64(policy.backoff);
  out.u16(policy.breakerFailures);
  out.f64(policy.breakerSeconds);
  out.u16(policy.pool);
  out.f64(policy.poolSeconds);
}

export function readPolicy(input: ByteReader): CallPolicy | undefined {
  if (input.u8() === 0) return undefined;
  const policy = {
    backoff: readBackoff(input),
    breakerFailures: input.u16(),
    breakerSeconds: input.f64(),
    pool: input.u16(),
    poolSeconds: input.f64(),
  };
  if ([policy.breakerSeconds, policy.poolSeconds].every((seconds) => seconds >= 0 && seconds <= LIMITS.timeout))
    return policy;
  throw new WireError(`the time of a breaker or a pool is not from 0 to ${LIMITS.timeout} seconds`);
}

/** A request begins with the number of its method, counted from 1. A FORWARD has 0 there, and nothing more. */
export function writeHttpCall(http: HttpCall | undefined, out: ByteWriter): void {
  out.u8(http === undefined ? 0 : CALL_METHODS.indexOf(http.method) + 1);
  if (http === undefined) return;
  out.text(http.path);
  out.text(http.body);
}

export function readHttpCall(input: ByteReader): HttpCall | undefined {
  const number = input.u8();
  if (number === 0) return undefined;
  const method = CALL_METHODS[number - 1];
  const http = method && { method, path: input.text(LIMITS.callText), body: input.text(LIMITS.callText) };
  if (http === undefined || !isValidCall(http)) throw new WireError('a CALL has an invalid method, path or body');
  return http;
}
