import { sumCounts } from '../../walk/results/counts.ts';
import type { Counts, RunDetails } from '../../walk/results/types.ts';
import type { ObservedClient } from './clients.ts';
import { ReplicaHistory } from './replica-history.ts';

const LOSSES_NAMED = 3;

/** Measures how long something has been going wrong, for each of several keys. */
class Timers<Key> {
  readonly #since = new Map<Key, number>();

  /** The seconds since the first call with this key. */
  elapsed(key: Key, now: number): number {
    const since = this.#since.get(key) ?? now;
    this.#since.set(key, since);
    return now - since;
  }

  reset(key: Key): void {
    this.#since.delete(key);
  }
}

/**
 * What is remembered of a run between steps. None of it is needed to finish the run: when a restart of the operator
 * loses it, waits begin again, the result is collected again, and some detail is missing.
 */
export class RunTracker {
  readonly replicas = new ReplicaHistory();
  /** The reason why each lost client was lost, by its index. */
  readonly losses = new Map<number, string>();
  /** How long each client has failed to give its result, and has failed to stop, after it was asked to. */
  readonly uncollected = new Timers<number>();
  readonly unstopped = new Timers<number>();
  /** How long storing the result has failed, and how long every step has failed. */
  readonly failing = new Timers<'save' | 'step'>();
  /** The merged result, once it has been collected. */
  details: RunDetails | undefined;
  /** When the faults next need a step, in epoch seconds. A driver sets it to 0 when a replica may be new. */
  faultsDueAt = 0;
  /** Every replica has confirmed that the run's faults are taken back. */
  areFaultsWithdrawn = false;
  readonly #silent = new Timers<number>();
  readonly #counts = new Map<number, Counts>();

  /** The counts of all clients. A client that no longer answers keeps its last counts, so that they never go down. */
  get counts(): Counts {
    return sumCounts([...this.#counts.values()]);
  }

  recordCounts(clients: ObservedClient[]): void {
    for (const { index, state } of clients) if (state) this.#counts.set(index, state.counts);
  }

  /** Returns the clients that can still give a result. Those that ended, or were silent for too long, are lost. */
  remainingClients(clients: ObservedClient[], silenceAllowed: number, now: number): ObservedClient[] {
    return clients.filter(({ index, problem }) => {
      if (!problem) {
        this.#silent.reset(index);
        this.losses.delete(index);
        return true;
      }
      const ended = problem.kind === 'Ended' || problem.kind === 'NoPod';
      if (!ended && (silenceAllowed === Infinity || this.#silent.elapsed(index, now) < silenceAllowed)) return true;
      // The first reason is kept, because a pod that has since been deleted no longer says why it ended.
      if (!this.losses.has(index)) this.losses.set(index, problem.message);
      return false;
    });
  }

  /** One line for each of the first few lost clients. */
  describeLosses(): string[] {
    return [...this.losses].slice(0, LOSSES_NAMED).map(([index, why]) => `client ${index} was lost: ${why}`);
  }
}
