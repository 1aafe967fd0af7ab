import type { Deployment } from '../../lib/api/built-in.ts';
import type { TopologyNode } from '../../lib/api/kinds/topology.ts';

export interface NodeReadiness {
  readyPods: number;
  /** Why the node is not ready yet. It is absent when the node is ready. */
  waitingFor?: string | undefined;
  /** True if the node's rollout has passed its progress deadline. */
  overdue?: boolean;
}

/**
 * A node is ready when all its pods have the current template, and its minimum number of pods is available. So a node
 * stays ready while it scales out.
 */
export function readinessOf(node: TopologyNode, deployment: Deployment | undefined): NodeReadiness {
  const {
    replicas = 0,
    updatedReplicas = 0,
    availableReplicas = 0,
    observedGeneration = 0,
    conditions = [],
  } = deployment?.status ?? {};
  const readyPods = availableReplicas;
  const needed = node.autoscaling?.minReplicas ?? node.replicas ?? 1;
  const refused = conditions.find(({ type, status }) => type === 'ReplicaFailure' && status === 'True');
  const overdue = conditions.some(({ reason }) => reason === 'ProgressDeadlineExceeded');
  if (observedGeneration < (deployment?.metadata.generation ?? 1))
    return { readyPods, waitingFor: 'its rollout has not begun' };
  if (replicas > updatedReplicas)
    return { readyPods, overdue, waitingFor: refused?.message ?? 'its old pods are being replaced' };
  if (readyPods >= needed) return { readyPods };
  return { readyPods, overdue, waitingFor: refused?.message ?? `${readyPods} of ${needed} pods are ready` };
}
