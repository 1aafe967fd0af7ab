import { type Command, InvalidArgumentError, Option } from 'commander';
import {
  BUILT_IN_MODELS,
  DEFAULT_QUANTILE,
  MAX_QUANTILE,
  MIN_QUANTILE,
  MODEL_NAMES,
  type ModelName,
  PERCENT_PATTERN,
  shareOfPercent,
} from '../../lib/api/fields/forecast.ts';
import { InputError } from '../../lib/base/errors.ts';
import { quantityValue } from '../../lib/base/quantity.ts';
import type { TraceOptions } from '../../lib/inputs/load/read.ts';
import type { Price } from '../../lib/report/backtest/summary.ts';
import { currentSettings, withSettings } from '../../lib/scaling/alternatives/hpa-settings.ts';
import type { HpaDefaults } from '../../lib/scaling/autoscaler/backtest-defaults.ts';
import { ASSUMED_LEAD_TIME } from '../../lib/scaling/autoscaler/lead-time.ts';
import { assumedLimitRatio } from '../../lib/scaling/autoscaler/pod-resources.ts';
import type { ScheduleFile } from '../../lib/scaling/autoscaler/schedule-file.ts';
import type { BacktestOptions } from '../../lib/scaling/backtest/run-backtest.ts';
import type { Workload } from '../../lib/scaling/policy/recommendation.ts';
import type { CommandStoreOptions } from '../../lib/stores/open-for-command.ts';
import { addClusterOptions, addFileOption } from './cluster.ts';
import { addTraceOptions } from './load-file.ts';
import { addStoreOptions } from './store.ts';
import { durationOf, numberFrom, wholeFrom } from './values.ts';

export interface BacktestFlags extends TraceOptions, CommandStoreOptions {
  hpa?: string;
  /** A capacity that was written in millicores is known to be a CPU request. */
  capacity?: { value: number; isCpu: boolean };
  limit?: number;
  target?: number;
  startup?: number;
  minReplicas?: number;
  maxReplicas?: number;
  scaleDownWindow?: number;
  price?: number;
  cpuRequest?: number;
  model?: ModelName;
  quantile?: number;
  holdTime?: number;
  maxFloor?: number;
  maxExtraCost?: number;
  schedule?: string;
  forecastUrl?: string;
  forecastTimeout?: number;
  forecastEvery?: number;
  warmUp?: number;
  syncPeriod?: number;
  metricPeriod?: number;
  query?: string;
  from?: string;
  to?: string;
  resample?: number;
  allModels?: boolean;
  floors?: string;
  report?: string;
  output: 'text' | 'json';
}

const MAX_REPLICAS = 10_000;
const DAY = 86_400;

const durationOption = (flag: string, description: string, least = 0, most = DAY): Option =>
  new Option(`${flag} <duration>`, description).argParser(durationOf(flag, least, most));

function modelNamed(text: string): ModelName {
  const model = MODEL_NAMES.find((name) => name.toLowerCase() === text.toLowerCase().replaceAll('-', ''));
  if (!model) throw new InvalidArgumentError(`Choose one of ${MODEL_NAMES.join(', ')}.`);
  return model;
}

function positiveQuantity(text: string): number {
  const value = quantityValue(text);
  if (value > 0 && Number.isFinite(value)) return value;
  throw new InvalidArgumentError('Give a number above zero, or a quantity such as 500m.');
}

function percentage(text: string): number {
  if (PERCENT_PATTERN.test(text)) return shareOfPercent(text);
  throw new InvalidArgumentError('Give a percentage such as 15%.');
}

function httpAddress(text: string): string {
  if (/^https?:\/\/[^@/]+(\/|$)/.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError('Give an address like http://localhost:8080/forecast, without a user or password.');
}

function addWorkloadFlags(command: Command): Command {
  const percent = (text: string): number => wholeFrom(1, 1000, 'percent')(text.replace(/%$/, ''));
  const replicas = wholeFrom(1, MAX_REPLICAS);
  return command
    .optionsGroup('The workload:')
    .option(
      '--hpa <name>',
      'take the settings and the demand query from this HPA, its workload and its WalkAutoscaler; other flags win over them',
    )
    .option(
      '--capacity <quantity>',
      "the demand that one pod serves at 100% utilization, in the history's unit, such as 200 or 500m",
      (text) => ({ value: positiveQuantity(text), isCpu: text.endsWith('m') }),
    )
    .option(
      '--limit <quantity>',
      'the demand that one pod serves at its CPU limit (default: the capacity)',
      positiveQuantity,
    )
    .option('--target <percent>', "the HPA's target utilization (default: 80)", percent)
    .addOption(durationOption('--startup', 'the time from asking for a pod until it is ready (default: 60s)'))
    .option('--min-replicas <count>', "the HPA's minReplicas (default: 1)", replicas)
    .option('--max-replicas <count>', "the HPA's maxReplicas (default: 1000)", replicas)
    .addOption(
      durationOption('--scale-down-window', "the HPA's scale-down stabilization window (default: 5m)", 0, 3600),
    )
    .addOption(durationOption('--sync-period', 'how often the HPA acts (default: 15s)', 0.1))
    .addOption(durationOption('--metric-period', 'how often metrics-server samples CPU (default: 15s)', 0.1))
    .option('--price <amount>', 'the price of one core-hour, to show costs as money', numberFrom(0, 1e9))
    .option('--cpu-request <quantity>', 'the cores that one pod requests, for --price', positiveQuantity);
}

function addPolicyFlags(command: Command): Command {
  return command
    .optionsGroup('The policy:')
    .option('--model <name>', `test only this model, one of ${MODEL_NAMES.join(', ')}`, modelNamed)
    .option(
      '--quantile <share>',
      `the share of peaks to provide for; a higher one uses more pods and leaves less demand unserved (default: ${DEFAULT_QUANTILE})`,
      numberFrom(MIN_QUANTILE, MAX_QUANTILE),
    )
    .addOption(
      durationOption(
        '--hold-time',
        'how long a raised floor stays up (default: the start-up time plus two sync periods)',
      ),
    )
    .option('--max-floor <count>', 'never raise the floor above this', wholeFrom(1, MAX_REPLICAS))
    .option(
      '--max-extra-cost <percent>',
      'the most replica-hours above the HPA alone in any seven days, such as 15%',
      percentage,
    )
    .option('--schedule <file>', "a YAML file with a WalkAutoscaler's schedule")
    .option('--forecast-url <url>', 'test your own forecaster, which answers at this address', httpAddress)
    .addOption(
      durationOption('--forecast-timeout', 'how long to wait for each of its forecasts (default: 5s)', 0.01, 600),
    )
    .option(
      '--forecast-every <steps>',
      'ask it only once in this many steps, to save time (default: 1)',
      wholeFrom(1, 1000),
    );
}

export function addBacktestFlags(command: Command): Command {
  addPolicyFlags(addWorkloadFlags(command))
    .optionsGroup('The history:')
    .option('--from <time>', 'where the history starts: a time, or how long before its end (default for a query: 14d)')
    .option('--to <time>', 'where the history ends: a time, or how long ago')
    .addOption(durationOption('--resample', 'average the history over steps of this length before the backtest', 1))
    .addOption(
      durationOption(
        '--warm-up',
        'how much of the history is only learnt from, and not scored (default: 3d, or a third of a history under 6d)',
        0,
        400 * DAY,
      ),
    )
    .optionsGroup('Reading from a datasource:')
    .option(
      '--query <promql>',
      "read the workload's total demand from this query instead of a file, at --step (default: 1m)",
    );
  return addTraceOptions(addClusterOptions(addFileOption(addStoreOptions(command))))
    .option('--all-models', 'also compare all the forecasting models; JSON holds them unless --model is given')
    .option(
      '--floors <file>',
      'write the floors of Auto, or of --model, as CSV with the columns timestamp and minReplicas',
    )
    .option('--report <file>', 'write an HTML page with plots')
    .addOption(new Option('-o, --output <format>', 'what to print').choices(['text', 'json']).default('text'));
}

function workloadOfFlags(flags: BacktestFlags, hpa: HpaDefaults | undefined): Workload {
  const known = hpa?.workload;
  const podCapacity = flags.capacity?.value ?? known?.podCapacity;
  if (podCapacity === undefined) {
    throw new InputError('give --capacity, the demand that one pod serves, or --hpa to read it from your workload');
  }
  const { target = known?.targetUtilization ?? 80, limit, scaleDownWindow } = flags;
  const { minReplicas = Math.max(1, known?.minReplicas ?? 1), maxReplicas = known?.maxReplicas ?? 1000 } = flags;
  if (minReplicas > maxReplicas) {
    throw new InputError(`--min-replicas ${minReplicas} is above --max-replicas ${maxReplicas}: raise --max-replicas`);
  }
  if (limit !== undefined && limit < podCapacity) {
    throw new InputError(
      `--limit ${limit} is below a pod's capacity of ${podCapacity}: give both in the history's unit`,
    );
  }
  const limitRatio = limit === undefined ? (known?.limitRatio ?? assumedLimitRatio(target, true)) : limit / podCapacity;
  const workload = {
    podCapacity,
    limitRatio,
    isUnlimited: limit === undefined && known?.isUnlimited,
    targetUtilization: target,
    minReplicas,
    maxReplicas,
    behavior: known?.behavior,
  };
  return scaleDownWindow === undefined
    ? workload
    : withSettings(workload, { ...currentSettings(workload), scaleDownWindow });
}

/** The first model is the one that the answer is about. */
function modelsOfFlags({ model, forecastUrl, allModels, output }: BacktestFlags, ofAutoscaler: ModelName): ModelName[] {
  if (model !== undefined && (model === 'External') !== (forecastUrl !== undefined)) {
    throw new InputError(
      '--forecast-url and --model External belong together: give --forecast-url without another model',
    );
  }
  const wantsAll = allModels || (output === 'json' && model === undefined);
  const first: ModelName[] = forecastUrl ? ['External', 'Auto'] : [model ?? ofAutoscaler];
  return [...new Set([...first, ...(wantsAll ? BUILT_IN_MODELS : [])])];
}

/** `scheduled` is the content of `--schedule`. */
export function backtestOptionsOf(
  flags: BacktestFlags,
  hpa: HpaDefaults | undefined,
  scheduled: ScheduleFile = {},
): BacktestOptions {
  const known = hpa?.policy ?? {};
  return {
    policy: {
      leadTime: flags.startup ?? known.leadTime ?? ASSUMED_LEAD_TIME,
      quantile: flags.quantile ?? known.quantile,
      timeZone: flags.timeZone ?? scheduled.timeZone ?? known.timeZone,
      holdTime: flags.holdTime ?? known.holdTime,
      staleAfter: known.staleAfter,
      syncPeriod: flags.syncPeriod ?? known.syncPeriod,
      maxFloor: flags.maxFloor ?? scheduled.maxFloor ?? known.maxFloor,
      maxExtraCost: flags.maxExtraCost ?? scheduled.maxExtraCost ?? known.maxExtraCost,
      schedule: scheduled.schedule ?? known.schedule,
    },
    workload: workloadOfFlags(flags, hpa),
    models: modelsOfFlags(flags, known.model ?? 'Auto'),
    warmUp: flags.warmUp,
    metricPeriod: flags.metricPeriod,
  };
}

/** Returns the price, with a note if the size of a pod had to be assumed. */
export function priceOf(flags: BacktestFlags, hpa: HpaDefaults | undefined): { price?: Price; notes: string[] } {
  if (flags.price === undefined) return { notes: [] };
  const cores = flags.cpuRequest ?? hpa?.cpuRequest ?? (flags.capacity?.isCpu ? flags.capacity.value : undefined);
  const notes = cores
    ? []
    : ['--price is for one core-hour, and a pod is taken to request one core; change that with --cpu-request'];
  return { price: { perCoreHour: flags.price, coresPerPod: cores ?? 1 }, notes };
}
