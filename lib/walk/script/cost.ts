import { InputError } from '../../base/errors.ts';
import { LIMITS } from './limits.ts';
import { messagesOfRetry } from './redraw.ts';
import type { Program, RetriedStep, RetryDraws, Step, TimeoutStep } from './script.ts';

/** This many characters of a retry script use about as much memory as one command of a program. */
const CHARACTERS_PER_PART = 64;
const CALL_BYTES_PER_PART = 1024;

/**
 * Adds up the most work that a program can cause, and checks it against the limits. Every request is checked, so an
 * engine reuses one instance.
 */
export class ProgramCost {
  /** The number of commands and destinations in the last program, which is a measure of the memory that it takes. */
  parts = 0;
  #messages = 0;
  #seconds = 0;
  #bytes = 0;
  #brokenLimit: string | undefined;

  /**
   * Returns a message about the first limit that the program breaks, or undefined. The decoders have already checked
   * its depth and length.
   */
  brokenLimit(program: Program): string | undefined {
    this.parts = this.#messages = this.#seconds = this.#bytes = 0;
    this.#brokenLimit = undefined;
    this.#addAll(program, 1);
    this.#require(this.#messages, LIMITS.messages, 'the messages of a request');
    this.#require(this.#seconds, LIMITS.totalSeconds, 'the seconds of a request');
    this.#require(this.#bytes, LIMITS.totalBytes, 'the bytes of a request');
    return this.#brokenLimit;
  }

  #require(value: number, limit: number, what: string): number {
    if (!(value >= 0 && value <= limit))
      this.#brokenLimit ??= `${what} add up to ${value}, which is past the limit of ${limit}`;
    return value;
  }

  #addAll(program: Program, times: number): void {
    this.parts += program.length;
    for (const step of program) this.#add(step, times);
  }

  #addMessages(size: number, count: number): void {
    this.#messages += count;
    this.#bytes += count * this.#require(size, LIMITS.messageBytes, 'the bytes of a message');
  }

  /** Counts the memory that the retry data takes, and returns how many messages one retry can cause. */
  #checkRetry(retryDraws: RetryDraws, op: RetriedStep['op']): number {
    this.parts += Math.ceil(retryDraws.script.length / CHARACTERS_PER_PART);
    for (const values of retryDraws.spareValues) this.parts += Math.ceil(values.length / 8);
    try {
      return messagesOfRetry(retryDraws, op);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.#brokenLimit ??= `the script for a retry is not valid: ${error.message}`;
      return 0;
    }
  }

  #addTimeout(step: TimeoutStep, times: number): void {
    this.#require(step.time, LIMITS.timeout, 'the seconds of a TIMEOUT');
    const messagesBefore = this.#messages;
    this.#addAll(step.body, times * (step.retries + 1));
    const ofFirstAttempt = (this.#messages - messagesBefore) / (step.retries + 1);
    const ofRetry = step.retryDraws ? times * this.#checkRetry(step.retryDraws, step.op) : ofFirstAttempt;
    // Each retry counts as a message too. Otherwise nested blocks that send nothing could be retried without limit.
    this.#messages = messagesBefore + ofFirstAttempt + step.retries * (times + ofRetry);
  }

  #add(step: Step, times: number): void {
    switch (step.op) {
      case 'compute':
        this.#require(step.workingSet, LIMITS.workingSet, 'the bytes of a working set');
        this.#seconds += times * this.#require(step.time, LIMITS.seconds, 'the seconds of a COMPUTE');
        break;
      case 'sleep':
        this.#seconds += times * this.#require(step.time, LIMITS.seconds, 'the seconds of a SLEEP');
        break;
      case 'load':
      case 'store':
        this.#bytes += times * this.#require(step.size, LIMITS.storageBytes, 'the bytes of a LOAD or STORE');
        break;
      case 'reply':
        this.#bytes += times * this.#require(step.size, LIMITS.messageBytes, 'the bytes of a REPLY');
        break;
      case 'forward': {
        const count = times * step.to.length * (step.retries + 1);
        this.parts += step.to.length;
        this.#require(step.timeout, LIMITS.timeout, 'the seconds of a timeout');
        if (step.http !== undefined) {
          // Unlike the padding of a FORWARD, the body of a CALL is held in memory.
          this.parts += Math.floor((step.http.path.length + step.http.body.length + step.size) / CALL_BYTES_PER_PART);
        }
        const messagesBefore = this.#messages;
        this.#addMessages(step.size, count);
        for (const body of step.bodies) this.#addAll(body, count / step.bodies.length);
        if (step.retryDraws === undefined) break;
        // A retry may reach commands that the first attempt skipped, so its messages are counted from its script.
        const ofFirstAttempt = (this.#messages - messagesBefore) / (step.retries + 1);
        const ofRetries = times * step.to.length * step.retries * this.#checkRetry(step.retryDraws, step.op);
        this.#messages = messagesBefore + ofFirstAttempt + ofRetries;
        break;
      }
      case 'timeout':
        this.#addTimeout(step, times);
        break;
      case 'send':
        this.#addMessages(step.size, times);
        this.#addAll(step.body, times);
        break;
      case 'async':
        this.#addAll(step.body, times);
        break;
    }
  }
}
