import { STREAMS } from '../client/load/streams.ts';
import { Engine, type EngineOptions } from '../node/interpreter/engine.ts';
import { TextScripts } from '../node/serve/text-scripts.ts';
import { Random } from '../random/random.ts';
import { type Network, type Runtime, randomClientId } from '../transport/runtime.ts';
import { VirtualClock } from './virtual-clock.ts';
import { VirtualCpu } from './virtual-cpu.ts';
import { VirtualNetwork, type VirtualReplica } from './virtual-network.ts';
import { VirtualRoutes } from './virtual-routes.ts';
import { type WakeUpSettings, WakeUps } from './wake-ups.ts';

/**
 * Runs the real interpreter and the real client in virtual time, with the same result every time for one seed.
 *
 * Add each replica with `addReplica`, and give this runtime to a `ClientRun` as `network.options.runtime`. Then pass the
 * client's promise to `clock.run`.
 */
export class VirtualRuntime implements Runtime {
  readonly clock: VirtualClock;
  readonly network: VirtualNetwork;
  readonly #random: Random;

  /** `networkDelay` is the time in seconds that a message takes in one direction. `startMs` is the date at time 0. */
  constructor(seed: number, networkDelay: number, startMs = 0) {
    this.clock = new VirtualClock(startMs);
    this.network = new VirtualNetwork(this.clock, networkDelay);
    this.#random = new Random(seed, STREAMS.runtime);
  }

  /** Adds a replica to the service that routes name by the host `service`. `node` is its name in the topology. */
  addReplica(
    service: string,
    options: Omit<EngineOptions, 'runtime'> & { cpu: VirtualCpu },
    node?: string,
  ): VirtualReplica {
    const randomInt = (limit: number): number => this.randomInt(limit);
    const createEngine = (network: Network): Engine =>
      new Engine({ ...options, runtime: { clock: this.clock, network, randomInt } });
    let routes: VirtualRoutes | undefined;
    // They are made at their first use, so that a run without HTTP requests draws no random numbers for them.
    const routesOnce = (): VirtualRoutes => {
      routes ??= new VirtualRoutes(
        new TextScripts(options.topology, new Random(randomInt(2 ** 31)), node),
        randomClientId(this),
      );
      return routes;
    };
    return this.network.addReplica(service, options.cpu, createEngine, routesOnce);
  }

  /** The wake-ups of one more process. It is undefined if they take no time. */
  wakeUps(settings: WakeUpSettings, isClient = false): WakeUps | undefined {
    return settings.wakeUp + settings.stall > 0 ? new WakeUps(settings, this.#random, isClient) : undefined;
  }

  /** A runtime for one client, which has to wake up for its messages as a replica does. */
  forClient(settings: WakeUpSettings): Runtime {
    const { clock } = this;
    const cpu = new VirtualCpu(clock, { threads: 1, maxQueueTime: 0, wakeUps: this.wakeUps(settings, true) });
    return { clock, network: this.network.forClient(cpu), randomInt: (limit) => this.randomInt(limit) };
  }

  randomInt(limit: number): number {
    return Math.floor(this.#random.next() * limit);
  }
}
