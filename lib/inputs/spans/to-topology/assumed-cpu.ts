// The CPU use of the services for which neither a second load nor Prometheus shows it.
import { groupBy, sumOf } from '../../../base/collections.ts';
import { formatDuration } from '../../../base/duration.ts';
import { percent } from '../../../base/wording.ts';
import { LIMITS } from '../../../walk/script/limits.ts';
import { type OptionStyle, optionName } from '../../load/options.ts';
import { DEFAULT_CORES } from '../../system-model/manifests.ts';
import type { Queueing } from '../queues/separate-queueing.ts';
import { callOrderOf } from './call-order.ts';
import { parallelCallsOf } from './concurrency.ts';
import { allInvocations } from './invocations.ts';
import { type CpuUse, cpuOf } from './own-time.ts';

const DEFAULT_CPU_SHARE = 0.5;
/** At this utilization of its threads, a node's queue adds about a twentieth to its CPU time. */
const QUIET_UTILIZATION = 0.1;

export interface CpuSettings {
  /**
   * The share of a service's own time that is CPU time, from 0 to 1. The default is a half, or less where that would
   * cause queues.
   */
  cpuShare?: number | undefined;
  /** The most CPU time between two calls, in seconds. */
  maxCpu: number;
  /** Whether the notes name flags, which is the default, or the library's options. */
  style?: OptionStyle | undefined;
}

export interface AssumedCpu {
  uses: Map<string, CpuUse>;
  /** The assumed CPU time of an average request. */
  seconds: number;
  notes: string[];
}

/**
 * The recorded times already include the real system's queues, so the copy must not add any. Unless the user gave a
 * share, it is lowered until requests do not wait for a node's threads, nor for the cores of a small machine.
 */
export function assumedCpu(
  { roots, loads, queues }: Queueing,
  threads: Map<string, number>,
  { cpuShare, maxCpu, style }: CpuSettings,
): AssumedCpu {
  const full = { share: cpuShare ?? DEFAULT_CPU_SHARE, most: maxCpu };
  const assumed = roots.flatMap(allInvocations).filter(({ service }) => !queues.has(service));
  const services = [...groupBy(assumed, ({ service }) => service)].map(([service, invocations]) => {
    const phases = invocations.flatMap((one) => callOrderOf(one, one.calls, LIMITS.branches).phases);
    return { service, seconds: sumOf(phases.map(({ own }) => cpuOf(own, full))) / roots.length };
  });
  const { rate = 0, replicas } = loads.at(-1) ?? {};
  const cores = rate * sumOf(services.map(({ seconds }) => seconds));
  const forMachine = Math.min(1 / parallelCallsOf(roots), DEFAULT_CORES / cores);
  const factors = services.map(({ service, seconds }) => {
    const quietCores = QUIET_UTILIZATION * (threads.get(service) ?? 1) * (replicas?.get(service) ?? 1);
    return cpuShare === undefined ? Math.min(forMachine, quietCores / (rate * seconds)) : 1;
  });

  const [lowest, highest] = [Math.min(...factors), Math.max(...factors)].map((factor) => percent(factor * full.share));
  const share = lowest === highest ? lowest : `${lowest} to ${highest}`;
  const limit = factors.some((factor) => factor < 1)
    ? 'which is little enough to cause no queues'
    : `up to ${formatDuration(maxCpu)} between two calls`;
  const note = `assumed: ${share} of ${queues.size > 0 ? 'each other' : 'a'} service's own time is CPU, ${limit}; the rest, and the time in transit, is waiting (${optionName('cpuShare', style)}, ${optionName('maxCpu', style)})`;
  return {
    uses: new Map(
      services.map(({ service }, index) => {
        const factor = factors[index] ?? 1;
        return [service, { share: factor * full.share, most: factor * maxCpu }];
      }),
    ),
    seconds: sumOf(services.map(({ seconds }, index) => seconds * (factors[index] ?? 1))),
    notes: services.length > 0 ? [note] : [],
  };
}
