import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readTraceFile } from '../../lib/inputs/load/read.ts';
import type { SimulatedWorkload } from '../../lib/scaling/alternatives/hpa-settings.ts';
import { SHARED_TRACES } from '../../tools/shared-traces.ts';

export const STARTUPS = [60, 330];
export const WARM_UP = 3 * 86_400;
const PODS_AT_P99 = 20;

export interface BenchmarkTrace extends Omit<SimulatedWorkload, 'timing'> {
  name: string;
  /** Whether the trace is kept for scoring. Never tune the policy on such a trace. */
  isSetAside: boolean;
}

const csvFilesIn = (folder: string): string[] =>
  (existsSync(folder) ? readdirSync(folder) : [])
    .filter((file) => file.endsWith('.csv'))
    .sort()
    .map((file) => join(folder, file));

/**
 * Reads every CSV file in KUBEWALK_TRACES, and gives each the same HPA: a target of 80%, and a pod capacity at which the trace's
 * 99th percentile fills 20 pods. The traces in its subfolder `set-aside` are the ones that are set aside.
 */
export function readTraces(): BenchmarkTrace[] {
  const setAside = csvFilesIn(join(SHARED_TRACES, 'set-aside'));
  const files = [...setAside, ...csvFilesIn(SHARED_TRACES)];
  if (files.length === 0) console.log(`Skipped: there are no traces in ${SHARED_TRACES} (set KUBEWALK_TRACES).`);
  return files.map((file) => {
    const { times, values, step } = readTraceFile(file);
    const podCapacity = (values.toSorted()[Math.floor(0.99 * values.length)] as number) / PODS_AT_P99;
    return {
      name: basename(file, '.csv'),
      isSetAside: setAside.includes(file),
      demand: { times, values, step },
      workload: { podCapacity, targetUtilization: 80, minReplicas: 1, maxReplicas: 1000 },
    };
  });
}

/** Returns a trace with the timing of a default cluster, in which pods take `startup` seconds to start. */
export function subjectOf({ demand, workload }: BenchmarkTrace, startup: number): SimulatedWorkload {
  return {
    demand,
    workload,
    timing: { startup, syncPeriod: 15, metricPeriod: 15, scoreFrom: (demand.times[0] as number) + WARM_UP },
  };
}

export const geometricMean = (values: number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
