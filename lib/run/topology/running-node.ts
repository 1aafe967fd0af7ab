import type { NodeFigures } from '../../api/kinds/scenario-status.ts';
import type { TopologyNode } from '../../api/kinds/topology.ts';
import { messageOf } from '../../base/errors.ts';
import { type EdgeCounts, sumEdgeCounts } from '../../walk/metrics/edge-counters.ts';
import type { FaultSchedule } from '../../walk/node/faults/schedules.ts';
import type { ObservedReplica } from '../faults/progress.ts';
import type { NodeQuery } from '../lifecycle/driver.ts';
import { countersFrom, type NodeCounters } from './counters.ts';
import type { RunningReplica } from './running-replica.ts';

export const initialReplicas = ({ autoscaling, replicas }: TopologyNode): number =>
  autoscaling?.minReplicas ?? replicas ?? 1;

const rounded = (value: number): number => Number(value.toPrecision(6));

/** The replicas of one node in a local or simulated run. It plays the part that a Deployment plays in a cluster. */
export abstract class RunningNode<Replica extends RunningReplica = RunningReplica> {
  readonly spec: TopologyNode;
  /** A replica that has ended stays in this list until it is retired, because its counters are part of the figures. */
  readonly replicas: Replica[] = [];
  /** The HPA's `minReplicas`, if the node has an HPA. */
  floor: number | undefined;
  readonly #now: () => number;
  readonly #onChange: () => void;
  readonly #retiredLifetimes: Pick<RunningReplica, 'startedAt' | 'endedAt'>[] = [];
  #retiredCounters = countersFrom(() => 0);
  #retiredEdges: EdgeCounts = new Map();
  #requestsAtEndOfLoad: number | undefined;
  #faultSchedule: FaultSchedule | undefined;
  #replicasNamed = 0;

  /** `onChange` is called when the number of replicas or the floor has changed. */
  constructor(spec: TopologyNode, now: () => number, onChange: () => void) {
    this.spec = spec;
    this.floor = spec.autoscaling?.minReplicas;
    this.#now = now;
    this.#onChange = onChange;
  }

  /** The replicas that are starting or serving. */
  get active(): Replica[] {
    return this.replicas.filter(({ removedAt }) => removedAt === undefined);
  }

  get serving(): Replica[] {
    return this.replicas.filter(({ isServing }) => isServing);
  }

  get counted(): NodeCounters {
    const each = this.replicas.map(({ counted }) => counted);
    return countersFrom((name) => each.reduce((sum, counters) => sum + counters[name], this.#retiredCounters[name]));
  }

  get countedEdges(): EdgeCounts {
    return sumEdgeCounts([this.#retiredEdges, ...this.replicas.map(({ countedEdges }) => countedEdges)]);
  }

  /** Removes the newest replicas first, so that a replica that is still starting goes before one that serves. */
  scaleTo(count: number): void {
    const { active } = this;
    const leaving = active.slice(count);
    for (const replica of leaving) replica.removedAt = this.#now();
    for (let present = active.length; present < count; present++) this.#addReplica();
    this.#onChange();
    for (const replica of leaving) void replica.drain();
  }

  setFloor(floor: number): void {
    this.floor = floor;
    this.#onChange();
  }

  /** Sends a schedule to every replica, including those that are draining and those that start later. */
  sendFaults(schedule: FaultSchedule): Promise<ObservedReplica[]> {
    this.#faultSchedule = schedule;
    const observe = async (replica: Replica): Promise<ObservedReplica> => {
      const answer = await replica.sendFaults(schedule).then(
        (report) => ({ report }),
        (error: unknown) => ({ problem: messageOf(error) }),
      );
      return { name: replica.name, isReady: replica.isServing, ...answer, crash: () => this.#crash(replica) };
    };
    const latestByName = new Map(this.replicas.map((replica) => [replica.name, replica]));
    return Promise.all([...latestByName.values()].filter(({ endedAt }) => endedAt === undefined).map(observe));
  }

  /** Reads the metrics of every replica. It returns false if one of them does not answer. */
  async scrape(): Promise<boolean> {
    return (await Promise.all(this.replicas.map((replica) => replica.scrape()))).every(Boolean);
  }

  /** Makes the node's figures count from now on. */
  async resetCounters(): Promise<void> {
    await this.scrape();
    for (const replica of this.replicas) replica.resetCounters();
    this.#retiredCounters = countersFrom(() => 0);
    this.#retiredEdges = new Map();
  }

  /** Notes how many requests the node has served so far. Call it when the load ends. */
  async markEndOfLoad(): Promise<void> {
    if (await this.scrape()) this.#requestsAtEndOfLoad = this.counted.served;
  }

  /** What the node did during a run. Its counters must have been reset at `measuredFrom`. */
  figures({ measuredFrom: start, end, hasBacklog }: NodeQuery): NodeFigures {
    const { shed, cpu, served, ownSeconds, totalSeconds } = this.counted;
    const duringLoad = hasBacklog ? this.#requestsAtEndOfLoad : served;
    const lifetimes = [...this.#retiredLifetimes, ...this.replicas].map(({ startedAt, endedAt = end }) =>
      Math.max(0, Math.min(endedAt, end) - Math.max(startedAt, start)),
    );
    const meanMs = (seconds: number): number | undefined =>
      served > 0 ? rounded((1000 * seconds) / served) : undefined;
    return {
      name: this.spec.name,
      requests: served,
      shed: shed || undefined,
      rate: end > start && duringLoad !== undefined ? rounded(duringLoad / (end - start)) : undefined,
      ownMs: meanMs(ownSeconds),
      totalMs: meanMs(totalSeconds),
      cpuSeconds: rounded(cpu),
      replicaSeconds: rounded(lifetimes.reduce((sum, seconds) => sum + seconds, 0)),
    };
  }

  /** Starts one more replica. */
  protected abstract createReplica(): Replica;

  /** Keeps only the figures of a replica that has ended, so that a long run does not slow down as replicas come and go. */
  protected retire(replica: Replica): void {
    const { counted, startedAt, endedAt } = replica;
    this.#retiredCounters = countersFrom((name) => this.#retiredCounters[name] + counted[name]);
    this.#retiredEdges = sumEdgeCounts([this.#retiredEdges, replica.countedEdges]);
    this.#retiredLifetimes.push({ startedAt, endedAt });
    this.replicas.splice(this.replicas.indexOf(replica), 1);
  }

  #addReplica(name = `${this.spec.name}-${this.#replicasNamed++}`): void {
    const replica = this.createReplica();
    replica.name = name;
    this.replicas.push(replica);
    // A schedule that is lost here is sent again by the next step of the run.
    if (this.#faultSchedule) replica.sendFaults(this.#faultSchedule).catch(() => {});
  }

  /** Kills a replica and starts it again. Its counters are read first, so that the node's figures keep its work. */
  async #crash(replica: Replica): Promise<void> {
    await replica.scrape();
    if (replica.removedAt !== undefined) return;
    replica.removedAt = this.#now();
    replica.crash();
    this.#addReplica(replica.name);
    this.#onChange();
  }
}
