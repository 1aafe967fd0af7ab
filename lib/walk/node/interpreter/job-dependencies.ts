import type { NodeMeter } from '../../metrics/node-meter.ts';
import type { AccessStep, Compute } from '../../script/script.ts';
import type { Deadline } from '../../system/time/deadlines.ts';
import type { Continuation } from './continuation.ts';
import type { Engine } from './engine.ts';

/** Runs COMPUTE steps: on the node's real threads, or in virtual time. */
export interface Cpu {
  /** Queues the step. The continuation resumes with `ok`, or with `overloaded` if the step waited too long. */
  submit(step: Compute<number>, continuation: Continuation): void;
  /** Call this when continuations have become abandoned, so that their steps stop even if they have begun. */
  cancelAbandoned(): void;
}

/** Runs LOAD and STORE steps: on a real file, or in virtual time. */
export interface StorageDevice {
  /** Queues the step. If `keep` is given, a LOAD reads into the buffer that it returns. `keep` may throw. */
  submit(step: AccessStep, continuation: Continuation, keep?: () => Buffer): void;
}

/** Counts what a node does. A real node's meter feeds `/metrics`. */
export type RequestMeter = Pick<NodeMeter, 'served' | 'shed' | 'sent' | 'received'>;

/** A request that waits for a time: in a SLEEP, before a retry, or until a deadline. */
export interface Sleeper extends Deadline {
  continuation: Pick<Continuation, 'resume'>;
}

/** What a running request may use of its engine. */
export type JobDependencies = Omit<Engine, 'accept' | 'reject' | 'close' | 'started' | 'inFlight'>;
