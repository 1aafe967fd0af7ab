import type { LogSettings } from '../../../base/log.ts';
import type { Address } from '../../wire/address.ts';
import type { FaultWindow } from '../faults/injector.ts';
import type { TopologyFile } from '../topology-file.ts';
import type { EngineSetup } from './thread-engine.ts';

export interface ThreadSetup extends EngineSetup {
  log: LogSettings;
  /** The key from which the tokens of UDP senders are derived. */
  secret: Uint8Array;
}

/** The methods that the main thread can call on a serving thread. */
export interface ThreadApi {
  /** Binds the addresses, and returns their port numbers. */
  listen(binds: Address[]): Promise<number[]>;
  start(): void;
  setTopology(topology: TopologyFile): void;
  /** Replaces the thread's faults, and returns when it admitted its first request, if it has. */
  setFaults(windows: FaultWindow[]): number | undefined;
  announceDrain(): void;
  /** Resolves when no connection and no request is left. */
  finish(): Promise<void>;
  activity(): { connections: number; requests: number };
}

export interface ThreadCall {
  messageId: number;
  method: keyof ThreadApi;
  argument: unknown;
}

export interface ThreadCallResult {
  messageId: number;
  value?: unknown;
  error?: { message: string; badInput: boolean };
}
