import { isDeepStrictEqual } from 'node:util';
import { HPAS, type Hpa } from '../../lib/api/built-in.ts';
import { findCondition } from '../../lib/api/conditions.ts';
import type { KubeObject } from '../../lib/api/kind.ts';
import { type Autoscaler, WalkAutoscaler } from '../../lib/api/kinds/autoscaler.ts';
import { WalkScenario } from '../../lib/api/kinds/scenario.ts';
import { epochSeconds } from '../../lib/base/clock.ts';
import { InputError, messageOf } from '../../lib/base/errors.ts';
import { readFloor } from '../../lib/scaling/autoscaler/floor-state.ts';
import { policySettings } from '../../lib/scaling/autoscaler/options.ts';
import type { OperatorContext } from '../kube/context.ts';
import { defineController, type Enqueue } from '../kube/controller.ts';
import { foreignController } from '../shared/floor/floor.ts';
import { autoscalerInCharge, isBackingOff } from './floor/floor-decision.ts';
import { type AutoscalerReconciliation, FloorWriter } from './floor/floor-writer.ts';
import { type ForecastReport, WorkloadForecaster } from './forecast/workload-forecaster.ts';
import { AutoscalerGauges } from './gauges.ts';
import { reportForecast, reportHealth } from './status.ts';

/**
 * How often a stalled autoscaler is reconciled again. A missing ConfigMap or workload is not watched, so nothing else
 * would notice its arrival.
 */
const STALLED_RECHECK_SECONDS = 30;

/** Why an autoscaler cannot work until something is changed. */
interface StallCause {
  reason: string;
  message: string;
}

/** What the operator keeps in memory for one autoscaler, from one reconcile to the next. */
interface AutoscalerState {
  forecaster: WorkloadForecaster;
  floorWriter: FloorWriter;
  /** When the reconciles began to fail before they reached a forecast. */
  failingSince?: number | undefined;
}

/** Checks that no other autoscaler has the HPA, and in Apply mode that no other controller owns it. */
function conflictOverHpa(context: OperatorContext, { metadata, spec }: Autoscaler, hpa: Hpa): StallCause | undefined {
  const autoscalers = context.caches.of(WalkAutoscaler).list(metadata.namespace);
  const candidates = autoscalers.filter((other) => other.spec?.hpa === spec.hpa);
  const first = autoscalerInCharge(candidates, readFloor(hpa))?.metadata ?? metadata;
  if (first.uid !== metadata.uid) {
    return {
      reason: 'HPAClaimed',
      message: `spec.hpa: WalkAutoscaler ${first.name} already uses HPA ${spec.hpa}. Delete one of the two autoscalers`,
    };
  }
  const owner = spec.mode === 'Apply' ? foreignController(hpa) : undefined;
  if (!owner) return undefined;
  const advice = 'Set mode to Observe, and have the owner scale on the metric kubewalk_autoscaler_recommended_replicas';
  return {
    reason: 'HPAOwned',
    message: `spec.hpa: ${owner} owns HPA ${spec.hpa} and would undo a raised floor. ${advice}`,
  };
}

async function forecastAndMoveFloor(
  context: OperatorContext,
  reconciliation: AutoscalerReconciliation,
  hpa: Hpa,
  state: AutoscalerState,
): Promise<ForecastReport> {
  const { resource } = reconciliation;
  const report = await state.forecaster.update(resource, hpa);
  const { recommendation, settings } = report;
  state.failingSince = undefined;
  // Read the HPA again: the forecast may have taken a while, and the HPA controller often writes the HPA's status.
  const latest = context.caches.of(HPAS).get(hpa.metadata) ?? hpa;
  const applies = resource.spec.mode === 'Apply';
  if (applies) state.floorWriter.recordRevert(reconciliation, latest, settings.syncPeriod);
  else reconciliation.status.reverts = undefined;
  const backingOff = isBackingOff(reconciliation.status.reverts, epochSeconds());
  reportForecast(reconciliation, report);
  reportHealth(reconciliation, report, backingOff);

  if (!applies) await state.floorWriter.release(reconciliation, 'the mode is Observe');
  else if (backingOff) await state.floorWriter.release(reconciliation, 'the floor was reverted');
  else {
    const recommended = recommendation.active ? recommendation.floor : 0;
    const kept = report.keepsFloor ? Math.min(readFloor(latest).live, settings.maxFloor ?? Infinity) : 0;
    const why = kept > recommended ? 'the load history has not been read yet' : recommendation.message;
    await state.floorWriter.move(reconciliation, latest, Math.max(kept, recommended), why);
  }

  reconciliation.requeueAfter(report.nextReadTime - epochSeconds());
  if (['YieldingToHPA', 'Holding'].includes(recommendation.reason)) reconciliation.requeueAfter(settings.syncPeriod);
  return report;
}

/** Gives the floor back once reconciles have been failing for `staleAfter`, whatever the cause. */
async function releaseIfStale(
  reconciliation: AutoscalerReconciliation,
  state: AutoscalerState,
  error: unknown,
): Promise<void> {
  state.failingSince ??= performance.now() / 1000;
  const secondsLeft =
    state.failingSince + policySettings(reconciliation.resource.spec).staleAfter - performance.now() / 1000;
  if (secondsLeft > 0) return reconciliation.requeueAfter(secondsLeft);
  await state.floorWriter.release(reconciliation, messageOf(error));
  reportForecast(reconciliation, undefined);
}

/** Runs one reconcile. It returns the forecast, or the reason why the autoscaler is stalled. */
async function reconcileAutoscaler(
  context: OperatorContext,
  reconciliation: AutoscalerReconciliation,
  state: AutoscalerState,
): Promise<ForecastReport | StallCause> {
  try {
    const { metadata, spec } = reconciliation.resource;
    policySettings(spec);
    const target = { namespace: metadata.namespace, name: spec.hpa };
    // An HPA that was applied together with the autoscaler may not be in the cache yet.
    const hpa = context.caches.of(HPAS).get(target) ?? (await context.client.get(HPAS, target));
    if (!hpa)
      return {
        reason: 'HPANotFound',
        message: `spec.hpa: HPA ${spec.hpa} does not exist in this namespace. Create it, or correct the name`,
      };
    return (
      conflictOverHpa(context, reconciliation.resource, hpa) ??
      (await forecastAndMoveFloor(context, reconciliation, hpa, state))
    );
  } catch (error) {
    if (error instanceof InputError) {
      reconciliation.requeueAfter(STALLED_RECHECK_SECONDS);
      return { reason: 'InvalidSpec', message: error.message };
    }
    await releaseIfStale(reconciliation, state, error);
    throw error;
  }
}

async function stall(
  reconciliation: AutoscalerReconciliation,
  { forecaster, floorWriter }: AutoscalerState,
  cause: StallCause,
): Promise<void> {
  forecaster.close();
  await floorWriter.release(reconciliation, cause.message);
  reportForecast(reconciliation, undefined);
  reconciliation.status.reverts = undefined;
  reconciliation.conditions.remove('DataAvailable');
  reconciliation.conditions.stalled(cause.reason, cause.message);
  if (findCondition(reconciliation.stored.status, 'Stalled')?.message !== cause.message) {
    reconciliation.recordEvent({ type: 'Warning', ...cause });
  }
}

function watchRelatedObjects({ caches }: OperatorContext, enqueue: Enqueue): void {
  const autoscalers = caches.of(WalkAutoscaler);
  const requestReconcile = (
    { metadata }: KubeObject,
    concerns: (spec: Partial<Autoscaler['spec']>) => boolean,
  ): void => {
    for (const one of autoscalers.list(metadata.namespace)) if (concerns(one.spec ?? {})) enqueue(one.metadata);
  };
  const settingsOf = (hpa: Hpa | undefined): unknown => [
    hpa?.spec,
    hpa?.metadata.ownerReferences,
    hpa && readFloor(hpa),
  ];
  caches.of(HPAS).onChange((hpa, { before, now }) => {
    if (!isDeepStrictEqual(settingsOf(before), settingsOf(now)))
      requestReconcile(hpa, (spec) => spec.hpa === hpa.metadata.name);
  });
  caches.of(WalkScenario).onChange((scenario, { before, now }) => {
    if (before?.status?.startTime === now?.status?.startTime) return;
    requestReconcile(scenario, (spec) => spec.history?.scenario === scenario.metadata.name);
  });
  autoscalers.onChange((autoscaler, { before, now }) => {
    const names = [before?.spec?.hpa, now?.spec?.hpa];
    if (names[0] !== names[1]) requestReconcile(autoscaler, (spec) => names.includes(spec.hpa));
  });
}

export const autoscalerController = defineController(WalkAutoscaler, (context, enqueue) => {
  const gauges = new AutoscalerGauges(context.registry);
  const states = new Map<string | undefined, AutoscalerState>();
  watchRelatedObjects(context, enqueue);

  function stateOf({ metadata: { uid, namespace, name } }: Autoscaler): AutoscalerState {
    const requestReconcile = (): void => enqueue({ namespace, name });
    const state = states.get(uid) ?? {
      forecaster: new WorkloadForecaster(context, requestReconcile),
      floorWriter: new FloorWriter(context),
    };
    states.set(uid, state);
    return state;
  }

  /** Copies the HPA's floor into the status, and updates the autoscaler's gauges from the status. */
  function publish({ stored, status }: AutoscalerReconciliation, report: ForecastReport | undefined): void {
    const hpa = context.caches.of(HPAS).get({ namespace: stored.metadata.namespace, name: stored.spec?.hpa });
    status.floor = hpa && readFloor(hpa).live;
    status.ownFloor = hpa && readFloor(hpa).original;
    if (status.model === undefined) gauges.remove(stored);
    else
      gauges.show(stored, {
        demand: report?.demand,
        forecast: status.forecast?.expected,
        forecast_upper: status.forecast?.upper,
        recommended_replicas: status.recommendedReplicas,
        floor_replicas: status.floor,
        current_replicas: hpa?.status?.currentReplicas,
        lead_time_seconds: report?.settings.leadTime,
        extra_cost_ratio: status.budget && status.budget.usedPercent / 100,
        max_extra_cost_ratio: status.budget && status.budget.limitPercent / 100,
        max_floor_replicas: stored.spec.maxFloor,
        external_fallback:
          stored.spec.model === 'External' && status.forecast ? Number(status.fallback !== undefined) : undefined,
      });
  }

  return {
    // A reconcile mostly waits for a store. The limit is high so that stores that hang do not delay other namespaces.
    concurrency: 256,
    async reconcile(reconciliation): Promise<void> {
      const state = stateOf(reconciliation.stored);
      let report: ForecastReport | undefined;
      try {
        const result = await reconcileAutoscaler(context, reconciliation, state);
        if ('reason' in result) await stall(reconciliation, state, result);
        else report = result;
      } finally {
        publish(reconciliation, report);
      }
    },
    finalize: (reconciliation) =>
      stateOf(reconciliation.stored).floorWriter.release(reconciliation, 'the WalkAutoscaler was deleted'),
    forget(autoscaler): void {
      states.get(autoscaler.metadata.uid)?.forecaster.close();
      states.delete(autoscaler.metadata.uid);
      gauges.remove(autoscaler);
    },
    stop(): void {
      for (const { forecaster } of states.values()) forecaster.close();
    },
  };
});
