import { randomBytes } from 'node:crypto';
import { Conditions, findCondition } from '../../api/conditions.ts';
import { GROUP, type KubeObject } from '../../api/kind.ts';
import { KEEP_REQUESTS_ANNOTATION, type Scenario, WalkScenario } from '../../api/kinds/scenario.ts';
import type { ScenarioStatus } from '../../api/kinds/scenario-status.ts';
import { pause } from '../../base/backoff.ts';
import { epochSeconds } from '../../base/clock.ts';
import { parseDuration } from '../../base/duration.ts';
import { messageOf } from '../../base/errors.ts';
import { secondsOf } from '../../base/timestamps.ts';
import { type ClusterOptions, kubectl } from '../../inputs/cluster/kubectl.ts';
import type { Manifest } from '../../inputs/manifests/manifest.ts';
import type { RequestListener } from '../../walk/client/request-log.ts';
import { noCounts } from '../../walk/results/counts.ts';
import type { RunDetails } from '../../walk/results/types.ts';
import type { FinishedRun } from '../finished-run.ts';
import { isFinished } from '../lifecycle/lifecycle.ts';
import type { RunObserver } from '../lifecycle/observer.ts';
import { scenarioOf } from '../runner.ts';
import { endingOf, finishRun } from '../verdict.ts';
import { AppliedObjects, TEMPORARY_ANNOTATION } from './applied-objects.ts';
import { askingForRequests, handOverRequests } from './request-rows.ts';
import { fetchStoredResult } from './stored-result.ts';

const POLL_SECONDS = 1;
/** How long a scenario may go without any status, and how long kubectl may keep failing. */
const SILENCE_SECONDS = 60;
/** How long an aborted run may take to give its partial result. */
const ABORT_SECONDS = 45;
/** The operator has its own deadline for every step. This one only covers an operator that has stopped for good. */
const OVERDUE_SECONDS = 900;

export interface ClusterRunOptions extends ClusterOptions {
  /** Leaves the objects on the cluster after the run. */
  keep?: boolean | undefined;
}

interface Watchers {
  observer?: RunObserver | undefined;
  signal?: AbortSignal | undefined;
  onRequest?: RequestListener | undefined;
}

function showProgress(status: ScenarioStatus, observer: RunObserver): void {
  const { startTime, plannedSeconds = 0, progress } = status;
  const state = findCondition(status, 'Stalled') ?? findCondition(status, 'Reconciling');
  if (!startTime || state?.reason !== 'Running') {
    observer.waiting?.(state?.message ?? 'the operator has not seen the scenario yet');
    return;
  }
  const elapsed = Math.min(Math.max(0, epochSeconds() - secondsOf(startTime)), plannedSeconds);
  const counts = { ...noCounts(), succeeded: progress?.succeeded ?? 0, failed: progress?.errors ?? 0 };
  observer.progress?.(elapsed, plannedSeconds, counts, []);
}

/** The time by which the operator should have moved the run on, given when the status last changed. */
function deadlineOf({ spec, status }: Scenario, changedAt: number): number {
  if (!status?.phase) return changedAt + SILENCE_SECONDS;
  const waits = status.startTime ? spec.requests.map(({ timeout }) => timeout) : [spec.startTimeout];
  const longestWait = Math.max(...waits.map((wait) => parseDuration(wait ?? '10s')));
  return changedAt + (status.plannedSeconds ?? 0) + longestWait + OVERDUE_SECONDS;
}

/**
 * Polls a scenario until it has finished, or until `isEnough`. It keeps polling through a short outage of the API
 * server.
 */
async function follow(
  objects: AppliedObjects,
  created: Scenario,
  observer: RunObserver,
  isEnough: (status: ScenarioStatus) => boolean,
): Promise<Scenario> {
  let scenario = created;
  for (let answeredAt = epochSeconds(), changedAt = answeredAt; ; await pause(POLL_SECONDS)) {
    const found = await objects.find([created]).catch((error: unknown) => {
      if (epochSeconds() - answeredAt > SILENCE_SECONDS) throw error;
      observer.waiting?.(messageOf(error));
    });
    if (found) {
      const [latest] = found as Scenario[];
      if (latest?.metadata.uid !== created.metadata.uid || !latest)
        throw new Error('the scenario was deleted while it ran');
      answeredAt = epochSeconds();
      if (latest.status?.phase !== scenario.status?.phase) changedAt = answeredAt;
      scenario = latest;
    }
    const { status = {} } = scenario;
    if (isFinished(status) || isEnough(status)) return scenario;
    if (epochSeconds() > deadlineOf(scenario, changedAt)) {
      throw new Error(
        `no operator is working on the scenario: check that KubeWalk is installed and running, and that it watches the namespace ${created.metadata.namespace}`,
      );
    }
    if (found) showProgress(status, observer);
  }
}

/** Stops the load, and waits for the partial result. It does not wait for the nodes' metrics, which can take minutes. */
async function abort(
  objects: AppliedObjects,
  scenario: Scenario,
  cluster: ClusterOptions,
  observer: RunObserver,
): Promise<Scenario> {
  const { name, namespace } = scenario.metadata;
  const patch = ['patch', `${WalkScenario.plural}.${GROUP}`, name, '--type=merge', '--patch={"spec":{"abort":true}}'];
  await kubectl(patch, { ...cluster, namespace });
  const deadline = epochSeconds() + ABORT_SECONDS;
  const isEnough = ({ startTime, resultRef }: ScenarioStatus): boolean =>
    !startTime || resultRef !== undefined || epochSeconds() > deadline;
  return follow(objects, scenario, observer, isEnough);
}

/** Gives a verdict to a run that was aborted before the operator gave it one. */
function withVerdict({ spec, status: unfinished }: Scenario, stored: RunDetails | undefined): ScenarioStatus {
  const status = { ...unfinished };
  const aborted = { passed: false, reason: 'Aborted', message: 'the run was aborted before it had a result' };
  const ending = stored ? endingOf(stored.result, spec.thresholds) : aborted;
  finishRun({ status, conditions: new Conditions(status, undefined) }, ending);
  return status;
}

/** A scenario runs only once, so one whose name is taken gets a new name. */
async function createScenario(objects: AppliedObjects, written: KubeObject): Promise<Scenario> {
  const { name } = written.metadata;
  const isTaken = (await objects.find([written])).length > 0;
  const freeName = isTaken ? `${name.slice(0, 240).replace(/[-.]+$/, '')}-${randomBytes(3).toString('hex')}` : name;
  const [created] = await objects.create([{ ...written, metadata: { ...written.metadata, name: freeName } }]);
  return created as Scenario;
}

/**
 * Runs the one WalkScenario among the manifests on a cluster, through kubectl. However the run ends, the objects that it
 * created are deleted, and those that it changed are restored.
 */
export async function runOnCluster(
  manifests: Manifest[],
  { keep = false, ...cluster }: ClusterRunOptions,
  { observer = {}, signal, onRequest }: Watchers = {},
): Promise<FinishedRun> {
  const manifest = scenarioOf(manifests);
  const writtenOf = ({ source }: Manifest): KubeObject => source.value as KubeObject;
  const written = onRequest ? askingForRequests(manifests) : writtenOf(manifest);
  const objects = new AppliedObjects(cluster, keep);
  try {
    observer.waiting?.('the manifests are being applied');
    const notes = await objects.apply(manifests.filter((one) => one !== manifest).map(writtenOf));
    for (const note of notes) observer.event?.(0, note);
    const created = await createScenario(objects, written);
    const { name } = manifest.object.metadata;
    if (created.metadata.name !== name)
      observer.event?.(0, `${name} already exists, so this run is named ${created.metadata.name}`);

    let scenario = await follow(objects, created, observer, () => signal?.aborted === true);
    if (!isFinished(scenario.status ?? {})) scenario = await abort(objects, scenario, cluster, observer);
    const stored = await fetchStoredResult(scenario, cluster);
    const status = isFinished(scenario.status ?? {}) ? scenario.status : withVerdict(scenario, stored);
    const {
      [TEMPORARY_ANNOTATION]: _mark,
      [KEEP_REQUESTS_ANNOTATION]: _keep,
      ...annotations
    } = scenario.metadata.annotations ?? {};
    // Repeats are recognised by their scenario's name, so the result has the name from the files.
    const metadata = { ...scenario.metadata, name, annotations };
    const run = { scenario: { ...scenario, metadata, spec: manifest.object.spec, status }, stored };
    return onRequest ? handOverRequests(run, onRequest) : run;
  } catch (error) {
    if (signal?.aborted) throw new Error('the run was interrupted before it had a result', { cause: error });
    const lacksCrds = /no matches for kind "Walk|ensure CRDs are installed/.test(messageOf(error));
    throw lacksCrds
      ? new Error("the cluster does not know the kinds in the files: install KubeWalk's chart first")
      : error;
  } finally {
    if (!keep) observer.waiting?.("the run's objects are being deleted");
    // Ctrl-C also ends a kubectl that is running, so this is tried twice. A failure must not hide the run's result.
    await objects
      .remove()
      .catch(() => objects.remove())
      .catch((error: unknown) => {
        observer.event?.(
          0,
          `objects of this run may be left on the cluster, so check with kubectl: ${messageOf(error)}`,
        );
      });
  }
}
