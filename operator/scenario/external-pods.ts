import { HPAS, type Hpa, PODS, type Pod, SERVICES } from '../../lib/api/built-in.ts';
import type { Topology } from '../../lib/api/kinds/topology.ts';
import { MANAGED_SELECTOR } from '../../lib/api/labels.ts';
import { podsServiceName } from '../../lib/api/names.ts';
import { epochSeconds } from '../../lib/base/clock.ts';
import { secondsOf } from '../../lib/base/timestamps.ts';
import type { ReplicaCount } from '../../lib/run/lifecycle/replica-history.ts';
import { podNamePattern } from '../../lib/scaling/autoscaler/demand-query.ts';
import { labelSelector } from '../../lib/scaling/autoscaler/target.ts';
import type { OperatorContext } from '../kube/context.ts';

/** The pods of a real service are listed at most this often. */
const LIST_SECONDS = 1;

/** What has been seen of the pods behind one external node's Service. Times are in epoch seconds. */
export interface SeenPods {
  ready: number;
  floor: number | undefined;
  /** When the pods were first listed, and when last. */
  since: number;
  until: number;
  /** When each pod's containers started, and when the pod was last seen running. */
  lifetimes: Map<string, { from: number; to: number }>;
  /** The pods that run now and are not being deleted, each with the time at which it started. */
  running: { name: string; from: number }[];
  /** Regular expressions that also match pods of the same owners which ended before `since`. */
  patterns: Set<string>;
}

function namePatternOf({ metadata: { name, ownerReferences } }: Pod): string {
  const owner = ownerReferences?.find(({ controller }) => controller);
  return owner?.kind === 'ReplicaSet' ? podNamePattern(owner) : name.replaceAll('.', '[.]');
}

function floorOf(hpas: Hpa[], pods: Pod[]): number | undefined {
  const scales = ({ spec }: Hpa): boolean => {
    // The API server lets almost any text be the target's name, and it must not act as a regular expression.
    if (!spec || !/^[-a-z0-9.]+$/.test(spec.scaleTargetRef.name)) return false;
    const pattern = new RegExp(`^${podNamePattern(spec.scaleTargetRef)}$`);
    return pods.some(({ metadata }) => pattern.test(metadata.name));
  };
  return hpas.find(scales)?.spec?.minReplicas;
}

function record(seen: SeenPods, pods: Pod[], now: number): void {
  const running = pods.filter(({ status }) => status?.phase === 'Running');
  const staying = running.filter(({ metadata }) => !metadata.deletionTimestamp);
  const isReady = ({ status }: Pod): boolean =>
    status?.conditions?.some(({ type, status }) => type === 'Ready' && status === 'True') ?? false;
  seen.ready = staying.filter(isReady).length;
  seen.running = [];
  seen.until = now;
  for (const pod of running) {
    const starts = (pod.status?.containerStatuses ?? []).flatMap(({ state }) => state?.running?.startedAt ?? []);
    // A StatefulSet reuses a pod's name, so the uid tells its pods apart.
    const key = `${pod.metadata.name}/${pod.metadata.uid}`;
    const from = seen.lifetimes.get(key)?.from ?? Math.min(now, ...starts.map(secondsOf));
    seen.lifetimes.set(key, { from, to: now });
    if (staying.includes(pod)) seen.running.push({ name: pod.metadata.name, from });
    seen.patterns.add(namePatternOf(pod));
  }
}

/**
 * Follows the pods behind a topology's external Services during one run. The operator's cache holds only its own pods,
 * so these are listed.
 */
export class ExternalPods {
  readonly byNode = new Map<string, SeenPods>();
  #listedAt = Number.NEGATIVE_INFINITY;

  /** Lists the pods again. If that fails, the last counts stay, because the run does not depend on them. */
  async refresh({ caches, client, log }: OperatorContext, topology: Topology): Promise<void> {
    const now = epochSeconds();
    if (now - this.#listedAt < LIST_SECONDS) return;
    this.#listedAt = now;
    const { namespace } = topology.metadata;
    const services = caches.of(SERVICES, { labelSelector: MANAGED_SELECTOR });
    const listOne = async (node: string): Promise<void> => {
      const matchLabels = services.get({ namespace, name: podsServiceName(topology.metadata.name, node) })?.spec
        ?.selector;
      if (!matchLabels) return;
      const { items } = await client.list(PODS, { namespace, labelSelector: labelSelector({ matchLabels }) });
      const empty = {
        ready: 0,
        floor: undefined,
        since: now,
        until: now,
        lifetimes: new Map(),
        running: [],
        patterns: new Set<string>(),
      };
      const seen: SeenPods = this.byNode.get(node) ?? empty;
      this.byNode.set(node, seen);
      record(seen, items, now);
      seen.floor = floorOf(caches.of(HPAS).list(namespace), items);
    };
    const nodes = topology.spec.nodes.filter(({ external }) => external);
    await Promise.all(nodes.map(({ name }) => listOne(name))).catch((error: Error) =>
      log.warn({ namespace, error: error.message }, "could not list a real service's pods; trying again"),
    );
  }

  replicaCounts(): ReplicaCount[] {
    return [...this.byNode].map(([node, { ready, floor }]) => ({ node, ready, floor }));
  }
}
