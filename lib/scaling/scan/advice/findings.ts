import { percent } from '../../../base/wording.ts';
import type { AdviceInput, Finding } from './types.ts';

const PINNED_AT_MINIMUM_SHARE = 0.9;
const PINNED_AT_MAXIMUM_SHARE = 0.05;
const AT_LIMIT_SHARE = 0.01;
/** Pods that come back within this many seconds of being removed should not have been removed. */
const FLAP_SECONDS = 900;
const FLAPS_PER_DAY = 12;

/** Counts how often the replica count rose soon after it had fallen. */
function countFlaps(times: Float64Array, replicas: Float64Array): number {
  let [flaps, lastFall] = [0, Number.NEGATIVE_INFINITY];
  for (let index = 1; index < replicas.length; index++) {
    const change = (replicas[index] as number) - (replicas[index - 1] as number);
    if (change < 0) lastFall = times[index] as number;
    if (!(change > 0 && (times[index] as number) - lastFall <= FLAP_SECONDS)) continue;
    flaps++;
    lastFall = Number.NEGATIVE_INFINITY;
  }
  return flaps;
}

function replicaFindings(input: AdviceInput, replicas: Float64Array): Finding[] {
  const { demand, workload, recorded } = input;
  const { minReplicas, maxReplicas, podCapacity, limitRatio = 1 } = workload;
  const known = replicas.filter((count) => count > 0).length;
  const shareOf = (holds: (count: number, index: number) => boolean): number =>
    replicas.filter((count, index) => count > 0 && holds(count, index)).length / known;
  const atMinimum = shareOf((count, index) => count <= (recorded.minReplicas?.[index] || minReplicas));
  const atMaximum = shareOf((count, index) => count >= (recorded.maxReplicas?.[index] || maxReplicas));
  const atLimit = shareOf((count, index) => {
    const limit = count * (recorded.podCapacity?.[index] || podCapacity) * limitRatio;
    return !workload.isUnlimited && (demand.values[index] as number) >= 0.95 * limit;
  });
  const flapsPerDay = countFlaps(demand.times, replicas) / Math.max(1, (known * demand.step) / 86_400);
  const findings: (Finding | false)[] = [
    atMinimum >= PINNED_AT_MINIMUM_SHARE && {
      kind: 'PinnedAtMinimum',
      message: `It ran at its minimum for ${percent(atMinimum)} of the time, so minReplicas decides what it costs.`,
    },
    atMaximum >= PINNED_AT_MAXIMUM_SHARE && {
      kind: 'PinnedAtMaximum',
      message: `It ran at its maximum for ${percent(atMaximum)} of the time, and could add no pods then.`,
    },
    atLimit >= AT_LIMIT_SHARE && {
      kind: 'AtCpuLimit',
      message: `Its pods were at their CPU limit for ${percent(atLimit)} of the time. Demand above the limit is not recorded, so the real risk is higher than shown.`,
    },
    flapsPerDay >= FLAPS_PER_DAY && {
      kind: 'Flapping',
      message: `It flaps: about ${Math.round(flapsPerDay)} times a day, it added pods within 15 minutes of removing some. A longer scale-down window would steady it.`,
    },
  ];
  return findings.filter((finding) => finding !== false);
}

const SETTING_NAMES = {
  podCapacity: 'CPU request',
  targetUtilization: 'target',
  minReplicas: 'minReplicas',
  maxReplicas: 'maxReplicas',
} as const;

function settingFindings({ workload, recorded }: AdviceInput): Finding[] {
  const changed = Object.entries(SETTING_NAMES).filter(([key]) => {
    const name = key as keyof typeof SETTING_NAMES;
    return recorded[name]?.some((value) => value > 0 && Math.abs(value / workload[name] - 1) > 0.005);
  });
  if (changed.length === 0) return [];
  const names = changed.map(([, name]) => name).join(' and ');
  const message = `Its ${names} differed from today's during the history. The model was checked with the recorded values, and the advice starts from today's.`;
  return [{ kind: 'SettingsChanged', message }];
}

/** Points out what the recorded history shows by itself, whether or not the model fits it. */
export function findingsOf(input: AdviceInput): Finding[] {
  const { replicas } = input.recorded;
  return [...(replicas ? replicaFindings(input, replicas) : []), ...settingFindings(input)];
}
