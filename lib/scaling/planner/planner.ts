import type { PeakForecast } from '../forecast/calibrator.ts';
import type { DemandHistory } from '../forecast/demand-history.ts';
import type { SeasonalProfile } from '../forecast/seasonal-profile.ts';
import type { PolicySettings } from '../options.ts';
import { demandPerPod, withinBounds } from '../policy/pod-count.ts';
import type { Workload } from '../policy/recommendation.ts';
import { startWhatIfSimulation } from '../policy/what-if-simulation.ts';
import { memoryAt } from '../statistics/fading-mean.ts';
import { candidatesFor, demandOfCandidate, type FloorCandidate } from './candidates.ts';
import { blendCandidates, chooseQuantile } from './choose-candidate.ts';
import { DemandEstimates } from './demand-estimates.ts';
import { Reserves } from './reserves.ts';
import { ScaleDownDelay } from './scale-down-delay.ts';
import { Trial } from './trial.ts';

const DAY = 86_400;
/** A trial simulates the HPA under one candidate. Its figures cover about this many seconds of recent demand. */
const TRIAL_MEMORY = 5.5 * DAY;
/** A change of candidate takes effect over about this many steps, so that the floor does not jump. */
const WEIGHT_MEMORY = 30;
/** Once the history is long, the candidate is chosen only once in this many steps. */
const LONGEST_CHOICE_GAP = 10;
/** The HPA is also simulated without a floor at these shares of its target, because a lower target is the simplest alternative. */
const REFERENCE_TARGETS = [1, 0.8, 0.6];

/**
 * Turns a model's quantiles into the demand that the floor provides for. On noisy or bursty demand, the highest quantile
 * can cost many times the pods and save nothing. So the planner keeps simulating the HPA under several candidate
 * floors, and follows those that have recently had the best balance of cost and unserved demand.
 */
export class Planner {
  /** The quantile that the chosen candidates start from. */
  level: number;
  /** The demand that the chosen candidates provide for, before the hold time is applied. */
  wanted = 0;
  private settings: PolicySettings;
  private workload: Workload;
  private readonly candidates: FloorCandidate[];
  private readonly weights: number[];
  private readonly estimates: DemandEstimates | undefined;
  private readonly reserves: Reserves | undefined;
  private delay: ScaleDownDelay;
  /** The hold time is applied to each quantile for the trials, which is cheaper than applying it to each candidate. */
  private quantileDelays: ScaleDownDelay[] = [];
  private references: Trial[] = [];
  private trials: Trial[] = [];
  private trialsAreCurrent = false;
  private steps = 0;
  private stepsAtChoice = 0;

  /** With `isAuto`, the candidates include those that do not rest on the forecast alone, and reserves are added. */
  constructor(settings: PolicySettings, workload: Workload, isAuto: boolean) {
    this.settings = settings;
    this.workload = workload;
    this.level = settings.quantile;
    this.candidates = candidatesFor(settings.quantileLevels, isAuto);
    this.weights = this.candidates.map((_, index) => (index === settings.quantileLevels.length - 1 ? 1 : 0));
    this.estimates = isAuto ? new DemandEstimates() : undefined;
    this.reserves = isAuto ? new Reserves(settings.step) : undefined;
    this.delay = new ScaleDownDelay(settings);
  }

  /** The demand that the floor provides for, after the hold time is applied. */
  get held(): number {
    return this.delay.level;
  }

  /** In the first day the models are still learning, so the floor follows plain quantiles, and their figures are forgotten sooner. */
  private get isFirstDay(): boolean {
    return this.steps * this.settings.step < DAY;
  }

  /** Continues with other settings or another workload, but the same quantile levels. What the trials have shown so far fades with time. */
  adjust(settings: PolicySettings, workload: Workload): void {
    if (settings.holdTime !== this.settings.holdTime) this.delay = new ScaleDownDelay(settings, this.held);
    this.settings = settings;
    this.workload = workload;
    this.trialsAreCurrent = false;
  }

  /** Takes the history's newest step, which ended at `time`, the forecast that was made from it, and the main period's profile. */
  update(time: number, history: DemandHistory, { expected, quantiles }: PeakForecast, profile: SeasonalProfile): void {
    const { settings, workload, candidates, weights } = this;
    const perPod = demandPerPod(workload);
    const fill = Math.min(1, perPod / (workload.podCapacity * (workload.limitRatio ?? 1)));
    const estimates = this.estimates?.update(history, expected, fill) ?? [];
    if (!this.trialsAreCurrent) this.startTrials(time - settings.step, history.latest);
    // A scheduled event says nothing about which candidate suits ordinary days.
    if (!history.hasEvent(history.last)) this.playTrials(time, history.latest);

    const least = quantiles[0] as number;
    const held = this.quantileDelays.map((delay, index) =>
      delay.update(time, quantiles[index] as number, least, perPod),
    );
    let wanted = 0;
    for (let index = 0; index < candidates.length; index++) {
      const candidate = candidates[index] as FloorCandidate;
      const pods = Math.ceil(demandOfCandidate(candidate, held, estimates) / perPod - 1e-9);
      (this.trials[index] as Trial).simulation.floor = withinBounds(Math.max(1, pods), workload);
      const weight = weights[index] as number;
      if (weight > 0) wanted += weight * demandOfCandidate(candidate, quantiles, estimates);
    }
    if (this.reserves && this.estimates && !history.hasEvent(history.last)) {
      const { peakOfFourHours } = this.estimates;
      const reserve = this.reserves.update(
        history,
        { planned: wanted, perPod, fill, peakOfFourHours, profile },
        settings,
      );
      if (!this.isFirstDay) wanted += reserve;
    }
    this.wanted = wanted;
    this.delay.update(time, wanted, least, perPod);
  }

  private startTrials(start: number, demand: number): void {
    const { settings, workload } = this;
    const trialOf = (share: number, earlier: Trial | undefined): Trial => {
      const targetUtilization = Math.ceil(share * workload.targetUtilization);
      return new Trial(startWhatIfSimulation(settings, { ...workload, targetUtilization }, start, demand), earlier);
    };
    this.references = REFERENCE_TARGETS.map((share, index) => trialOf(share, this.references[index]));
    this.trials = this.candidates.map((_, index) => trialOf(1, this.trials[index]));
    this.quantileDelays = settings.quantileLevels.map(() => new ScaleDownDelay(settings));
    this.trialsAreCurrent = true;
  }

  private playTrials(time: number, demand: number): void {
    const start = time - this.settings.step;
    for (const trial of this.references) trial.play(start, time, demand);
    for (const trial of this.trials) trial.play(start, time, demand);
    const sinceChoice = ++this.steps - this.stepsAtChoice;
    if (sinceChoice >= Math.min(this.steps / 100, LONGEST_CHOICE_GAP)) this.choose(sinceChoice);
  }

  private choose(sinceChoice: number): void {
    const { settings, candidates, references, trials, weights, steps, isFirstDay } = this;
    const { step, quantileLevels } = settings;
    const memory = Math.max(1, isFirstDay ? memoryAt(steps, TRIAL_MEMORY / step) : TRIAL_MEMORY / step);
    for (const trial of [...references, ...trials]) trial.updateSums((1 - 1 / memory) ** sinceChoice);
    const blends = !isFirstDay && trials.length > quantileLevels.length;
    const evidence = {
      references,
      candidates: blends ? trials : trials.slice(0, quantileLevels.length),
      demanded: (references[0] as Trial).demanded,
    };
    const shares = (blends ? blendCandidates : chooseQuantile)(evidence, settings);

    const kept = (1 - 1 / memoryAt(steps, WEIGHT_MEMORY)) ** sinceChoice;
    let total = 0;
    weights.forEach((weight, index) => {
      const next = kept * weight + (1 - kept) * (shares[index] ?? 0);
      weights[index] = next < 1e-3 ? 0 : next;
      total += weights[index];
    });
    this.level = 0;
    candidates.forEach(({ quantile }, index) => {
      (weights[index] as number) /= total;
      this.level += (weights[index] as number) * (quantileLevels[quantile] as number);
    });
    this.stepsAtChoice = steps;
  }
}
