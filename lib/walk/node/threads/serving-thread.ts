import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../../../base/errors.ts';
import { Random } from '../../random/random.ts';
import { pollWithoutSleeping } from '../../system/busy-poll.ts';
import { checkNodeInternals } from '../../system/node-internals.ts';
import { collectGarbage, trimAllocator } from '../../system/release-memory.ts';
import { HAS_REUSE_PORT } from '../../system/reuse-port.ts';
import { pinThread, setSchedulingPolicy } from '../../system/scheduling.ts';
import { DATAGRAM_DRIVERS } from '../../transport/sockets/datagram-drivers.ts';
import { type Address, formatAddress } from '../../wire/address.ts';
import type { FaultWindow } from '../faults/injector.ts';
import { DatagramServer } from '../serve/datagram-server.ts';
import { HttpHandler } from '../serve/http-server.ts';
import type { Listener } from '../serve/listener.ts';
import { StreamServer } from '../serve/stream-server.ts';
import { TextScripts } from '../serve/text-scripts.ts';
import type { TopologyFile } from '../topology-file.ts';
import type { ThreadApi, ThreadSetup } from './thread-api.ts';
import { ThreadEngine } from './thread-engine.ts';

const FINISH_CHECK_MS = 10;

/** A thread that serves requests. */
export class ServingThread implements ThreadApi {
  readonly #setup: ThreadSetup;
  readonly #engine: ThreadEngine;
  readonly #scripts: TextScripts;
  readonly #http: HttpHandler;
  readonly #listeners: Listener[] = [];

  constructor(setup: ThreadSetup) {
    const { settings, thread } = setup;
    if (settings.cores !== undefined) pinThread(settings.cores[thread % settings.cores.length] as number);
    if (settings.policy !== undefined) setSchedulingPolicy(settings.policy);
    this.#setup = setup;
    this.#engine = new ThreadEngine(setup);
    const random = new Random(settings.seed ?? randomInt(2 ** 32), thread);
    this.#scripts = new TextScripts(setup.topology, random, settings.name);
    this.#http = new HttpHandler(this.#engine, this.#scripts);
  }

  async listen(binds: Address[]): Promise<number[]> {
    await checkNodeInternals();
    const ports: number[] = [];
    for (const bind of binds) {
      const bound = this.#bind(bind).catch((error) => {
        const lacksIpv6 = bind.host === '::' && ['EAFNOSUPPORT', 'EADDRNOTAVAIL'].includes(error.code);
        return lacksIpv6 ? this.#bind({ ...bind, host: '0.0.0.0' }) : Promise.reject(error);
      });
      ports.push(
        await bound.catch((error) => {
          throw new InputError(`cannot listen on ${formatAddress(bind)}: ${messageOf(error)}`);
        }),
      );
    }
    return ports;
  }

  start(): void {
    collectGarbage();
    trimAllocator();
    this.#engine.started = true;
    if (this.#setup.settings.busyPoll) pollWithoutSleeping();
  }

  setTopology(topology: TopologyFile): void {
    this.#engine.destinations.setTopology(topology);
    this.#scripts.setTopology(topology);
  }

  setFaults(windows: FaultWindow[]): number | undefined {
    this.#engine.faults.windows = windows;
    return this.#engine.faults.firstRequestMs;
  }

  announceDrain(): void {
    this.#http.phase = 'draining';
    for (const listener of this.#listeners) listener.announceDrain();
  }

  async finish(): Promise<void> {
    this.#http.phase = 'finishing';
    while (this.#listeners.filter((listener) => !listener.finish()).length > 0 || this.#engine.inFlight > 0) {
      await sleep(FINISH_CHECK_MS);
    }
  }

  activity(): { connections: number; requests: number } {
    const outgoing = this.#engine.destinations.caller.connections;
    const connections = this.#listeners.reduce((sum, listener) => sum + listener.connections, outgoing);
    return { connections, requests: this.#engine.inFlight };
  }

  #listenerFor({ transport }: Address): Listener {
    const driver = DATAGRAM_DRIVERS[transport];
    if (driver !== undefined) return new DatagramServer(driver, this.#engine, this.#setup.secret);
    return new StreamServer(transport === 'tls' || transport === 'https', this.#engine, this.#http);
  }

  async #bind(bind: Address): Promise<number> {
    const { settings, thread } = this.#setup;
    const shareable = DATAGRAM_DRIVERS[bind.transport]?.shareable ?? HAS_REUSE_PORT;
    const shared = shareable && settings.listenerPerThread && settings.threads > 1;
    if (!shared && thread > 0) return bind.port;
    const port = shared && thread === 0 ? await this.#findFree(bind) : bind.port;
    const listener = this.#listenerFor(bind);
    await listener.listen({ ...bind, port }, shared);
    this.#listeners.push(listener);
    return listener.port;
  }

  /**
   * Checks that the port is free by binding it without SO_REUSEPORT, and returns its number. With that option, a second
   * node would silently share the port with the first.
   */
  async #findFree(bind: Address): Promise<number> {
    const trial = this.#listenerFor(bind);
    await trial.listen(bind, false);
    const { port } = trial;
    while (!trial.finish()) await sleep(FINISH_CHECK_MS);
    return port;
  }
}
