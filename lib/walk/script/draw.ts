import type { Distribution } from '../random/distribution.ts';
import type { Random } from '../random/random.ts';
import { type Sampler, sampler } from '../random/sampler.ts';
import { LIMITS } from './limits.ts';
import { distributionsOf, placeholdersOf, retryScriptOf } from './retry-script.ts';
import {
  allCommands,
  type Command,
  NONE,
  type Program,
  type RetriedCommand,
  type RetryDraws,
  type Script,
  type Step,
} from './script.ts';

const BLOCK_BYTES = 4096;
/** A request carries at most this many spare values for one distribution. Further retries use them again. */
const MAX_SPARE_VALUES = 32;

/** Draws the values for one request. `requestNumber` is the number that `SKIP every=` counts. */
export type RequestSampler<T> = (requestNumber: number) => T;

/** Where the values of a program come from: the client's seed, or what a request carries for its retries. */
export interface ValueSource {
  /** The generator for FAIL, SKIP and random offsets. */
  readonly random: Random;
  /**
   * The generator for the seeds of retries. It is separate from `random`, so that adding `retry=` changes no first
   * attempt.
   */
  readonly retryRandom: Random;
  sampler(distribution: Distribution): Sampler;
  /** Draws the values that retries use in place of a distribution that cannot travel. */
  spareSampler(distribution: Distribution): Sampler;
}

/** Whether two requests can get different steps from this command, not counting the commands in its block. */
function varies(command: Command): boolean {
  if (command.op === 'skip') return command.probability < 1 || command.every > 1;
  if (command.op === 'fail') return true;
  if ('offset' in command && command.offset === 'random') return true;
  return distributionsOf(command).some(({ kind }) => kind !== 'const');
}

const widthOf = (command: RetriedCommand): number => (command.op === 'forward' ? command.to.length : 1);

/** How often one command of the block can run at most, over all destinations and attempts. */
function mostRuns(block: Command[]): number {
  return block.reduce((most, command) => {
    const runs = 'retries' in command ? widthOf(command) * (command.retries + 1) : 1;
    return Math.max(most, 'body' in command ? runs * mostRuns(command.body) : 1);
  }, 1);
}

function retryDrawsSampler(command: RetriedCommand, source: ValueSource): RequestSampler<RetryDraws | undefined> {
  // A FAIL alone needs nothing to travel, because the node mixes its draw with the attempt.
  const needed = command.retries > 0 && allCommands([command]).some((inner) => inner.op !== 'fail' && varies(inner));
  if (!needed) return () => undefined;
  const script = retryScriptOf(command);
  const most = Math.min(MAX_SPARE_VALUES, widthOf(command) * command.retries * mostRuns(command.body));
  const spares = placeholdersOf(command).map((distribution) => ({
    draw: source.spareSampler(distribution),
    length: 'step' in distribution ? 1 : most,
  }));
  return (requestNumber) => ({
    script,
    seed: source.retryRandom.uint32(),
    requestNumber,
    spareValues: spares.map(({ draw, length }) => Array.from({ length }, draw)),
  });
}

/** Samples a time. A draw above the limit is cut to the limit, because a node would refuse the request. */
function seconds(distribution: Distribution, limit: number, source: ValueSource): Sampler {
  const draw = source.sampler(distribution);
  return () => Math.min(draw(), limit);
}

function bytes(distribution: Distribution, limit: number, source: ValueSource): Sampler {
  const draw = source.sampler(distribution);
  return () => Math.min(Math.round(draw()), limit);
}

function offsets(offset: Distribution | 'sequential' | 'random', source: ValueSource): Sampler {
  if (offset === 'sequential') return () => NONE;
  // The node wraps an offset around at the end of its device.
  return offset === 'random' ? () => source.random.uint32() * BLOCK_BYTES : bytes(offset, LIMITS.offset, source);
}

function stepSampler(command: Command, source: ValueSource): RequestSampler<Step> {
  switch (command.op) {
    case 'compute': {
      const { kind, fixed, workingSet } = command;
      const time = seconds(command.time, LIMITS.seconds, source);
      return () => ({ op: 'compute', time: time(), kind, fixed, workingSet });
    }
    case 'load':
    case 'store': {
      const { op, device, sync } = command;
      const size = bytes(command.size, LIMITS.storageBytes, source);
      const offset = offsets(command.offset, source);
      return () => ({ op, size: size(), offset: offset(), device, sync });
    }
    case 'sleep': {
      const time = seconds(command.time, LIMITS.seconds, source);
      return () => ({ op: 'sleep', time: time() });
    }
    case 'fail':
      return () => ({ op: 'fail', probability: command.probability, draw: source.random.uint32() });
    case 'forward': {
      const { to, wait, retries, skipOnFail, branch, unreachable, policy, http } = command;
      const size = bytes(command.size, LIMITS.messageBytes, source);
      const timeout = seconds(command.timeout, LIMITS.timeout, source);
      const body = blockSampler(command.body, source);
      // Each destination gets its own draws. Otherwise all would take equally long, and a quorum would be no faster
      // than waiting for all.
      const copies = allCommands(command.body).some(varies) ? to : to.slice(0, 1);
      const retryDraws = retryDrawsSampler(command, source);
      return (number) => {
        const bodies = copies.map(() => body(number));
        return {
          op: 'forward',
          to,
          size: size(),
          wait,
          timeout: timeout(),
          retries,
          skipOnFail,
          branch,
          unreachable,
          policy,
          http,
          bodies,
          retryDraws: retryDraws(number),
        };
      };
    }
    case 'timeout': {
      const { retries, backoff, skipOnFail } = command;
      const time = seconds(command.time, LIMITS.timeout, source);
      const body = blockSampler(command.body, source);
      const retryDraws = retryDrawsSampler(command, source);
      return (number) => ({
        op: 'timeout',
        time: time(),
        retries,
        backoff,
        skipOnFail,
        body: body(number),
        retryDraws: retryDraws(number),
      });
    }
    case 'async': {
      const body = blockSampler(command.body, source);
      return (number) => ({ op: 'async', branch: command.branch, body: body(number) });
    }
    case 'join':
      return () => ({ op: 'join', branches: command.branches, wait: command.wait, skipOnFail: command.skipOnFail });
    case 'send': {
      const { to, join, joinCount } = command;
      const size = bytes(command.size, LIMITS.messageBytes, source);
      const body = blockSampler(command.body, source);
      return (number) => ({ op: 'send', to, size: size(), join, joinCount, body: body(number) });
    }
    case 'reply': {
      const { toClient, device } = command;
      const size = bytes(command.size, LIMITS.messageBytes, source);
      return () => ({ op: 'reply', size: size(), toClient, device });
    }
    case 'skip': {
      const { count, probability, every } = command;
      return (number) => {
        const taken = number % every === 0 && (probability === 1 || source.random.next() < probability);
        return { op: 'skip', count: taken ? count : 0 };
      };
    }
  }
}

export function blockSampler(commands: Command[], source: ValueSource): RequestSampler<Program> {
  const samplers = commands.map((command) => stepSampler(command, source));
  // The client normally applies a SKIP itself. But where `skip_on_fail` may jump over the SKIP, only the node knows
  // whether it is reached.
  const nodeSkips = commands.some((command) => 'skipOnFail' in command && command.skipOnFail > 0);
  const draw: RequestSampler<Program> = (number) => {
    const program: Program = [];
    for (let index = 0; index < samplers.length; index++) {
      const step = (samplers[index] as RequestSampler<Step>)(number);
      if (step.op === 'skip' && !nodeSkips) index += step.count;
      else program.push(step);
    }
    return program;
  };
  if (allCommands(commands).some(varies)) return draw;
  const always = draw(0);
  return () => always;
}

function seededSource(random: Random): ValueSource {
  const retryRandom = random.fork();
  const latestTerms = new Map<Distribution, number>();
  return {
    random,
    retryRandom,
    sampler(distribution: Distribution): Sampler {
      const draw = sampler(distribution, random);
      if (!('step' in distribution)) return draw;
      return () => {
        const term = draw();
        latestTerms.set(distribution, term);
        return term;
      };
    },
    spareSampler(distribution: Distribution): Sampler {
      // A sequence is a sweep over the requests, and is not random, so a retry keeps its request's term.
      if ('step' in distribution) return () => latestTerms.get(distribution) ?? sampler(distribution, retryRandom)();
      if (distribution.kind !== 'file') return sampler(distribution, retryRandom);
      // A retry takes a random line, so that first attempts still replay the whole file in order.
      return () => distribution.values[Math.floor(retryRandom.next() * distribution.values.length)] as number;
    },
  };
}

/** Returns a function that draws each request's program from `random`. Programs may be shared, so do not change them. */
export function programSampler(script: Script, random: Random): RequestSampler<Program> {
  return blockSampler(script.commands, seededSource(random));
}
