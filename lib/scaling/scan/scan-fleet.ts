import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { InputError, messageOf } from '../../base/errors.ts';
import type { TimeRange } from '../../stores/store.ts';
import { ASSUMED_LEAD_TIME } from '../autoscaler/lead-time.ts';
import { unknownAdvice } from './advice/advise.ts';
import { AdvisorPool } from './advice/advisor-pool.ts';
import { ADVICE_KINDS, type Advice, type AdviceOptions, type Finding, type WorkloadHistory } from './advice/types.ts';
import type { Fleet, FleetMember } from './discover/fleet.ts';
import { type WorkloadModel, workloadModelOf } from './workload-model.ts';

/** Each thread needs about 100 MB, and more than this many would only wait for the store. */
const MOST_THREADS = 4;

/** A fleet, and a way to read the history of each of its members. */
export interface ScanSource {
  fleet: Fleet;
  range: TimeRange;
  storeName: string;
  isMadeUp?: boolean;
  readHistory(member: FleetMember, model: WorkloadModel): Promise<WorkloadHistory>;
  close?(): void;
}

export interface ScanOptions extends AdviceOptions {
  /** The start-up time of all pods. By default it is measured for each workload. */
  startup?: number;
  syncPeriod: number;
  metricPeriod: number;
  /** How many workloads may wait for the store at once. */
  concurrency: number;
  /** The price of one core-hour. */
  price?: number;
}

export interface ScannedWorkload extends Advice {
  member: FleetMember;
  /** These two are absent if the HPA could not be modelled. */
  model?: WorkloadModel;
  startup?: { seconds: number; source: 'Given' | 'Measured' | 'Assumed' };
}

export interface ScanResult extends Pick<ScanSource, 'range' | 'storeName' | 'isMadeUp'> {
  source: string;
  notes: string[];
  options: ScanOptions;
  /** Ranked: the changes first, with the largest saving at the top. */
  workloads: ScannedWorkload[];
}

/** The core-hours that an offer saves in 30 days. It is negative if the offer costs more, and undefined if pods request no CPU. */
export function savedCoreHours({ today, model, advised }: ScannedWorkload, offer = advised): number | undefined {
  if (!today || !model?.podCores) return undefined;
  return offer ? (today.replicaHoursPerMonth - offer.replicaHoursPerMonth) * model.podCores : 0;
}

export const fullNameOf = ({ member }: ScannedWorkload): string =>
  `${member.hpa.metadata.namespace}/${member.hpa.metadata.name}`;

/** Changes come first, by their saving. Then comes `Keep`, with the highest risk first, and then `Unknown`. */
function byRank(one: ScannedWorkload, other: ScannedWorkload): number {
  const keysOf = (workload: ScannedWorkload): number[] => {
    const { advice, advised, today } = workload;
    if (advised) return [0, -(savedCoreHours(workload) ?? 0)];
    return [ADVICE_KINDS.indexOf(advice), -(today?.unservedShare ?? 0)];
  };
  const [[group = 0, size = 0], [otherGroup = 0, otherSize = 0]] = [keysOf(one), keysOf(other)];
  return group - otherGroup || size - otherSize || fullNameOf(one).localeCompare(fullNameOf(other), 'en');
}

function startupOf(
  { startup: measured }: WorkloadModel,
  { startup: given }: ScanOptions,
): NonNullable<ScannedWorkload['startup']> {
  if (given !== undefined) return { seconds: given, source: 'Given' };
  return measured === undefined
    ? { seconds: ASSUMED_LEAD_TIME, source: 'Assumed' }
    : { seconds: measured, source: 'Measured' };
}

function notesOn({ otherMetrics }: WorkloadModel): Finding[] {
  if (otherMetrics.length === 0) return [];
  const names = otherMetrics.map(({ name }) => name).join(' and ');
  return [
    {
      kind: 'Note',
      message: `It also scales on ${names}. Every replay keeps the pods that this needed, and only the CPU target is tuned.`,
    },
  ];
}

async function scanMember(
  member: FleetMember,
  source: ScanSource,
  options: ScanOptions,
  pool: AdvisorPool,
): Promise<ScannedWorkload> {
  let model: WorkloadModel | undefined;
  try {
    model = workloadModelOf(member, source.range.step);
    const { syncPeriod, metricPeriod, timeZone, maxTarget, prefer } = options;
    const { autoscaler } = member;
    const startup = startupOf(model, options);
    const advice = await pool.advise({
      ...(await source.readHistory(member, model)),
      workload: model.workload,
      timing: { startup: startup.seconds, syncPeriod, metricPeriod },
      managedBy: autoscaler?.spec.mode === 'Apply' ? autoscaler.metadata.name : undefined,
      options: { timeZone, maxTarget, prefer },
    });
    return { ...advice, findings: [...advice.findings, ...notesOn(model)], member, model, startup };
  } catch (error) {
    const reason = error instanceof InputError ? error.message : `It could not be scanned: ${messageOf(error)}`;
    return { ...unknownAdvice(reason), member, model };
  }
}

/** Advises on every HPA of a fleet. A workload that cannot be read or modelled becomes `Unknown`, and the rest go on. */
export async function scanFleet(
  source: ScanSource,
  options: ScanOptions,
  onProgress: (done: number, total: number) => void = () => {},
): Promise<ScanResult> {
  const { fleet, range, storeName, isMadeUp } = source;
  const threads = Math.min(availableParallelism(), MOST_THREADS);
  const pool = new AdvisorPool(threads);
  let done = 0;
  onProgress(done, fleet.members.length);
  // Only this many histories are in memory at once, however large the fleet is.
  const workloads = await pLimit(threads + options.concurrency).map(fleet.members, async (member) => {
    const scanned = await scanMember(member, source, options, pool);
    onProgress(++done, fleet.members.length);
    return scanned;
  });
  await pool.close();
  return {
    source: fleet.source,
    notes: fleet.notes,
    range,
    storeName,
    isMadeUp,
    options,
    workloads: workloads.sort(byRank),
  };
}
