// Reads the CPU use and the replicas of traced services from cAdvisor's metrics, for the time of the traces.
import { groupBy, sumOf } from '../../base/collections.ts';
import { InputError } from '../../base/errors.ts';
import { formatTime } from '../../base/format-time.ts';
import { listed } from '../../base/wording.ts';
import type { MeasuredCpu } from '../../inputs/spans/queues/fit-queues.ts';
import type { RecordedLoad } from '../../inputs/spans/queues/loads.ts';
import { allVisits, visitOf } from '../../inputs/spans/queues/visits.ts';
import type { Recording } from '../../inputs/spans/recording.ts';
import { allInvocations } from '../../inputs/spans/to-topology/invocations.ts';
import { podNamePattern } from '../../scaling/autoscaler/demand-query.ts';
import { promqlDuration, quote, selector } from '../../stores/promql/promql.ts';
import type { MetricStore, TimeSeries } from '../../stores/store.ts';

export interface UsageSource {
  store: MetricStore;
  /** The namespace of the pods. By default they are looked for in all namespaces. */
  namespace?: string | undefined;
}

interface PodUsage {
  cores: number;
  replicas: number;
  limit: number | undefined;
}

/** A rate needs two samples. If the traces cover too short a time for that, it is taken over this many seconds. */
const WIDER_WINDOW = 150;
/** If a call would use this many times its own time in CPU, most of the service's requests cannot be in the traces. */
const MOST_CPU_SHARE = 3;
/** The end of a pod's name that its Deployment, StatefulSet or DaemonSet added. */
const POD_SUFFIX =
  /^([a-z0-9][-a-z0-9]*?)(-[b-df-hj-np-tv-xz2-9]{5,10}-[b-df-hj-np-tv-xz2-9]{5}|-[b-df-hj-np-tv-xz2-9]{5}|-\d+)$/;

/** A pattern for the pods of each service: those of the workloads that its spans name, or else of one with its name. */
function podPatterns({ kinds, nodeNames }: Recording): Map<string, string> {
  const byService = groupBy(kinds.flat().flatMap(allInvocations), ({ service }) => service);
  const patternOf = (name: string): string[] =>
    ['Deployment', 'StatefulSet', 'ReplicaSet'].map((kind) => podNamePattern({ kind, name }));
  return new Map(
    [...nodeNames].map(([service, node]) => {
      const instances = new Set(byService.get(service)?.map(({ instance = '' }) => instance));
      const workloads = new Set([...instances].flatMap((instance) => POD_SUFFIX.exec(instance)?.[1] ?? []));
      return [service, (workloads.size > 0 ? [...workloads] : [node]).flatMap(patternOf).join('|')];
    }),
  );
}

async function usageOf(
  pods: string,
  { start, end }: RecordedLoad['period'],
  { store, namespace }: UsageSource,
  notes: Set<string>,
): Promise<PodUsage | undefined> {
  const series = (metric: string, more: string): string =>
    selector(metric, namespace ? { namespace } : {}, `pod=~${quote(pods)},${more}`);
  const cpu = series('container_cpu_usage_seconds_total', "container!='',container!='POD'");
  const read = async (query: string, time: number): Promise<TimeSeries[]> => {
    const result = await store.query(query, time);
    for (const warning of result.warnings) notes.add(warning);
    return result.series.filter(({ points }) => Number.isFinite(points[0]?.[1]));
  };
  // A container counts once, even if two jobs scrape it.
  const byPod = (values: string): string => `sum by (namespace,pod) (max by (namespace,pod,container) (${values}))`;
  const rateOver = (seconds: number): Promise<TimeSeries[]> =>
    read(byPod(`rate(${cpu}[${promqlDuration(Math.ceil(seconds))}])`), (start + end + seconds) / 2);
  let rates = await rateOver(end - start);
  if (rates.length === 0 && end - start < WIDER_WINDOW) {
    rates = await rateOver(WIDER_WINDOW);
    if (rates.length > 0)
      notes.add(`the traces cover less than two scrapes, so CPU use is the mean of the ${WIDER_WINDOW}s around them`);
  }
  if (rates.length === 0) return undefined;
  const namespaces = [...new Set(rates.map(({ labels }) => labels.namespace ?? ''))];
  if (namespaces.length > 1) {
    throw new InputError(
      `pods like ${rates[0]?.labels.pod} run in the namespaces ${listed(namespaces.sort())}; choose one with --namespace`,
    );
  }
  const middle = (start + end) / 2;
  // cAdvisor's series are not marked stale when a pod ends, so only a recent sample shows that a pod still runs.
  const running = await read(byPod(`last_over_time(${cpu}[75s])`), middle);
  const limits = await read(byPod(series('kube_pod_container_resource_limits', "resource='cpu'")), middle);
  return {
    cores: sumOf(rates.map(({ points }) => points[0]?.[1] ?? 0)),
    replicas: running.length || rates.length,
    limit: limits[0]?.points[0]?.[1] || undefined,
  };
}

/**
 * Returns the recording with the replicas that the store shows, and the CPU time of one call to each service. That time
 * comes from the heaviest load, where the CPU that a pod uses when idle matters least.
 */
export async function withMeasuredUsage(
  recording: Recording,
  source: UsageSource,
): Promise<{ recording: Recording; cpu: Map<string, MeasuredCpu> }> {
  const { overall, distinct, nodeNames } = recording;
  if (!overall)
    throw new InputError(
      'CPU use can only be divided among requests if the traces show their rate; import at least 30 traces of one period, with --sampled if their number each second was limited',
    );
  const loads = (distinct.length > 0 ? distinct : [overall]).map((load) => ({
    ...load,
    replicas: new Map(load.replicas),
  }));
  const heaviest = loads.at(-1) as RecordedLoad;
  const visits = groupBy(
    heaviest.roots.flatMap((root) => allVisits(visitOf(root, 0))),
    ({ invocation }) => invocation.service,
  );
  const [cpu, notes] = [new Map<string, MeasuredCpu>(), new Set<string>()];
  const [missing, excessive]: [string[], string[]] = [[], []];
  for (const [service, pods] of podPatterns(recording)) {
    let usage: PodUsage | undefined;
    for (const load of loads) {
      usage = await usageOf(pods, load.period, source, notes);
      if (usage) load.replicas.set(service, usage.replicas);
    }
    const own = visits.get(service) ?? [];
    const seconds = (usage?.cores ?? 0) / ((heaviest.rate * own.length) / heaviest.roots.length);
    if (!(seconds > 0 && own.length > 0)) missing.push(nodeNames.get(service) ?? '');
    else if (seconds * own.length > MOST_CPU_SHARE * sumOf(own.map((visit) => visit.seconds)))
      excessive.push(nodeNames.get(service) ?? '');
    else cpu.set(service, { seconds, limit: usage?.limit });
  }

  const lack = `the store has no container_cpu_usage_seconds_total at ${formatTime(Math.floor(heaviest.period.end))} for pods of ${listed(missing, 30)}`;
  if (missing.length === nodeNames.size)
    throw new InputError(`${lack}; check the namespace, and that the store keeps data of that time`);
  if (missing.length > 0) notes.add(lack);
  if (excessive.length > 0) {
    notes.add(
      `did not use the measured CPU time of ${listed(excessive, 30)}: it is over ${MOST_CPU_SHARE} times the time in their spans, so they do other work, or fewer requests were traced than assumed (--sampled)`,
    );
  }
  return {
    cpu,
    recording: {
      ...recording,
      overall: { ...overall, replicas: heaviest.replicas },
      distinct: distinct.length > 0 ? loads : [],
      notes: [...recording.notes, ...notes],
    },
  };
}
