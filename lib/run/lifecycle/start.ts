import { parseDuration } from '../../base/duration.ts';
import { InputError, messageOf } from '../../base/errors.ts';
import { timeText } from '../../base/timestamps.ts';
import { listed } from '../../base/wording.ts';
import { failRun } from '../verdict.ts';
import { type ObservedClient, tellClients } from './clients.ts';
import { type LaunchState, type RunContext, secondsSince } from './driver.ts';
import { whyFaultsCannotStart } from './faults.ts';
import { SENDING_MESSAGE } from './follow.ts';
import { decideStart } from './start-decision.ts';

const NOTES_KEPT = 10;

function abortBeforeLoad(run: RunContext): number {
  const by = run.driver.abortRequest()?.by;
  return failRun(run, 'Aborted', `the run was aborted${by ? ` by ${by}` : ''} before any load was sent`);
}

/** The first step of a run: waits for the topology, and then has the driver create the clients. */
export async function launch(run: RunContext): Promise<number> {
  const { scenario, status, conditions, driver } = run;
  const { startTimeout, clients } = scenario.spec;
  if (driver.abortRequest()) return abortBeforeLoad(run);
  const secondsWaited = secondsSince(run, scenario.metadata.creationTimestamp);
  const secondsLeft = parseDuration(startTimeout) - secondsWaited;
  let launched: LaunchState;
  try {
    launched = await driver.launch({ secondsWaited, secondsLeft });
  } catch (error) {
    // Until the deadline, the user can still create a missing ConfigMap or raise a quota.
    if (secondsLeft > 0) throw error;
    return failRun(run, error instanceof InputError ? 'InvalidSpec' : 'ClientsRefused', messageOf(error));
  }
  if (launched.state === 'Launched') {
    const { duration, notes } = launched.plan;
    status.launchTime = timeText(driver.now());
    status.plannedSeconds = duration;
    status.notes = notes.length > 0 ? notes.slice(0, NOTES_KEPT) : undefined;
    conditions.reconciling('WaitingForClients', `0 of ${clients} clients are ready`);
    return driver.timing.clientPoll / 2;
  }
  if (launched.state === 'Failed') return failRun(run, 'TopologyNotReady', launched.message);
  if (secondsLeft <= 0) return failRun(run, 'TopologyNotReady', `after ${startTimeout}, ${launched.message}`);
  conditions.reconciling('WaitingForTopology', launched.message);
  return Math.min(secondsLeft, driver.timing.topologyPoll);
}

async function startClients(run: RunContext, clients: ObservedClient[]): Promise<number> {
  const { status, conditions, driver } = run;
  await driver.beforeStart?.();
  const startMs = Math.round(1000 * (driver.now() + driver.timing.startNotice(clients.length)));
  status.phase = 'Running';
  status.startTime = timeText(startMs / 1000);
  status.endTime = timeText(startMs / 1000 + (status.plannedSeconds ?? 0));
  status.progress = { text: '0%', succeeded: 0, errors: 0 };
  conditions.reconciling('Running', SENDING_MESSAGE);
  // The time is stored before any client hears of it, so that a restarted operator gives the others the same time.
  await driver.commitStart(clients);
  run.tracker.replicas.record(0, driver.replicaCounts());
  await tellClients(clients, (control) => control.start(startMs));
  return 0;
}

/** A run whose faults cannot reach their replicas would only waste its load. */
async function startIfFaultsCanBeSent(run: RunContext, clients: ObservedClient[], waited: number): Promise<number> {
  const problem = await whyFaultsCannotStart(run);
  if (!problem) return startClients(run, clients);
  const message = `the faults cannot be applied, because ${problem}`;
  if (waited >= parseDuration(run.scenario.spec.startTimeout))
    return failRun(run, 'FaultNotApplied', `no load was sent: ${message}`);
  run.conditions.reconciling('WaitingForClients', message);
  return run.driver.timing.clientPoll;
}

/** A client cannot connect to a node without replicas, and its own error names only an address. */
function describeEmptyNodes({ driver }: RunContext, clients: ObservedClient[]): string {
  if (!clients.some(({ state }) => state?.phase === 'Connecting')) return '';
  const empty = driver.replicaCounts().flatMap(({ node, ready }) => (ready === 0 ? [node] : []));
  if (empty.length === 0) return '';
  return `; ${empty.length > 1 ? `the nodes ${listed(empty)} have` : `the node ${empty[0]} has`} no ready replica`;
}

/** The second step of a run: waits until every client is ready, and then gives all of them one start time. */
export async function waitForClients(run: RunContext): Promise<number> {
  const { scenario, status, conditions, driver } = run;
  if (driver.abortRequest()) return abortBeforeLoad(run);
  const clients = await driver.clients();
  const waited = secondsSince(run, status.launchTime);
  const decision = decideStart(clients, waited, parseDuration(scenario.spec.startTimeout));
  if (decision.action === 'start') return startIfFaultsCanBeSent(run, clients, waited);
  const emptyNodes = describeEmptyNodes(run, clients);
  if (decision.action === 'wait') {
    conditions.reconciling('WaitingForClients', decision.message + emptyNodes);
    return driver.timing.clientPoll;
  }
  const cause = clients.some(({ problem }) => problem?.kind === 'NoPod') && (await driver.explainMissingClients?.());
  return failRun(run, decision.reason, decision.message + (cause ? `: ${cause}` : '') + emptyNodes);
}
