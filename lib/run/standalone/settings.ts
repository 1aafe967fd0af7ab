import type { TraceOptions } from '../../inputs/load/options.ts';
import type { HttpKind } from '../../walk/client/http/http-kind.ts';
import type { Script } from '../../walk/script/script.ts';
import type { Route } from '../../walk/transport/route.ts';
import type { TlsFiles } from '../../walk/transport/sockets/tls.ts';
import type { WireName } from '../../walk/wire/address.ts';

/**
 * The settings of one client process. Most fields are named after the flag of `kubewalk client` that sets them, whose
 * help text describes them. Those that may hold a distribution are still text.
 */
export interface ClientSettings {
  to: string;
  /** If this is set, the client sends plain HTTP requests there, and no script. */
  http?: HttpTarget | undefined;
  wire?: WireName;
  topologyFile?: string;
  bindAddr?: string;
  noDelay: boolean;
  tls: TlsFiles;
  ordered?: boolean;
  retryNum: number;
  /** In milliseconds. */
  retryPeriod: number;
  /** The size of a request. */
  ps: string;
  timeout?: number;
  seed: number;
  maxInFlight?: number;
  waitSpin?: boolean;

  // A counted run sends a given number of requests, as dw_client does.
  numPkts?: number | 'auto';
  period?: string;
  rate?: string;
  rateStepSecs?: number;
  numThreads?: number;
  numSessions?: number;
  stagSend?: boolean;

  // A timed run sends load for a given time.
  duration?: number;
  stage?: string[];
  arrivals?: string;
  trace?: string;
  /** How to read the file that `trace` names. */
  loadFile: TraceOptions;
  traceFrom?: string;
  traceTo?: string;
  speedup?: number;
  peakRate?: number;
  users?: number;
  thinkTime?: string;
  requestsPerSession?: number;

  // What is written, and how the run is judged.
  output?: string;
  nano?: boolean;
  perSessionOutput?: boolean;
  connTimes?: boolean;
  summary?: 'text' | 'json';
  threshold?: string[];
  result?: string;

  // A planned run is one client's share of a scenario.
  index?: number;
  admin?: string;
  secrets?: string;
}

/** A real server, and the request that a standalone client sends to it. */
export interface HttpTarget {
  route: Route;
  kind: HttpKind;
}

/** The script that every request carries, and the name under which its results are reported. */
export interface NamedScript {
  name: string;
  script: Script;
}

/** Receives a run's text, because the library itself prints nothing. */
export interface ClientPrinter {
  /** Receives the lines that dw_client would print on standard output. */
  write(text: string): void;
  notes(notes: string[]): void;
}
