import type { FaultInjector } from '../node/faults/injector.ts';
import type { Engine } from '../node/interpreter/engine.ts';
import type { ChannelEvents, ChannelSettings, ReplicaChannel } from '../transport/channels/channel.ts';
import { MAX_CONNECTIONS } from '../transport/channels/http-channel.ts';
import type { Route } from '../transport/route.ts';
import type { Endpoints, Network } from '../transport/runtime.ts';
import { HELLO } from '../wire/message.ts';
import { MessagePath } from './message-path.ts';
import type { VirtualClock } from './virtual-clock.ts';
import { VirtualConnection } from './virtual-connection.ts';
import type { VirtualCpu } from './virtual-cpu.ts';
import { VirtualHttpConnection } from './virtual-http-connection.ts';
import type { VirtualRoutes } from './virtual-routes.ts';

/** Real callers look replicas up every second, so on average they notice a change after half a second. */
const DISCOVERY_SECONDS = 0.5;

interface ReplicaState {
  engine: Engine;
  cpu: VirtualCpu;
  connections: Set<VirtualConnection>;
  routes: () => VirtualRoutes;
}

interface Service {
  /** The made-up host names of the replicas that callers are told of. */
  ready: Set<string>;
  watchers: Set<() => void>;
  discoveryPending: boolean;
}

/** Controls a replica that was added to a virtual network. */
export interface VirtualReplica {
  readonly faults: FaultInjector;
  /** Whether the replica has a request in progress, or a caller that is still connected. */
  isInUse(): boolean;
  /** Asks callers to move to other replicas, as SIGTERM does. The replica goes on serving. */
  drain(): void;
  /** Removes the replica, as SIGKILL does. The requests that it holds fail. */
  kill(): void;
}

/** Connects callers to engines in the same process. */
export class VirtualNetwork implements Network {
  readonly #clock: VirtualClock;
  readonly #replicas = new Map<string, ReplicaState>();
  readonly #services = new Map<string, Service>();
  readonly #path: MessagePath;
  #replicasAdded = 0;

  /** `delay` is the time in seconds that a message takes in one direction. */
  constructor(clock: VirtualClock, delay: number) {
    this.#clock = clock;
    this.#path = new MessagePath(clock, delay);
  }

  /** Adds a replica to the service `name`. `createEngine` is given the network as that replica sees it. */
  addReplica(
    name: string,
    cpu: VirtualCpu,
    createEngine: (network: Network) => Engine,
    routes: () => VirtualRoutes,
  ): VirtualReplica {
    const host = `${name}-${this.#replicasAdded++}`;
    const service = this.#service(name);
    const engine = createEngine(this.#seenFrom(cpu));
    const connections = new Set<VirtualConnection>();
    this.#replicas.set(host, { engine, cpu, connections, routes });
    service.ready.add(host);
    this.#scheduleDiscovery(service);
    return {
      faults: engine.faults,
      isInUse: () => engine.inFlight > 0 || connections.size > 0,
      drain: () => {
        service.ready.delete(host);
        for (const connection of connections) connection.announceDrain();
      },
      kill: () => {
        service.ready.delete(host);
        this.#replicas.delete(host);
        for (const connection of connections) connection.reset();
        engine.close();
      },
    };
  }

  /** The network as a client sees it whose messages pass through this CPU. */
  forClient(cpu: VirtualCpu): Network {
    return this.#seenFrom(cpu);
  }

  resolve(route: () => Route, done: (found: Endpoints | Error) => void): void {
    this.#clock.nextTurn(() => done(this.#lookUp(route)));
  }

  watch(route: () => Route, refresh: () => void): () => void {
    const { watchers } = this.#service(route().host);
    watchers.add(refresh);
    return () => watchers.delete(refresh);
  }

  /** The address must come from `resolve`, whose callback runs before a replica can be removed. */
  open(
    { address, greeting, ordered, http }: ChannelSettings,
    events: ChannelEvents,
    caller?: VirtualCpu,
  ): ReplicaChannel {
    const { engine, cpu, connections, routes } = this.#replicas.get(address.host) as ReplicaState;
    const ends = { path: this.#path, caller, replica: cpu, engine };
    const Connection = address.transport.startsWith('http') ? VirtualHttpConnection : VirtualConnection;
    const connection: VirtualConnection = new Connection(ends, events, () => connections.delete(connection));
    if (connection instanceof VirtualHttpConnection && !ordered) connection.limit = MAX_CONNECTIONS;
    if (connection instanceof VirtualHttpConnection && http) connection.plain = { service: http, routes: routes() };
    connections.add(connection);
    // The kernel accepts a connection even for a process that is throttled.
    this.#path.send(greeting ?? HELLO, connection);
    return connection;
  }

  #seenFrom(cpu: VirtualCpu): Network {
    return {
      resolve: (route, done) => this.resolve(route, done),
      watch: (route, refresh) => this.watch(route, refresh),
      open: (settings, events) => this.open(settings, events, cpu),
    };
  }

  #service(name: string): Service {
    const service = this.#services.get(name) ?? {
      ready: new Set(),
      watchers: new Set(),
      discoveryPending: false,
    };
    this.#services.set(name, service);
    return service;
  }

  #lookUp(route: () => Route): Endpoints | Error {
    try {
      const { transport, wire, host: name, port } = route();
      const { ready } = this.#service(name);
      if (ready.size === 0) return new Error(`${name} has no ready replica`);
      return { addresses: [...ready].map((host) => ({ transport, wire, host, port })), serverName: undefined };
    } catch (error) {
      return error as Error;
    }
  }

  /** Callers look replicas up only after a change, so that a long, steady simulation spends no time on look-ups. */
  #scheduleDiscovery(service: Service): void {
    if (service.discoveryPending) return;
    service.discoveryPending = true;
    const discover = (): void => {
      service.discoveryPending = false;
      for (const refresh of service.watchers) refresh();
    };
    this.#clock.timer(discover, 'coarse').wakeAt(this.#clock.now() + DISCOVERY_SECONDS);
  }
}
