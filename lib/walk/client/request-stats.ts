import { logger } from '../../base/log.ts';
import { ClientMeter } from '../metrics/client-meter.ts';
import type { LoadParts } from '../results/periods.ts';
import { Recorder } from '../results/recorder.ts';
import type { RequestOutcome } from '../results/types.ts';
import type { EndedRequest } from './request-log.ts';

const MAX_LOGGED_REASONS = 10;

/** Counts each request both for the result and for `/metrics`, so that the two agree. */
export class RequestStats {
  readonly names: string[];
  readonly recorder: Recorder;
  readonly meter: ClientMeter;
  /** The start time that all clients of the run share, on this client's clock. */
  origin = 0;
  /** Is told of every request that ends. */
  onEnded: ((ended: Omit<EndedRequest, 'client'>) => void) | undefined;
  readonly #loggedReasons = new Set<string>();

  constructor(names: string[], parts?: LoadParts) {
    this.names = names;
    this.recorder = new Recorder(names, parts);
    this.meter = new ClientMeter(names.length);
  }

  ended(request: number, outcome: RequestOutcome, plannedAt: number, latency: number, code?: number): void {
    this.recorder.record(request, outcome, plannedAt - this.origin, latency);
    if (outcome === 'succeeded') this.meter.succeeded(request, latency);
    else this.meter[outcome](request);
    if (outcome === 'timedOut') this.meter.latency(request, latency);
    if (this.onEnded) this.#tell(request, outcome, plannedAt - this.origin, latency, code);
  }

  missed(request: number, plannedAt: number, count: number): void {
    this.recorder.recordMissed(request, plannedAt - this.origin, count);
    this.meter.planned(request, count);
    this.meter.dropped(request, count);
    for (let told = 0; this.onEnded && told < count; told++) this.#tell(request, 'dropped', plannedAt - this.origin, 0);
  }

  /** Logs a warning the first time that a reason for failure occurs. With `--log request`, every failure is logged. */
  logFailure(request: number, reason: string): void {
    const fresh = this.#loggedReasons.size < MAX_LOGGED_REASONS && !this.#loggedReasons.has(reason);
    if (fresh) this.#loggedReasons.add(reason);
    logger('request')[fresh ? 'warn' : 'debug']({ request: this.names[request], reason }, 'a request did not succeed');
  }

  #tell(request: number, outcome: RequestOutcome, plannedAt: number, latency: number, code?: number): void {
    this.onEnded?.({ request, outcome, plannedAt, latency, isWarmUp: this.recorder.isWarmUp(plannedAt), code });
  }
}
