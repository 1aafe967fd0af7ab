import { ProgramCost } from '../../script/cost.ts';
import type { Clock } from '../../system/time/clock.ts';
import { DeadlineQueue } from '../../system/time/deadlines.ts';
import { Caller } from '../../transport/caller.ts';
import type { Runtime } from '../../transport/runtime.ts';
import type { Credentials } from '../../transport/sockets/tls.ts';
import { failure, type Request, Status } from '../../wire/message.ts';
import { type EdgeTable, PrivateEdgeTable } from '../edges/edge-table.ts';
import { Edges } from '../edges/edges.ts';
import { FaultInjector } from '../faults/injector.ts';
import { Destinations } from '../forward/destinations.ts';
import type { NodeSettings } from '../settings.ts';
import { ThreadBus } from '../threads/thread-bus.ts';
import type { TopologyFile } from '../topology-file.ts';
import { warnRateLimited } from '../warnings.ts';
import { ClientDirectory } from './client-directory.ts';
import { Job } from './job.ts';
import type { Cpu, RequestMeter, Sleeper, StorageDevice } from './job-dependencies.ts';
import { Joins } from './joins.ts';
import type { RequestSource } from './request-source.ts';
import { Runner } from './runner.ts';

/** Large requests take more memory, so each 16 commands or destinations count as one more request in flight. */
const PARTS_PER_WEIGHT = 16;

export interface EngineOptions {
  runtime: Runtime;
  cpu: Cpu;
  devices: StorageDevice[];
  meter: RequestMeter;
  topology: TopologyFile | undefined;
  settings: Pick<NodeSettings, 'maxInFlight' | 'joinTimeout'> & Partial<Pick<NodeSettings, 'peers' | 'noDelay'>>;
  credentials?: Credentials;
  /** Connects the engines of one node's threads. Leave it out for a node with a single engine. */
  threads?: ThreadBus;
  /** Holds the counters, breakers and pools of the node's edges. All its engines must share them. */
  edgeTable?: EdgeTable;
  /** If given, `maxInFlight` applies to all the engines that count their requests in this memory. */
  sharedInFlight?: Int32Array | undefined;
}

/**
 * Admits or rejects requests, and runs the admitted ones. A real node has an engine on each serving thread. The engine
 * reaches time, the network, the CPU and storage only through its options, so it also runs in a simulation.
 */
export class Engine {
  readonly clock: Clock;
  readonly meter: RequestMeter;
  readonly cpu: Cpu;
  readonly devices: StorageDevice[];
  readonly sleepers: DeadlineQueue<Sleeper>;
  readonly destinations: Destinations;
  readonly edges: Edges;
  readonly joins: Joins;
  readonly clients: ClientDirectory;
  readonly faults: FaultInjector;
  /** While this is false, as during `--startup-delay`, every request is shed. */
  started = true;
  inFlight = 0;
  readonly #runtime: Runtime;
  readonly #maxInFlight: number;
  readonly #cost = new ProgramCost();
  readonly #sharedWeight: Int32Array | undefined;
  #weightInFlight = 0;

  constructor(options: EngineOptions) {
    const { runtime, meter, settings, credentials, threads = new ThreadBus(0, [undefined]) } = options;
    this.#runtime = runtime;
    this.clock = runtime.clock;
    this.meter = meter;
    this.cpu = options.cpu;
    this.devices = options.devices;
    this.#maxInFlight = settings.maxInFlight;
    this.#sharedWeight = options.sharedInFlight;
    this.sleepers = new DeadlineQueue(this.clock, 'precise', ({ continuation }) => continuation.resume(Status.ok, ''));
    const onSent = (bytes: number): void => meter.sent(bytes);
    const onReceived = (bytes: number): void => meter.received(bytes);
    const caller = new Caller({ runtime, credentials, noDelay: settings.noDelay, onSent, onReceived });
    this.destinations = new Destinations(caller, options.topology, settings.peers ?? []);
    this.edges = new Edges(options.edgeTable ?? new PrivateEdgeTable(), threads);
    this.joins = new Joins(this.clock, threads, settings.joinTimeout);
    this.clients = new ClientDirectory(threads);
    this.faults = new FaultInjector(runtime);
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
      new Runner(new Job(request, source, this, weight, arrivedAt), this.faults.apply(request.program)).run();
    }
  }

  reject(request: Request, source: RequestSource, status: Status, reason: string): void {
    this.meter.shed();
    warnRateLimited('request', status === Status.refused ? 'a request was refused' : 'requests are being shed', reason);
    source.reply(failure(request.id, status, reason));
    source.ended(request);
  }

  /** A number from 0 to below 1, for the jitter of a backoff. In a simulation, it follows from the seed. */
  random(): number {
    return this.#runtime.randomInt(2 ** 32) / 2 ** 32;
  }

  /** Called when a request has nothing left running, to free its share of the limit on requests in flight. */
  release(weight: number): void {
    this.#addWeight(-weight);
    this.inFlight--;
  }

  /** Changes the weight of the requests in flight, and returns what it was before. */
  #addWeight(change: number): number {
    if (this.#sharedWeight !== undefined) return Atomics.add(this.#sharedWeight, 0, change);
    this.#weightInFlight += change;
    return this.#weightInFlight - change;
  }
}
