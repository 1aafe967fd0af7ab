import type { Command } from 'commander';
import { at, InputError } from '../../lib/base/errors.ts';
import { refuseOverwriting } from '../../lib/base/output-file.ts';
import type { Manifest } from '../../lib/inputs/manifests/manifest.ts';
import { filesOf } from '../../lib/inputs/manifests/read.ts';
import { checkReportPath } from '../../lib/report/run/formats.ts';
import type { ClusterRunOptions } from '../../lib/run/cluster/cluster-run.ts';
import type { FinishedRun } from '../../lib/run/finished-run.ts';
import {
  DEFAULT_MAX_PROCESSES,
  kindsIgnoredLocally,
  type RunScenarioOptions,
  runScenario,
} from '../../lib/run/run-scenario.ts';
import { parseSetting, type Setting } from '../../lib/run/sweep/setting.ts';
import { checkManifests } from '../../lib/validate/check.ts';
import { checkConfigMapSizes } from '../../lib/validate/config-map-size.ts';
import { setV8Flag } from '../../lib/walk/system/node-internals.ts';
import { Progress } from '../terminal/progress.ts';
import { allowHostOption } from './allow-host.ts';
import { addClusterOptions } from './cluster.ts';
import { exposeOnOption } from './expose.ts';
import { addSimulationFlags, type SimulationFlags, simulationOptionsOf } from './simulation.ts';
import { wholeFrom } from './values.ts';

/** The flags that `run`, `capacity` and `size` share. */
export interface PlaceFlags extends SimulationFlags, ClusterRunOptions {
  cluster?: boolean;
  allowHost?: string[];
  exposeOn?: string;
  syncPeriod?: number;
  maxProcesses: number;
  set?: Setting[];
  repeat?: number;
  seed?: number;
}

export const FILES_HELP = 'YAML or JSON manifests, folders of them, or - for standard input';

export const addSetting = (text: string, earlier: Setting[] = []): Setting[] => [
  ...earlier,
  at('--set', () => parseSetting(text)),
];

export function addPlaceFlags(command: Command): Command {
  command
    .option(
      '--seed <number>',
      "the first seed; each repeat takes the next (default: the scenario's)",
      wholeFrom(0, 2 ** 52),
    )
    .option(
      '--max-processes <count>',
      'refuse a run that may need more processes than this',
      wholeFrom(1, 99_999),
      DEFAULT_MAX_PROCESSES,
    )
    .addOption(allowHostOption())
    .addOption(exposeOnOption())
    .option('--cluster', 'run on the current cluster, through kubectl, and leave the cluster as it was found');
  return addSimulationFlags(addClusterOptions(command));
}

/** Where the flags say that runs happen. A flag that belongs to another place is refused. */
export function placeOf(flags: PlaceFlags): RunScenarioOptions {
  const { namespace, context, kubeconfig, keep, syncPeriod, maxProcesses } = flags;
  const cluster = { namespace, context, kubeconfig, keep };
  const [given] = Object.entries(cluster).find(([, value]) => value !== undefined) ?? [];
  if (flags.cluster && flags.simulate) throw new InputError('give either --cluster or --simulate, not both');
  if (flags.cluster && syncPeriod)
    throw new InputError("--sync-period cannot change a cluster's HPA controller: leave it out");
  if (flags.cluster && flags.allowHost)
    throw new InputError("--allow-host has no effect on a cluster, where the chart's allowedLoadHosts decides");
  if (!flags.cluster && given)
    throw new InputError(`--${given} is a setting of a run on a cluster: add --cluster, or leave it out`);
  const local = { syncPeriod, maxProcesses, allowedHosts: flags.allowHost, exposeOn: flags.exposeOn };
  return { ...simulationOptionsOf(flags), cluster: flags.cluster ? cluster : undefined, ...local };
}

/** Throws the first mistake in the manifests, and returns the notes for the user. */
export function checkForPlace(manifests: Manifest[], { cluster, simulate }: RunScenarioOptions): string[] {
  const { errors, notes } = checkManifests(manifests);
  const tooLarge = checkConfigMapSizes(manifests).errors;
  const [error] = cluster ? [...errors, ...tooLarge] : errors;
  if (error) throw error;
  const ignored = cluster ? [] : kindsIgnoredLocally(manifests);
  return [
    ...notes,
    ...tooLarge.map(({ message }) => message),
    ...(ignored.length > 0 ? [`a ${simulate ? 'simulated' : 'local'} run does not use ${ignored.join(', ')}`] : []),
  ];
}

/** Fails now if a file that is written after the runs could not be written, or would replace one of the inputs. */
export function checkOutputPath(flag: string, path: string | undefined, inputs: string[]): void {
  if (path === undefined) return;
  refuseOverwriting(filesOf(inputs), path);
  at(flag, () => checkReportPath(path));
}

/** The first signal ends the load and keeps its result. A second signal, at least a second later, exits at once. */
export function abortOnSignals(): AbortSignal {
  const stopping = new AbortController();
  let firstAt: number | undefined;
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(name, () => {
      firstAt ??= performance.now();
      if (performance.now() - firstAt > 1000) process.exit(1);
      stopping.abort();
    });
  }
  // If the reader of standard error has gone, the run must still finish and write its result.
  process.stderr.on('error', () => {});
  return stopping.signal;
}

/** Runs one scenario and shows its progress. Among many runs, that is done only on a terminal, to keep logs short. */
export async function runWithProgress(
  manifests: Manifest[],
  options: RunScenarioOptions,
  isOneOfMany: boolean,
): Promise<FinishedRun> {
  // V8 would otherwise let garbage fill several times the live heap, so memory would rise during a long simulation.
  if (options.simulate) setV8Flag('slowHeapGrowth');
  const progress = new Progress(process.stderr);
  const events = options.cluster ? { event: progress.event.bind(progress) } : {};
  const observer = !isOneOfMany || (process.stderr.isTTY && !options.simulate) ? progress : events;
  return runScenario(manifests, { ...options, observer }).finally(() => progress.clear());
}
