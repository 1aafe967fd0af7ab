import type { TopologyNode } from '../../api/kinds/topology.ts';
import { parseDuration } from '../../base/duration.ts';
import type { EdgeCounts } from '../../walk/metrics/edge-counters.ts';
import { PrivateEdgeTable } from '../../walk/node/edges/edge-table.ts';
import { edgeCountsOf } from '../../walk/node/edges/edges.ts';
import { type FaultReport, type FaultSchedule, FaultSchedules } from '../../walk/node/faults/schedules.ts';
import type { RequestMeter } from '../../walk/node/interpreter/job-dependencies.ts';
import { NODE_DEFAULTS } from '../../walk/node/settings.ts';
import { routeOf, type TopologyFile } from '../../walk/node/topology-file.ts';
import { CFS_PERIOD } from '../../walk/system/cpu-limit.ts';
import { CpuQuota } from '../../walk/virtual/cpu-quota.ts';
import { VirtualCpu } from '../../walk/virtual/virtual-cpu.ts';
import { VirtualDevice } from '../../walk/virtual/virtual-device.ts';
import type { VirtualReplica } from '../../walk/virtual/virtual-network.ts';
import type { VirtualRuntime } from '../../walk/virtual/virtual-runtime.ts';
import { POD_DRAIN_DELAY } from '../topology/node-arguments.ts';
import { cpuLimitOf, threadsOf } from '../topology/node-limits.ts';
import type { RunTime } from '../topology/run-time.ts';
import { RunningReplica } from '../topology/running-replica.ts';
import type { SimulationSettings } from './settings.ts';
import { deviceModel } from './storage-model.ts';

/** The CPU time that a stand-in's process needs to start, as measured in docs/performance.md. */
export const STARTUP_CPU = 0.48;
const DRAIN_POLL_SECONDS = 0.1;

/** What the replicas of a simulation share. */
export interface Simulation {
  runtime: VirtualRuntime;
  time: RunTime;
  topologyFile: TopologyFile;
  settings: SimulationSettings;
}

export interface ReplicaEvents {
  ready(): void;
  ended(replica: SimulatedReplica): void;
}

/** The seconds from the creation of one of a node's pods until it is ready. */
export function startupSeconds(node: TopologyNode, { podStartup }: SimulationSettings): number {
  return podStartup + STARTUP_CPU / Math.min(1, cpuLimitOf(node) ?? 1) + parseDuration(node.startupDelay ?? '0s');
}

class CountingMeter implements RequestMeter {
  servedCount = 0;
  shedCount = 0;
  totalSeconds = 0;
  ownSeconds = 0;
  messages = 0;

  served(_succeeded: boolean, totalSeconds: number, ownSeconds: number): void {
    this.servedCount++;
    this.totalSeconds += totalSeconds;
    this.ownSeconds += ownSeconds;
  }

  shed(): void {
    this.shedCount++;
  }

  sent(): void {
    this.messages++;
  }

  received(): void {
    this.messages++;
  }
}

/** One pod of a node in virtual time. It runs the same engine as a real node. */
export class SimulatedReplica extends RunningReplica {
  readonly #simulation: Simulation;
  readonly #events: ReplicaEvents;
  readonly #meter = new CountingMeter();
  readonly #schedules = new FaultSchedules();
  readonly #edgeTable = new PrivateEdgeTable();
  readonly #pollingThreads: number;
  #cpu: VirtualCpu | undefined;
  #process: VirtualReplica | undefined;

  constructor(node: TopologyNode, simulation: Simulation, events: ReplicaEvents) {
    const { time, settings } = simulation;
    super(time.now(), time.now() + settings.podStartup);
    this.#simulation = simulation;
    this.#events = events;
    this.#pollingThreads = node.busyPoll ? threadsOf(node) : 0;
    void time.pause(startupSeconds(node, settings)).then(() => this.removedAt === undefined && this.#serve(node));
  }

  /** How many messages the replica has sent and received. */
  get messages(): number {
    return this.#meter.messages;
  }

  async scrape(): Promise<boolean> {
    this.#sample(edgeCountsOf(this.#edgeTable, this.#simulation.runtime.clock.now()));
    return true;
  }

  override scrapeCpu(): undefined {
    this.#sample(this.latest?.edges ?? new Map());
  }

  #sample(edges: EdgeCounts): void {
    const { servedCount: served, shedCount, totalSeconds, ownSeconds } = this.#meter;
    const { time, settings } = this.#simulation;
    const servingSeconds = time.now() - (this.readyAt ?? time.now());
    const used = (this.#cpu?.usedSeconds ?? 0) + settings.idleCpu * servingSeconds;
    const cpu = Math.max(used, this.#pollingThreads * servingSeconds);
    const counters = { requests: served + shedCount, shed: shedCount, cpu, totalSeconds, ownSeconds, served };
    this.latest = { time: time.now(), counters, edges, wasReady: this.isServing };
  }

  async sendFaults(schedule: FaultSchedule): Promise<FaultReport> {
    const gaps = this.#schedules.receive(schedule, this.#simulation.runtime.clock.epochMs());
    this.#applyFaults();
    return {
      processId: `${this.name}@${this.createdAt}`,
      readyAtMs: this.readyAt === undefined ? undefined : 1000 * this.readyAt,
      firstRequestMs: this.#process?.faults.firstRequestMs,
      gaps,
    };
  }

  crash(): void {
    this.#process?.kill();
    this.endedAt = this.#simulation.time.now();
    this.#events.ended(this);
  }

  /** As in a pod, the process waits for the drain delay, and then for its requests until the drain timeout. */
  async drain(): Promise<void> {
    const { time } = this.#simulation;
    if (this.#process) {
      this.#process.drain();
      await time.pause(POD_DRAIN_DELAY);
      const deadline = time.now() + NODE_DEFAULTS.drainTimeout;
      while (this.#process.isInUse() && time.now() < deadline) await time.pause(DRAIN_POLL_SECONDS);
      this.#process.kill();
    }
    await this.scrape();
    this.endedAt = time.now();
    this.#events.ended(this);
  }

  #serve(node: TopologyNode): void {
    const { runtime, time, topologyFile: topology, settings } = this.#simulation;
    const { clock } = runtime;
    const [threads, limit = Infinity] = [threadsOf(node), cpuLimitOf(node)];
    const maxQueueTime = node.maxQueueTime ? parseDuration(node.maxQueueTime) : NODE_DEFAULTS.maxQueueTime;
    const maxInFlight = node.maxInFlight ?? threads * NODE_DEFAULTS.maxInFlight;
    // The CPU quota periods of different pods are not in step with each other, or with the load.
    const periodEnd = clock.now() + (CFS_PERIOD * (1 + runtime.randomInt(1e6))) / 1e6;
    const limitForRequests = Math.max(limit - settings.idleCpu, limit / 2);
    const quota = limit < threads ? new CpuQuota(limitForRequests, periodEnd) : undefined;
    const wakeUps = runtime.wakeUps(settings);
    this.#cpu = new VirtualCpu(clock, { threads, maxQueueTime, quota, messageCpu: settings.messageCpu, wakeUps });
    this.#process = runtime.addReplica(
      routeOf(topology, node.name).host,
      {
        cpu: this.#cpu,
        devices: (node.storage ?? []).map(
          (device) => new VirtualDevice(clock, deviceModel(device, settings, wakeUps), maxQueueTime),
        ),
        meter: this.#meter,
        edgeTable: this.#edgeTable,
        topology,
        settings: { maxInFlight, joinTimeout: NODE_DEFAULTS.joinTimeout },
      },
      node.name,
    );
    this.#applyFaults();
    this.readyAt = time.now();
    this.#events.ready();
  }

  #applyFaults(): void {
    if (this.#process)
      this.#process.faults.windows = this.#schedules.windowsAfter(this.#simulation.runtime.clock.epochMs());
  }
}
