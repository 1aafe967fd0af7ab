import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { at, InputError } from '../../base/errors.ts';
import { logger } from '../../base/log.ts';
import { readTextFile } from '../../base/text-file.ts';
import { controlServer } from '../../walk/client/control/control-server.ts';
import { ControlledRun } from '../../walk/client/control/controlled-run.ts';
import { parsePlan, type RunPlan, requestKindsOf } from '../../walk/client/control/plan.ts';
import { secretsInFolder } from '../../walk/client/http/values.ts';
import { RequestLog } from '../../walk/client/request-log.ts';
import { ClientRun } from '../../walk/client/run.ts';
import { peakRateOf, warmUpClient } from '../../walk/client/warm-up/warm-up.ts';
import { renderClientMetrics } from '../../walk/metrics/client-meter.ts';
import { LastScrape } from '../../walk/metrics/last-scrape.ts';
import { formatHostPort, parseAddress } from '../../walk/wire/address.ts';
import type { ClientSettings } from './settings.ts';
import { networkOf } from './target.ts';

/**
 * The client waits this many seconds longer than the plan's start timeout, so that an operator that was down still
 * finds it.
 */
const EXTRA_START_WAIT = 3600;
const COLLECTION_WAIT = 86_400;
/**
 * After SIGTERM, the client waits this many seconds for its partial result to be collected. That fits a pod's default
 * grace period.
 */
const TERMINATION_WAIT = 10;
const LAST_SCRAPE_WAIT = 15;

async function runOf(plan: RunPlan, index: number, options: ClientSettings, log?: RequestLog): Promise<ClientRun> {
  if (!(Number.isInteger(index) && index >= 0 && index < plan.clients)) {
    throw new InputError(`--index: the plan has the clients 0 to ${plan.clients - 1}, not ${index}`);
  }
  const kinds = requestKindsOf(
    plan,
    index,
    options.secrets === undefined ? undefined : secretsInFolder(options.secrets),
  );
  const network = networkOf({ ...options, ordered: plan.ordered }, plan.topology, plan.loadRule);
  await warmUpClient(kinds, network, peakRateOf(plan.load, plan.clients));
  return new ClientRun({ ...plan, index, kinds, network, spin: options.waitSpin, onRequest: log?.add });
}

export interface PlannedClient {
  adminUrl: string;
  /** Whether the result has been collected, so that the process may end without losing anything. */
  isReleased(): boolean;
  /** Ends the run early, and leaves a short time for its partial result to be collected. */
  stop(): void;
}

/**
 * Serves as one client of a scenario. The client waits to be started, and keeps its result until the operator or the
 * local run releases it. It calls `exit` with the process's exit status when it has nothing more to do.
 */
export async function plannedRun(
  path: string,
  options: ClientSettings,
  exit: (status: number) => void,
): Promise<PlannedClient> {
  const giveUpAfter = (seconds: number, why: string): NodeJS.Timeout => {
    const giveUp = (): void => {
      logger('lifecycle').error(why);
      exit(1);
    };
    return setTimeout(giveUp, Math.min(seconds * 1000, 2 ** 31 - 1));
  };
  const text = readTextFile(path);
  const plan = at(path, () => parsePlan(text));
  const index = options.index ?? Number(process.env.JOB_COMPLETION_INDEX ?? 0);
  const { host, port } = at('--admin', () => parseAddress(options.admin ?? ':9090', ''));
  const requestLog = plan.requestLogFolder ? new RequestLog(plan.requestLogFolder, index) : undefined;
  const client = await runOf(plan, index, options, requestLog);
  const lastScrape = new LastScrape();
  let released = false;

  const neverStarted = giveUpAfter(
    plan.startTimeout + EXTRA_START_WAIT,
    'this client was never told to start, so it is exiting; check that the operator is running',
  );
  const run = new ControlledRun(
    client,
    { runId: plan.runId, index },
    {
      started: () => clearTimeout(neverStarted),
      finished: () => {
        requestLog?.flush();
        giveUpAfter(
          COLLECTION_WAIT,
          'the result was not collected within a day, so this client is exiting and the result is lost',
        );
      },
    },
  );
  const server = controlServer({
    run,
    tokenSha256: plan.tokenSha256,
    metrics: () => {
      const { startAtMs } = run.state();
      const { names, meter, recorder } = client.stats;
      return renderClientMetrics(
        plan.series,
        names,
        [meter.buffer],
        startAtMs && startAtMs / 1000,
        recorder.statusCodes(),
      );
    },
    scraped: () => lastScrape.scraped(),
    released: () => {
      released = true;
      void lastScrape.wait(LAST_SCRAPE_WAIT).then(() => exit(0));
    },
  });

  const stop = (): void => {
    if (released) return;
    const started = run.state().startAtMs !== undefined;
    run.abort();
    giveUpAfter(started ? TERMINATION_WAIT : 0, 'stopped by a signal before the result was collected');
  };

  await once(server.listen({ host: host || undefined, port }), 'listening');
  const bound = server.address() as AddressInfo;
  const adminUrl = `http://${formatHostPort({ host: bound.address, port: bound.port })}`;
  return { adminUrl, isReleased: () => released, stop };
}
