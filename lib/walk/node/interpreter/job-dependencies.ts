import type { NodeMeter } from '../../metrics/node-meter.ts';
import type { AccessStep, Compute } from '../../script/script.ts';
import type { Clock } from '../../system/time/clock.ts';
import { type Deadline, DeadlineQueue } from '../../system/time/deadlines.ts';
import { Caller } from '../../transport/caller.ts';
import type { Runtime } from '../../transport/runtime.ts';
import type { Credentials } from '../../transport/sockets/tls.ts';
import { Status } from '../../wire/message.ts';
import { type EdgeTable, PrivateEdgeTable } from '../edges/edge-table.ts';
import { Edges } from '../edges/edges.ts';
import { Destinations } from '../forward/destinations.ts';
import type { NodeSettings } from '../settings.ts';
import { ThreadBus } from '../threads/thread-bus.ts';
import type { TopologyFile } from '../topology-file.ts';
import { ClientDirectory } from './client-directory.ts';
import type { Continuation } from './continuation.ts';
import { Joins } from './joins.ts';

/** Runs COMPUTE steps: on the node's real threads, or in virtual time. */
export interface Cpu {
  /** Queues the step. The continuation resumes with `ok`, or with `overloaded` if the step waited too long. */
  submit(step: Compute<number>, continuation: Continuation): void;
  /** Call this when continuations have become abandoned, so that their steps stop even if they have begun. */
  cancelAbandoned(): void;
}

/** Runs LOAD and STORE steps: on a real file, or in virtual time. */
export interface StorageDevice {
  /** Queues the step. If `keep` is given, a LOAD reads into the buffer that it returns. `keep` may throw. */
  submit(step: AccessStep, continuation: Continuation, keep?: () => Buffer): void;
}

/** Counts what a node does. A real node's meter feeds `/metrics`. */
export type RequestMeter = Pick<NodeMeter, 'served' | 'shed' | 'sent' | 'received'>;

/** A request that waits for a time: in a SLEEP, before a retry, or until a deadline. */
export interface Sleeper extends Deadline {
  continuation: Pick<Continuation, 'resume'>;
}

export interface DependencyOptions {
  runtime: Runtime;
  cpu: Cpu;
  devices: StorageDevice[];
  meter: RequestMeter;
  topology: TopologyFile | undefined;
  settings: Pick<NodeSettings, 'joinTimeout'> & Partial<Pick<NodeSettings, 'peers' | 'noDelay'>>;
  credentials?: Credentials;
  /** Connects the engines of one node's threads. Leave it out for a node with a single engine. */
  threads?: ThreadBus;
  /** Holds the counters, breakers and pools of the node's edges. All its engines must share them. */
  edgeTable?: EdgeTable;
}

/** What a running request needs from its engine. */
export abstract class JobDependencies {
  readonly clock: Clock;
  readonly meter: RequestMeter;
  readonly cpu: Cpu;
  readonly devices: StorageDevice[];
  readonly sleepers: DeadlineQueue<Sleeper>;
  readonly destinations: Destinations;
  readonly edges: Edges;
  readonly joins: Joins;
  readonly clients: ClientDirectory;
  readonly #runtime: Runtime;

  constructor(options: DependencyOptions) {
    const { runtime, meter, settings, credentials, threads = new ThreadBus(0, [undefined]) } = options;
    this.#runtime = runtime;
    this.clock = runtime.clock;
    this.meter = meter;
    this.cpu = options.cpu;
    this.devices = options.devices;
    this.sleepers = new DeadlineQueue(this.clock, 'precise', ({ continuation }) => continuation.resume(Status.ok, ''));
    const onSent = (bytes: number): void => meter.sent(bytes);
    const onReceived = (bytes: number): void => meter.received(bytes);
    const caller = new Caller({ runtime, credentials, noDelay: settings.noDelay, onSent, onReceived });
    this.destinations = new Destinations(caller, options.topology, settings.peers ?? []);
    this.edges = new Edges(options.edgeTable ?? new PrivateEdgeTable(), threads);
    this.joins = new Joins(this.clock, threads, settings.joinTimeout);
    this.clients = new ClientDirectory(threads);
  }

  /** A number from 0 to below 1, for the jitter of a backoff. In a simulation, it follows from the seed. */
  random(): number {
    return this.#runtime.randomInt(2 ** 32) / 2 ** 32;
  }

  /** Called when a request has nothing left running, to free its share of the limit on requests in flight. */
  abstract release(weight: number): void;
}
