import type { Fault, FaultStatus } from '../../api/fields/faults.ts';
import { lowestOf } from '../../base/collections.ts';
import type { FaultWindow } from '../../walk/node/faults/injector.ts';
import type { FaultSchedule } from '../../walk/node/faults/schedules.ts';
import { describeFault, plannedTimes, windowOf } from '../faults/plan.ts';
import {
  afterCrash,
  describeUnreachable,
  type FaultMoment,
  isOpen,
  killProgress,
  type ObservedReplica,
  survivorsOf,
  windowProgress,
} from '../faults/progress.ts';
import type { RunContext } from './driver.ts';

/** Replicas drop a schedule that has not been sent again for this long. That outlasts a change of the leading operator. */
const EXPIRY_SECONDS = 60;
const RESEND_SECONDS = 2;
/** How soon a starting replica that did not answer is tried again. It should know its faults before it gets requests. */
const RETRY_SECONDS = 0.2;

type ReplicasByNode = Map<string, ObservedReplica[]>;

/** A schedule that is sent at `now`, in epoch seconds. Without windows, it takes the run's faults back. */
export function scheduleOf({ metadata }: RunContext['scenario'], now: number, windows: FaultWindow[]): FaultSchedule {
  const sentAtMs = 1000 * now;
  return { runId: metadata.uid ?? metadata.name, sentAtMs, expiresAtMs: sentAtMs + 1000 * EXPIRY_SECONDS, windows };
}

async function sendSchedules(
  { scenario, driver }: RunContext,
  faults: Fault[],
  windowsOf: (fault: Fault) => FaultWindow | undefined = () => undefined,
): Promise<ReplicasByNode> {
  const send = async (node: string): Promise<[string, ObservedReplica[]]> => {
    const windows = faults.flatMap((fault) => (fault.node === node && windowsOf(fault)) || []);
    return [node, await driver.sendFaults(node, scheduleOf(scenario, driver.now(), windows))];
  };
  return new Map(await Promise.all([...new Set(faults.map(({ node }) => node))].map(send)));
}

/** Says why a fault could not be applied, if a replica that would get one cannot be reached. */
export async function whyFaultsCannotStart(run: RunContext): Promise<string | undefined> {
  const replicas = await sendSchedules(run, run.scenario.spec.faults ?? []);
  return describeUnreachable([...replicas.values()].flat());
}

/** Ends the processes that kills have chosen, and that are still alive. */
async function crashChosen(run: RunContext, faults: Fault[], replicas: ReplicasByNode, startMs: number): Promise<void> {
  const { status, driver } = run;
  const statuses = status.faults ?? [];
  const due = statuses.map((one) => (isOpen(one) ? survivorsOf(one, replicas.get(one.node) ?? []) : []));
  if (due.flat().length === 0) return;
  // The choice is stored first. A restarted operator then ends these same processes, or finds that they are gone.
  await driver.saveStatus?.();
  await Promise.all(
    due.map(async (victims, index) => {
      if (victims.length === 0) return;
      // A process that survives this call is found again by the next step.
      await Promise.allSettled(victims.map((victim) => victim.crash?.()));
      const elapsed = driver.now() - startMs / 1000;
      statuses[index] = afterCrash(faults[index] as Fault, statuses[index] as FaultStatus, elapsed);
    }),
  );
}

/** When the faults next need a step, in seconds after the start of the load. */
function nextStepAt(faults: Fault[], replicas: ReplicasByNode, { elapsed, loadSeconds }: FaultMoment): number {
  const isStarting = [...replicas.values()].flat().some(({ isReady, problem }) => problem && !isReady);
  const changes = faults.flatMap((fault) => Object.values(plannedTimes(fault, loadSeconds)));
  return lowestOf([elapsed + (isStarting ? RETRY_SECONDS : RESEND_SECONDS), ...changes.filter((at) => at > elapsed)]);
}

/**
 * Takes a started run's faults one step further, and returns the time, in epoch seconds, at which they need the next one. It sends each
 * node its schedule, makes the kills that are due, and records in the status what has really happened. With `isOver`, it
 * takes all faults back.
 */
export async function advanceFaults(run: RunContext, isOver: boolean): Promise<number> {
  const { scenario, status, tracker, driver } = run;
  const { faults = [] } = scenario.spec;
  if (faults.length === 0 || !status.startTime) return Infinity;
  if (!isOver && driver.now() < tracker.faultsDueAt) return tracker.faultsDueAt;
  status.faults ??= faults.map((fault) => ({ node: fault.node, description: describeFault(fault), phase: 'Pending' }));
  const statuses = status.faults;
  // The status decides, and not only the tracker, because the write that closed the faults may have failed.
  if (!statuses.some(isOpen) && (!isOver || tracker.areFaultsWithdrawn)) return Infinity;

  const [startMs, loadSeconds] = [Date.parse(status.startTime), status.plannedSeconds ?? 0];
  // Dates have a limited precision, and a step that was woken for a certain moment must not find itself just before it.
  const elapsed = Math.round(1e6 * driver.now() - 1000 * startMs) / 1e6 + 1e-6;
  const moment = { startMs, loadSeconds, elapsed, isOver };
  // A driver may set this to 0 while the schedules are being sent, to ask for another step at once.
  tracker.faultsDueAt = Infinity;
  try {
    const replicas = await sendSchedules(run, faults, (fault) =>
      isOver ? undefined : windowOf(fault, startMs, loadSeconds),
    );
    for (const [index, fault] of faults.entries()) {
      const [before, ofNode] = [statuses[index] as FaultStatus, replicas.get(fault.node) ?? []];
      const progress = fault.kill === undefined ? windowProgress : killProgress;
      if (isOpen(before)) statuses[index] = progress(fault, before, ofNode, moment, statuses);
    }
    await crashChosen(run, faults, replicas, startMs);
    tracker.areFaultsWithdrawn = isOver && ![...replicas.values()].flat().some(({ problem }) => problem);
    tracker.faultsDueAt = Math.min(tracker.faultsDueAt, startMs / 1000 + nextStepAt(faults, replicas, moment));
  } catch (error) {
    tracker.faultsDueAt = 0;
    throw error;
  }
  return isOver ? Infinity : tracker.faultsDueAt;
}
