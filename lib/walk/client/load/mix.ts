import { constant, type Distribution } from '../../random/distribution.ts';
import { Random } from '../../random/random.ts';
import { firstReaching, sampler } from '../../random/sampler.ts';
import { programSampler, type RequestSampler } from '../../script/draw.ts';
import { LIMITS } from '../../script/limits.ts';
import type { Program, Script } from '../../script/script.ts';
import type { HttpKind } from '../http/http-kind.ts';
import { STREAMS } from './streams.ts';

/** One kind of request, checked and parsed. */
export interface RequestKind {
  name: string;
  weight: number;
  /** A node's name, or an address. */
  to: string;
  timeout: number;
  size: Distribution;
  script: Script;
  /** If this is set, the request is plain HTTP, and its size and script are not used. */
  http?: HttpKind | undefined;
}

/** The fields of a request kind that say what is sent, for a plain HTTP request. */
export const contentOfHttp = (http: HttpKind): Pick<RequestKind, 'size' | 'script' | 'http'> => ({
  size: constant(0),
  script: { commands: [] },
  http,
});

export interface DrawnKind extends RequestKind {
  index: number;
  share: number;
  program: RequestSampler<Program>;
  bytes(): number;
  /** How many requests of this kind have been drawn so far. */
  drawn: number;
}

/** Picks the kind of each request by weight. Each kind draws its sizes and programs from its own random streams. */
export class RequestMix {
  readonly kinds: DrawnKind[];
  readonly #cumulative: number[] = [];
  readonly #random: Random;

  constructor(kinds: RequestKind[], seed: number, sender: number) {
    const total = kinds.reduce((sum, { weight }) => sum + weight, 0);
    this.#random = new Random(seed, STREAMS.mix, sender);
    this.kinds = kinds.map((kind, index) => {
      const size = sampler(kind.size, new Random(seed, STREAMS.size, sender, index));
      const program = programSampler(kind.script, new Random(seed, STREAMS.script, sender, index));
      const bytes = (): number => Math.min(Math.round(size()), LIMITS.messageBytes);
      return { ...kind, index, share: kind.weight / total, program, bytes, drawn: 0 };
    });
    for (const { share } of this.kinds) this.#cumulative.push((this.#cumulative.at(-1) ?? 0) + share);
  }

  pick(): DrawnKind {
    return this.kinds[firstReaching(this.#cumulative, this.#random.next())] as DrawnKind;
  }

  /** Divides `count` requests among the kinds in whole numbers, without a random draw for each request. */
  split(count: number): number[] {
    const offset = this.#random.next();
    const reached = this.#cumulative.map((share) => Math.min(count, Math.floor(share * count + offset)));
    reached[reached.length - 1] = count;
    return reached.map((amount, index) => amount - (reached[index - 1] ?? 0));
  }
}
