import { type Command, InvalidArgumentError, Option } from 'commander';
import { InputError, messageOf } from '../../lib/base/errors.ts';
import { importCheckText } from '../../lib/report/import-check-text.ts';
import { checkImport } from '../../lib/run/imported/check-import.ts';
import { IMPORT_DEFAULTS, type ImportOptions, importSystem } from '../../lib/run/imported/import-spans.ts';
import type { UsageSource } from '../../lib/run/imported/measured-usage.ts';
import type { CommandStoreOptions } from '../../lib/stores/open-for-command.ts';
import { addClusterOptions } from '../flags/cluster.ts';
import { addManifestOptions, type ManifestFlags, printManifests } from '../flags/generated-manifests.ts';
import { addStoreOptions } from '../flags/store.ts';
import { addTraceServerOptions, type TraceServerFlags, traceQueryOf } from '../flags/trace-server.ts';
import { durationOf } from '../flags/values.ts';
import { printWarnings } from '../terminal/notes.ts';

/** Parses a share such as `30%` or `0.3`. A number above 1 without a percent sign is also read as a percentage. */
function parseShare(text: string): number {
  const [, digits, percent] = /^(\d*\.?\d+)(%?)$/.exec(text) ?? [];
  const share = Number(digits) / (percent || Number(digits) > 1 ? 100 : 1);
  if (share <= 1) return share;
  throw new InvalidArgumentError('Give a share such as 30% or 0.3.');
}

/** The manifests are still useful without the comparison. */
function warnOfFailedCheck(error: unknown): undefined {
  printWarnings([`the result could not be simulated, so it is not compared with the recording: ${messageOf(error)}`]);
}

type Flags = ImportOptions & ManifestFlags & TraceServerFlags & CommandStoreOptions & { check: boolean };

async function usageSourceOf(flags: CommandStoreOptions): Promise<UsageSource | undefined> {
  const { url, datasource, namespace, matchLabel } = flags;
  if (url === undefined && datasource === undefined) {
    if (namespace === undefined && matchLabel === undefined) return undefined;
    throw new InputError('--namespace and --match-label select metrics, so they need --url or --datasource');
  }
  const { openCommandStore } = await import('../../lib/stores/open-for-command.ts');
  return { store: await openCommandStore(flags, (warning) => printWarnings([warning])), namespace };
}

export function define(command: Command): void {
  command
    .description(
      'Print a WalkTopology and a WalkScenario that behave as the traced system did. The assumptions are listed in comments at the top.',
    )
    .argument(
      '<spans...>',
      'files or folders of spans from Jaeger, OTLP, Tempo, Zipkin, X-Ray…, - for standard input, or the URL of a Jaeger or Tempo',
    )
    .option(
      '--cpu-share <share>',
      "how much of a service's own time is CPU, where neither a second load nor Prometheus shows it (default: 50%, or less where that would cause queues)",
      parseShare,
    )
    .option(
      '--sampled <share>',
      'the share of the requests that were traced, such as 10% (default: what the spans say, or else 100%)',
      parseShare,
    )
    .addOption(
      new Option('--max-cpu <duration>', 'the most CPU time between two calls; any further time is treated as waiting')
        .argParser(durationOf('--max-cpu'))
        .default(IMPORT_DEFAULTS.maxCpu, '20ms'),
    )
    .option('--no-check', 'do not simulate the result to compare its latency with the recording');
  addTraceServerOptions(addManifestOptions(command, IMPORT_DEFAULTS.name, 'the recorded rate, or else '));
  addClusterOptions(addStoreOptions(command.optionsGroup('Reading CPU use and replicas from Prometheus:')));
  command.optionsGroup('Options:').action(async (sources: string[], flags: Flags) => {
    const manifests = await importSystem(traceQueryOf(sources, flags) ?? sources, flags, await usageSourceOf(flags));
    const check = flags.check ? await checkImport(manifests).catch(warnOfFailedCheck) : undefined;
    printManifests(manifests, flags.output, { check });
    if (!check) return;
    process.stderr.write(importCheckText(check));
    printWarnings(check.warnings);
  });
}
