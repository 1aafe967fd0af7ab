import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf } from '../../base/errors.ts';
import { logger } from '../../base/log.ts';
import { STANDALONE_LABELS } from '../metrics/labels.ts';
import { LastScrape } from '../metrics/last-scrape.ts';
import { renderNodeMetrics } from '../metrics/node-meter.ts';
import { allowingCollection, collectGarbage } from '../system/release-memory.ts';
import { now } from '../system/time/now.ts';
import { type Address, formatAddress } from '../wire/address.ts';
import { serveAdmin } from './admin.ts';
import { SharedEdgeTable, sharedEdgeMemory } from './edges/edge-table.ts';
import { edgeCountsOf } from './edges/edges.ts';
import { FaultEndpoint } from './faults/endpoint.ts';
import type { FaultWindow } from './faults/injector.ts';
import { withAddresses } from './forward/peers.ts';
import type { NodeSettings } from './settings.ts';
import { openDevice } from './storage/device-file.ts';
import { sizeThreadPool } from './storage/thread-pool.ts';
import { startThreads, type ThreadHandle } from './threads/thread-handle.ts';
import { readTopologyFile, type TopologyFile, watchTopologyFile, withAllowedHosts } from './topology-file.ts';

const LAST_SCRAPE_SECONDS = 15;

const log = logger('lifecycle');

/** The events that a node prints on standard output, each as one line of JSON. */
export type NodeEvent =
  { event: 'listening'; addresses: string[]; ports: number[]; adminPort: number | undefined } | { event: 'ready' };

async function withAddress(bind: Address): Promise<Address> {
  if (bind.transport === 'dpdk' || isIP(bind.host) !== 0) return bind;
  const { address } = await lookup(bind.host, { order: 'ipv4first' }).catch((error) => {
    throw new InputError(`cannot listen on ${formatAddress(bind)}: ${messageOf(error)}`);
  });
  return { ...bind, host: address };
}

/** A node's main thread. It serves no request, so that probes and metrics are answered however busy the others are. */
export class Node {
  readonly #settings: NodeSettings;
  readonly #lastScrape = new LastScrape();
  readonly #edgeMemory: SharedArrayBuffer;
  readonly #edgeTable: SharedEdgeTable;
  #topology: TopologyFile | undefined;
  #threads: ThreadHandle[] = [];
  #phase: 'starting' | 'ready' | 'draining' = 'starting';
  #readyAtMs: number | undefined;
  #faultWindows: FaultWindow[] = [];

  constructor(settings: NodeSettings) {
    this.#settings = settings;
    this.#edgeMemory = sharedEdgeMemory(settings.threads);
    this.#edgeTable = new SharedEdgeTable(this.#edgeMemory, settings.threads);
    this.#topology =
      settings.topologyPath === undefined ? undefined : this.#allowing(readTopologyFile(settings.topologyPath));
  }

  /** Starts the node, serves until `stop` resolves, and then drains. `report` is called with each event. */
  async run(stop: Promise<unknown>, report: (event: NodeEvent) => void): Promise<void> {
    const settings = this.#settings;
    sizeThreadPool(settings.devices);
    const adminPort = settings.admin && (await this.#serveAdmin(settings.admin));
    const devices = await Promise.all(settings.devices.map(openDevice));
    this.#threads = startThreads(
      { ...settings, peers: await withAddresses(settings.peers) },
      this.#topology,
      devices,
      this.#edgeMemory,
    );
    const serve = async (): Promise<void> => {
      const binds = await this.#listen();
      report({
        event: 'listening',
        addresses: binds.map(formatAddress),
        ports: binds.map(({ port }) => port),
        adminPort,
      });
      this.#followTopology();
      if (await Promise.race([sleep(settings.startupDelay * 1000, true), stop.then(() => false)])) {
        // Faults may have arrived before the threads existed.
        await this.#setFaults(this.#faultWindows);
        await allowingCollection(() => {
          collectGarbage();
          return Promise.all(this.#threads.map((thread) => thread.call('start')));
        });
        this.#phase = 'ready';
        this.#readyAtMs = Date.now();
        report({ event: 'ready' });
      }
      await stop;
      await this.#drain();
    };
    await Promise.race([serve(), ...this.#threads.map((thread) => thread.crashed)]);
  }

  activity(): Promise<{ connections: number; requests: number }[]> {
    return Promise.all(this.#threads.map((thread) => thread.call('activity')));
  }

  #serveAdmin(place: NonNullable<NodeSettings['admin']>): Promise<number> {
    return serveAdmin(place, {
      ready: () => this.#phase === 'ready',
      metrics: () => {
        const series = this.#topology?.series ?? STANDALONE_LABELS;
        const labels = { ...series, node: this.#settings.name ?? series.node ?? 'node' };
        return renderNodeMetrics(
          labels,
          this.#threads.map((thread) => thread.meter),
          this.#phase === 'ready',
          edgeCountsOf(this.#edgeTable, now()),
        );
      },
      scraped: () => this.#lastScrape.scraped(),
      faults: new FaultEndpoint({
        name: this.#settings.name,
        publicKey: () => this.#topology?.faultKey,
        readyAtMs: () => this.#readyAtMs,
        setWindows: (windows) => this.#setFaults(windows),
      }),
    });
  }

  async #setFaults(windows: FaultWindow[]): Promise<number | undefined> {
    this.#faultWindows = windows;
    const firstRequests = await Promise.all(this.#threads.map((thread) => thread.call('setFaults', windows)));
    return firstRequests.filter((time) => time !== undefined).sort((a, b) => a - b)[0];
  }

  /**
   * Binds the ports. For a port given as 0, the first thread gets a free one, and the other threads then bind the same
   * port.
   */
  async #listen(): Promise<Address[]> {
    const [first, ...others] = this.#threads as [ThreadHandle, ...ThreadHandle[]];
    const wanted = await Promise.all(this.#settings.binds.map(withAddress));
    const ports = await first.call('listen', wanted);
    const binds = wanted.map((bind, index) => ({ ...bind, port: ports[index] as number }));
    await Promise.all(others.map((thread) => thread.call('listen', binds)));
    return binds;
  }

  #allowing(topology: TopologyFile): TopologyFile {
    return withAllowedHosts(topology, this.#settings.allowedHosts ?? []);
  }

  #followTopology(): void {
    if (this.#settings.topologyPath === undefined) return;
    watchTopologyFile(this.#settings.topologyPath, async (file) => {
      const topology = this.#allowing(file);
      if (JSON.stringify(topology) === JSON.stringify(this.#topology)) return;
      this.#topology = topology;
      await Promise.all(this.#threads.map((thread) => thread.call('setTopology', topology)));
      log.debug('the topology changed');
    });
  }

  async #drain(): Promise<void> {
    const { drainDelay, drainTimeout } = this.#settings;
    const served = this.#phase === 'ready';
    this.#phase = 'draining';
    await Promise.all(this.#threads.map((thread) => thread.call('announceDrain')));
    log.debug('draining');
    if (served) await sleep(drainDelay * 1000);
    const finished = Promise.all(this.#threads.map((thread) => thread.call('finish')));
    if (!(await Promise.race([finished, sleep(drainTimeout * 1000, false)]))) {
      log.warn(
        `stopping although callers are still connected after ${drainTimeout} s; raise --drain-timeout to let them finish`,
      );
    }
    // A node with no drain delay was probably started by hand, so it does not keep its user waiting for a scrape.
    if (served && drainDelay > 0) await this.#lastScrape.wait(LAST_SCRAPE_SECONDS);
  }
}
