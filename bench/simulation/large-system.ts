// Simulates one day's pattern of load over many autoscaled services, and prints what that cost as JSON. The arguments
// are the number of services, the mean requests a second, and the hours into which the day is fitted.
import { sumOf } from '../../lib/base/collections.ts';
import { runScenario } from '../../lib/run/run-scenario.ts';
import { manifestsOf } from '../../lib/run/simulated/simulated.testing.ts';
import { processCpuSeconds } from '../../lib/walk/system/cpu-clock.ts';
import { setV8Flag } from '../../lib/walk/system/node-internals.ts';

export interface SimulationCost {
  visits: number;
  /** The CPU time of the whole run, on all threads. Loading the program and reading the manifests are left out. */
  cpuSeconds: number;
  /** The heap that a full garbage collection left in use, near the end of the load. */
  heapMegabytes: number;
  peakMegabytes: number;
  replicaChanges: number;
  errorRate: number;
}

/** A request passes through the gateway, and then through a group of this many services. */
const GROUP_SIZE = 11;
const WORK_MS = 5;

const [services = 100, meanRate = 10, hours = 24] = process.argv.slice(2).map(Number);
const groups = Math.ceil((services - 1) / GROUP_SIZE);

/** The script of one service of a group. The services form a binary tree, and each calls its two children in turn. */
function scriptOf(group: number, position: number): string {
  const calls = [2 * position + 1, 2 * position + 2]
    .filter((child) => child < GROUP_SIZE && 1 + group * GROUP_SIZE + child < services)
    .map((child) => callOf(group, child));
  return [`COMPUTE exp:${WORK_MS}ms`, ...calls, 'REPLY 1KB'].join('\n');
}

function callOf(group: number, position: number): string {
  return `FORWARD s${1 + group * GROUP_SIZE + position}\n${scriptOf(group, position)}`;
}

/** The CPU request is so small that the service needs about three replicas at the mean rate, and five at the peak. */
function nodeOf(index: number): object {
  const millicores = (meanRate * WORK_MS) / (index === 0 ? 1 : groups) / 2;
  return {
    name: `s${index}`,
    resources: { requests: { cpu: `${Math.ceil(millicores)}m` }, limits: { cpu: '500m' } },
    autoscaling: { minReplicas: 1, maxReplicas: 10, targetCPUUtilization: 70 },
  };
}

const rateAt = (hour: number): number => meanRate * (1 - 0.8 * Math.cos((2 * Math.PI * hour) / 24));
const stages = Array.from({ length: 24 }, (_, hour) => ({
  rate: rateAt(hour + 1),
  duration: `${150 * hours}s`,
  ramp: hour > 0,
}));
const requests = Array.from({ length: groups }, (_, group) => ({
  name: `group${group}`,
  to: 's0',
  script: `COMPUTE exp:${WORK_MS}ms\n${callOf(group, 0)}\nREPLY 1KB`,
}));
const nodes = Array.from({ length: services }, (_, index) => nodeOf(index));

let heapMegabytes = Number.NaN;
function measureHeap(elapsed: number, duration: number): void {
  if (elapsed < 0.99 * duration || !Number.isNaN(heapMegabytes)) return;
  globalThis.gc?.();
  heapMegabytes = process.memoryUsage().heapUsed / 1e6;
}

// The command sets this flag too.
setV8Flag('slowHeapGrowth');
const manifests = manifestsOf(nodes, { seed: 1, load: { stages }, requests });
const cpuBefore = processCpuSeconds();
const { scenario, stored } = await runScenario(manifests, {
  simulate: true,
  // The CPU requests are so small that probes alone would hold every service at its most replicas.
  simulation: { idleCpu: 0 },
  observer: { progress: measureHeap },
});
const results = scenario.status?.results;
const cost: SimulationCost = {
  visits: sumOf(results?.nodes?.map((node) => node.requests ?? 0) ?? []),
  cpuSeconds: processCpuSeconds() - cpuBefore,
  heapMegabytes,
  peakMegabytes: (process.resourceUsage().maxRSS * 1024) / 1e6,
  replicaChanges: sumOf(stored?.pods.map(({ times }) => times.length - 1) ?? []),
  errorRate: results?.errorRate ?? Number.NaN,
};
console.log(JSON.stringify(cost));
