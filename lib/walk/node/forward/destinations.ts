import { InputError } from '../../../base/errors.ts';
import type { Caller, Pool } from '../../transport/caller.ts';
import { checkTakesCalls } from '../../transport/check-script.ts';
import type { Route } from '../../transport/route.ts';
import { isNodeName, parseAddress } from '../../wire/address.ts';
import { routeOf, type TopologyFile } from '../topology-file.ts';
import { LOOPBACK, Peers } from './peers.ts';

const MAX_POOLS = 2048;

/** The hosts that a node may forward to by address: its peers, and also loopback if the node has no topology. */
export function allowedPeers(topology: TopologyFile | undefined, peers: string[]): Peers {
  return new Peers(topology === undefined ? [...LOOPBACK, ...peers] : peers);
}

/** Turns a destination in a script into a route. Throws InputError if the node may not forward there. */
export function routeTo(destination: string, topology: TopologyFile | undefined, allowed: Peers): Route {
  if (topology !== undefined && Object.hasOwn(topology.nodes, destination)) return routeOf(topology, destination);
  const address = parseAddress(destination);
  if (allowed.includes(address.host)) return address;
  if (topology !== undefined)
    throw new InputError(
      `${destination} is not a node of this topology; add it to the topology, or allow its host with --peer`,
    );
  const reason = isNodeName(destination) ? 'this node has no --topology-file' : 'it is not a loopback address';
  throw new InputError(`will not forward to ${destination}: ${reason}; allow its host with --peer`);
}

/** The route for the commands of a FORWARD or a SEND. */
function commandRoute(destination: string, topology: TopologyFile | undefined, allowed: Peers): Route {
  const route = routeTo(destination, topology, allowed);
  if (route.external) throw new InputError(`${destination} is a real service, which cannot run commands: use CALL`);
  return route;
}

/** The route for a CALL. It goes only to the topology's nodes, whatever peers the node has. */
function callRoute(name: string, topology: TopologyFile | undefined): Route {
  if (topology === undefined)
    throw new InputError('CALL goes to a node of the topology, but this node has no --topology-file');
  const route = routeOf(topology, name);
  checkTakesCalls(name, route);
  return route;
}

/** Keeps one connection pool for each destination that this thread forwards to, and one for each that it CALLs. */
export class Destinations {
  readonly caller: Caller;
  readonly #allowed: Peers;
  readonly #pools = new Map<string, Pool>();
  readonly #httpPools = new Map<string, Pool>();
  #topology: TopologyFile | undefined;
  #closed = false;

  constructor(caller: Caller, topology: TopologyFile | undefined, peers: string[]) {
    this.caller = caller;
    this.#topology = topology;
    this.#allowed = allowedPeers(topology, peers);
  }

  setTopology(topology: TopologyFile): void {
    const earlier = Object.entries(this.#topology?.nodes ?? {});
    this.#topology = topology;
    for (const [name, { external }] of earlier) {
      const node = Object.hasOwn(topology.nodes, name) ? topology.nodes[name] : undefined;
      if (node !== undefined && JSON.stringify(node.external) === JSON.stringify(external)) continue;
      // A pool keeps a real service's settings for as long as it lives.
      this.#forget(name);
    }
  }

  /** Returns the pool for a destination. Throws InputError if the node may not forward there. */
  pool(destination: string): Pool {
    return this.#pools.get(destination) ?? this.#open(destination, false);
  }

  /** Returns the pool for the plain HTTP requests of a CALL. Throws InputError if the node may not send them there. */
  httpPool(name: string): Pool {
    return this.#httpPools.get(name) ?? this.#open(name, true);
  }

  close(): void {
    this.#closed = true;
    this.#pools.clear();
    this.#httpPools.clear();
    this.caller.close();
  }

  #open(destination: string, isCall: boolean): Pool {
    const route = (): Route =>
      isCall ? callRoute(destination, this.#topology) : commandRoute(destination, this.#topology, this.#allowed);
    route();
    if (this.#closed) throw new InputError('the node has stopped');
    const pools = isCall ? this.#httpPools : this.#pools;
    if (pools.size === MAX_POOLS) this.#forget(pools.keys().next().value as string);
    const pool = isCall ? this.caller.httpPool(route) : this.caller.pool(route);
    pools.set(destination, pool);
    return pool;
  }

  #forget(destination: string): void {
    for (const pools of [this.#pools, this.#httpPools]) {
      const pool = pools.get(destination);
      if (pool !== undefined) this.caller.closePool(pool);
      pools.delete(destination);
    }
  }
}
