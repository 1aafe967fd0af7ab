import { HpaModel } from '../../hpa/hpa-model.ts';
import { simulate } from '../../hpa/simulate.ts';
import type { Workload } from '../../policy/recommendation.ts';
import { floorsOfSamples, highestFloor, otherMetricFloors } from './floors.ts';
import type { AdviceInput, ModelCheck } from './types.ts';

/** Above this error, the model does not describe the workload well enough to advise on it. */
export const MAX_MODEL_ERROR = 0.2;

/** Periods with fewer samples than this, such as a rollout between two requests, are not compared. */
const FEWEST_SAMPLES = 10;

const SETTINGS = ['podCapacity', 'targetUtilization', 'maxReplicas'] as const;

/** The workload as it was at one sample. Settings that were not recorded are taken to be today's. */
function workloadAt({ workload, recorded }: AdviceInput, index: number): Workload {
  return {
    ...workload,
    ...Object.fromEntries(SETTINGS.map((name) => [name, recorded[name]?.[index] || workload[name]])),
  };
}

/** Splits the samples into ranges within which the request, the target and the maximum stayed the same. */
function periodsOfEqualSettings({ demand, recorded }: AdviceInput): [from: number, to: number][] {
  const arrays = SETTINGS.flatMap((name) => (recorded[name] ? [recorded[name]] : []));
  const starts = [0];
  for (let index = 1; index < demand.times.length; index++) {
    if (arrays.some((values) => !Object.is(values[index], values[index - 1]))) starts.push(index);
  }
  return starts.map((from, index) => [from, starts[index + 1] ?? demand.times.length]);
}

/** Replays the history under the settings that were in force at each time, and returns the replica count of each sample. */
export function replayRecordedSettings(input: AdviceInput): Float32Array {
  const { demand, recorded, timing } = input;
  const { times, values, step } = demand;
  const minimums = (recorded.minReplicas ?? new Float64Array(1)).map((count) => count || input.workload.minReplicas);
  const floors = [floorsOfSamples(times, minimums), otherMetricFloors(input)];
  const replicas = new Float32Array(times.length).fill(Number.NaN);
  for (const [from, to] of periodsOfEqualSettings(input)) {
    if (to - from < FEWEST_SAMPLES) continue;
    const workload = { ...workloadAt(input, from), minReplicas: minimums[from] ?? input.workload.minReplicas };
    const part = { times: times.subarray(from, to), values: values.subarray(from, to), step };
    const floor = highestFloor(floors, { minReplicas: 1, maxReplicas: workload.maxReplicas });
    const settings = { ...workload, ...timing, scoreFrom: 0 };
    replicas.set(simulate(part, settings, new HpaModel(workload), floor).replicas, from);
  }
  return replicas;
}

/** Compares simulated replica counts with the recorded ones. It returns undefined if too few were recorded. */
export function checkModel({ demand, recorded }: AdviceInput, simulated: Float32Array): ModelCheck | undefined {
  const sums = { samples: 0, recorded: 0, simulated: 0, difference: 0 };
  recorded.replicas?.forEach((count, index) => {
    const modelled = simulated[index] as number;
    if (!(count > 0 && modelled > 0)) return;
    sums.samples++;
    sums.recorded += count;
    sums.simulated += modelled;
    sums.difference += Math.abs(modelled - count);
  });
  if (sums.samples < FEWEST_SAMPLES) return undefined;
  return {
    error: sums.difference / sums.recorded,
    bias: sums.simulated / sums.recorded - 1,
    comparedSeconds: sums.samples * demand.step,
  };
}
