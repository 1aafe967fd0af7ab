import type { ModelName } from '../../api/fields/forecast.ts';
import { type Predictive, predictiveSchema } from '../../api/kinds/autoscaler.ts';
import { formatDuration } from '../../base/duration.ts';
import { at, InputError } from '../../base/errors.ts';
import { defaultAmong } from '../../stores/datasource-resource.ts';
import type { CommandStoreOptions } from '../../stores/open-for-command.ts';
import { addMatchers } from '../../stores/promql/promql.ts';
import type { PolicyOptions } from '../options.ts';
import type { Workload } from '../policy/recommendation.ts';
import { DemandSettingError, type DemandSettingNames } from './demand-setting-error.ts';
import { describeMetrics, metricsOf } from './hpa-metrics.ts';
import { type HpaWorkload, hpaWorkloadOf } from './hpa-workload.ts';
import { policySettings } from './options.ts';
import { podResourcesOf } from './pod-resources.ts';
import { type HpaObjects, readHpaObjects } from './read-hpa.ts';

/** Where to read a history, and at what step. */
export interface HistorySource extends CommandStoreOptions {
  query?: string;
  step?: number;
}

/** What the user gave beside `--hpa`. Each of these wins over what is read. */
export interface HpaOverrides extends HistorySource {
  capacity?: { value: number };
  limit?: number;
  target?: number;
  startup?: number;
  model?: ModelName;
  forecastUrl?: string;
}

/** The settings of a backtest that come from an HPA and the objects that belong to it. */
export interface HpaDefaults {
  workload: Workload;
  policy: Partial<PolicyOptions>;
  cpuRequest: number | undefined;
  historySource: HistorySource;
  notes: string[];
}

const FLAG_NAMES: DemandSettingNames = {
  noun: 'flag',
  hpa: '--hpa',
  query: '--query',
  capacityPerPod: '--capacity',
  targetUtilization: '--target',
};

/** Models the HPA, with the flags in place of the WalkAutoscaler's `demand`. An error names flags instead of fields. */
function modelHpa(
  { hpa, target }: HpaObjects,
  spec: Predictive,
  step: number,
  flags: HpaOverrides,
  hasHistory: boolean,
): HpaWorkload {
  const demand = { ...spec.demand };
  demand.capacityPerPod = flags.capacity?.value ?? demand.capacityPerPod;
  demand.targetUtilization = flags.target ?? demand.targetUtilization;
  // The user's own history can be in any unit, and it needs no query, as long as something gives a pod's capacity.
  const scalesOnResource = metricsOf(hpa).some(({ resource }) => resource);
  if (hasHistory && (flags.capacity || !scalesOnResource)) demand.query ??= '';
  try {
    return hpaWorkloadOf(hpa, target, step, { demand });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (!target.template && flags.file && demand.query === undefined) {
      throw new InputError(
        `--hpa: the HPA scales ${target.kind} ${target.name}, which is not in the files. Add it with -f, or give a history and --capacity`,
      );
    }
    throw error instanceof DemandSettingError ? new InputError(error.messageWith(FLAG_NAMES)) : error;
  }
}

/** Chooses the store, and the query, with which the operator would read this demand. */
function historySourceOf(
  { hpa, datasources }: HpaObjects,
  spec: Predictive,
  query: string,
  flags: HpaOverrides,
): HistorySource {
  const { namespace } = hpa.metadata;
  const isOwnQuery = flags.query === undefined && spec.demand?.query !== undefined;
  const fallback = defaultAmong(datasources, false)?.metadata.name;
  const ofAutoscaler = spec.datasources?.length ? spec.datasources : fallback === undefined ? undefined : [fallback];
  const datasource = flags.datasource ?? (flags.url && !isOwnQuery ? undefined : ofAutoscaler);
  if (datasource) return { query, namespace, datasource };
  if (!flags.url) {
    throw new InputError(
      'give the address of a Prometheus with --url, a WalkDatasource with --datasource, or a load file',
    );
  }
  // Without a datasource, the operator limits a WalkAutoscaler's own query to its namespace.
  return { query: isOwnQuery ? addMatchers(query, { namespace }) : query, namespace, file: undefined };
}

function assumptionsOf(
  { hpa, autoscaler }: HpaObjects,
  spec: Predictive,
  model: HpaWorkload,
  flags: HpaOverrides,
  hasHistory: boolean,
): string[] {
  const metrics = metricsOf(hpa);
  const checks: [unknown, string][] = [
    [autoscaler, `the policy's settings come from WalkAutoscaler ${autoscaler?.name}`],
    [metrics.length > 1, `the HPA scales on ${describeMetrics(metrics)}, but only one metric is simulated`],
    [
      hasHistory && !flags.capacity,
      `the history must be in the unit of the HPA's demand (cores for CPU, bytes for memory), of which one pod serves ${model.workload.podCapacity}; for another unit, give --capacity`,
    ],
    [
      model.isLimitAssumed && flags.limit === undefined,
      `no limit is known for the pods, so a pod is taken to serve at most ${Math.round(100 * (model.workload.limitRatio ?? 1))}% of its capacity; change that with --limit`,
    ],
    [
      flags.startup === undefined && spec.leadTime === undefined,
      model.startup === undefined
        ? 'no pod shows how long it took to start, so 1m is assumed; change that with --startup'
        : `the start-up time of ${formatDuration(model.startup)} was measured on the workload's pods; change it with --startup`,
    ],
    [
      spec.model === 'External' && !flags.forecastUrl && !flags.model,
      "Auto is tested instead of the WalkAutoscaler's external forecaster; to test that, give an address that this machine can reach with --forecast-url",
    ],
  ];
  return checks.flatMap(([applies, text]) => (applies ? [text] : []));
}

/** Reads the settings that `--hpa` stands for. `hasFile` says that the history comes from a load file. */
export async function readHpaDefaults(name: string, flags: HpaOverrides, hasFile: boolean): Promise<HpaDefaults> {
  const objects = await readHpaObjects(name, flags);
  const spec = objects.autoscaler?.spec ?? predictiveSchema.parse({});
  const { step, model, quantile, timeZone, syncPeriod, maxFloor, maxExtraCost, schedule, ...times } = at(
    `WalkAutoscaler ${objects.autoscaler?.name}`,
    () => policySettings(spec),
  );
  const hasHistory = hasFile || flags.query !== undefined;
  const modelled = modelHpa(objects, spec, flags.step ?? step, flags, hasHistory);
  return {
    workload: modelled.workload,
    policy: {
      ...{ quantile, timeZone, syncPeriod, maxFloor, maxExtraCost, schedule },
      model: model === 'External' ? 'Auto' : model,
      leadTime: spec.leadTime ? times.leadTime : modelled.startup,
      holdTime: spec.holdTime ? times.holdTime : undefined,
      staleAfter: spec.staleAfter ? times.staleAfter : undefined,
    },
    cpuRequest: podResourcesOf(objects.target, 'cpu').request || undefined,
    historySource: hasFile
      ? { file: undefined }
      : { step: flags.step ?? step, ...historySourceOf(objects, spec, flags.query ?? modelled.query, flags) },
    notes: [...objects.notes, ...assumptionsOf(objects, spec, modelled, flags, hasHistory)],
  };
}
