// Replays recorded requests through queues. A fit needs about a hundred runs, for which the simulator is too slow.
import { Random } from '../../../walk/random/random.ts';
import { type Deadline, DeadlineHeap } from '../../../walk/system/time/deadlines.ts';
import type { RecordedLoad } from './loads.ts';
import type { Visit } from './visits.ts';

/** How a service's stand-in uses its CPU. */
export interface Queue {
  /** The threads of each replica. */
  threads: number;
  /** The share of a visit's work that is CPU time, from 0 to 1. */
  cpuShare: number;
  /** The CPU time that follows each reply, in seconds. It is drawn from a gamma distribution. */
  afterReply: { mean: number; deviation: number };
}

type Load = Pick<RecordedLoad, 'rate' | 'arrivals' | 'replicas'>;

/** The replicas of one service. They get visits in turn, and each serves them first come, first served. */
class Replicas {
  readonly queue: Queue;
  readonly seconds: number[] = [];
  /** For each thread of each replica, the time from which it is free. */
  readonly #freeAt: Float64Array[];
  readonly #random: Random;
  #turn = 0;

  constructor(queue: Queue, count: number, random: Random) {
    this.queue = queue;
    this.#random = random;
    this.#freeAt = Array.from({ length: count }, () => new Float64Array(queue.threads));
  }

  drawCpuAfterReply(): number {
    const { mean, deviation } = this.queue.afterReply;
    const shape = (mean / deviation) ** 2;
    return mean > 0 ? (mean * this.#random.gamma(shape)) / shape : 0;
  }

  next(): Float64Array {
    return this.#freeAt[this.#turn++ % this.#freeAt.length] as Float64Array;
  }
}

/** Gives the work to the thread that is free first, and returns how long it has to wait. */
function enqueue(freeAt: Float64Array, now: number, cpuSeconds: number): number {
  let first = 0;
  for (let thread = 1; thread < freeAt.length; thread++)
    if ((freeAt[thread] as number) < (freeAt[first] as number)) first = thread;
  const start = Math.max(now, freeAt[first] as number);
  freeAt[first] = start + cpuSeconds;
  return start - now;
}

class Replay {
  readonly services: Map<string, Replicas>;
  readonly latencies: number[] = [];
  readonly #events = new DeadlineHeap<Deadline & { run(): void }>();
  #now = 0;

  constructor(queues: Map<string, Queue>, { replicas }: Load) {
    this.services = new Map(
      [...queues].map(([name, queue], index) => [
        name,
        new Replicas(queue, replicas.get(name) ?? 1, new Random(2, index)),
      ]),
    );
  }

  after(seconds: number, run: () => void): void {
    this.#events.add({ due: this.#now + seconds, heapIndex: -1, run });
  }

  finish(): void {
    for (let event = this.#events.first; event; event = this.#events.first) {
      this.#events.remove(event);
      this.#now = event.due;
      event.run();
    }
  }

  request(root: Visit): void {
    const start = this.#now;
    this.#visit(root, () => this.latencies.push(this.#now - start));
  }

  /** As in the scripts, a visit does all its own work first, and then makes its calls. */
  #visit(visit: Visit, reply: () => void): void {
    const service = this.services.get(visit.invocation.service);
    const [replica, share] = [service?.next(), service?.queue.cpuShare ?? 0];
    const wait = replica ? enqueue(replica, this.#now, visit.work * share) : 0;
    service?.seconds.push(wait + visit.work);
    const end = (): void => {
      if (replica && service) enqueue(replica, this.#now, service.drawCpuAfterReply());
      reply();
    };
    this.after(wait + visit.work + visit.callCost, () => this.#phase(visit, 0, end));
  }

  #phase(visit: Visit, index: number, end: () => void): void {
    const sequences = visit.phases[index]?.sequences ?? [];
    let running = sequences.length;
    if (running === 0) end();
    const join = (): unknown => --running === 0 && this.#phase(visit, index + 1, end);
    for (const sequence of sequences) this.#call(sequence, 0, join);
  }

  #call(sequence: Visit['phases'][number]['sequences'][number], index: number, end: () => void): void {
    const step = sequence[index];
    if (!step) {
      end();
      return;
    }
    const next = (): void => this.#call(sequence, index + 1, end);
    this.after(step.pause, () => {
      this.#visit(step.visit, step.call.awaited ? next : (): void => {});
      if (!step.call.awaited) next();
    });
  }
}

export interface Replayed {
  /** For each service with a queue, how long each visit took with its wait. */
  visits: Map<string, number[]>;
  latencies: number[];
}

/**
 * Sends `count` requests, drawn from `roots`. Every replay draws the same random numbers, so that a change in the result
 * comes from the change in the queues.
 */
export function replay(roots: Visit[], queues: Map<string, Queue>, load: Load, count: number): Replayed {
  const [run, random] = [new Replay(queues, load), new Random(1)];
  // The recorded order would repeat the recorded runs of slow requests, which the queues have to cause by themselves.
  const shuffled = roots
    .map((root) => ({ root, place: random.next() }))
    .sort((a, b) => a.place - b.place)
    .map(({ root }) => root);
  const gaps = Array.from({ length: count }, () => (load.arrivals === 'Poisson' ? random.exponential() : 1));
  const secondsPerGap = count / load.rate / gaps.reduce((a, b) => a + b);
  const send = (number: number): void => {
    run.request(shuffled[number % shuffled.length] as Visit);
    if (number + 1 < count) run.after(secondsPerGap * (gaps[number] as number), () => send(number + 1));
  };
  send(0);
  run.finish();
  return { visits: new Map([...run.services].map(([name, { seconds }]) => [name, seconds])), latencies: run.latencies };
}
