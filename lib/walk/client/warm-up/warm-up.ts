import { messageOf } from '../../../base/errors.ts';
import { logger } from '../../../base/log.ts';
import { constant } from '../../random/distribution.ts';
import { compilersIdle, stopSlowCompiler } from '../../system/compiler.ts';
import { checkNodeInternals, setV8Flag } from '../../system/node-internals.ts';
import { keepHeapSteady } from '../../system/steady-heap.ts';
import { HttpRequest } from '../../transport/http/request.ts';
import type { Route } from '../../transport/route.ts';
import { fixedHttpKind } from '../http/http-kind.ts';
import { type Load, stagesOf } from '../load/load.ts';
import type { RequestKind } from '../load/mix.ts';
import { ClientRun } from '../run.ts';
import type { ClientNetwork } from '../session.ts';
import { listenAndEcho } from './echo-server.ts';

/** Below this rate a warm-up is not worth the wait. Code that is not yet compiled adds about 0.15 ms to a request. */
const LEAST_RATE = 100;
/** From this rate on, a client needs the fastest code that V8 can make. */
const HIGH_RATE = 20_000;

const step = (arrivals: 'Constant' | 'Poisson', rate: number, duration: number): Load => ({
  kind: 'open',
  arrivals,
  stages: stagesOf([{ rate, duration, ramp: arrivals === 'Poisson' }]),
});

/** A warm-up has several runs, because V8 discards code that it specialised for the objects of a single run. */
const SHORT_WARM_UP = [step('Constant', 10_000, 0.05), step('Poisson', 20_000, 0.1), step('Constant', 10_000, 0.15)];
const FULL_WARM_UP = [
  ...SHORT_WARM_UP,
  step('Poisson', 80_000, 0.2),
  step('Constant', 40_000, 0.15),
  step('Poisson', 80_000, 0.2),
];

/** This takes the place of the user's HTTP requests, so that the warm-up uses up no rows of values and sends no secret. */
const HTTP_KIND = fixedHttpKind(new HttpRequest({ method: 'GET', path: '/' }));

/** The highest rate that one client must send. It is 0 for a closed loop, which slows down when its client does. */
export function peakRateOf(load: Load, clients: number): number {
  return load.kind === 'open' ? load.stages.reduce((most, { to }) => Math.max(most, to), 0) / clients : 0;
}

/**
 * Sends load to a server within this process, so that V8 compiles the hot path before the run. Otherwise the first
 * thousands of requests would be sent late, and the delay would be measured as latency.
 */
async function sendWarmUpLoad(loads: Load[], kinds: RequestKind[], network: ClientNetwork): Promise<void> {
  try {
    const { transport, wire } = network.routeTo((kinds[0] as RequestKind).to);
    const overHttp = transport.startsWith('http') || kinds.some(({ http }) => http);
    const echo = await listenAndEcho(overHttp ? 'http' : wire);
    const route: Route = { transport: overHttp ? 'http' : 'tcp', wire, host: '127.0.0.1', port: echo.port };
    const settings = {
      runId: 'warm-up',
      seed: 0,
      index: 0,
      clients: 1,
      maxInFlight: overHttp ? 32 : 1024,
      kinds: kinds.map((kind) => ({ ...kind, timeout: 60, size: constant(1024), http: kind.http && HTTP_KIND })),
      network: { routeTo: () => route, options: {} },
    };
    for (const load of loads) {
      await new ClientRun({ ...settings, load }).run(Date.now() + 2, new AbortController().signal);
      await compilersIdle();
    }
    echo.close();
  } catch (error) {
    logger('lifecycle').debug(`the warm-up failed, so the first requests may be sent late: ${messageOf(error)}`);
  }
}

/** Prepares this process to send requests on time: compiles the hot path, and turns off the causes of long pauses. */
export async function warmUpClient(kinds: RequestKind[], network: ClientNetwork, peakRate: number): Promise<void> {
  await checkNodeInternals();
  if (peakRate >= HIGH_RATE) await sendWarmUpLoad(FULL_WARM_UP, kinds, network);
  if (peakRate > 0) stopSlowCompiler();
  if (peakRate >= LEAST_RATE && peakRate < HIGH_RATE) await sendWarmUpLoad(SHORT_WARM_UP, kinds, network);
  keepHeapSteady();
  // A client often has only one core, where the garbage collector's helper threads only make it wait.
  setV8Flag('noParallelScavenge');
}
