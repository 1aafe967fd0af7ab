import pLimit from 'p-limit';
import type { Pod } from '../../lib/api/built-in.ts';
import type { Scenario } from '../../lib/api/kinds/scenario.ts';
import { LABELS } from '../../lib/api/labels.ts';
import { labelValue } from '../../lib/api/names.ts';
import { epochSeconds } from '../../lib/base/clock.ts';
import { messageOf } from '../../lib/base/errors.ts';
import { secondsOf } from '../../lib/base/timestamps.ts';
import { NodeControl } from '../../lib/run/faults/node-control.ts';
import type { ObservedReplica } from '../../lib/run/faults/progress.ts';
import { CALLS_AT_ONCE } from '../../lib/run/lifecycle/clients.ts';
import { scheduleOf } from '../../lib/run/lifecycle/faults.ts';
import { FaultSigner } from '../../lib/walk/node/faults/commands.ts';
import type { FaultSchedule } from '../../lib/walk/node/faults/schedules.ts';
import { podProblemOf } from '../shared/pods/pod-problem.ts';
import { adminUrl } from './client-pods.ts';
import { type Dependencies, topologyOf } from './dependencies.ts';

function isPodOf({ spec }: Scenario, node: string, { metadata: { labels } }: Pod): boolean {
  const isStandIn = labels?.[LABELS.component] === 'node';
  return isStandIn && labels[LABELS.topology] === labelValue(spec.topology) && labels[LABELS.node] === node;
}

/** Whether a scenario is sending load, and has a fault for this pod's node. */
export function affectsFaultsOf(scenario: Scenario, pod: Pod): boolean {
  const { spec, status } = scenario;
  const isSending = status?.phase === 'Running' && !status.results;
  return isSending && (spec.faults ?? []).some(({ node }) => isPodOf(scenario, node, pod));
}

async function sendToPod(
  pod: Pod,
  node: string,
  schedule: FaultSchedule,
  signer: FaultSigner,
): Promise<ObservedReplica> {
  const { metadata, status } = pod;
  const { name, deletionTimestamp } = metadata;
  if (!status?.podIP || podProblemOf(pod)) return { name, isReady: false };
  const ready = status.conditions?.find(({ type }) => type === 'Ready');
  const isReady = !deletionTimestamp && ready?.status === 'True';
  const readySinceMs = Date.parse(ready?.lastTransitionTime ?? '') || undefined;
  const control = new NodeControl(adminUrl(status.podIP), node, signer);
  try {
    const report = await control.send(schedule);
    return { name, isReady, readySinceMs, report, crash: () => control.crash(report.processId) };
  } catch (error) {
    return { name, isReady, problem: deletionTimestamp ? undefined : messageOf(error) };
  }
}

/**
 * Sends a schedule to the pods of one stand-in. A kill goes the same way: the process ends itself and the kubelet starts
 * it again, so the operator needs no right to delete pods.
 */
export async function sendFaultsToPods(
  dependencies: Dependencies,
  scenario: Scenario,
  node: string,
  schedule: FaultSchedule,
): Promise<ObservedReplica[]> {
  const topology = topologyOf(dependencies, scenario);
  if (!topology) return [];
  const signer = new FaultSigner(await dependencies.tokenOf(topology.metadata.uid ?? ''));
  const pods = dependencies.pods.list(scenario.metadata.namespace).filter((pod) => isPodOf(scenario, node, pod));
  return pLimit(CALLS_AT_ONCE).map(pods, (pod) => sendToPod(pod, node, schedule, signer));
}

/** Takes back the faults of a scenario that was deleted. A pod that misses this drops them when its schedule expires. */
export async function withdrawFaults(dependencies: Dependencies, scenario: Scenario): Promise<void> {
  const nodes = new Set(scenario.spec.faults?.map(({ node }) => node));
  const schedule = scheduleOf(scenario, epochSeconds(), []);
  await Promise.allSettled([...nodes].map((node) => sendFaultsToPods(dependencies, scenario, node, schedule)));
}

/** Faults hit every request of a node, so a run is warned of those that other runs had on its topology. */
export function foreignFaultWarnings(
  { scenarios }: Dependencies,
  scenario: Scenario,
  start: number,
  end: number,
): string[] {
  const { metadata, spec } = scenario;
  return scenarios.list(metadata.namespace).flatMap((other) => {
    if (other.metadata.uid === metadata.uid || other.spec.topology !== spec.topology) return [];
    const [otherStart, otherEnd] = [secondsOf(other.status?.startTime), secondsOf(other.status?.endTime)];
    const fault = other.status?.faults?.find(
      ({ startSeconds = Infinity, endSeconds = otherEnd - otherStart }) =>
        otherStart + startSeconds < end && otherStart + endSeconds > start,
    );
    return fault
      ? `the scenario ${other.metadata.name} had a fault on the same topology during this run (${fault.description} on ${fault.node}), which these figures include`
      : [];
  });
}
