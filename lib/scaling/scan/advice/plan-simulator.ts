import { currentSettings, withSettings } from '../../alternatives/hpa-settings.ts';
import { weeklyFloorSeries } from '../../alternatives/weekly-floors.ts';
import { replayPolicy } from '../../backtest/replay.ts';
import { HpaModel } from '../../hpa/hpa-model.ts';
import {
  type FloorSeries,
  type SimulationResult,
  type SimulationTiming,
  type SimulationTotals,
  simulate,
  simulateTotals,
} from '../../hpa/simulate.ts';
import { highestFloor, otherMetricFloors } from './floors.ts';
import type { AdviceInput, Plan } from './types.ts';

/** Simulates plans for one workload, on the earlier or on the later part of its history. */
export class PlanSimulator {
  readonly input: AdviceInput;
  /** Today's settings, as a plan that changes nothing. */
  readonly today: Plan;
  readonly earlier: SimulationTiming;
  readonly later: SimulationTiming;
  readonly #otherMetricFloors: FloorSeries | undefined;
  readonly #predictedFloors = new Map<number, FloorSeries | undefined>();

  constructor(input: AdviceInput, chosenFrom: number, judgedFrom: number) {
    this.input = input;
    this.today = { kind: 'Retune', ...currentSettings(input.workload), maxReplicas: input.workload.maxReplicas };
    const { timing } = input;
    this.earlier = { ...timing, scoreFrom: chosenFrom, scoreTo: judgedFrom };
    this.later = { ...timing, scoreFrom: judgedFrom };
    this.#otherMetricFloors = otherMetricFloors(input);
  }

  totalsOnEarlierDays(plan: Plan): SimulationTotals {
    return simulateTotals(...this.#argumentsFor(plan, this.earlier));
  }

  onLaterDays(plan: Plan): SimulationResult {
    return simulate(...this.#argumentsFor(plan, this.later));
  }

  #argumentsFor(plan: Plan, timing: SimulationTiming): Parameters<typeof simulate> {
    const { demand } = this.input;
    const workload = { ...withSettings(this.input.workload, plan), maxReplicas: plan.maxReplicas };
    const floors = [
      this.#otherMetricFloors,
      plan.weeklyFloors && weeklyFloorSeries(plan.weeklyFloors, demand, timing.startup + timing.syncPeriod),
      plan.floorTarget === undefined ? undefined : this.#floorsOfPolicy(plan.floorTarget),
    ];
    return [demand, { ...timing, ...workload }, new HpaModel(workload), highestFloor(floors, workload)];
  }

  /** Each floor depends only on the samples before it, so one replay serves both parts of the history. */
  #floorsOfPolicy(targetUtilization: number): FloorSeries | undefined {
    if (!this.#predictedFloors.has(targetUtilization)) {
      const { demand, workload, timing, options } = this.input;
      const { startup: leadTime, syncPeriod, metricPeriod } = timing;
      const policy = { step: demand.step, leadTime, syncPeriod, metricPeriod, timeZone: options.timeZone };
      const replay = { models: ['Auto'] as const, scoreFrom: this.later.scoreFrom };
      const [replayed] = replayPolicy(demand, policy, { ...workload, targetUtilization }, replay);
      this.#predictedFloors.set(targetUtilization, replayed?.floors);
    }
    return this.#predictedFloors.get(targetUtilization);
  }
}
