import type { TopologyNode } from '../../api/kinds/topology.ts';
import { RunningNode } from '../topology/running-node.ts';
import { type ReplicaEvents, SimulatedReplica, type Simulation } from './simulated-replica.ts';

/** The pods of one node in virtual time. */
export class SimulatedNode extends RunningNode<SimulatedReplica> {
  readonly #simulation: Simulation;
  readonly #events: ReplicaEvents;
  #retiredMessages = 0;

  constructor(spec: TopologyNode, simulation: Simulation, onChange: () => void) {
    super(spec, simulation.time.now, onChange);
    this.#simulation = simulation;
    this.#events = {
      ready: onChange,
      ended: (replica) => {
        this.#retiredMessages += replica.messages;
        this.retire(replica);
      },
    };
  }

  /** How many messages the node's replicas have sent and received since the counters were reset. */
  get messages(): number {
    return this.replicas.reduce((sum, { messages }) => sum + messages, this.#retiredMessages);
  }

  override async resetCounters(): Promise<void> {
    await super.resetCounters();
    this.#retiredMessages -= this.messages;
  }

  protected createReplica(): SimulatedReplica {
    return new SimulatedReplica(this.spec, this.#simulation, this.#events);
  }
}
