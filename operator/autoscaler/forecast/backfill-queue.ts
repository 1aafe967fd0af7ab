import pLimit from 'p-limit';
import { settlesWithin } from '../../../lib/base/backoff.ts';

/** With four at once, each of the two forecasting threads trains on one history while its next is read from the store. */
export const BACKFILLS_AT_ONCE = 4;
const SLOW_READ_SECONDS = 3;

/**
 * Limits how many backfills run at once. A backfill reads a long load history and trains the models on it. When the
 * operator starts, every autoscaler needs one. Together they would not fit in memory, and none would finish early.
 */
export class BackfillQueue {
  readonly #limit = pLimit(BACKFILLS_AT_ONCE);
  readonly #slowReadSeconds: number;

  constructor(slowReadSeconds = SLOW_READ_SECONDS) {
    this.#slowReadSeconds = slowReadSeconds;
  }

  /**
   * Runs `read` and then `learn`. A slow `read` continues, but frees its place in the queue, so that a store that hangs
   * does not delay other backfills.
   */
  run<Read>(read: () => Promise<Read>, learn: (read: Read) => Promise<unknown>): Promise<unknown> {
    return new Promise((resolve) => {
      void this.#limit(async () => {
        const reading = read();
        const learning = reading.then(learn);
        resolve(learning);
        if (await settlesWithin(reading, this.#slowReadSeconds)) await Promise.allSettled([learning]);
      });
    });
  }
}
