import { ProgramCost } from '../../script/cost.ts';
import type { Program } from '../../script/script.ts';
import { failure, type Request, Status } from '../../wire/message.ts';
import { FaultInjector } from '../faults/injector.ts';
import type { NodeSettings } from '../settings.ts';
import { warnRateLimited } from '../warnings.ts';
import { Job } from './job.ts';
import { type DependencyOptions, JobDependencies } from './job-dependencies.ts';
import type { RequestSource } from './request-source.ts';
import { Runner } from './runner.ts';

/** Large requests take more memory, so each 16 commands or destinations count as one more request in flight. */
const PARTS_PER_WEIGHT = 16;
/** A request that a fault delays checks this often whether the fault has ended. */
const DELAY_CHECK_SECONDS = 10;
/** This takes the place of the program of a request that a fault makes fail. */
const FAILING: Program = [{ op: 'fail', probability: 1, draw: 0 }];

export interface EngineOptions extends DependencyOptions {
  settings: DependencyOptions['settings'] & Pick<NodeSettings, 'maxInFlight'>;
  /** If given, `maxInFlight` applies to all the engines that count their requests in this memory. */
  sharedInFlight?: Int32Array | undefined;
}

/**
 * Admits or rejects requests, and runs the admitted ones. A real node has an engine on each serving thread. The engine
 * reaches time, the network, the CPU and storage only through its options, so it also runs in a simulation.
 */
export class Engine extends JobDependencies {
  readonly faults: FaultInjector;
  /** While this is false, as during `--startup-delay`, every request is shed. */
  started = true;
  inFlight = 0;
  readonly #maxInFlight: number;
  readonly #cost = new ProgramCost();
  readonly #sharedWeight: Int32Array | undefined;
  #weightInFlight = 0;

  constructor(options: EngineOptions) {
    super(options);
    this.#maxInFlight = options.settings.maxInFlight;
    this.#sharedWeight = options.sharedInFlight;
    this.faults = new FaultInjector(options.runtime);
  }

  /** Stops the engine as a killed process stops: its connections close, and its requests send nothing more. */
  close(): void {
    this.sleepers.close();
    this.destinations.close();
  }

  accept(request: Request, source: RequestSource, arrivedAt: number): void {
    const brokenLimit = this.#cost.brokenLimit(request.program);
    const weight = 1 + Math.floor(this.#cost.parts / PARTS_PER_WEIGHT);
    if (brokenLimit !== undefined) {
      this.reject(request, source, Status.refused, brokenLimit);
    } else if (!this.started) {
      this.reject(request, source, Status.overloaded, 'the node is still starting');
    } else if (this.#addWeight(weight) >= this.#maxInFlight) {
      this.#addWeight(-weight);
      this.reject(request, source, Status.overloaded, 'the node has too many requests in flight');
    } else {
      this.inFlight++;
      const { delay, fails } = this.faults.draw();
      const runner = new Runner(new Job(request, source, this, weight, arrivedAt), fails ? FAILING : request.program);
      if (delay > 0) this.#delayUntil(this.clock.now() + delay, runner);
      else runner.run();
    }
  }

  reject(request: Request, source: RequestSource, status: Status, reason: string): void {
    this.meter.shed();
    warnRateLimited('request', status === Status.refused ? 'a request was refused' : 'requests are being shed', reason);
    source.reply(failure(request.id, status, reason));
    source.ended(request);
  }

  release(weight: number): void {
    this.#addWeight(-weight);
    this.inFlight--;
  }

  /**
   * A long delay is cut short once its fault has ended. Otherwise the delayed requests would count towards
   * `maxInFlight` for up to an hour, and the node would shed the requests of later runs.
   */
  #delayUntil(end: number, runner: Runner): void {
    const due = Math.min(end, this.clock.now() + DELAY_CHECK_SECONDS);
    const resume = (): void => {
      if (due < end && this.faults.isDelaying) this.#delayUntil(end, runner);
      else runner.resume(Status.ok, '');
    };
    this.sleepers.add({ due, heapIndex: -1, continuation: { resume } });
  }

  /** Changes the weight of the requests in flight, and returns what it was before. */
  #addWeight(change: number): number {
    if (this.#sharedWeight !== undefined) return Atomics.add(this.#sharedWeight, 0, change);
    this.#weightInFlight += change;
    return this.#weightInFlight - change;
  }
}
