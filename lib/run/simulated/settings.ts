/** What a simulation assumes about the cluster, beyond what the manifests say. Times are in seconds. */
export interface SimulationSettings {
  /** How long a message takes from one pod to another. */
  networkDelay: number;
  /** The CPU time that a replica needs to send or to receive one message. */
  messageCpu: number;
  /** The CPU time that a pod or a client needs on top of that while it has no other work, once its code is compiled. */
  wakeUp: number;
  /** The mean time that an idle pod or client waits for a core, which it must do for one message in twenty. */
  stall: number;
  /** The cores that a pod uses for its probes and scrapes. */
  idleCpu: number;
  /** How long a disk takes for a synced STORE or a direct access, apart from moving the bytes. */
  diskLatency: number;
  /** The bytes a second that each disk can move. */
  diskBandwidth: number;
  /** How long Kubernetes takes from creating a pod to starting its process. */
  podStartup: number;
  /** How often metrics-server samples CPU use. By default, the HPA has a fresh sample at each sync. */
  metricPeriod?: number;
  /** When the load starts, in epoch seconds. It matters to schedules, and it is fixed so that the output is too. */
  startTime: number;
}

export const DEFAULT_SIMULATION: SimulationSettings = {
  // One FORWARD and its reply add 88 µs in the measurements of docs/performance.md.
  networkDelay: 44e-6,
  messageCpu: 0,
  // These three come from the calibration of `make bench ONLY=simulation-cluster`.
  wakeUp: 60e-6,
  stall: 1.6e-3,
  idleCpu: 0.007,
  diskLatency: 1e-3,
  diskBandwidth: 250e6,
  podStartup: 2,
  // This is a Monday.
  startTime: Date.parse('2024-01-01T00:00:00Z') / 1000,
};

/**
 * About how long one call and its reply take under light load with the default settings: two crossings of the network,
 * and four wake-ups of processes whose code is half compiled. A call between busy pods takes only the crossings.
 */
export const TYPICAL_CALL_SECONDS = 2 * DEFAULT_SIMULATION.networkDelay + 4 * 1.9 * DEFAULT_SIMULATION.wakeUp;

export type SimulationOptions = { [Name in keyof SimulationSettings]?: SimulationSettings[Name] | undefined };

/**
 * Fills in the defaults. Whoever states a `networkDelay` or a `messageCpu` has said what a message costs, so the
 * stand-ins' measured overheads are then left out unless they are stated too.
 */
export function simulationSettings(options: SimulationOptions = {}): SimulationSettings {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  const overheads =
    (options.networkDelay ?? options.messageCpu) === undefined ? {} : { wakeUp: 0, stall: 0, idleCpu: 0 };
  return { ...DEFAULT_SIMULATION, ...overheads, ...Object.fromEntries(given) };
}
