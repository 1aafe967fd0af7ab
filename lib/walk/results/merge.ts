import { sumCounts } from './counts.ts';
import { Histogram } from './histogram.ts';
import { fitInResult } from './kept-requests.ts';
import { PeriodMerger } from './periods.ts';
import { RequestTotals } from './request-totals.ts';
import { sumStatusCodes } from './tally.ts';
import { TimelineBuilder } from './timeline.ts';
import type { ClientResult, PeriodResult, RunResult, StageSpan } from './types.ts';

type Totals = Omit<RunResult, 'clients' | 'requests' | 'lag' | 'connect' | 'timeline'>;

/** Adds up clients' results one at a time, so that memory use does not grow with the number of clients. */
export class ResultMerger {
  readonly #indexes = new Set<number>();
  readonly #requests = new Map<string, RequestTotals>();
  readonly #lag = new Histogram();
  readonly #connect = new Histogram();
  readonly #timeline = new TimelineBuilder();
  readonly #stages = new PeriodMerger<StageSpan & PeriodResult>();
  readonly #batches = new PeriodMerger();
  #totals: Totals | undefined;
  #expected = 0;

  has(index: number): boolean {
    return this.#indexes.has(index);
  }

  /** Adding the same client a second time has no effect. */
  add(client: ClientResult): void {
    const totals = this.#totals;
    if (totals && totals.runId !== client.runId) {
      throw new Error(`client ${client.index} took part in the run ${client.runId}, not in ${totals.runId}`);
    }
    if (this.has(client.index)) return;
    this.#indexes.add(client.index);
    this.#expected = Math.max(this.#expected, client.clients);
    const warmUps = [totals?.warmUp ?? [], client.warmUp ?? []].flat();
    const keptRequests = [...(totals?.keptRequests ?? []), ...(client.keptRequests ?? [])];
    this.#totals = {
      version: 1,
      runId: client.runId,
      startedAtMs: Math.min(totals?.startedAtMs ?? client.startedAtMs, client.startedAtMs),
      duration: Math.max(totals?.duration ?? 0, client.duration),
      startedLate: Math.max(totals?.startedLate ?? 0, client.startedLate),
      aborted: (totals?.aborted ?? false) || client.aborted,
      droppedLate: (totals?.droppedLate ?? 0) + client.droppedLate,
      ...(warmUps[0] && {
        warmUp: { duration: warmUps[0].duration, ...sumCounts(warmUps), ...sumStatusCodes(warmUps) },
      }),
      ...(keptRequests.length > 0 && fitInResult(keptRequests) && { keptRequests }),
    };
    for (const request of client.requests) {
      const total = this.#requests.get(request.name) ?? new RequestTotals(request.name);
      this.#requests.set(request.name, total);
      total.add(request);
    }
    this.#lag.add(client.lag);
    this.#connect.add(client.connect);
    this.#timeline.add(client.timeline);
    this.#stages.add(client.stages);
    this.#batches.add(client.batches);
  }

  result(): RunResult {
    if (!this.#totals) throw new Error('no client gave a result');
    const batches = this.#batches.result();
    const stages = this.#stages
      .result()
      ?.map(({ latency, ...stage }) => ({ ...stage, latencyMs: Histogram.of(latency).figures() }));
    return {
      ...this.#totals,
      clients: { expected: this.#expected, reported: this.#indexes.size },
      requests: [...this.#requests.values()].map((totals) => totals.store()),
      lag: this.#lag.store(),
      connect: this.#connect.store(),
      timeline: this.#timeline.figures(),
      ...(stages && { stages }),
      ...(batches && { batches }),
    };
  }
}

/** Merges the results of at least one client. A client counts once, even if its result is given twice. */
export function mergeResults(clients: Iterable<ClientResult>): RunResult {
  const merger = new ResultMerger();
  for (const client of clients) merger.add(client);
  return merger.result();
}
