import { parseSpec } from '../../api/kind.ts';
import { WalkScenario } from '../../api/kinds/scenario.ts';
import { InputError } from '../../base/errors.ts';
import type { MeasuredCpu } from '../../inputs/spans/queues/fit-queues.ts';
import { type ReadSpans, readSpans } from '../../inputs/spans/read-spans.ts';
import { type Recording, recordingOf } from '../../inputs/spans/recording.ts';
import { type ImportSettings, modelOfRecording } from '../../inputs/spans/to-topology/model-of-spans.ts';
import type { TraceQuery } from '../../inputs/spans/trace-server.ts';
import {
  type GeneratedManifests,
  MANIFEST_DEFAULTS,
  type ManifestOptions,
  manifestsOf,
} from '../../inputs/system-model/manifests.ts';
import type { UsageSource } from './measured-usage.ts';
import { standInCosts } from './stand-in-costs.ts';

export type ImportOptions = Partial<Omit<ImportSettings, 'costs'> & ManifestOptions>;

export const IMPORT_DEFAULTS = { ...MANIFEST_DEFAULTS, name: 'imported', maxCpu: 0.02 };

type Settings = ImportSettings & ManifestOptions;

function settingsOf(options: ImportOptions): Settings {
  const given: ImportOptions = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  const settings = { ...IMPORT_DEFAULTS, ...given };
  const { cpuShare = 0, sampled = 1, maxCpu } = settings;
  if (!(cpuShare >= 0 && cpuShare <= 1)) throw new InputError('cpuShare must be from 0 to 1');
  if (!(sampled >= 1e-9 && sampled <= 1)) throw new InputError('sampled must be above 0, and at most 1');
  if (!(maxCpu >= 0)) throw new InputError('maxCpu must be a number of seconds, 0 or more');
  return settings;
}

function manifestsOfRecording(
  recording: Recording,
  readingNotes: string[],
  settings: Settings,
  measured?: Map<string, MeasuredCpu>,
): GeneratedManifests {
  const costs = standInCosts(recording.distinct[0] ?? recording.overall);
  const manifests = manifestsOf(modelOfRecording(recording, { ...settings, costs }, measured), settings);
  // The scenario holds the name, the rate, the duration and the seed, so its schema checks those options.
  parseSpec(WalkScenario, manifests.objects[1]?.spec);
  return { ...manifests, notes: [...readingNotes, ...manifests.notes] };
}

/** Works like `importSpans`, for spans that have already been read. */
export function importReadSpans({ spans, notes }: ReadSpans, options: ImportOptions = {}): GeneratedManifests {
  const settings = settingsOf(options);
  return manifestsOfRecording(recordingOf(spans, settings.sampled), notes, settings);
}

/**
 * Reads files of spans, and returns a WalkTopology and a WalkScenario that behave as the traced system did. A path
 * names a file, a folder, or standard input (`-`). Bad input throws an `InputError`.
 */
export function importSpans(paths: string[], options: ImportOptions = {}): GeneratedManifests {
  const settings = settingsOf(options);
  return importReadSpans(readSpans(paths), settings);
}

/** Works like `importSpans`, but can read the spans from Jaeger or Tempo, and CPU use and replicas from a store. */
export async function importSystem(
  source: string[] | TraceQuery,
  options: ImportOptions = {},
  usage?: UsageSource,
): Promise<GeneratedManifests> {
  const settings = settingsOf(options);
  // The HTTP client and the PromQL parser are slow to load, and an import of files needs neither.
  const { spans, notes } = Array.isArray(source)
    ? readSpans(source)
    : await (await import('../../inputs/spans/trace-server.ts')).fetchSpans(source);
  const recording = recordingOf(spans, settings.sampled);
  if (!usage) return manifestsOfRecording(recording, notes, settings);
  const measured = await (await import('./measured-usage.ts')).withMeasuredUsage(recording, usage);
  return manifestsOfRecording(measured.recording, notes, settings, measured.cpu);
}
