import { setTimeout as sleep } from 'node:timers/promises';
import { epochSeconds } from '../../base/clock.ts';
import type { FaultReport, FaultSchedule } from '../../walk/node/faults/schedules.ts';
import type { NodeControl } from '../faults/node-control.ts';
import { fetchMetrics } from '../topology/fetch-metrics.ts';
import { RunningReplica } from '../topology/running-replica.ts';
import { KubewalkProcess } from './kubewalk-process.ts';

const DRAIN_POLL_MS = 100;

/** Makes the control through which a process gets its faults, from the URL of its admin port. */
type ControlFactory = (url: string) => NodeControl | undefined;

/** One process of a node. */
export class LocalReplica extends RunningReplica {
  readonly process: KubewalkProcess;
  /** Resolves when the replica accepts requests, and rejects if its process ends first. */
  readonly ready: Promise<void>;
  address: string | undefined;
  #adminPort: number | undefined;
  #control: NodeControl | undefined;
  #schedule: FaultSchedule | undefined;

  constructor(label: string, args: string[], program: string, controlAt: ControlFactory) {
    super(epochSeconds());
    this.process = new KubewalkProcess(label, args, program);
    this.ready = this.#start(controlAt);
    void this.process.ended.then(() => {
      this.endedAt = epochSeconds();
    });
  }

  async scrape(): Promise<boolean> {
    if (this.#adminPort === undefined || this.process.hasEnded) return true;
    const wasReady = this.isServing;
    try {
      const { counters, edges } = await fetchMetrics('127.0.0.1', this.#adminPort);
      if (counters.cpu >= (this.latest?.counters.cpu ?? 0))
        this.latest = { time: epochSeconds(), counters, edges, wasReady };
      return true;
    } catch {
      return !this.isServing;
    }
  }

  async sendFaults(schedule: FaultSchedule): Promise<FaultReport | undefined> {
    this.#schedule = schedule;
    return this.#control?.send(schedule);
  }

  crash(): void {
    void this.process.stop('SIGKILL');
  }

  /**
   * Stops the replica gracefully. A draining node waits for one last scrape before it exits, so it is scraped until
   * then. Waiting for the HPA's next sync instead would keep the process idle, or miss its last requests.
   */
  async drain(): Promise<void> {
    const ended = this.process.stop(this.readyAt === undefined ? 'SIGKILL' : 'SIGTERM');
    while (!this.process.hasEnded) {
      await this.scrape();
      await Promise.race([ended, sleep(DRAIN_POLL_MS)]);
    }
  }

  async #start(controlAt: ControlFactory): Promise<void> {
    type Listening = { ports: number[]; adminPort: number };
    const { ports, adminPort } = await this.process.outputLine<Listening>(({ event }) => event === 'listening');
    this.#adminPort = adminPort;
    this.#control = controlAt(`http://127.0.0.1:${adminPort}`);
    // Callers learn the address only after this, so no request escapes a fault. A failure shows in the next step of the run.
    if (this.#schedule) await this.sendFaults(this.#schedule).catch(() => {});
    await this.process.outputLine(({ event }) => event === 'ready');
    this.address = `127.0.0.1:${ports[0]}`;
    this.readyAt = epochSeconds();
  }
}
