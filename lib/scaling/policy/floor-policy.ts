import { formatDuration } from '../../base/duration.ts';
import type { PeakForecast } from '../forecast/calibrator.ts';
import {
  EXTERNAL_CONTEXT_STEPS,
  type ExternalAnswer,
  type ForecastRequest,
  peakForecastOf,
} from '../forecast/external-forecast.ts';
import { ForecastAccuracy } from '../forecast/forecast-accuracy.ts';
import { builtInModelOf, DemandForecaster } from '../forecast/forecaster.ts';
import { isUsableDemand, type PolicyOptions, type PolicySettings, resolvePolicyOptions } from '../options.ts';
import { Planner } from '../planner/planner.ts';
import { ScheduleTracker } from '../schedule/schedule-tracker.ts';
import { type BudgetState, isBudgetState } from './cost-account.ts';
import { CostBudget } from './cost-budget.ts';
import { explainFloor, type FloorDecision } from './explain-floor.ts';
import { podsFor, withinBounds } from './pod-count.ts';
import type { Samples } from './policy-protocol.ts';
import type { NoForecastReason, Recommendation, Workload } from './recommendation.ts';

/** Every model needs at least this many steps, plus two horizons, before its forecast is used. */
const FIRST_WINDOW = 20;
const DAY = 86_400;

/** The settings that shape what the models learn. If one of them changes, the history must be learnt again. */
const LEARNING_SETTINGS = ['step', 'horizon', 'model', 'quantile', 'timeZone', 'schedule'] as const;

export interface PolicyStart {
  /** The `budgetState` of an earlier policy for the same workload. A malformed state is ignored. */
  budgetState?: BudgetState;
  /** Policies that differ only in their model may share a forecaster that runs all their models. */
  forecaster?: DemandForecaster;
}

/**
 * Turns a history of total demand, and the user's schedule, into a floor for an HPA. It reads no clock and does no I/O.
 * Call `observe` for each sample, and then `recommend`. For the External model, call `forecastRequest` and
 * `useExternalForecast` between the two.
 */
export class FloorPolicy {
  /** The newest forecast, of demand without any scheduled factor. */
  forecast: PeakForecast | undefined;
  /** Why the External model has no usable forecast for the newest step, so that Auto's is used. */
  fallback: string | undefined;
  private settings: PolicySettings;
  private workload: Workload;
  private readonly forecaster: DemandForecaster;
  private readonly schedule: ScheduleTracker;
  private readonly accuracy = new ForecastAccuracy();
  private readonly planner: Planner;
  /** Plans from the external forecasts. `planner` keeps planning from Auto's, so that it is ready as the fallback. */
  private readonly externalPlanner: Planner | undefined;
  private hasExternalAnswer = false;
  private budget: CostBudget | undefined;
  private lastTime = Number.NEGATIVE_INFINITY;
  private isWarm = false;
  private lastFloor = 0;
  /** When the floor last rose above the replica count. */
  private lastJump = Number.NEGATIVE_INFINITY;

  constructor(options: PolicyOptions, workload: Workload, { budgetState, forecaster }: PolicyStart = {}) {
    const settings = resolvePolicyOptions(options);
    this.settings = settings;
    this.workload = workload;
    this.forecaster = forecaster ?? new DemandForecaster(settings);
    this.schedule = new ScheduleTracker(settings);
    this.planner = new Planner(settings, workload, builtInModelOf(settings.model) === 'Auto');
    this.externalPlanner = settings.model === 'External' ? new Planner(settings, workload, false) : undefined;
    if (settings.maxExtraCost === undefined) return;
    this.budget = new CostBudget(settings, workload, isBudgetState(budgetState) ? budgetState : undefined);
  }

  /** The quantile that the floor provides for now. */
  get quantileInUse(): number {
    return this.activePlanner.level;
  }

  /** With `maxExtraCost`: the state to save, and to give to the policy that replaces this one. */
  get budgetState(): BudgetState | undefined {
    return this.budget?.state;
  }

  /** The samples that are held, as they were observed, to train another policy with. */
  get samples(): Samples {
    const { history } = this.forecaster;
    const held = history.observed.since(0);
    const times = held.map((_, index) => history.timeOf(history.observed.first + index));
    return {
      times,
      values: held.map((value, index) => value * this.schedule.during(times[index] as number).demandFactor),
    };
  }

  private get activePlanner(): Planner {
    return this.externalPlanner && this.fallback === undefined ? this.externalPlanner : this.planner;
  }

  /** Switches to other options if the models need not learn the history again, and says whether it did. */
  adjust(options: PolicyOptions, workload: Workload): boolean {
    const settings = resolvePolicyOptions(options);
    const differ = (one: unknown, other: unknown): boolean => JSON.stringify(one) !== JSON.stringify(other);
    if (LEARNING_SETTINGS.some((name) => differ(settings[name], this.settings[name]))) return false;
    const withoutCount = (given: Workload): Workload => ({ ...given, currentReplicas: undefined });
    if (differ(withoutCount(workload), withoutCount(this.workload)) || differ(settings, this.settings)) {
      for (const part of [this.planner, this.externalPlanner, this.budget]) part?.adjust(settings, workload);
      this.schedule.adjust(settings);
    }
    this.budget = settings.maxExtraCost === undefined ? undefined : (this.budget ?? new CostBudget(settings, workload));
    this.settings = settings;
    this.workload = workload;
    return true;
  }

  /** Takes the demand of the step that ended at `time`. Old, negative and non-finite samples are ignored. */
  observe(time: number, demand: number): void {
    const { forecaster, settings, schedule } = this;
    const { history } = forecaster;
    if (!(isUsableDemand(demand) && Number.isFinite(time) && time > this.lastTime)) return;
    const { demandFactor, isEvent } = schedule.during(time);
    if (history.positionOf(time) > history.last) forecaster.observe(time, demand / demandFactor, isEvent);
    this.lastTime = time;
    this.forecast = forecaster.forecastOf(settings.model);
    this.accuracy.add(history, this.forecast);
    this.planner.update(time, history, this.forecast, forecaster.mainProfile);
    this.budget?.observe(time, demand, this.withinLimits(schedule.ahead(time - settings.step).minReplicas));
    schedule.noteUsualDemand(time, forecaster.usualPeak, this.forecast.expected);
    this.isWarm ||= history.count >= this.stepsNeeded();
    this.hasExternalAnswer = false;
    if (this.externalPlanner) this.fallback = 'it has not been asked about the newest sample';
  }

  /** For the External model: returns what to ask the user's forecaster, or undefined if there is nothing new to ask. */
  forecastRequest(): ForecastRequest | undefined {
    if (!this.externalPlanner || !this.isWarm || this.hasExternalAnswer) return undefined;
    const { step, horizon, quantileLevels, timeZone } = this.settings;
    const { history } = this.forecaster;
    const values = history.observed.since(history.last + 1 - EXTERNAL_CONTEXT_STEPS).slice();
    const levels = [...new Set([0.5, ...quantileLevels])].sort((one, other) => one - other);
    return { time: this.lastTime, step, values, horizon, levels, timeZone };
  }

  /**
   * Takes the answer to `forecastRequest`. If the answer is a failure or has impossible values, the floor follows Auto,
   * and the recommendation says why.
   */
  useExternalForecast(answer: ExternalAnswer): void {
    if (!this.externalPlanner || !this.forecast || this.hasExternalAnswer) return;
    this.hasExternalAnswer = true;
    const forecast = peakForecastOf(
      answer,
      this.settings,
      Math.max(this.forecaster.highestSeen, this.workload.podCapacity),
    );
    this.fallback = 'failure' in forecast ? forecast.failure : undefined;
    if ('failure' in forecast) return;
    this.forecast = forecast;
    this.accuracy.replaceNewest(forecast);
    this.externalPlanner.update(this.lastTime, this.forecaster.history, forecast, this.forecaster.mainProfile);
  }

  /** Makes `maxExtraCost` hold for the time from now on by itself, as well as for any seven days. */
  forfeitBudgetSavings(): void {
    this.budget?.forfeitSavings();
  }

  /** Returns why there is no forecast at `now`, or undefined if there is one. */
  noForecastReason(now: number): NoForecastReason | undefined {
    if (!this.isWarm) return 'WarmingUp';
    return now - this.lastTime >= this.settings.staleAfter ? 'StaleData' : undefined;
  }

  /** Decides the floor that holds from `now` on. This is `recommend` without the explanation, which is slower than the decision. */
  decide(now: number): FloorDecision {
    const { workload, activePlanner: planner } = this;
    const scheduled = this.schedule.ahead(now);
    const factor = scheduled.demandFactor;
    const forecast = this.noForecastReason(now) ? undefined : this.forecast;
    const held = Math.max(
      forecast ? podsFor(factor * planner.held, workload) : 0,
      this.schedule.podsForFactor(factor, workload),
    );
    const ordered = this.withinLimits(scheduled.minReplicas);
    const affordable = this.budget?.highestFloor(now) ?? Infinity;
    const allowed = Math.max(this.withinLimits(Math.min(held, affordable)), ordered);
    const floor = Math.max(this.paceRaise(now, allowed), ordered);
    this.lastFloor = floor;
    this.budget?.setFloor(now, floor, ordered);
    const atQuantile = forecast ? podsFor(factor * (forecast.quantiles.at(-1) as number), workload) : 0;
    return {
      atQuantile,
      planned: podsFor(factor * planner.wanted, workload),
      held,
      affordable,
      allowed,
      floor,
      scheduled,
    };
  }

  /** Decides the floor that holds from `now` on, and explains it. */
  recommend(now: number): Recommendation {
    const { settings, workload, forecaster, budget, fallback } = this;
    const { step, staleAfter, model, maxExtraCost } = settings;
    const decision = this.decide(now);
    const { floor, scheduled } = decision;
    const { count, capacity, periods } = forecaster.history;
    const [historyHeld, historyNeeded] = [Math.min(count, capacity) * step, this.stepsNeeded() * step];
    const scheduleEntry = scheduled.minReplicasEntry ?? scheduled.demandFactorEntry;
    const facts = {
      floor,
      model: (model === 'Auto' || fallback !== undefined) && this.isWarm ? forecaster.bestModel : model,
      periods: [periods.short, periods.main, periods.week].flatMap((steps) => (steps ? [steps * step] : [])),
      historyHeld,
      historyNeeded: this.isWarm ? Math.min(historyNeeded, historyHeld) : historyNeeded,
      ...(scheduleEntry !== undefined && { scheduleEntry }),
      ...(budget && { budget: { limit: maxExtraCost as number, used: budget.used } }),
    };
    const reason = this.noForecastReason(now);
    if (reason) {
      const message =
        reason === 'WarmingUp'
          ? `${formatDuration(historyHeld)} of history is held, and ${formatDuration(historyNeeded)} is needed`
          : `no demand has been seen for ${formatDuration(staleAfter)}`;
      const active = floor > withinBounds(0, workload);
      const explanation = active ? explainFloor(decision, undefined, workload, settings) : { reason, message };
      return { ...facts, active, noForecast: { reason, message }, ...explanation };
    }
    const { expected, quantiles } = this.forecast as PeakForecast;
    const forecast = {
      expected: scheduled.demandFactor * expected,
      upper: scheduled.demandFactor * (quantiles.at(-1) as number),
    };
    const explanation = explainFloor(decision, forecast.upper, workload, settings);
    return {
      ...facts,
      active: true,
      forecast,
      accuracy: this.accuracy.value,
      ...(fallback !== undefined && { fallback }),
      ...explanation,
    };
  }

  private withinLimits(pods: number): number {
    return withinBounds(Math.min(pods, this.settings.maxFloor ?? Infinity), this.workload);
  }

  /** The seasonal models need two cycles. Until a period has been found, they assume that a cycle is a day. */
  private stepsNeeded(): number {
    const { horizon, step, model } = this.settings;
    const { periods, capacity } = this.forecaster.history;
    const least = FIRST_WINDOW + 2 * horizon;
    if (model !== 'Seasonal' && model !== 'HoltWinters') return least;
    return Math.max(least, Math.min(Math.ceil(2 * (periods.main ?? DAY / step)), capacity));
  }

  /**
   * The HPA reads no metrics in a sync that finds the replica count under the floor. So that it can still react to
   * load, the floor passes the replica count at most once in two sync periods.
   */
  private paceRaise(now: number, wanted: number): number {
    const { workload } = this;
    const current = workload.currentReplicas;
    const reached = withinBounds(Math.max(this.lastFloor, current ?? 0), workload);
    const joinsPendingJump = current !== undefined && this.lastFloor > current;
    if (wanted <= reached || joinsPendingJump) return wanted;
    if (now - this.lastJump < 2 * this.settings.syncPeriod) return reached;
    this.lastJump = now;
    return wanted;
  }
}
