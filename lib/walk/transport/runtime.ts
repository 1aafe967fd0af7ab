import type { Clock } from '../system/time/clock.ts';
import type { Address } from '../wire/address.ts';
import type { ChannelEvents, ChannelSettings, ReplicaChannel } from './channels/channel.ts';
import type { Route } from './route.ts';

/** Where the replicas of a service are now. */
export interface Endpoints {
  addresses: Address[];
  /** The DNS name behind the addresses, if there is one. */
  serverName: string | undefined;
}

/** How a caller finds replicas and reaches them: through DNS and sockets, or inside one process. */
export interface Network {
  /** Looks up the replicas. `route` may throw. `done` is called once, and never from within this call. */
  resolve(route: () => Route, done: (found: Endpoints | Error) => void): void;
  /** Calls `refresh` whenever the route's replicas should be looked up again. Returns the function that stops the calls. */
  watch(route: () => Route, refresh: () => void): () => void;
  /** Starts to connect to one replica. */
  open(settings: ChannelSettings, events: ChannelEvents): ReplicaChannel;
}

/** The time, network and randomness that a node or a client runs on. A simulation passes in virtual ones. */
export interface Runtime {
  readonly clock: Clock;
  readonly network: Network;
  /** A whole number from 0 to below `limit`, for client ids, balancing and jitter. A script's values do not use it. */
  randomInt(limit: number): number;
}

/** Client ids have 48 bits, and 0 means "no client". */
export function randomClientId(runtime: Runtime): number {
  return 1 + runtime.randomInt(2 ** 48 - 1);
}
