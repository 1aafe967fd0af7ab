import { isIPv6 } from 'node:net';
import pLimit from 'p-limit';
import type { Pod } from '../../lib/api/built-in.ts';
import type { Scenario } from '../../lib/api/kinds/scenario.ts';
import { messageOf } from '../../lib/base/errors.ts';
import { secondsOf } from '../../lib/base/timestamps.ts';
import { CALLS_AT_ONCE, type ObservedClient } from '../../lib/run/lifecycle/clients.ts';
import { ADMIN_PORT } from '../../lib/run/topology/addresses.ts';
import { ClientControl } from '../../lib/walk/client/control/control.ts';
import { podProblemOf } from '../shared/pods/pod-problem.ts';
import type { Dependencies } from './dependencies.ts';
import { runTarget } from './run-objects.ts';

const INDEX_ANNOTATION = 'batch.kubernetes.io/job-completion-index';
const CALL_DEADLINE_MS = 3000;

export const adminUrl = (address: string): string =>
  `http://${isIPv6(address) ? `[${address}]` : address}:${ADMIN_PORT}`;

/** The oldest pod of each index. A later pod is a replacement, and its share of the load may have been sent already. */
function firstPods(pods: Pod[]): Map<number, Pod> {
  const created = (pod: Pod): number => secondsOf(pod.metadata.creationTimestamp);
  const latestFirst = pods.toSorted((a, b) => created(b) - created(a));
  return new Map(latestFirst.map((pod) => [Number(pod.metadata.annotations?.[INDEX_ANNOTATION]), pod]));
}

async function observe(index: number, pod: Pod | undefined, runId: string, token: string): Promise<ObservedClient> {
  if (!pod) return { index, problem: { kind: 'NoPod', message: `client ${index} has no pod` } };
  const { name, creationTimestamp: createdAt } = pod.metadata;
  const address = pod.status?.podIP;
  const problem = podProblemOf(pod);
  if (problem) return { index, createdAt, problem };
  if (!address) return { index, createdAt, problem: { kind: 'Waiting', message: `pod ${name} has no address yet` } };
  const control = new ClientControl(adminUrl(address), token, CALL_DEADLINE_MS);
  try {
    const state = await control.state();
    if (state.runId !== runId || state.index !== index) throw new Error('another client answers at its address');
    return { index, createdAt, state, control };
  } catch (error) {
    return { index, createdAt, problem: { kind: 'Silent', message: `pod ${name}: ${messageOf(error)}` } };
  }
}

/** Asks each client pod of a run for its state. */
export async function observeClientPods(dependencies: Dependencies, scenario: Scenario): Promise<ObservedClient[]> {
  const { jobs, pods, tokenOf } = dependencies;
  const { uid = '' } = scenario.metadata;
  const newest = scenario.status?.lastClientCreated;
  // A pod that was created after the run started is a replacement, and must never take part.
  const byIndex = firstPods(
    pods
      .ownedBy(jobs.get(runTarget(scenario))?.metadata.uid)
      .filter(({ metadata }) => newest === undefined || secondsOf(metadata.creationTimestamp) <= secondsOf(newest)),
  );
  const token = await tokenOf(uid);
  const indexes = Array.from({ length: scenario.spec.clients }, (_, index) => index);
  return pLimit(CALLS_AT_ONCE).map(indexes, (index) => observe(index, byIndex.get(index), uid, token));
}
