import type { HpaSettings } from '../../alternatives/hpa-settings.ts';
import type { Estimate } from '../../backtest/intervals.ts';
import type { DemandSeries, SimulationTiming } from '../../hpa/simulate.ts';
import type { Workload } from '../../policy/recommendation.ts';

export const ADVICE_KINDS = ['Retune', 'Schedule', 'Predict', 'Keep', 'Unknown'] as const;
export type AdviceKind = (typeof ADVICE_KINDS)[number];

/** The kinds of change, simplest first. */
export type ChangeKind = Exclude<AdviceKind, 'Keep' | 'Unknown'>;

/** What the store recorded besides demand. Each array has one value for each sample of demand, or NaN where none is known. */
export interface RecordedHistory {
  replicas?: Float64Array;
  minReplicas?: Float64Array;
  maxReplicas?: Float64Array;
  targetUtilization?: Float64Array;
  /** The CPU request of one pod, in cores. */
  podCapacity?: Float64Array;
  /** The pods that the HPA's other metrics needed to be exactly at their targets. */
  otherMetricPods?: Float64Array;
}

export interface WorkloadHistory {
  demand: DemandSeries;
  recorded: RecordedHistory;
}

export interface AdviceOptions {
  /** The time zone of schedules, and of daily and weekly patterns. */
  timeZone: string;
  /** No advice raises a utilization target above this. */
  maxTarget: number;
  /**
   * Which offer to advise if there is one for less cost and one for less risk. By default it is less risk if the HPA
   * falls behind, and otherwise less cost.
   */
  prefer?: 'cost' | 'risk';
}

/** Everything that is needed to advise on one HPA. It holds plain data only, so that it can be sent to a worker thread. */
export interface AdviceInput extends WorkloadHistory {
  workload: Workload;
  timing: Omit<SimulationTiming, 'scoreFrom' | 'scoreTo'>;
  /** The WalkAutoscaler that already moves this HPA's floor. */
  managedBy?: string;
  options: AdviceOptions;
}

/** A way to run the workload. */
export interface Plan extends HpaSettings {
  kind: ChangeKind;
  maxReplicas: number;
  /** For `Predict`: the WalkAutoscaler's `demand.targetUtilization`, which may differ from the HPA's target. */
  floorTarget?: number;
}

/** Simulated figures for the later part of the history. */
export interface Figures {
  /** Scaled to 30 days. */
  replicaHoursPerMonth: number;
  unservedShare: number;
  overloadedShare: number;
  scaleEventsPerDay: number;
}

export interface Offer extends Figures {
  /**
   * `LessCost` keeps today's risk. `LessRisk` keeps today's cost, and `LessRiskAtMoreCost` is offered instead if the
   * risk cannot be lowered at that cost.
   */
  goal: 'LessCost' | 'LessRisk' | 'LessRiskAtMoreCost';
  plan: Plan;
  /** The replica-hours and the unserved demand, each divided by today's. */
  costRatio: Estimate;
  unservedRatio: Estimate;
  /** What redundancy is lost, if the plan lowers `minReplicas`. */
  redundancyWarning?: string;
}

/** How well the HPA model reproduces the replica counts that were recorded. */
export interface ModelCheck {
  /** The mean absolute difference, as a share of the mean recorded count. */
  error: number;
  /** The simulated replica-hours divided by the recorded ones, less 1. */
  bias: number;
  comparedSeconds: number;
}

export interface Finding {
  kind: 'PinnedAtMinimum' | 'PinnedAtMaximum' | 'Flapping' | 'AtCpuLimit' | 'SettingsChanged' | 'Note';
  message: string;
}

/** A few hundred points for a chart. All values are in pods, and NaN is a gap. */
export interface PodPlot {
  times: number[];
  /** The highest demand around each time, divided by what one pod can serve. */
  demand: number[];
  today: number[];
  advised?: number[];
  /** It is given instead of `advised` where the model check failed. */
  recorded?: number[];
}

export interface Advice {
  advice: AdviceKind;
  reason: string;
  findings: Finding[];
  modelCheck?: ModelCheck;
  /** Plans are chosen on the history from `chosenFrom` to `judgedFrom`, and all figures come from the rest. */
  periods?: { chosenFrom: number; judgedFrom: number; judgedTo: number };
  today?: Figures;
  /** The offer that is advised, which is one of `offers`. */
  advised?: Offer;
  offers: Offer[];
  plot?: PodPlot;
  /** The hours around the time at which today's settings leave the most demand unserved. */
  closeUp?: PodPlot;
}
