import type { Fault, FaultStatus } from '../../api/fields/faults.ts';
import { highestOf, lowestOf, sumOf } from '../../base/collections.ts';
import { formatDuration } from '../../base/duration.ts';
import { counted } from '../../base/wording.ts';
import type { FaultReport, TimeRange } from '../../walk/node/faults/schedules.ts';
import { plannedTimes } from './plan.ts';

/** A kill that comes later than this, or a replica that misses more of a fault than this, is worth a warning. */
const TOLERANCE_SECONDS = 0.5;

/** One replica of a stand-in, just after it was sent a run's schedule. */
export interface ObservedReplica {
  /** The name stays the same when the replica's process is started again. */
  name: string;
  /** Whether callers are told to send it requests. */
  isReady: boolean;
  /** When callers were told so, in epoch milliseconds, if that can be later than the time in the report. */
  readySinceMs?: number | undefined;
  /** It is absent if the replica has no process, or did not answer. */
  report?: FaultReport | undefined;
  /** Why the replica's process did not answer. */
  problem?: string | undefined;
  /** Ends the process that gave the report, and never another one. */
  crash?(): Promise<void>;
}

/** The moment at which a node's replicas were observed. */
export interface FaultMoment {
  /** The start of the load, in epoch milliseconds. */
  startMs: number;
  loadSeconds: number;
  /** The seconds since the start of the load. */
  elapsed: number;
  /** The load has ended or is being aborted, so the faults are taken back. */
  isOver: boolean;
}

export const toMillisecond = (seconds: number): number => Math.round(1000 * seconds) / 1000;

export const isOpen = ({ phase }: FaultStatus): boolean => phase === 'Pending' || phase === 'Active';

/** Names a replica that gets requests but cannot be told of faults. */
export function describeUnreachable(replicas: ObservedReplica[]): string | undefined {
  const replica = replicas.find(({ isReady, problem }) => isReady && problem);
  return replica && `the replica ${replica.name} cannot be reached (${replica.problem})`;
}

/** The parts of a range that lie outside the gaps, which must be in order. */
function without([from, until]: TimeRange, gaps: TimeRange[]): TimeRange[] {
  const starts = [from, ...gaps.map(([, end]) => Math.max(from, end))];
  return starts
    .map((start, index): TimeRange => [start, Math.min(until, gaps[index]?.[0] ?? until)])
    .filter(([start, end]) => start < end);
}

/** Describes the replica that served for the longest part of a range without knowing of the fault. */
function describeMissed(replicas: ObservedReplica[], [from, until]: TimeRange): string | undefined {
  const missed = replicas.map(({ report: { firstRequestMs = Infinity, gaps = [] } = {} }) => {
    const since = Math.max(from, firstRequestMs);
    return sumOf(gaps.map(([start, end]) => Math.max(0, Math.min(end, until) - Math.max(start, since)))) / 1000;
  });
  const longest = highestOf(missed);
  if (longest <= TOLERANCE_SECONDS) return undefined;
  return `the replica ${replicas[missed.indexOf(longest)]?.name} served without it for ${formatDuration(longest)}, because it could not be told in time`;
}

function skipped(status: FaultStatus, problem: string): FaultStatus {
  return { node: status.node, description: status.description, phase: 'Skipped', problem };
}

const NOT_REACHED = 'the run ended before it could begin';

/** The status of a delay or of errors, from what the replicas say about the times at which they knew of it. */
export function windowProgress(
  fault: Fault,
  status: FaultStatus,
  replicas: ObservedReplica[],
  { startMs, loadSeconds, elapsed, isOver }: FaultMoment,
  others: FaultStatus[],
): FaultStatus {
  const { from, until } = plannedTimes(fault, loadSeconds);
  if (elapsed <= from) return isOver ? skipped(status, NOT_REACHED) : status;
  const range: TimeRange = [startMs + 1000 * from, startMs + 1000 * Math.min(until, elapsed)];
  const applied = replicas
    .flatMap(({ report }) => (report ? without(range, report.gaps) : []))
    .flatMap((times) => times.map((time) => toMillisecond((time - startMs) / 1000)));
  const startSeconds = lowestOf([...applied, status.startSeconds ?? Infinity]);
  const hasEnded = isOver || elapsed >= until;
  // A replica that answers again says what it missed, so silence matters only at the end. A killed one is silent anyway.
  const killed = others.flatMap((other) => other.killed ?? []).map(({ replica }) => replica);
  const silent = hasEnded ? describeUnreachable(replicas.filter(({ name }) => !killed.includes(name))) : undefined;
  const problem = describeMissed(replicas, range) ?? status.problem ?? silent;
  if (startSeconds === Infinity) {
    return hasEnded ? skipped(status, problem ?? 'the node had no replica that knew of it') : { ...status, problem };
  }
  if (!hasEnded) return { ...status, phase: 'Active', startSeconds, problem };
  // If the replicas that applied the fault have all gone, it is taken to have lasted as planned.
  const endSeconds = applied.length > 0 ? highestOf(applied) : toMillisecond(Math.min(until, elapsed));
  return { ...status, phase: 'Ended', startSeconds, endSeconds, problem };
}

/** The replicas that still run a process which this kill has chosen. */
export const survivorsOf = ({ killed = [] }: FaultStatus, replicas: ObservedReplica[]): ObservedReplica[] =>
  replicas.filter(({ report }) => killed.some(({ processId }) => processId === report?.processId));

/**
 * Chooses the replicas that have been ready for longest. Kubernetes waits longer and longer before it restarts a
 * container that keeps crashing, so successive kills should hit different ones.
 */
function chooseVictims(replicas: ObservedReplica[], count: number, others: FaultStatus[]): FaultStatus['killed'] {
  const chosen = new Set(others.flatMap(({ killed = [] }) => killed.map(({ processId }) => processId)));
  const readyAt = ({ report }: ObservedReplica): number => report?.readyAtMs ?? 0;
  return replicas
    .toSorted((a, b) => readyAt(a) - readyAt(b))
    .flatMap(({ name, isReady, report }) =>
      isReady && report?.readyAtMs !== undefined && !chosen.has(report.processId)
        ? { replica: name, processId: report.processId }
        : [],
    )
    .slice(0, count);
}

/** The status of a kill once its processes have been ended at `elapsed`. */
export function afterCrash(fault: Fault, status: FaultStatus, elapsed: number): FaultStatus {
  const [late, count] = [elapsed - plannedTimes(fault, Infinity).from, status.killed?.length ?? 0];
  const problems = [
    count < (fault.kill ?? 0) && `only ${counted(count, 'replica')} could be killed, because no other was ready`,
    late > TOLERANCE_SECONDS && `it came ${formatDuration(late)} late`,
  ].filter(Boolean);
  return { ...status, startSeconds: toMillisecond(elapsed), problem: problems.join(', and ') || undefined };
}

/** The status of a kill. A kill that is due chooses its replicas here, and waits if no replica is ready. */
export function killProgress(
  fault: Fault,
  status: FaultStatus,
  replicas: ObservedReplica[],
  { startMs, loadSeconds, elapsed, isOver }: FaultMoment,
  others: FaultStatus[],
): FaultStatus {
  if (!status.killed) {
    if (isOver) return skipped(status, status.problem ?? NOT_REACHED);
    if (elapsed < plannedTimes(fault, loadSeconds).from) return status;
    const killed = chooseVictims(replicas, fault.kill ?? 0, others);
    if (killed?.length) return afterCrash(fault, { ...status, phase: 'Active', killed }, elapsed);
    return { ...status, problem: describeUnreachable(replicas) ?? 'the node had no ready replica' };
  }
  if (isOver && survivorsOf(status, replicas).length === status.killed.length) return skipped(status, NOT_REACHED);
  const returns = status.killed.map(({ replica, processId }) => {
    const now = replicas.find(({ name }) => name === replica);
    // A replica that has been scaled away is no longer waited for.
    if (!now) return elapsed;
    const { isReady, readySinceMs = 0, report } = now;
    if (!isReady || report?.readyAtMs === undefined || report.processId === processId) return Infinity;
    return (Math.max(report.readyAtMs, readySinceMs) - startMs) / 1000;
  });
  const back = Math.max(highestOf(returns), status.startSeconds ?? 0);
  if (back <= loadSeconds) return { ...status, phase: 'Ended', endSeconds: toMillisecond(back) };
  return isOver ? { ...status, phase: 'Ended' } : status;
}
