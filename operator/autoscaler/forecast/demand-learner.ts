import { settlesWithin } from '../../../lib/base/backoff.ts';
import { epochSeconds } from '../../../lib/base/clock.ts';
import type { ExternalForecaster } from '../../../lib/scaling/forecast/external-forecast.ts';
import type { PolicySettings } from '../../../lib/scaling/options.ts';
import { BackgroundPolicy } from '../../../lib/scaling/policy/background-policy.ts';
import type { BudgetState } from '../../../lib/scaling/policy/cost-account.ts';
import type { PolicyAnswer, Samples } from '../../../lib/scaling/policy/policy-protocol.ts';
import type { Recommendation, Workload } from '../../../lib/scaling/policy/recommendation.ts';
import type { MetricStore, Point } from '../../../lib/stores/store.ts';
import type { BackfillQueue } from './backfill-queue.ts';
import type { DataFault, DemandFeed } from './demand-feed.ts';

/**
 * A backlog of more steps than this is a backfill, and waits in the backfill queue. Fewer steps are learnt in about a
 * second.
 */
const LONG_BACKLOG = 2000;
const INTERIM_STEPS = 500;

/**
 * How many seconds to wait for a backfill: in the reconcile that starts it, and before an interim forecast is made from
 * recent steps.
 */
const WAIT_SECONDS = { reconciliation: 5, interim: 30 };

const NO_SAMPLES: Samples = { times: [], values: [] };

/** Typed arrays take much less memory than points, which matters while a history waits to be learnt. */
function samplesOf(points: Point[]): Samples {
  const samples = { times: new Float64Array(points.length), values: new Float64Array(points.length) };
  points.forEach((point, index) => {
    samples.times[index] = point[0];
    samples.values[index] = point[1];
  });
  return samples;
}

export interface PolicyInputs {
  options: PolicySettings;
  workload: Workload;
  /** The costs so far. A policy reads them once, when it gets its first samples. */
  budgetState?: BudgetState | undefined;
  forecaster?: ExternalForecaster | undefined;
}

export interface LearnerDependencies {
  feed: DemandFeed;
  openStore(): MetricStore;
  backfills: BackfillQueue;
  /** This is called when a backfill ends after the reconcile that started it. */
  requestReconcile(): void;
}

export interface LearnerResult {
  recommendation: PolicyAnswer;
  demand: number | undefined;
  fault: DataFault | undefined;
  /** True until the models have been trained on the whole load history. */
  isLoading: boolean;
  /** True while the store has not answered yet and `staleAfter` has not passed. */
  isAwaitingData: boolean;
  /** True while the floor must not be lowered, because too little is known yet. */
  keepsFloor: boolean;
  computeSeconds: number;
  nextReadTime: number;
}

/**
 * Feeds one workload's demand to the floor policy. If `advance` throws, samples may have been lost, so replace the
 * learner with a new one.
 */
export class DemandLearner {
  readonly #dependencies: LearnerDependencies;
  readonly #waitSeconds: typeof WAIT_SECONDS;
  readonly #policy = new BackgroundPolicy();
  readonly #began = epochSeconds();
  /** The inputs of the latest reconcile. They may change while a backfill is queued. */
  #inputs!: PolicyInputs;
  #backfill: Promise<unknown> | undefined;
  /** Forecasts from only the latest steps, while the backfill is queued behind those of other autoscalers. */
  #interim: DemandLearner | undefined;
  /**
   * With `maxExtraCost`, this temporary policy recommends the floor until the first samples arrive. Costs keep growing
   * in that time, and the main policy reads the saved costs only at its first update. So that update must wait for the
   * samples.
   */
  #standby: BackgroundPolicy | undefined;
  /** A read that the store has not answered yet. */
  #reading: Promise<Samples> | undefined;
  #hasSamples = false;
  #hasRead = false;
  #latest: number | undefined;
  #computeSeconds = 0;
  #isClosed = false;

  constructor(dependencies: LearnerDependencies, waitSeconds = WAIT_SECONDS) {
    this.#dependencies = dependencies;
    this.#waitSeconds = waitSeconds;
  }

  /** Reads the demand that is new, and recommends a floor. */
  async advance(inputs: PolicyInputs): Promise<LearnerResult> {
    this.#inputs = inputs;
    if (this.#hasSamples || this.#interim) this.#closeStandby();
    if (this.#backfill) await this.#awaitBackfill(0);
    else if (this.#isFarBehind()) await this.#beginBackfill();
    const { feed } = this.#dependencies;
    const isLoading = this.#backfill !== undefined;
    if (isLoading && !feed.fault && epochSeconds() - this.#began >= this.#waitSeconds.interim) {
      this.#interim ??= new DemandLearner({ ...this.#dependencies, feed: feed.ofLatest(INTERIM_STEPS) });
      const result = await this.#interim.advance(inputs);
      const isAwaitingData = this.#isAwaitingData(result.recommendation);
      // The latest steps show no daily cycle, so their forecast could undo a floor that was raised for a coming peak. With
      // `maxExtraCost` the floor must follow the forecast, because only then are its pods charged to the budget.
      const keepsFloor = isAwaitingData || (inputs.options.maxExtraCost === undefined && this.#isRecentStart());
      return { ...result, isLoading, isAwaitingData, keepsFloor };
    }
    const mayRead = !isLoading && !this.#isFarBehind();
    const recommendation = await (mayRead ? this.#readAndLearn() : this.#recommend(NO_SAMPLES));
    const isAwaitingData = this.#isAwaitingData(recommendation);
    return {
      recommendation,
      demand: feed.fault ? undefined : this.#latest,
      fault: feed.fault,
      isLoading,
      isAwaitingData,
      keepsFloor: isAwaitingData,
      computeSeconds: this.#computeSeconds,
      nextReadTime: feed.nextReadTime(epochSeconds()),
    };
  }

  close(): void {
    this.#isClosed = true;
    this.#policy.close();
    this.#interim?.close();
    this.#closeStandby();
  }

  #closeStandby(): void {
    this.#standby?.close();
    this.#standby = undefined;
  }

  #isAwaitingData({ forecast }: Recommendation): boolean {
    return !forecast && !this.#hasRead && this.#isRecentStart();
  }

  #isRecentStart(): boolean {
    return epochSeconds() - this.#began < this.#inputs.options.staleAfter;
  }

  #isFarBehind(): boolean {
    return !this.#reading && this.#dependencies.feed.backlog(epochSeconds()) > LONG_BACKLOG;
  }

  async #beginBackfill(): Promise<void> {
    const { backfills, requestReconcile } = this.#dependencies;
    this.#backfill = backfills.run(
      () => this.#read(),
      (samples) => this.#learn(samples),
    );
    await this.#awaitBackfill(this.#waitSeconds.reconciliation);
    void this.#backfill?.then(requestReconcile, requestReconcile);
  }

  async #awaitBackfill(seconds: number): Promise<void> {
    const backfill = this.#backfill;
    if (!backfill || !(await settlesWithin(backfill, seconds))) return;
    this.#interim?.close();
    [this.#backfill, this.#interim] = [undefined, undefined];
    await backfill;
  }

  /** A store that hangs must not delay a schedule, so with a schedule a slow read is left for a later reconcile. */
  async #readAndLearn(): Promise<PolicyAnswer> {
    const reading = this.#reading ?? this.#read();
    const { schedule, step } = this.#inputs.options;
    const { requestReconcile } = this.#dependencies;
    if (schedule.length > 0 && !(await settlesWithin(reading, Math.min(this.#waitSeconds.reconciliation, step / 2)))) {
      if (!this.#reading) void reading.then(requestReconcile, requestReconcile);
      this.#reading = reading;
      return this.#recommend(NO_SAMPLES);
    }
    this.#reading = undefined;
    return this.#learn(await reading);
  }

  async #read(): Promise<Samples> {
    const { feed, openStore } = this.#dependencies;
    return this.#isClosed ? NO_SAMPLES : samplesOf(await feed.read(openStore, epochSeconds()));
  }

  async #learn(samples: Samples): Promise<PolicyAnswer> {
    const answer = await this.#recommend(samples);
    this.#hasRead ||= this.#dependencies.feed.fault === undefined;
    this.#latest = samples.values[samples.values.length - 1] ?? this.#latest;
    if (samples.values.length > 0) this.#computeSeconds += answer.computeSeconds;
    return answer;
  }

  async #recommend(samples: Samples): Promise<PolicyAnswer> {
    const { forecaster, ...inputs } = this.#inputs;
    const update = { ...inputs, samples, now: epochSeconds() };
    this.#hasSamples ||= samples.values.length > 0;
    if (this.#isClosed || this.#hasSamples || inputs.options.maxExtraCost === undefined)
      return this.#policy.update(update, forecaster);
    this.#standby ??= new BackgroundPolicy();
    return this.#standby.update(update);
  }
}
