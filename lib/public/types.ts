// The types of the npm package. This file imports nothing, so that users need none of our dependencies to type-check.

/** A Kubernetes object, as `kubectl` would read it from a file. */
export interface ManifestObject {
  apiVersion: string;
  kind: string;
  metadata: {
    name: string;
    namespace?: string | undefined;
    labels?: Record<string, string> | undefined;
    annotations?: Record<string, string> | undefined;
  };
  spec?: Record<string, unknown> | undefined;
  [field: string]: unknown;
}

export interface ValidationReport {
  /** True when there are no errors. Warnings and notes do not make the files invalid. */
  valid: boolean;
  /** Each message begins with the file and, where they are known, the line and the field. */
  errors: string[];
  /** Settings that a cluster accepts but that are probably mistakes. */
  warnings: string[];
  /** What was assumed, and what could not be checked. */
  notes: string[];
}

/** Answers to the questions that a load file can leave open. Most files need none of them. */
export interface ReadLoadFileOptions {
  /** The series to read: its name, a part of its name, or `#2` for the second series. */
  column?: string | undefined;
  /** The column that holds the times. */
  timeColumn?: string | undefined;
  /** The order of day, month and year in dates such as 03/04/2027. */
  dateOrder?: 'DMY' | 'MDY' | 'YMD' | undefined;
  /** The decimal mark of the values. */
  decimal?: 'Point' | 'Comma' | undefined;
  /** The zone of times that name none, as an IANA name or an offset. The default is UTC. */
  timeZone?: string | undefined;
  /** The unit of times that are written as numbers. */
  epochUnit?: 's' | 'ms' | 'us' | 'ns' | undefined;
  /** Set this if the values are a running total. They are then converted to a rate per second. */
  counter?: boolean | undefined;
  /** How to combine different values that have the same time. The default is `Mean`. */
  repeats?: 'Mean' | 'Sum' | 'Max' | 'First' | 'Last' | undefined;
  /** Set this if each line is one request, in a log whose format is not recognised. */
  requestLog?: boolean | undefined;
  /** The seconds between rows, for a file that has no times, or the seconds over which a log's requests are counted. */
  step?: number | undefined;
}

/** Demand over time. A gap is a missing sample, never a zero. */
export interface DemandHistory {
  /** The time of each sample in seconds since 1970, in rising order. */
  times: number[];
  values: number[];
  /** The usual number of seconds between two samples. */
  step: number;
}

export interface LoadFileContent extends DemandHistory {
  /** What was assumed or left out while reading the file. */
  notes: string[];
}

export interface RunScenarioOptions {
  /** The name of the WalkScenario to run. It is needed only when the manifests hold more than one. */
  scenario?: string | undefined;
  /** Aborting this signal ends the load early. The report then covers what was measured until then. */
  signal?: AbortSignal | undefined;
  /** A run that may need more processes than this is refused. The default is 128. */
  maxProcesses?: number | undefined;
  /** Runs the scenario in virtual time, inside this process, as `kubewalk run --simulate` does. */
  simulate?: boolean | undefined;
  /** The hosts besides loopback to which load may go, each as for `kubewalk run --allow-host`. */
  allowedHosts?: string[] | undefined;
}

/** Latency in milliseconds, counted from the planned send time. */
export interface LatencyFigures {
  mean: number;
  p50: number;
  p90: number;
  p95: number;
  p99: number;
  p999: number;
  max: number;
}

/** A figure that could not be measured is absent, never zero. */
export interface RequestFigures {
  /** The requests that were due to be sent. This always equals succeeded + failed + timedOut + dropped. */
  planned: number;
  succeeded: number;
  failed: number;
  timedOut: number;
  /** The requests that were never sent, because too many were in flight or the client fell behind. */
  dropped: number;
  /** Successful replies a second while the load lasted. */
  throughput?: number | undefined;
  /** The share of planned requests that did not succeed, from 0 to 1. */
  errorRate?: number | undefined;
  latencyMs?: LatencyFigures | undefined;
}

/** What became of one of a scenario's faults. Times are in seconds after the start of the load. */
export interface FaultFigures {
  node: string;
  description: string;
  /** When the fault really began. It is absent if it never did. */
  startSeconds?: number | undefined;
  endSeconds?: number | undefined;
  recovery: {
    outcome: 'Recovered' | 'NotRecovered' | 'NoEffect' | 'Unknown';
    /** How long the system took to recover, from the end of a delay or of errors, or from a crash. */
    seconds?: number | undefined;
    message: string;
  };
}

/** The figures of a run. They are the same as `status.results` of the finished WalkScenario. */
export interface RunFigures extends RequestFigures {
  /** The figures of each request of the scenario. */
  requests: (RequestFigures & { name: string })[];
  faults?: FaultFigures[] | undefined;
  /** True when the run was aborted or a client was lost. */
  partial?: boolean | undefined;
  /** Problems that may affect the figures. Read them before you act on the result. */
  warnings?: string[] | undefined;
}

export interface RunReport {
  /** True if the run finished and met all its thresholds. */
  passed: boolean;
  /** False if the run passed only because its scenario has no thresholds. */
  judged: boolean;
  /** The verdict in words. */
  message: string;
  /** Where the figures come from, in words, such as "stand-ins on one machine". */
  source: string;
  /** The figures are absent if the run failed before it had a result. */
  results?: RunFigures | undefined;
  /** What was assumed, and which of the manifests a local run does not use. */
  notes: string[];
  /** The finished WalkScenario, as `kubewalk run -o json` prints it. `kubewalk report` and `compare` read this object. */
  scenario: ManifestObject;
}

export interface WorkloadBacktestOptions {
  /** The demand that one pod serves at 100% utilization, in the history's unit. */
  capacity: number;
  /** The HPA's target utilization in percent. The default is 80. */
  target?: number | undefined;
  /** The time from asking for a pod until it is ready. The default is 60. */
  startupSeconds?: number | undefined;
  /** The HPA's `minReplicas`. The default is 1. */
  minReplicas?: number | undefined;
  /** The HPA's `maxReplicas`. The default is 1000. */
  maxReplicas?: number | undefined;
  /** The forecasting model, named as in a WalkAutoscaler. The default is `Auto`. */
  model?: string | undefined;
  /** The share of peaks to provide for. The default is 0.99. */
  quantile?: number | undefined;
  /** The IANA zone whose clock the daily and weekly patterns follow. The default is UTC. */
  timeZone?: string | undefined;
  /** The start of the history that is only learnt from. The default is three days, or a third of under six days. */
  warmUpSeconds?: number | undefined;
}

export interface ScalerFigures {
  replicaHours: number;
  /** The share of demand that was not served, from 0 to 1. It is absent if there was no demand. */
  unservedShare?: number | undefined;
}

export interface BacktestReport {
  /** The figures come from a model of the HPA, not from a cluster. */
  source: 'simulated';
  /** True if the floor leaves clearly less demand unserved than `equalCostHpa` does. */
  helps: boolean;
  /** The conclusion in words, followed by any warnings about the input. */
  reasons: string[];
  /** The HPA alone, at the given target. */
  hpa: ScalerFigures;
  /** The same HPA with the predictive floor. */
  withFloor: ScalerFigures;
  /** The HPA alone, with its target changed so that it uses the replica-hours of `withFloor`. */
  equalCostHpa: ScalerFigures & { targetUtilization: number };
  /** The floors that the policy set. Each value holds from its time, in seconds since 1970, until the next time. */
  floors: { times: number[]; values: number[] };
}

export interface ImportSpansOptions {
  /** The name of the topology and of the scenario. The default is `imported`. */
  name?: string | undefined;
  /** Requests a second. The default is the recorded rate. If the traces show none, it is 10 or fewer. */
  rate?: number | undefined;
  /** How long the load lasts, written as in a manifest. The default is `30s`. */
  duration?: string | undefined;
  /** The same seed gives the same manifests and the same run. The default is 1. */
  seed?: number | undefined;
  /** The share of a service's own time that is spent on the CPU, from 0 to 1. The default is 0.5 or less. */
  cpuShare?: number | undefined;
  /** The most seconds of assumed CPU time between two calls. The default is 0.02. */
  maxCpu?: number | undefined;
  /** The share of the requests that were traced, from 0 to 1. The default is what the spans say, or else 1. */
  sampled?: number | undefined;
}

export interface ImportedManifests {
  /** A WalkTopology and a WalkScenario, which `runScenario` takes as they are. */
  manifests: ManifestObject[];
  /** The same objects as the text of a YAML file. */
  yaml: string;
  /** What was assumed or left out. */
  notes: string[];
}
