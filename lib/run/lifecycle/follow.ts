import pLimit from 'p-limit';
import { parseDuration } from '../../base/duration.ts';
import { messageOf } from '../../base/errors.ts';
import { secondsOf } from '../../base/timestamps.ts';
import { ResultMerger } from '../../walk/results/merge.ts';
import { failRun, progressOf } from '../verdict.ts';
import { type ObservedClient, tellClients } from './clients.ts';
import { storeResult } from './conclude.ts';
import { type RunContext, secondsSince } from './driver.ts';
import { advanceFaults } from './faults.ts';

export const SENDING_MESSAGE = 'the load is being sent';

const RESULTS_AT_ONCE = 4;
/** A client is stopped if it still runs this long after its last request should have timed out. */
const OVERRUN_SECONDS = 60;

/** Merges the clients' results, and then stores them. It waits for a client that fails to give its result. */
async function collect(run: RunContext, clients: ObservedClient[]): Promise<number> {
  const { tracker, driver, conditions } = run;
  // A previous operator may have stored the result just before it died, and some clients may have gone since.
  tracker.details = await driver.loadResult();
  if (tracker.details) return storeResult(run, tracker.details);

  const merger = new ResultMerger();
  let awaited: string | undefined;
  await pLimit(RESULTS_AT_ONCE).map(clients, async ({ index, control }) => {
    try {
      if (control) merger.add(await control.result());
    } catch (error) {
      if (tracker.uncollected.elapsed(index, driver.now()) < driver.timing.silence.afterLoad) {
        awaited = `waiting for the result of client ${index}: ${messageOf(error)}`;
      } else tracker.losses.set(index, messageOf(error));
    }
  });
  if (awaited) {
    conditions.reconciling('Running', awaited);
    return driver.timing.runPoll;
  }
  if (!clients.some(({ index }) => merger.has(index))) {
    return failRun(run, 'ClientLost', ['no client gave a result', ...tracker.describeLosses()].join('; '));
  }
  tracker.details = { result: merger.result(), pods: tracker.replicas.fromStart(), source: driver.source };
  return storeResult(run, tracker.details);
}

/** Whether a client that has not finished must be told to stop. */
function mustStop(run: RunContext, { state }: ObservedClient): boolean {
  const { scenario, status, driver } = run;
  if (driver.abortRequest()) return true;
  const longestTimeout = Math.max(...scenario.spec.requests.map(({ timeout }) => parseDuration(timeout)));
  const elapsed = state?.startAtMs === undefined ? secondsSince(run, status.startTime) : state.elapsed;
  return elapsed > (status.plannedSeconds ?? 0) + longestTimeout + OVERRUN_SECONDS;
}

/** A client that answers but does not stop when it is told to would hold the run up for ever, so it counts as lost. */
function giveUpIfUnstoppable(run: RunContext, client: ObservedClient): ObservedClient {
  const { tracker, driver } = run;
  const { index, state } = client;
  if (!state || state.phase === 'Finished' || !mustStop(run, client)) return client;
  if (tracker.unstopped.elapsed(index, driver.now()) < OVERRUN_SECONDS) return client;
  return { index, problem: { kind: 'Ended', message: 'it did not stop when it was told to' } };
}

/** The third step of a run: follows the clients while they send, and collects their results when all have finished. */
export async function follow(run: RunContext): Promise<number> {
  const { status, conditions, tracker, driver } = run;
  if (tracker.details) {
    await advanceFaults(run, true);
    return storeResult(run, tracker.details);
  }
  const { runPoll, silence } = driver.timing;
  tracker.replicas.record(driver.now() - secondsOf(status.startTime), driver.replicaCounts());
  const aborting = driver.abortRequest() !== undefined;
  // The faults come first, so that a client that is slow to answer does not delay a kill.
  const faultsDueAt = await advanceFaults(run, aborting || driver.now() >= secondsOf(status.endTime));
  const clients = (await driver.clients()).map((client) => giveUpIfUnstoppable(run, client));
  const secondsLeft = secondsOf(status.endTime) - driver.now();
  const silenceAllowed = aborting || secondsLeft <= 0 ? silence.afterLoad : silence.duringLoad;
  const remaining = tracker.remainingClients(clients, silenceAllowed, driver.now());
  const unfinished = remaining.filter(({ state }) => state?.phase !== 'Finished');
  tracker.recordCounts(clients);
  if (unfinished.length === 0) {
    await advanceFaults(run, true);
    return collect(run, remaining);
  }

  // A client has no start time if the command did not reach it, or if the operator died before sending it.
  const toStop = unfinished.filter((client) => mustStop(run, client));
  const toStart = unfinished.filter((client) => client.state?.startAtMs === undefined && !mustStop(run, client));
  await tellClients(toStop, (control) => control.abort());
  await tellClients(toStart, (control) => control.start(Date.parse(status.startTime ?? '')));

  const elapsed = clients.flatMap(({ state }) => state?.elapsed ?? []);
  if (elapsed.length > 0) status.progress = progressOf(tracker.counts, Math.max(...elapsed), status.plannedSeconds);
  const silent = unfinished.find(({ problem }) => problem)?.problem?.message ?? [];
  conditions.reconciling('Running', [SENDING_MESSAGE, tracker.describeLosses(), silent].flat().join('; '));
  const pause = aborting || Math.abs(secondsLeft) < runPoll ? runPoll / 4 : runPoll;
  return Math.min(pause, Math.max(0, faultsDueAt - driver.now()));
}
