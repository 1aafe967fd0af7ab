import { messageOf } from '../../../base/errors.ts';
import { decodeClientResult, MAX_RESULT_BYTES } from '../../results/encoding.ts';
import type { ClientResult, Counts } from '../../results/types.ts';
import { callAdminPort } from './admin-call.ts';

export interface ClientState {
  /**
   * A client is Connecting until it has reached every destination. It is Running from the moment that it is told to
   * start, even if the start time is still ahead.
   */
  phase: 'Connecting' | 'Ready' | 'Running' | 'Finished';
  runId: string;
  index: number;
  startAtMs?: number;
  /** The seconds since the start of the run. */
  elapsed: number;
  /** These counts include only the requests that have ended. */
  counts: Counts;
  inFlight: number;
  /** The reason why the client is still Connecting. */
  message?: string;
}

/** The client refused a call. The status is 401 for a wrong token, and 409 for a call in the wrong phase. */
export class ControlError extends Error {
  override name = 'ControlError';
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const MAX_ANSWER_BYTES = 64 * 1024;

/** Controls one `kubewalk client --plan` over HTTP. Every call has a deadline and can safely be repeated. */
export class ClientControl {
  readonly #baseUrl: string;
  readonly #token: string;
  readonly #deadlineMs: number;

  constructor(baseUrl: string, token: string, deadlineMs = 5000) {
    this.#baseUrl = baseUrl;
    this.#token = token;
    this.#deadlineMs = deadlineMs;
  }

  state(): Promise<ClientState> {
    return this.#stateAfter('GET', '/v1/state');
  }

  /**
   * Tells the client when to start. A client runs only once, so it refuses a second, different start time. If the time
   * has passed, the client starts now, and its result says how late it was.
   */
  start(epochMs: number): Promise<ClientState> {
    return this.#stateAfter('POST', `/v1/start?at=${epochMs}`);
  }

  /**
   * Stops the load, and waits up to two seconds for requests in flight. A client that has not started finishes with an
   * empty result.
   */
  abort(): Promise<ClientState> {
    return this.#stateAfter('POST', '/v1/abort');
  }

  /** Fetches the result, which exists only in the phase Finished. */
  async result(): Promise<ClientResult> {
    return decodeClientResult(await this.#call('GET', '/v1/result', MAX_RESULT_BYTES, 4 * this.#deadlineMs));
  }

  /** Lets the process exit with status 0, in any phase. */
  async release(): Promise<void> {
    await this.#stateAfter('POST', '/v1/release');
  }

  async #stateAfter(method: string, path: string): Promise<ClientState> {
    return JSON.parse((await this.#call(method, path, MAX_ANSWER_BYTES, this.#deadlineMs)).toString());
  }

  async #call(method: string, path: string, maxBytes: number, deadlineMs: number): Promise<Buffer> {
    const call = { method, headers: { authorization: `Bearer ${this.#token}` }, maxBytes, deadlineMs };
    const { status, body } = await callAdminPort(new URL(path, this.#baseUrl), call).catch((error: unknown) => {
      throw new Error(`the client at ${this.#baseUrl}: ${messageOf(error)}`);
    });
    if (status === 200) return body;
    throw new ControlError(status, `the client at ${this.#baseUrl} refused: ${body.toString('utf8', 0, 200).trim()}`);
  }
}
