import { findCondition } from '../../api/conditions.ts';
import { secondsOf } from '../../base/timestamps.ts';
import type { Counts, PodSeries } from '../../walk/results/types.ts';
import { faultName } from '../faults/results.ts';
import type { RunContext } from './driver.ts';
import { SENDING_MESSAGE } from './follow.ts';

/** Receives news of a run while it goes on. `elapsed` and `duration` are seconds of load. */
export interface RunObserver {
  /** The load has not started yet, for the reason that `message` gives. */
  waiting?(message: string): void;
  progress?(elapsed: number, duration: number, counts: Counts, pods: PodSeries[]): void;
  /** Something has happened during the load: a node was scaled, a fault began or ended, or a client stopped answering. */
  event?(elapsed: number, message: string): void;
}

/** Returns a function that tells `observer` how the run stands. Call it after each step. */
export function progressReporter({ status, tracker, driver }: RunContext, observer: RunObserver): () => void {
  let lastMessage = SENDING_MESSAGE;
  const announced = new Set<string>();
  return () => {
    const message = findCondition(status, 'Reconciling')?.message ?? '';
    if (!status.startTime) return observer.waiting?.(message);
    const duration = status.plannedSeconds ?? 0;
    const elapsed = Math.max(0, driver.now() - secondsOf(status.startTime));
    if (message !== lastMessage) observer.event?.(elapsed, message.replace(`${SENDING_MESSAGE}; `, ''));
    lastMessage = message;
    for (const [index, fault] of status.faults?.entries() ?? []) {
      for (const [verb, time] of Object.entries({ began: fault.startSeconds, ended: fault.endSeconds })) {
        const news = `${faultName(fault, index)} ${verb}`;
        if (time === undefined || announced.has(news)) continue;
        announced.add(news);
        observer.event?.(time, news);
      }
    }
    observer.progress?.(Math.min(elapsed, duration), duration, tracker.counts, tracker.replicas.series);
  };
}
