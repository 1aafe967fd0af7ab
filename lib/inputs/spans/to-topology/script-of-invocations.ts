import { type Group, groupBy, highestOf, largestFirst, sumOf } from '../../../base/collections.ts';
import { LIMITS } from '../../../walk/script/limits.ts';
import { lateStart } from '../../system-model/play.ts';
import type { Line } from '../../system-model/script-text.ts';
import { type CallOrder, callOrderOf, type OrderedCall } from './call-order.ts';
import { fitSize } from './fit-distribution.ts';
import type { Call, Invocation } from './invocations.ts';
import { withoutAccents } from './names.ts';
import { cpuAfterReply, ownTimeLines, sleepLines, type TimeContext } from './own-time.ts';

/**
 * Limits how much of the recording a script reproduces. The time of calls that are left out is kept as the caller's own
 * time.
 */
export interface DetailLevel {
  /** The most patterns of calls that one service may choose from. */
  patterns: number;
  /** The most calls that one invocation may make to the same service. */
  repeats: number;
  depth: number;
  /** Whether times are distributions, or only their means. */
  spread: boolean;
}

/**
 * The reason why something was left out: a limit of the detail level, a time too long for one command (`length`), or
 * brevity (`orders`).
 */
export type Omission = keyof DetailLevel | 'length' | 'orders';

/** The settings for writing one request's script, and the record of what had to be left out. */
export interface ScriptContext extends TimeContext {
  detail: DetailLevel;
  /** Writes only the most common of similar patterns of calls, and leaves out rare ones. */
  isBrief?: boolean;
  nodeName(service: string): string;
  leftOut: Set<Omission>;
  /** The number of blocks of background work so far, which gives each a name of its own. */
  backgroundBlocks: { count: number };
}

/** The nesting depth of a script block, and how many parallel branches it has started. */
interface Block {
  branches: number;
  depth: number;
}

const MAX_SEQUENCES = LIMITS.branches;
/** A brief script leaves out the patterns of calls that have less than this share. */
const RARE_PATTERN = 0.02;
/** It also treats numbers of repeated calls as equal if they differ by at most this share. */
const SIMILAR_COUNT = 0.25;

export const timeoutFor = (invocations: Invocation[]): number =>
  Math.min(Math.ceil(5 * highestOf(invocations.map(({ seconds }) => seconds))), LIMITS.timeout);

const probability = (share: number): string => `${Number(share.toPrecision(4))}`;

const backgroundBlock = (body: Line[], comment: string, { backgroundBlocks }: ScriptContext): Line => ({
  text: `ASYNC later${++backgroundBlocks.count}`,
  comment,
  body,
  close: 'END',
});

export function replyLine(invocations: Invocation[]): Line {
  const size = fitSize(invocations.map(({ replyBytes }) => replyBytes));
  return { text: size ? `REPLY ${size}` : 'REPLY' };
}

/**
 * A callee's failure makes the caller fail only if the caller failed every time that this call failed in the recording.
 */
const passesFailure = (group: CallOrder[], steps: OrderedCall[]): boolean =>
  steps.every(({ call }, index) => !call.callee.failed || (call.awaited && group[index]?.invocation.failed));

function callLine(
  group: CallOrder[],
  steps: OrderedCall[],
  context: ScriptContext,
  depth: number,
  branch?: string,
): Line {
  const { awaited, isBackground, callee } = (steps[0] as OrderedCall).call;
  // The time in transit is spent in the callee, where one SLEEP can hold it together with the callee's own waiting.
  const callees = steps.map(({ call, transit }) => ({ ...call.callee, transit: awaited ? transit : undefined }));
  // A correction of the request's latency does not apply to work that the request does not wait for.
  const body = linesOf(callees, awaited ? context : { ...context, correction: undefined }, depth + 1);
  const size = fitSize(callees.map(({ requestBytes }) => requestBytes));
  const node = `${context.nodeName(callee.service)}${size ? ` size=${size}` : ''}`;
  const comment = withoutAccents(callee.operation)
    .replace(/[^ -~]+/g, ' ')
    .slice(0, 60)
    .trim();
  if (isBackground) return backgroundBlock(body, comment, context);
  if (!awaited) return { text: `SEND ${node}`, comment, body, close: 'END' };
  const timeout = timeoutFor(callees);
  const options = [
    branch && `async=${branch}`,
    timeout > 10 && `timeout=${timeout}s`,
    !passesFailure(group, steps) && 'skip_on_fail=0',
  ];
  return {
    text: ['FORWARD', node, ...options.filter(Boolean)].join(' '),
    comment,
    body: [...body, replyLine(callees)],
  };
}

function phaseLines(group: Group<CallOrder>, index: number, context: ScriptContext, block: Block): Line[] {
  const phases = group.map((order) => order.phases[index] ?? { own: 0, sequences: [] });
  // `sequences[sequence][position]` lists the call at that position in each of the invocations.
  const sequences = (phases[0]?.sequences ?? []).map((sequence, l) =>
    sequence.map((_, s) =>
      phases.map((phase) => {
        const step = phase.sequences[l]?.[s] as OrderedCall;
        return s === 0 ? { ...step, transit: step.transit - lateStart(l, context.costs) } : step;
      }),
    ),
  );
  const waits = (steps: OrderedCall[]): Line[] =>
    sleepLines(
      steps.map(({ pause }) => pause),
      context,
    );
  const inTurn = (sequence: OrderedCall[][], depth: number): Line[] =>
    sequence.flatMap((steps) => [...waits(steps), callLine(group, steps, context, depth)]);
  if (sequences.length <= 1) return inTurn(sequences[0] ?? [], block.depth);

  // If the block is close to its limit of branches, the sequences are started inside a nested block, which has its own
  // limit.
  const nested = block.branches + sequences.length > LIMITS.branches - 128 && block.branches > 0;
  const home = nested ? { branches: 0, depth: block.depth + 1 } : block;
  const names = sequences.map(() => `b${++home.branches}`);
  const branches = sequences.map((sequence, l): Line => {
    const [steps = []] = sequence;
    const isPlain =
      sequence.length === 1 && steps[0]?.call.awaited && waits(steps).length === 0 && passesFailure(group, steps);
    return isPlain
      ? callLine(group, steps, context, home.depth, names[l])
      : { text: `ASYNC ${names[l]}`, body: inTurn(sequence, home.depth + 1), close: 'END' };
  });
  const joined = [...branches, { text: `JOIN ${names.join(',')}` }];
  if (!nested) return joined;
  const outer = `b${++block.branches}`;
  return [{ text: `ASYNC ${outer}`, body: joined, close: 'END' }, { text: `JOIN ${outer}` }];
}

const startsUnawaitedWork = ({ awaited, callee }: Call): boolean => !awaited || callee.calls.some(startsUnawaitedWork);

/**
 * Writes the invocations' own time and their calls. The own time of several phases is written once, before the first of
 * them, which keeps the script short and saves wake-ups. It is never moved across work that is not waited for, because
 * that work would then start later than it did.
 */
function workLines(group: Group<CallOrder>, context: ScriptContext, block: Block): Line[] {
  const { phases } = group[0];
  const endsRun = (index: number): boolean =>
    index === phases.length - 1 ||
    group.some((order) => order.phases[index]?.sequences.flat().some(({ call }) => startsUnawaitedWork(call)));
  const ends = phases.flatMap((_, index) => (endsRun(index) ? index + 1 : []));
  const lines = ends.flatMap((end, run) => {
    const start = ends[run - 1] ?? 0;
    return [
      ...ownTimeLines(group, start, end, context),
      ...phases.slice(start, end).flatMap((_, offset) => phaseLines(group, start + offset, context, block)),
    ];
  });
  const rest = cpuAfterReply(group[0].invocation.service, context);
  return rest.length > 0 ? [...lines, backgroundBlock(rest, 'CPU time outside the spans', context)] : lines;
}

/**
 * Writes the service's own FAIL. Its probability is measured on the invocations in which no callee passed on a failure.
 */
function failure(group: Group<CallOrder>): Line[] {
  const steps = group.map(({ phases }) => phases.flatMap(({ sequences }) => sequences.flat()));
  const passing = (steps[0] ?? []).map((_, place) =>
    passesFailure(
      group,
      steps.map((all) => all[place] as OrderedCall),
    ),
  );
  const unexplained = group.filter(
    (_, invocation) => !steps[invocation]?.some(({ call }, place) => passing[place] && call.callee.failed),
  );
  const failed = unexplained.filter(({ invocation }) => invocation.failed).length;
  return failed > 0 ? [{ text: `FAIL prob=${probability(failed / unexplained.length)}` }] : [];
}

function keptCalls({ calls }: Invocation, { detail, leftOut }: ScriptContext, depth: number): Call[] {
  if (calls.length > 0 && depth >= detail.depth) leftOut.add('depth');
  if (depth >= detail.depth) return [];
  const kept = new Set(
    [...groupBy(calls, ({ callee }) => callee.service).values()].flatMap((same) => same.slice(0, detail.repeats)),
  );
  if (kept.size < calls.length) leftOut.add('repeats');
  return calls.filter((call) => kept.has(call));
}

type Pattern = { group: Group<CallOrder>; weight: number };

const callsByTarget = ({ phases }: CallOrder): Map<string, OrderedCall[]> =>
  groupBy(
    phases.flatMap(({ sequences }) => sequences.flat()),
    ({ call }) => JSON.stringify([call.awaited, call.callee.service, call.isBackground]),
  );

/** Whether both call the same services about as often, in any order. */
const isSimilar = (usual: Map<string, OrderedCall[]>, other: Map<string, OrderedCall[]>): boolean =>
  usual.size === other.size &&
  [...usual].every(
    ([target, { length }]) => Math.abs((other.get(target)?.length ?? 0) - length) <= SIMILAR_COUNT * length,
  );

/** Calls that end in failure are kept apart however rare they are, so that the copy has the recorded error rate. */
const usuallyFails = (group: CallOrder[]): boolean =>
  2 * group.filter(({ invocation }) => invocation.failed).length > group.length;

/** Groups invocations by their calls. In a brief script, the most common of similar patterns stands for all of them. */
function patternsOf(orders: CallOrder[], { isBrief, leftOut }: ScriptContext): Pattern[] {
  const patterns: (Pattern & { calls: Map<string, OrderedCall[]> })[] = [];
  for (const group of largestFirst(groupBy(orders, ({ pattern }) => pattern))) {
    const calls = callsByTarget(group[0]);
    const similar = isBrief
      ? patterns.find((usual) => isSimilar(usual.calls, calls) && usuallyFails(usual.group) === usuallyFails(group))
      : undefined;
    if (similar) {
      similar.weight += group.length;
      leftOut.add('orders');
    } else patterns.push({ group, weight: group.length, calls });
  }
  return patterns.sort((a, b) => b.weight - a.weight);
}

/**
 * Keeps the most common patterns of calls, and any pattern that calls a service that those do not. The weight of each
 * other pattern is added to the kept pattern with the closest number of calls.
 */
function keptPatterns(orders: CallOrder[], context: ScriptContext): Pattern[] {
  const called = new Set<string>();
  const kept: Pattern[] = [];
  for (const { group, weight } of patternsOf(orders, context)) {
    const isRare = context.isBrief && kept.length > 0 && weight < RARE_PATTERN * orders.length && !usuallyFails(group);
    const services = group[0].invocation.calls.map(({ callee }) => callee.service);
    if ((kept.length < context.detail.patterns && !isRare) || services.some((service) => !called.has(service))) {
      kept.push({ group, weight });
      for (const service of services) called.add(service);
      continue;
    }
    context.leftOut.add('patterns');
    const distance = (other: Pattern): number => Math.abs(other.group[0].invocation.calls.length - services.length);
    kept.reduce((a, b) => (distance(b) < distance(a) ? b : a)).weight += weight;
  }
  return kept;
}

/**
 * Writes the commands that reproduce these invocations of one service. If they made different calls, SKIP chooses one
 * pattern at random.
 */
export function linesOf(
  invocations: Invocation[],
  context: ScriptContext,
  depth = 0,
  block: Block = { branches: 0, depth },
): Line[] {
  const patterns = keptPatterns(
    invocations.map((invocation) => callOrderOf(invocation, keptCalls(invocation, context, depth), MAX_SEQUENCES)),
    context,
  );
  const ways = patterns.map(({ group }) => [...workLines(group, context, block), ...failure(group)]);
  return oneOf(
    patterns.map(({ weight }, index) => ({
      lines: ways[index] ?? [],
      weight,
      comment: `${weight} of ${invocations.length} recorded calls took this path`,
    })),
  );
}

/** Writes the SKIPs that choose one of several lists of commands at random. */
export function oneOf(choices: { lines: Line[]; weight: number; comment: string }[]): Line[] {
  let rest = choices.at(-1)?.lines ?? [];
  for (const [index, { lines, weight, comment }] of [...choices.entries()].slice(0, -1).reverse()) {
    const others = sumOf(choices.slice(index + 1).map((choice) => choice.weight));
    const way = [...lines, ...(rest.length > 0 ? [{ text: `SKIP ${rest.length}` }] : [])];
    const skip = `SKIP ${way.length} prob=${probability(others / (weight + others))}`;
    rest = way.length > 0 ? [{ text: skip, comment }, ...way, ...rest] : [];
  }
  return rest;
}
