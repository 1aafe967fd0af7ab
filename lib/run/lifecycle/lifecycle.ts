import type { ScenarioStatus } from '../../api/kinds/scenario-status.ts';
import { messageOf } from '../../base/errors.ts';
import { failRun } from '../verdict.ts';
import { conclude } from './conclude.ts';
import type { RunContext } from './driver.ts';
import { advanceFaults } from './faults.ts';
import { follow } from './follow.ts';
import { launch, waitForClients } from './start.ts';

/** How long a launched run may go on when every one of its steps throws. */
const RETRY_SECONDS = 300;
const RETRY_SECONDS_WHEN_ABORTING = 30;

export const isFinished = ({ phase }: ScenarioStatus): boolean => phase === 'Succeeded' || phase === 'Failed';

/** The status alone says how far a run has come, so a restarted operator can continue it from any point. */
function nextStep({ launchTime, startTime, resultRef }: ScenarioStatus): (run: RunContext) => Promise<number> {
  if (resultRef) return conclude;
  if (startTime) return follow;
  return launchTime ? waitForClients : launch;
}

/**
 * Takes the next step of an unfinished run, and returns the seconds to wait before the following one. It never sleeps.
 * If it throws, the caller may call it again: a run that keeps throwing is failed after a while.
 */
export async function advanceRun(run: RunContext): Promise<number> {
  const { status, tracker, driver } = run;
  status.phase ??= 'Pending';
  status.source ??= driver.source;
  const step = nextStep(status);
  // The launch has its own deadline, which is the scenario's `startTimeout`.
  if (step === launch) return launch(run);
  try {
    const seconds = await step(run);
    tracker.failing.reset('step');
    return seconds;
  } catch (error) {
    const limit = driver.abortRequest() ? RETRY_SECONDS_WHEN_ABORTING : RETRY_SECONDS;
    if (tracker.failing.elapsed('step', driver.now()) < limit) throw error;
    // If this fails too, the replicas drop the faults by themselves when their schedules expire.
    await advanceFaults(run, true).catch(() => {});
    return failRun(run, 'RunError', `the run was given up after ${limit}s of errors: ${messageOf(error)}`);
  }
}

/** Takes a run to its verdict, for a driver that lives as long as the run. `wait` lets that many seconds pass. */
export async function runToEnd(run: RunContext, wait: (seconds: number) => Promise<void>): Promise<void> {
  for (let seconds = await advanceRun(run); !isFinished(run.status); seconds = await advanceRun(run)) {
    await wait(seconds);
  }
}
