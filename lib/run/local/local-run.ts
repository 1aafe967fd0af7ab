import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { encodePlan } from '../../walk/client/control/plan.ts';
import { readRequestLog } from '../../walk/client/request-log.ts';
import type { FinishedRun } from '../finished-run.ts';
import type { DriverOptions } from '../in-process-driver.ts';
import { BUNDLED_PROGRAM } from './kubewalk-process.ts';
import { LocalDriver } from './local-driver.ts';
import type { PreparedRun } from './prepare.ts';

export interface LocalRunOptions extends DriverOptions {
  /** The folder under which the run keeps its files, including its nodes' storage. The default is the system's. */
  tempFolder?: string | undefined;
  /** The path of the `kubewalk` program that runs nodes and clients. The default is the one in this package. */
  program?: string | undefined;
  /** The IP address of this machine on which each node's `localPort` listens. The default is 127.0.0.1. */
  exposeOn?: string | undefined;
}

/** Runs a prepared scenario as processes on this machine. No process or file is left when it returns. */
export async function runLocally(prepared: PreparedRun, options: LocalRunOptions = {}): Promise<FinishedRun> {
  const { tempFolder = tmpdir(), program = BUNDLED_PROGRAM } = options;
  const folder = mkdtempSync(join(tempFolder, 'kubewalk-'));
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  const { onRequest } = options;
  const logging = onRequest && { packedPlan: encodePlan({ ...prepared.plan, requestLogFolder: folder }) };
  const driver = new LocalDriver({ ...prepared, ...logging }, { ...options, folder, program });
  process.on('exit', removeFolder);
  try {
    await driver.open();
    const finished = await driver.run();
    for (let client = 0; onRequest && client < prepared.plan.clients; client++)
      readRequestLog(folder, client, onRequest);
    return finished;
  } finally {
    await driver.close();
    removeFolder();
    process.off('exit', removeFolder);
  }
}
