import type { SchedulingPolicy } from '../system/scheduling.ts';
import type { TlsFiles } from '../transport/sockets/tls.ts';
import type { Address } from '../wire/address.ts';

/** The defaults that a simulated node shares with `kubewalk node`. Times are in seconds. */
export const NODE_DEFAULTS = { maxInFlight: 16_384, maxQueueTime: 5, joinTimeout: 30, drainTimeout: 20 } as const;

export interface DeviceSettings {
  /** The device's file, or a folder in which to create it. If this is empty, the device is a temporary file. */
  path: string;
  size: number;
  /**
   * When data is synced to disk. With `request`, a STORE waits for the sync unless it says `sync=false`. A number is an
   * interval in seconds.
   */
  sync: 'request' | 'never' | number;
  direct: boolean;
  /** Write the whole device before the node is ready, so that a LOAD finds data everywhere. */
  fill: boolean;
}

/**
 * The settings that the flags of `kubewalk node` give. They are plain data, so that they can be passed to the threads.
 */
export interface NodeSettings {
  name: string | undefined;
  binds: Address[];
  admin: { host: string | undefined; port: number } | undefined;
  topologyPath: string | undefined;
  /** Names, addresses and subnets to which scripts may forward, beyond the topology. */
  peers: string[];
  /** The hosts of real services that scripts may call, beyond loopback. */
  allowedHosts?: string[] | undefined;
  devices: DeviceSettings[];
  tls: TlsFiles;
  threads: number;
  /** Whether each thread listens on the ports itself. Otherwise the first thread takes every connection. */
  listenerPerThread: boolean;
  cores: number[] | undefined;
  policy: SchedulingPolicy | undefined;
  /** If true, the serving threads never sleep. */
  busyPoll: boolean;
  backlog: number;
  noDelay: boolean;
  /**
   * If set, a plain COMPUTE does a fixed amount of work: this many times what the reference core does in the stated
   * time.
   */
  fixedWorkScale: number | undefined;
  /** The seed for scripts that arrive over HTTP as text, whose values the node draws. */
  seed: number | undefined;
  startupDelay: number;
  drainDelay: number;
  drainTimeout: number;
  joinTimeout: number;
  maxQueueTime: number;
  /** `maxInFlight` and `maxConnections` apply to each thread. */
  maxInFlight: number;
  maxConnections: number;
  /** If true, `maxInFlight` applies to all threads together. */
  sharedInFlight: boolean;
  /** The cores to which the node holds itself. */
  cpuLimit: number | undefined;
}
