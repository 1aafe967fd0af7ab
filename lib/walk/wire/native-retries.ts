import { type Program, type RetriedStep, type RetryDraws, UNREACHABLE_CHOICES } from '../script/script.ts';
import type { ByteReader } from './byte-reader.ts';
import type { ByteWriter } from './byte-writer.ts';
import { WireError } from './wire-error.ts';

// The data for retries comes after a request's commands. A node of an earlier release stops reading before it, and so
// still serves the request. There is one entry for each FORWARD, CALL or TIMEOUT with retries, in the order of the
// commands. If any FORWARD or CALL has `unreachable=`, one byte with that choice follows for each of them.

const MAX_TEXT_LENGTH = 0xffff;

function forEachRetriable(program: Program, visit: (step: RetriedStep) => void): void {
  for (const step of program) {
    if (step.op === 'forward' || step.op === 'timeout') visit(step);
    if (step.op === 'forward') for (const body of step.bodies) forEachRetriable(body, visit);
    else if ('body' in step) forEachRetriable(step.body, visit);
  }
}

/** An entry begins with the number of texts into which its script is cut. An entry with none ends there. */
function writeEntry(retryDraws: RetryDraws | undefined, out: ByteWriter): void {
  out.u8(Math.ceil((retryDraws?.script.length ?? 0) / MAX_TEXT_LENGTH));
  if (retryDraws === undefined) return;
  const { script, seed, requestNumber, spareValues } = retryDraws;
  for (let at = 0; at < script.length; at += MAX_TEXT_LENGTH) out.text(script.slice(at, at + MAX_TEXT_LENGTH));
  out.u32(seed);
  out.u48(requestNumber);
  out.u16(spareValues.length);
  for (const values of spareValues) {
    out.u8(values.length);
    for (const value of values) out.f64(value);
  }
}

function readSpareValues(input: ByteReader): number[] {
  const values = Array.from({ length: input.u8() }, () => input.f64());
  if (values.length > 0 && values.every((value) => value >= 0)) return values;
  throw new WireError('the spare values for a retry are missing or negative');
}

function readEntry(input: ByteReader): RetryDraws | undefined {
  let script = '';
  const texts = input.u8();
  if (texts === 0) return undefined;
  for (let text = 0; text < texts; text++) script += input.text(MAX_TEXT_LENGTH);
  const retryDraws: RetryDraws = { script, seed: input.u32(), requestNumber: input.u48(), spareValues: [] };
  for (let left = input.u16(); left > 0; left--) retryDraws.spareValues.push(readSpareValues(input));
  return retryDraws;
}

export function writeRetryData(program: Program, out: ByteWriter): void {
  let waits = false;
  forEachRetriable(program, (step) => {
    if (step.retries > 0) writeEntry(step.retryDraws, out);
    waits ||= step.op === 'forward' && step.unreachable !== 'fail';
  });
  if (!waits) return;
  forEachRetriable(program, (step) => {
    if (step.op === 'forward') out.u8(UNREACHABLE_CHOICES.indexOf(step.unreachable));
  });
}

/** Adds the data for retries to the steps of a program that has just been decoded. */
export function readRetryData(program: Program, input: ByteReader): void {
  forEachRetriable(program, (step) => {
    if (step.retries > 0) step.retryDraws = readEntry(input);
  });
  if (input.left === 0) return;
  forEachRetriable(program, (step) => {
    if (step.op === 'forward') step.unreachable = UNREACHABLE_CHOICES[input.u8()] ?? 'fail';
  });
}
