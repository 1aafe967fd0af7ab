import type { NodeFigures } from '../../lib/api/kinds/scenario-status.ts';
import { epochSeconds } from '../../lib/base/clock.ts';
import { messageOf } from '../../lib/base/errors.ts';
import type { NodeQuery } from '../../lib/run/lifecycle/driver.ts';
import { readExternalUsage } from '../../lib/stores/node-usage/external-usage.ts';
import type { MetricStore } from '../../lib/stores/store.ts';
import type { SeenPods } from './external-pods.ts';

/** A store that scrapes the kubelets has series of a pod that is this many seconds old. */
const FIRST_SAMPLE_SECONDS = 90;

export interface ExternalReport {
  figures: NodeFigures;
  complete: boolean;
  note?: string | undefined;
}

/** The operator's own record of the pods is more exact than cAdvisor's samples, if it covers the whole run. */
function replicaSecondsOf(
  { since, until, lifetimes }: SeenPods,
  { start, end }: NodeQuery,
): { replicaSeconds?: number } {
  if (since > start) return {};
  const each = [...lifetimes.values()].map(({ from, to }) =>
    Math.max(0, (to === until ? end : Math.min(to, end)) - Math.max(from, start)),
  );
  return { replicaSeconds: Number(each.reduce((sum, seconds) => sum + seconds, 0).toPrecision(6)) };
}

/** What a real service's pods did during a run. A node that is a URL has no pods that KubeWalk knows of. */
export async function readExternalReport(
  store: MetricStore,
  { namespace, name }: { namespace: string; name: string },
  seen: SeenPods | undefined,
  query: NodeQuery,
): Promise<ExternalReport> {
  if (!seen || seen.patterns.size === 0) return { figures: { name }, complete: true };
  const now = epochSeconds();
  const running = seen.running.filter(({ from }) => from < query.end);
  const pods = { podPattern: [...seen.patterns].join('|'), runningPods: running };
  const replicas = replicaSecondsOf(seen, query);
  try {
    const { figures, complete, hasSeries, note } = await readExternalUsage(store, {
      name,
      namespace,
      ...pods,
      ...query,
      now,
    });
    const neverScraped = !hasSeries && running.some(({ from }) => now - from > FIRST_SAMPLE_SECONDS);
    return { figures: { ...figures, ...replicas }, complete: complete || neverScraped, note };
  } catch (error) {
    return { figures: { name, ...replicas }, complete: true, note: `its CPU use cannot be read: ${messageOf(error)}` };
  }
}
