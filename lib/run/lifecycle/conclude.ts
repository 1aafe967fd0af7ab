import { parseDuration } from '../../base/duration.ts';
import { messageOf } from '../../base/errors.ts';
import { secondsOf, timeText } from '../../base/timestamps.ts';
import { counted } from '../../base/wording.ts';
import { sumCounts } from '../../walk/results/counts.ts';
import { hasBacklog } from '../../walk/results/summary.ts';
import type { RunDetails, RunResult } from '../../walk/results/types.ts';
import { describeSkippedFault, faultResultsOf, faultWarnings } from '../faults/results.ts';
import { endingOf, failRun, finishRun, progressOf, resultsOf } from '../verdict.ts';
import { type NodeReport, ResultRefusedError, type RunContext } from './driver.ts';
import { edgeFiguresOf } from './edge-figures.ts';
import { describeOutages } from './replica-history.ts';

const READING_METRICS = "the load has ended; waiting for the nodes' last metrics";
const WARM_UP_IGNORED =
  "the figures include the warm-up, because the clients are too old to leave it out: use the operator's version for them";

/** How many seconds storing the result is retried. A quota rarely changes by itself, whereas an outage passes. */
function saveRetrySeconds(error: unknown, aborting: boolean): number {
  if (error instanceof ResultRefusedError) return aborting ? 0 : 30;
  return aborting ? 10 : 300;
}

/** Outages matter only if requests failed. A node without replicas that no request visits does no harm. */
function outagesOf({ result, pods }: RunDetails): string[] {
  const { planned, succeeded } = sumCounts(result.requests);
  return succeeded < planned ? describeOutages(pods, result.startedLate + result.duration) : [];
}

function recordFigures({ scenario, status, tracker }: RunContext, { result, pods }: RunDetails): void {
  const losses = result.clients.reported < result.clients.expected ? tracker.describeLosses() : [];
  const outages = outagesOf({ result, pods: pods.length > 0 ? pods : tracker.replicas.series });
  const isWarmUpIgnored = !result.warmUp && parseDuration(scenario.spec.warmUp ?? '0s') > 0;
  const warnings = [
    ...outages,
    ...losses,
    ...faultWarnings(status.faults),
    ...(isWarmUpIgnored ? [WARM_UP_IGNORED] : []),
  ];
  status.results = resultsOf(result, warnings);
  const isClosedLoop = scenario.spec.load.closedLoop !== undefined;
  if (status.faults) status.results.faults = faultResultsOf(status.faults, { ...result, isClosedLoop });
  status.endTime = timeText(result.startedAtMs / 1000 + result.startedLate + result.duration);
  const sent = sumCounts([status.results, result.warmUp ?? []].flat());
  status.progress = progressOf(sent, result.duration, status.plannedSeconds);
}

/** A run that was aborted during its warm-up has nothing else to report, so its nodes' figures cover all of it. */
const warmUpLeftOutOfNodes = ({ warmUp, duration }: RunResult): number =>
  warmUp && warmUp.duration < duration ? warmUp.duration : 0;

function readNodes({ status, driver }: RunContext, { result }: RunDetails): Promise<NodeReport> {
  const [start, end] = [secondsOf(status.startTime), secondsOf(status.endTime)];
  const drained = end + (status.results?.latencyMs?.max ?? 0) / 1000;
  return driver.readNodes({
    start,
    measuredFrom: start + warmUpLeftOutOfNodes(result),
    end,
    drained,
    hasBacklog: hasBacklog(result),
  });
}

/** Names the node that shed the most, because the clients count a shed request only as failed. */
function shedWarnings(nodes: NodeReport['nodes'] = []): string[] {
  const [worst, ...others] = nodes.filter(({ shed }) => shed).sort((a, b) => (b.shed ?? 0) - (a.shed ?? 0));
  if (!worst) return [];
  const more = others.length > 0 ? `, and ${counted(others.length, 'other node')} shed some too` : '';
  return [
    `the node ${worst.name} shed ${counted(worst.shed ?? 0, 'request')}${more}: if it is overloaded, give it more replicas or CPU, or raise its maxQueueTime or maxInFlight`,
  ];
}

function judgeRun(
  run: RunContext,
  details: RunDetails,
  { nodes, edges: edgeCounts = [], warnings: added }: NodeReport,
): number {
  const { scenario, status, driver } = run;
  const results = status.results ?? resultsOf(details.result);
  const { edges, warnings: ofEdges } = edgeFiguresOf(edgeCounts);
  const warnings = [...(results.warnings ?? []), ...shedWarnings(nodes), ...added, ...ofEdges];
  status.results = { ...results, nodes, edges, warnings: warnings.length > 0 ? warnings : undefined };
  if (results.warmUp && warmUpLeftOutOfNodes(details.result) > 0) results.warmUp.leftOutOfNodes = true;
  const ending = endingOf(details.result, scenario.spec.thresholds, driver.abortRequest()?.by);
  const skipped = ending.passed && describeSkippedFault(status.faults);
  if (skipped) return failRun(run, 'FaultNotApplied', skipped);
  return finishRun(run, { ...ending, message: [ending.message, ...outagesOf(details)].join('; ') });
}

/**
 * Judges a run from the result in memory. The clients keep their own results until the end, so a restarted operator
 * collects them again.
 */
async function judgeFromMemory(run: RunContext, details: RunDetails, saveFailure?: string): Promise<number> {
  const report = await readNodes(run, details);
  if (!report.final && !(saveFailure && run.driver.abortRequest())) {
    run.conditions.reconciling('ReadingMetrics', READING_METRICS);
    return run.driver.timing.runPoll;
  }
  const lost = `the histograms and the timeline could not be stored, so a report of this run has no charts: ${saveFailure}`;
  return judgeRun(run, details, { ...report, warnings: [...report.warnings, ...(saveFailure ? [lost] : [])] });
}

/** Puts the figures into the status, and stores the full result. The run gets its verdict even if storing fails. */
export async function storeResult(run: RunContext, details: RunDetails): Promise<number> {
  const { status, conditions, tracker, driver } = run;
  recordFigures(run, details);
  try {
    status.resultRef = await driver.saveResult(details);
  } catch (error) {
    const retrySeconds = saveRetrySeconds(error, driver.abortRequest() !== undefined);
    if (tracker.failing.elapsed('save', driver.now()) >= retrySeconds) {
      return judgeFromMemory(run, details, messageOf(error));
    }
    const next = `the run ends without it after ${retrySeconds}s`;
    conditions.reconciling('StoringResult', `the result cannot be stored, and ${next}: ${messageOf(error)}`);
    return driver.timing.runPoll;
  }
  if (!status.resultRef) return judgeFromMemory(run, details);
  conditions.reconciling('ReadingMetrics', READING_METRICS);
  return 0;
}

/**
 * The last step of a run whose result is stored outside the scenario's status. It adds the nodes' figures, and gives
 * the verdict.
 */
export async function conclude(run: RunContext): Promise<number> {
  const { tracker, driver } = run;
  const deleted = (): number =>
    failRun(run, 'ResultDeleted', 'the stored result was deleted or damaged before the run was judged');
  tracker.details ??= await driver.loadResult();
  if (!tracker.details) return deleted();
  const report = await readNodes(run, tracker.details);
  if (!report.final) return driver.timing.runPoll;
  // The result is read again, because a verdict must not refer to a result that was deleted during the wait.
  const details = await driver.loadResult();
  if (!details) return deleted();
  if (details.pods.length === 0 && report.pods?.length) {
    // Only a chart needs these counts, so the verdict does not wait for a write that fails.
    await driver.saveResult({ ...details, pods: report.pods }).catch(() => {});
  }
  return judgeRun(run, details, report);
}
