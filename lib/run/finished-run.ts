import { findCondition } from '../api/conditions.ts';
import { API_VERSION } from '../api/kind.ts';
import type { Scenario } from '../api/kinds/scenario.ts';
import type { ScenarioResults } from '../api/kinds/scenario-status.ts';
import { isObject } from '../base/json-documents.ts';
import { encodeStoredRun } from '../walk/results/encoding.ts';
import {
  type FigureChoice,
  judge,
  type Measured,
  measure,
  notJudgedMessage,
  type ThresholdResult,
} from '../walk/results/thresholds.ts';
import type { FigureSource, RunDetails } from '../walk/results/types.ts';
import { resultsOf } from './verdict.ts';

/** When a run is saved as a file, this annotation holds its `result.json.gz` in base64. */
export const RESULT_ANNOTATION = 'kubewalk.io/result';
/** When a run is saved as a file, this annotation says in words where its figures come from. */
const SOURCE_ANNOTATION = 'kubewalk.io/figures-from';
/** When a run is saved as a file, this annotation holds the manifests that it ran, as a JSON list. */
const MANIFESTS_ANNOTATION = 'kubewalk.io/manifests';
/** A run of a sweep has this annotation. It holds the value of each setting, as a JSON object. */
const SETTINGS_ANNOTATION = 'kubewalk.io/settings';

const STATUS_PERCENTILES = new Map([
  [50, 'p50'],
  [90, 'p90'],
  [95, 'p95'],
  [99, 'p99'],
  [99.9, 'p999'],
] as const);

const SOURCE_TEXTS: Record<FigureSource, string> = {
  Simulated: 'a simulation',
  LocalStandIns: 'stand-ins on one machine',
  ClusterStandIns: 'stand-ins on a cluster',
  LocalRealServices: 'real services, loaded from one machine',
  ClusterRealServices: 'real services, loaded from a cluster',
};

/** A run that has ended, on this machine or on a cluster. */
export interface FinishedRun {
  /** The scenario. Its status holds the figures and the verdict. */
  scenario: Scenario;
  /** The histograms, the timeline and the replica counts. Without them, a report has figures but no charts. */
  stored?: RunDetails | undefined;
  /** The name to show in reports, if the scenario's name does not tell the run apart from others. */
  label?: string | undefined;
  /** The manifests that were run, as they were written. */
  manifests?: unknown[] | undefined;
}

/** The value that a sweep gave to one field. */
export type SettingValue = string | number | boolean | null;

export interface RunVerdict {
  passed: boolean;
  /** False if the run passed only because its scenario has no thresholds. */
  judged: boolean;
  message: string;
  thresholds: ThresholdResult[];
}

export const labelOf = (run: FinishedRun): string => run.label ?? run.scenario.metadata.name;

function jsonAnnotation({ scenario }: FinishedRun, name: string): unknown {
  try {
    return JSON.parse(scenario.metadata.annotations?.[name] ?? '');
  } catch {
    return undefined;
  }
}

export function keptManifestsOf(run: FinishedRun): unknown[] | undefined {
  const manifests = run.manifests ?? jsonAnnotation(run, MANIFESTS_ANNOTATION);
  return Array.isArray(manifests) ? manifests : undefined;
}

/** The settings of a run that was part of a sweep. They are empty if the sweep only repeated a scenario. */
export function settingsOf(run: FinishedRun): Record<string, SettingValue> | undefined {
  const settings = jsonAnnotation(run, SETTINGS_ANNOTATION);
  return isObject(settings) ? (settings as Record<string, SettingValue>) : undefined;
}

export function withSettings(run: FinishedRun, settings: Record<string, SettingValue>): FinishedRun {
  const { metadata } = run.scenario;
  const annotations = { ...metadata.annotations, [SETTINGS_ANNOTATION]: JSON.stringify(settings) };
  return { ...run, scenario: { ...run.scenario, metadata: { ...metadata, annotations } } };
}

export const isSweep = (runs: FinishedRun[]): boolean => runs.every((run) => settingsOf(run) !== undefined);

export const settingsText = (settings: Record<string, SettingValue>): string[] =>
  Object.entries(settings).map(([path, value]) => `${path}=${String(value).replaceAll('\n', '\\n')}`);

/** Names a run's scenario and settings. Runs with the same variant are repeats of each other. */
export const variantOf = (run: FinishedRun): string =>
  [run.scenario.metadata.name, ...settingsText(settingsOf(run) ?? {})].join(', ');

function sourceOf({ scenario: { status }, stored }: FinishedRun): FigureSource | undefined {
  const recorded = status?.source ?? stored?.source;
  if (recorded || !status) return recorded;
  // Version 0.1.0 recorded no source. In that version, only the operator wrote these two fields.
  return status.observedGeneration !== undefined || status.resultRef ? 'ClusterStandIns' : 'LocalStandIns';
}

/** Where a run's figures come from, in words that complete "The figures come from …". */
export function sourceTextOf(run: FinishedRun): string {
  const source = sourceOf(run);
  return source && Object.hasOwn(SOURCE_TEXTS, source) ? SOURCE_TEXTS[source] : 'an unknown source';
}

/** The line at the top of every report that says where its figures come from. */
export const sourceLine = (runs: FinishedRun[]): string =>
  `These figures come from ${[...new Set(runs.map(sourceTextOf))].join(' and from ')}.`;

/** The scenario with its stored result inside. Every report can be made again from this one object. */
export function savedForm(run: FinishedRun): Scenario {
  const { scenario, stored } = run;
  const { apiVersion, kind, metadata, ...rest } = scenario;
  const { [SOURCE_ANNOTATION]: _, ...others } = metadata.annotations ?? {};
  const annotations = {
    [SOURCE_ANNOTATION]: sourceTextOf(run),
    ...others,
    ...(run.manifests && { [MANIFESTS_ANNOTATION]: JSON.stringify(run.manifests) }),
    ...(stored && { [RESULT_ANNOTATION]: encodeStoredRun(stored).toString('base64') }),
  };
  return { apiVersion, kind, metadata: { ...metadata, annotations }, ...rest };
}

/** The JSON that `-o json` prints: one WalkScenario, or a List of several. */
export function savedJson(runs: FinishedRun[]): string {
  const items = runs.map(savedForm);
  return `${JSON.stringify(items.length === 1 ? items[0] : { apiVersion: 'v1', kind: 'List', items }, null, 2)}\n`;
}

/** Wraps a result file that came without its scenario. The spec is unknown, so it is left empty. */
export function runOfResult(name: string, stored: RunDetails): FinishedRun {
  const spec = { requests: [] } as unknown as Scenario['spec'];
  return {
    scenario: { apiVersion: API_VERSION, kind: 'WalkScenario', metadata: { name, namespace: '' }, spec },
    stored,
  };
}

/** A run's figures, from its status or else from its stored result. It is undefined if the run has no result. */
export function figuresOf({ scenario, stored }: FinishedRun): ScenarioResults | undefined {
  return scenario.status?.results ?? (stored && resultsOf(stored.result));
}

/** One figure of a complete run. A run that was saved without its histograms has only the figures of its status. */
export function measureRun(choice: FigureChoice, run: FinishedRun): Measured {
  const results = figuresOf(run);
  if (!results || results.partial) return { text: `the load did not complete (${verdictOf(run).message})` };
  if (run.stored) return measure(choice, run.stored.result);
  const { figure, percent, request } = choice;
  const part = request === undefined ? results : results.requests.find(({ name }) => name === request);
  const name = figure === 'mean' ? figure : STATUS_PERCENTILES.get(percent as 50);
  const milliseconds = name && part?.succeeded ? part.latencyMs?.[name] : undefined;
  const value =
    figure === 'throughput' || figure === 'errorRate' ? part?.[figure] : milliseconds && milliseconds / 1000;
  return { value, text: value === undefined ? 'the status does not have this figure' : String(value) };
}

/** Whether a run passed, and why. The status decides if there is one, because it also knows of failures to start. */
export function verdictOf(run: FinishedRun): RunVerdict {
  const { spec, status } = run.scenario;
  const computed = run.stored && judge(spec.thresholds ?? [], run.stored.result);
  const recorded = findCondition(status, 'Passed');
  const passed = recorded ? recorded.status === 'True' : status?.phase !== 'Failed' && computed?.passed === true;
  const condition = recorded ?? findCondition(status, 'Stalled') ?? findCondition(status, 'Finished');
  const judged = !passed || (spec.thresholds ?? []).length > 0;
  let message = condition?.message ?? computed?.message;
  // A status without `source` comes from version 0.1.0, whose message for a run without thresholds left out the
  // failed requests. That message is replaced with one that gives them.
  const figures = judged ? undefined : figuresOf(run);
  if (figures && !status?.source) message = notJudgedMessage(figures);
  return { passed, judged, message: message || 'the run recorded no verdict', thresholds: computed?.thresholds ?? [] };
}

/** When the load started, in epoch seconds. */
export function startOf({ scenario, stored }: FinishedRun): number | undefined {
  const milliseconds = stored?.result.startedAtMs ?? Date.parse(scenario.status?.startTime ?? '');
  return Number.isNaN(new Date(milliseconds).getTime()) ? undefined : milliseconds / 1000;
}
