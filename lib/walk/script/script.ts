import type { Distribution } from '../random/distribution.ts';

/** A kind's index is its number on the native wire, so add new kinds only at the end. */
export const COMPUTE_KINDS = ['cpu', 'work', 'float', 'memory', 'gzip', 'encrypt', 'matrix', 'gpu'] as const;
export type ComputeKind = (typeof COMPUTE_KINDS)[number];

export const DEFAULT_MESSAGE_BYTES = 512;
export const DEFAULT_FORWARD_TIMEOUT = 10;

/** Marks an option that was left out: a branch, a device, `skip_on_fail`, or the offset of a sequential access. */
export const NONE = -1;

export interface Compute<Value> {
  op: 'compute';
  time: Value;
  kind: ComputeKind;
  /** If true, the step does the work that takes `time` on the reference core, however long that takes on this one. */
  fixed: boolean;
  workingSet: number;
}

export interface Access<Value, Offset> {
  op: 'load' | 'store';
  size: Value;
  offset: Offset;
  device: number;
  sync: boolean;
}

export interface Sleep<Value> {
  op: 'sleep';
  time: Value;
}

/** How a FORWARD or CALL protects its caller and its destination. An option that was left out is 0. */
export interface CallPolicy {
  /** The mean wait before the first retry, in seconds. It doubles with each further retry. */
  backoff: number;
  /** The breaker opens after this many failures in a row, and stays open for `breakerSeconds`. */
  breakerFailures: number;
  breakerSeconds: number;
  /** The most calls at once from one pod to one destination. */
  pool: number;
  /** The longest wait for a place in the pool. The call's timeout limits the wait too. */
  poolSeconds: number;
}

/** A method's index is its number on the native wire, so add new methods only at the end. */
export const CALL_METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;

/** The HTTP request of a CALL. */
export interface HttpCall {
  method: (typeof CALL_METHODS)[number];
  path: string;
  /** If this is empty, the body is `size` bytes of padding. */
  body: string;
}

/**
 * When a call to a destination that cannot be reached fails: at once, or when its timeout has passed. DistWalk waits,
 * except for the first destination of a FORWARD without retries. A choice's index is its number on the native wire.
 */
export const UNREACHABLE_CHOICES = ['fail', 'wait', 'wait_except_first'] as const;
export type Unreachable = (typeof UNREACHABLE_CHOICES)[number];

/** A FORWARD, or a CALL. A CALL is a FORWARD to one destination that has `http` and encloses no commands. */
export interface Forward<Value> {
  op: 'forward';
  to: string[];
  size: Value;
  /** How many of the destinations in `to` must reply successfully. */
  wait: number;
  timeout: Value;
  retries: number;
  skipOnFail: number;
  /** The number of the branch that `async=` starts, or NONE. Branches are numbered within their block. */
  branch: number;
  unreachable: Unreachable;
  /** This is undefined without `backoff`, `breaker` and `pool`. */
  policy: CallPolicy | undefined;
  http: HttpCall | undefined;
}

export interface Timeout<Value, Body> {
  op: 'timeout';
  /** The time that one attempt at the block may take. */
  time: Value;
  retries: number;
  backoff: number;
  skipOnFail: number;
  body: Body;
}

export interface Async<Body> {
  op: 'async';
  branch: number;
  body: Body;
}

export interface Join {
  op: 'join';
  branches: number[];
  wait: number;
  skipOnFail: number;
}

export interface Send<Value, Body> {
  op: 'send';
  to: string;
  size: Value;
  /** The name of the join at `to`, or empty. */
  join: string;
  joinCount: number;
  body: Body;
}

export interface ReplyCommand<Value> {
  op: 'reply';
  size: Value;
  toClient: boolean;
  /** The storage device from which the reply's bytes are read, or NONE. */
  device: number;
}

export type Command = { line: number } & (
  | Compute<Distribution>
  | Access<Distribution, Distribution | 'sequential' | 'random'>
  | Sleep<Distribution>
  | { op: 'fail'; probability: number }
  | (Forward<Distribution> & { body: Command[] })
  | Timeout<Distribution, Command[]>
  | Async<Command[]>
  | Join
  | Send<Distribution, Command[]>
  | ReplyCommand<Distribution>
  | { op: 'skip'; count: number; probability: number; every: number }
);

/** A parsed script: plain JSON, with distributions still to be drawn from. */
export interface Script {
  commands: Command[];
}

/** What a node needs to draw new values for the retries of a FORWARD or TIMEOUT. */
export interface RetryDraws {
  /** The command and its block as a script for one attempt at one destination, with `;` between the lines. */
  script: string;
  /** From the client's seed, and different for each request. */
  seed: number;
  /** The number that `SKIP every=` counts. A retry keeps it. */
  requestNumber: number;
  /** Values that the client drew in advance, for each distribution that appears in `script` only as a placeholder. */
  spareValues: number[][];
}

export type ForwardStep = Forward<number> & {
  /** One body for all of `to`, or one for each. */
  bodies: Program[];
  /** Undefined where a retry repeats the first attempt's values: nothing is random, or the wire cannot carry this. */
  retryDraws: RetryDraws | undefined;
};
export type ForwardCommand = Extract<Command, { op: 'forward' }>;
export type TimeoutStep = Timeout<number, Program> & Pick<ForwardStep, 'retryDraws'>;
/** A command that can have `retry=`. */
export type RetriedCommand = Extract<Command, { retries: number }>;
export type RetriedStep = ForwardStep | TimeoutStep;
export type SendStep = Send<number, Program>;
export type AccessStep = Access<number, number>;

/**
 * `draw` is a random number below 2³² from the client, which decides whether the step fails. A retry mixes it with the
 * number of the attempt, so that the retry can have a different outcome.
 */
export interface FailStep {
  op: 'fail';
  probability: number;
  draw: number;
}

export type Step =
  | Compute<number>
  | AccessStep
  | Sleep<number>
  | FailStep
  | ForwardStep
  | TimeoutStep
  | Async<Program>
  | Join
  | SendStep
  | ReplyCommand<number>
  | { op: 'skip'; count: number };

/** One request's work, with every value drawn. A client sends a program, and a node runs it. */
export type Program = Step[];

export const isCall = (command: Command | Step): boolean => command.op === 'forward' && command.http !== undefined;

/** Every command, those inside blocks included, in the order of the text. */
export function allCommands(commands: Command[]): Command[] {
  return commands.flatMap((command) => ('body' in command ? [command, ...allCommands(command.body)] : [command]));
}

export interface DestinationUse {
  /** A node's name, or an address. */
  destination: string;
  line: number;
}

/** Lists each destination of a FORWARD, CALL or SEND once, with the first line that names it. */
export function destinationsOf(script: Script): DestinationUse[] {
  const lines = new Map<string, number>();
  for (const command of allCommands(script.commands)) {
    if (!('to' in command)) continue;
    for (const destination of [command.to].flat()) lines.set(destination, lines.get(destination) ?? command.line);
  }
  return [...lines].map(([destination, line]) => ({ destination, line }));
}

/** Lists the destinations that run `REPLY to=client`. A client connects to them to receive those replies. */
export function clientRepliersOf(script: Script): string[] {
  const repliers = allCommands(script.commands).flatMap((command) => {
    const last = 'to' in command ? command.body.at(-1) : undefined;
    return 'to' in command && last?.op === 'reply' && last.toClient ? command.to : [];
  });
  return [...new Set(repliers)];
}

export interface DeviceUse {
  /** This is undefined for the node that receives the request from the client. */
  destination: string | undefined;
  device: number;
  line: number;
}

/** Which storage devices the commands need, and at which nodes. */
export function devicesOf(commands: Command[], destination?: string): DeviceUse[] {
  return commands.flatMap((command) => {
    if ('to' in command) return [...new Set([command.to].flat())].flatMap((to) => devicesOf(command.body, to));
    if ('body' in command) return devicesOf(command.body, destination);
    if (!('device' in command) || command.device === NONE) return [];
    return [{ destination, device: command.device, line: command.line }];
  });
}
