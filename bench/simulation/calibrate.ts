// Measures a simulation's settings in the way that docs/how-to/simulate.md describes. The requests are its own, so no
// setting is fitted to an example.
import { WalkScenario } from '../../lib/api/kinds/scenario.ts';
import { WalkTopology } from '../../lib/api/kinds/topology.ts';
import { ofKind } from '../../lib/inputs/manifests/manifest.ts';
import type { SimulationSettings } from '../../lib/run/simulated/settings.ts';
import { manifestsOf } from '../../lib/run/simulated/simulated.testing.ts';
import { STARTUP_CPU } from '../../lib/run/simulated/simulated-replica.ts';
import type { ClusterRun, Experiment, MeasuredRun } from './cluster-runs.ts';
import { simulate } from './simulate.ts';

export type Calibration = Pick<SimulationSettings, 'wakeUp' | 'stall' | 'idleCpu' | 'diskLatency' | 'podStartup'>;

/** The settings that are found by trial: the figure that each must reproduce, and its largest value. */
const FITS = [
  { setting: 'wakeUp', request: 'hop', figure: 'p50', most: 1e-3 },
  { setting: 'stall', request: 'hop', figure: 'p99', most: 0.05 },
  { setting: 'diskLatency', request: 'store', figure: 'p50', most: 0.02 },
] as const;
const HALVINGS = 10;

export function calibrationExperiment(seconds: number): Experiment {
  const nodes = [{ name: 'front' }, { name: 'back' }, { name: 'disk', storage: [{ size: '16Mi' }] }, { name: 'idle' }];
  const manifests = manifestsOf(nodes, {
    load: { stages: [{ rate: 60, duration: `${seconds}s` }] },
    requests: [
      { name: 'hop', weight: 3, to: 'front', script: 'FORWARD back\nREPLY\nREPLY' },
      { name: 'store', to: 'disk', script: 'STORE 4KB\nREPLY' },
    ],
  });
  const [[topology], [scenario]] = [ofKind(manifests, WalkTopology), ofKind(manifests, WalkScenario)];
  return { configMaps: [], topology: topology?.object, scenario: scenario?.object } as Experiment;
}

/** Finds the settings with which a simulation of the calibration gives the figures that the cluster gave. */
export async function calibrate(experiment: Experiment, real: ClusterRun): Promise<Calibration> {
  const { cpuSeconds, replicaSeconds } = real.results.nodes?.find(({ name }) => name === 'idle') ?? {};
  if (cpuSeconds === undefined || !replicaSeconds) throw new Error("the calibration run lacks its nodes' figures");
  const podStartup = Math.max(0, real.startup - STARTUP_CPU);
  const settings = { wakeUp: 0, stall: 0, diskLatency: 0, idleCpu: cpuSeconds / replicaSeconds, podStartup };
  // Each setting moves the other figures a little, so all are fitted twice.
  for (const { setting, request, figure, most } of [...FITS, ...FITS]) {
    const figureOf = ({ results }: MeasuredRun): number =>
      results.requests.find(({ name }) => name === request)?.latencyMs?.[figure] ?? Number.NaN;
    settings[setting] = most / 2;
    for (let halving = 2; halving <= HALVINGS; halving++) {
      const isTooSlow = figureOf(await simulate(experiment, settings)) > figureOf(real);
      settings[setting] += ((isTooSlow ? -1 : 1) * most) / 2 ** halving;
    }
  }
  return settings;
}
