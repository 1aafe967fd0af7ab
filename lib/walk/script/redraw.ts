import { InputError } from '../../base/errors.ts';
import { Random } from '../random/random.ts';
import { type Sampler, sampler } from '../random/sampler.ts';
import type { Distribution } from '../random/types.ts';
import { blockSampler, type RequestSampler } from './draw.ts';
import { checkSize, parseScript } from './parse.ts';
import { placeholdersOf, textOfRetryScript } from './retry-script.ts';
import type { ForwardStep, Program, RetriedStep, RetryDraws, TimeoutStep } from './script.ts';

/** The cache is emptied when its scripts have more characters than this in all. */
const MAX_CACHED_CHARACTERS = 1 << 20;

/** A parsed retry script. It keeps nothing between two draws, so all requests and all engines of a thread share it. */
class RetrySampler {
  readonly op: RetriedStep['op'];
  /** The most messages that one attempt can cause, including a FORWARD's own message. */
  readonly messages: number;
  readonly placeholders: number;
  readonly #random = new Random(0);
  readonly #draw: RequestSampler<Program>;
  #spareValues: number[][] = [];
  /** The position of the next value in each list of spare values. */
  #positions: number[] = [];

  constructor(script: string) {
    const [command] = parseScript(textOfRetryScript(script), () => '0').commands;
    if (command === undefined || !('retries' in command)) {
      throw new InputError('it does not begin with FORWARD, CALL or TIMEOUT');
    }
    this.op = command.op;
    const placeholders = placeholdersOf(command);
    const random = this.#random;
    const samplerOf = (distribution: Distribution): Sampler => {
      const index = placeholders.indexOf(distribution);
      return index < 0 ? sampler(distribution, random) : () => this.#nextSpareValue(index);
    };
    this.messages = checkSize([command]);
    this.placeholders = placeholders.length;
    this.#draw = blockSampler([command], { random, retryRandom: random, sampler: samplerOf, spareSampler: samplerOf });
  }

  /** Draws retry number `retry` of `retries`, counted from 0 over all destinations. */
  draw({ seed, requestNumber, spareValues }: RetryDraws, retry: number, retries: number): RetriedStep {
    this.#random.reseed(seed, retry);
    this.#spareValues = spareValues;
    this.#positions = spareValues.map(({ length }) => retry * Math.max(1, Math.floor(length / retries)));
    return this.#draw(requestNumber)[0] as RetriedStep;
  }

  #nextSpareValue(index: number): number {
    const values = this.#spareValues[index] as number[];
    const position = this.#positions[index] as number;
    this.#positions[index] = position + 1;
    return values[position % values.length] as number;
  }
}

const cache = new Map<string, RetrySampler>();
let cachedCharacters = 0;

function samplerFor({ script, spareValues }: RetryDraws): RetrySampler {
  let found = cache.get(script);
  if (found === undefined) {
    found = new RetrySampler(script);
    if (cachedCharacters > MAX_CACHED_CHARACTERS) {
      cache.clear();
      cachedCharacters = 0;
    }
    cache.set(script, found);
    cachedCharacters += script.length;
  }
  if (found.placeholders !== spareValues.length) throw new InputError('its spare values do not match its placeholders');
  return found;
}

/** How many messages one retry can cause at most. Throws InputError if the retry script is not valid. */
export function messagesOfRetry(retryDraws: RetryDraws, op: RetriedStep['op']): number {
  const found = samplerFor(retryDraws);
  if (found.op !== op) throw new InputError(`it does not begin with ${op.toUpperCase()}`);
  return found.messages;
}

/** The step for retry number `attempt`, counted from 1, to the destination at `index`. Its values are drawn afresh. */
export function redraw(step: ForwardStep, index: number, attempt: number): ForwardStep {
  const { retryDraws, to, retries } = step;
  if (retryDraws === undefined) return step;
  const retry = (attempt - 1) * to.length + index;
  const { size, timeout, bodies } = samplerFor(retryDraws).draw(retryDraws, retry, retries * to.length) as ForwardStep;
  return { ...step, size, timeout, bodies };
}

/** The block for retry number `attempt`, counted from 1. Its values are drawn afresh. */
export function redrawBlock(step: TimeoutStep, attempt: number): TimeoutStep {
  const { retryDraws, retries } = step;
  if (retryDraws === undefined) return step;
  const { time, body } = samplerFor(retryDraws).draw(retryDraws, attempt - 1, retries) as TimeoutStep;
  return { ...step, time, body };
}
