import { findCondition } from '../../lib/api/conditions.ts';
import { type Scenario, WalkScenario } from '../../lib/api/kinds/scenario.ts';
import { messageOf } from '../../lib/base/errors.ts';
import { advanceRun, isFinished } from '../../lib/run/lifecycle/lifecycle.ts';
import { RunTracker } from '../../lib/run/lifecycle/run-tracker.ts';
import { failRun } from '../../lib/run/verdict.ts';
import { defineController } from '../kube/controller.ts';
import { cleanUp } from './clean-up.ts';
import { ClusterDriver } from './cluster-driver.ts';
import { type Dependencies, dependenciesOf, type RunMemory, type ScenarioReconciliation } from './dependencies.ts';
import { affectsFaultsOf, withdrawFaults } from './faults.ts';
import { runTarget } from './run-objects.ts';

const DASHBOARD_MARGIN_MS = 30_000;
const CLEAN_UP_RETRY_SECONDS = 5;

/** A link to the scenario's dashboard, for the time range of its run. */
export function dashboardUrl(grafanaUrl: string, { metadata, spec, status }: Scenario): string {
  const query = new URLSearchParams({
    from: String(Date.parse(status?.startTime ?? '') - DASHBOARD_MARGIN_MS),
    to: String(Date.parse(status?.endTime ?? '') + DASHBOARD_MARGIN_MS),
    'var-namespace': metadata.namespace,
    'var-topology': spec.topology,
    'var-scenario': metadata.name,
  });
  return `${grafanaUrl.replace(/\/+$/, '')}/d/kubewalk-scenario?${query}`;
}

/** Adds the dashboard's link and records the Event, for a run that has just finished. */
function announceEnd({ context }: Dependencies, reconciliation: ScenarioReconciliation): void {
  const { status, stored } = reconciliation;
  const { phase, startTime, endTime, results } = status;
  const { grafanaUrl } = context.settings;
  if (grafanaUrl && results) status.dashboardURL = dashboardUrl(grafanaUrl, { ...stored, status });
  const passed = phase === 'Succeeded';
  const { reason, message } = findCondition(status, 'Finished') ?? {};
  const { planned, succeeded, failed, timedOut, dropped, latencyMs, partial } = results ?? {};
  const figures = { planned, succeeded, failed, timedOut, dropped, latencyMs, partial };
  reconciliation.recordEvent({
    type: passed ? 'Normal' : 'Warning',
    reason: 'ScenarioFinished',
    message: `${phase}: ${message}`,
    data: { topology: stored.spec.topology, passed, reason, startTime, endTime, ...figures },
  });
}

/** Takes the next step of an unfinished run, and returns the seconds until the following one. */
function advance(
  dependencies: Dependencies,
  reconciliation: ScenarioReconciliation,
  memory: RunMemory,
): Promise<number> | number {
  let scenario: Scenario;
  try {
    scenario = reconciliation.resource;
  } catch (error) {
    // The API server accepts some mistakes, such as a wrong quantity. The spec cannot change, so waiting is useless.
    return failRun(reconciliation, 'InvalidSpec', messageOf(error));
  }
  const { status, conditions } = reconciliation;
  const driver = new ClusterDriver(dependencies, reconciliation, memory);
  return advanceRun({ scenario, status, conditions, tracker: memory.tracker, driver });
}

export const scenarioController = defineController(WalkScenario, (context, enqueue) => {
  const dependencies = dependenciesOf(context);
  const { scenarios } = dependencies;
  const memoryByUid = new Map<string | undefined, RunMemory>();
  dependencies.topologies.onChange(({ metadata: { namespace, name } }) => {
    for (const { metadata, spec, status = {} } of scenarios.list(namespace)) {
      if (spec.topology === name && !status.launchTime && !isFinished(status)) enqueue(metadata);
    }
  });
  // A run may finish before its Job appears in the cache. The Job must still be deleted when it does appear.
  dependencies.jobs.onChange(({ metadata: { namespace, ownerReferences } }, { before }) => {
    if (!before && ownerReferences?.[0]) enqueue({ namespace, name: ownerReferences[0].name });
  });
  // A new pod must hear of a run's faults before it gets its first request.
  dependencies.pods.onChange((pod) => {
    for (const scenario of scenarios.list(pod.metadata.namespace).filter((one) => affectsFaultsOf(one, pod))) {
      const memory = memoryByUid.get(scenario.metadata.uid);
      if (memory) memory.tracker.faultsDueAt = 0;
      enqueue(scenario.metadata);
    }
  });

  return {
    // A reconcile waits for the answers of clients, and runs whose clients do not answer must not hold up the other
    // runs.
    concurrency: 64,
    async reconcile(reconciliation): Promise<void> {
      const { status, stored } = reconciliation;
      if (isFinished(status)) {
        memoryByUid.delete(stored.metadata.uid);
        // The error is caught here, because a thrown error would overwrite the conditions that hold the verdict.
        return cleanUp(dependencies, reconciliation).catch((error: unknown) => {
          context.log.warn(
            { ...runTarget(stored), error: messageOf(error) },
            "could not delete a finished run's clients; trying again",
          );
          reconciliation.requeueAfter(CLEAN_UP_RETRY_SECONDS);
        });
      }
      const memory = memoryByUid.get(stored.metadata.uid) ?? { tracker: new RunTracker() };
      memoryByUid.set(stored.metadata.uid, memory);
      reconciliation.requeueAfter(await advance(dependencies, reconciliation, memory));
      if (isFinished(status)) announceEnd(dependencies, reconciliation);
    },
    forget(scenario): void {
      if (memoryByUid.delete(scenario.metadata.uid)) void withdrawFaults(dependencies, scenario);
    },
  };
});
