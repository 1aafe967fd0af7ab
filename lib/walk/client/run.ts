import { Random } from '../random/random.ts';
import { sampler } from '../random/sampler.ts';
import { RequestKeeper } from '../results/kept-requests.ts';
import { stageSpansOf } from '../results/periods.ts';
import type { ClientResult } from '../results/types.ts';
import type { RunPlan } from './control/plan.ts';
import { runClosedLoop } from './load/closed-loop.ts';
import { type ClosedLoad, durationOf } from './load/load.ts';
import { type RequestKind, RequestMix } from './load/mix.ts';
import { runOpenLoop } from './load/open-loop.ts';
import { scheduleOf } from './load/schedule.ts';
import { STREAMS } from './load/streams.ts';
import type { RequestListener } from './request-log.ts';
import { RequestStats } from './request-stats.ts';
import { Sender } from './sender.ts';
import { type ClientNetwork, Session, Sessions } from './session.ts';

const ABORT_GRACE_SECONDS = 2;

export interface RunSettings
  extends Pick<
    RunPlan,
    'runId' | 'seed' | 'clients' | 'load' | 'warmUp' | 'maxInFlight' | 'requestsPerSession' | 'keepRequests'
  > {
  index: number;
  kinds: RequestKind[];
  network: ClientNetwork;
  spin?: boolean;
  onRequest?: RequestListener | undefined;
}

/** Waits until every request in flight has ended or timed out. After an abort it waits for two seconds at most. */
export async function drain(sender: Sender, signal: AbortSignal): Promise<void> {
  const { clock } = sender;
  const timer = clock.timer(() => sender.giveUp(), 'coarse');
  const startGracePeriod = (): void => timer.wakeAt(clock.now() + ABORT_GRACE_SECONDS);
  if (signal.aborted) startGracePeriod();
  else signal.addEventListener('abort', startGracePeriod);
  await sender.drained();
  signal.removeEventListener('abort', startGracePeriod);
  timer.close();
}

/** One client's share of a run. */
export class ClientRun {
  readonly stats: RequestStats;
  readonly sender: Sender;
  readonly #settings: RunSettings;
  readonly #shared: Sessions;
  readonly #keeper: RequestKeeper | undefined;
  #ownSessions: Sessions[] = [];

  constructor(settings: RunSettings) {
    const { kinds, load, seed, index, network, warmUp = 0, onRequest } = settings;
    const names = kinds.map(({ name }) => name);
    const maxInFlight = load.kind === 'closed' ? load.users : settings.maxInFlight;
    this.#settings = settings;
    const stages = load.kind === 'open' ? stageSpansOf(load.stages, warmUp) : [];
    this.stats = new RequestStats(names, { duration: durationOf(load), warmUp, stages });
    this.#keeper = settings.keepRequests ? new RequestKeeper(index, settings.clients) : undefined;
    const listeners = [onRequest, this.#keeper?.add].filter((listener) => listener !== undefined);
    if (listeners.length > 0) {
      this.stats.onEnded = (ended): void => {
        for (const listener of listeners) listener({ client: index, ...ended });
      };
    }
    this.sender = new Sender(
      new RequestMix(kinds, seed, index),
      this.stats,
      maxInFlight,
      network.options.runtime?.clock,
    );
    this.#shared = this.#newSessions();
  }

  /** Tries once to connect to every destination, and throws if one cannot be reached. */
  connect(): Promise<void> {
    return this.#shared.current.connect();
  }

  /** Sends the whole load and returns the result. The load starts at `startAtMs`, or now if that time has passed. */
  async run(startAtMs: number, signal: AbortSignal): Promise<ClientResult> {
    const { runId, index, clients, load, seed, spin } = this.#settings;
    const duration = durationOf(load);
    const { sender } = this;
    const { clock } = sender;
    const wait = (startAtMs - clock.epochMs()) / 1000;
    const origin = clock.now() + Math.max(0, wait);
    const startedLate = Math.max(0, -wait);
    this.stats.origin = origin - startedLate;
    this.stats.recorder.loadStartsAt = startedLate;
    this.stats.recorder.loadEndsAt = startedLate + duration;
    if (load.kind === 'closed') await this.#runUsers(load, origin, signal);
    else {
      const schedule = scheduleOf(load, seed, index, clients);
      await runOpenLoop({ schedule, sender, sessions: this.#shared, origin, duration, spin }, signal);
    }
    const offered = signal.aborted ? Math.min(duration, Math.max(0, clock.now() - origin)) : duration;
    this.stats.recorder.loadEndsAt = startedLate + offered;
    await drain(sender, signal);
    this.close();
    const facts = { runId, index, clients, startedAtMs: startAtMs, startedLate };
    const result = this.stats.recorder.result({ ...facts, duration: offered, aborted: signal.aborted });
    return { ...result, ...this.#keeper?.resultFields() };
  }

  close(): void {
    for (const sessions of [this.#shared, ...this.#ownSessions]) sessions.close();
  }

  #newSessions(): Sessions {
    const { kinds, network, requestsPerSession } = this.#settings;
    const onConnect = (seconds: number): void => {
      this.stats.recorder.connect.record(seconds);
      network.options.onConnect?.(seconds);
    };
    const options = { ...network.options, onConnect };
    return new Sessions(() => new Session(kinds, { ...network, options }), requestsPerSession);
  }

  #runUsers(load: ClosedLoad, origin: number, signal: AbortSignal): Promise<void> {
    const { index, clients, seed, requestsPerSession, network, spin } = this.#settings;
    // Where sessions have a limited length or keep their requests in order, each user needs a session of its own.
    const separateSessions = requestsPerSession !== undefined || network.options.ordered === true;
    const length = Math.ceil((load.users - index) / clients);
    const users = Array.from({ length }, (_, user) =>
      separateSessions && user > 0 ? this.#newSessions() : this.#shared,
    );
    const stagger = new Random(seed, STREAMS.arrivals, index);
    const thinkTime = sampler(load.thinkTime, new Random(seed, STREAMS.thinkTime, index));
    const { duration } = load;
    if (separateSessions) this.#ownSessions = users;
    return runClosedLoop({ users, sender: this.sender, thinkTime, stagger, origin, duration, spin }, signal);
  }
}
