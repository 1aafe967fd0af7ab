import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pinThread } from '../../lib/walk/system/scheduling.ts';
import type { WireName } from '../../lib/walk/wire/address.ts';
import { distwalkProgram, NO_DISTWALK, startDistwalkNode } from '../../tools/distwalk-process.ts';
import { startNode } from '../../tools/node-process.ts';
import { CLIENT_CORE, pinnedTo, SERVER_CORE } from '../support/cores.ts';
import { cpuSeconds } from '../support/process-usage.ts';
import { interleave, ratios } from '../support/rounds.ts';
import { printStolenTime } from '../support/stolen-time.ts';
import { printTable, spread } from '../support/table.ts';
import { CHAIN, type NodeWorkload, probeOf, ROUND_SECONDS, SHORT_ROUNDS, STEADY_RATE, WORKLOADS } from './workloads.ts';

interface Server {
  port: number;
  pid: number;
}

const wrapper = pinnedTo(SERVER_CORE);
const started: { kill(): Promise<unknown> }[] = [];

async function startOurs(count: number, flags: string[] = []): Promise<Server[]> {
  const nodes = await Promise.all(Array.from({ length: count }, () => startNode(flags, { wrapper })));
  started.push(...nodes);
  return nodes.map(({ port, child }) => ({ port, pid: child.pid as number }));
}

async function startTheirs(count: number, flags: string[] = []): Promise<Server[]> {
  const nodes = [];
  while (distwalkProgram('dw_node') && nodes.length < count) nodes.push(await startDistwalkNode(flags, wrapper));
  started.push(...nodes);
  return nodes;
}

async function startBareRelay(next?: Server): Promise<Server> {
  const [program, ...words] = [...wrapper, process.execPath, join(import.meta.dirname, 'bare-relay.ts')];
  const child = spawn(program as string, [...words, String(next?.port ?? 0)], { stdio: ['pipe', 'pipe', 'inherit'] });
  const [port] = await once(child.stdout, 'data');
  return { port: Number(port), pid: child.pid as number };
}

/** A node that polls would take the core from the others, so it is stopped except while it is measured. */
function stopped(servers: Server[]): Server[] {
  for (const { pid } of servers) process.kill(pid, 'SIGSTOP');
  return servers;
}

function whileRunning<Result>(servers: Server[], act: () => Result): Result {
  for (const { pid } of servers) process.kill(pid, 'SIGCONT');
  const result = act();
  stopped(servers);
  return result;
}

const ours = await startOurs(3);
const theirs = await startTheirs(3);
const oursPolling = stopped(await startOurs(1, ['--busy-poll']));
const theirsPolling = stopped(await startTheirs(1, ['--wait-spin']));

function meter(workload: NodeWorkload, servers: Server[], wire: WireName): (() => number) | undefined {
  const polling = servers === oursPolling || servers === theirsPolling ? servers : [];
  const probe = whileRunning(polling, () => probeOf(workload, servers, wire, wire === 'native' ? [32, 1] : []));
  return probe && ((): number => whileRunning(polling, () => workload.measure(probe)));
}

async function compare(workload: NodeWorkload): Promise<Record<'usual' | 'polling', string[]>> {
  const meters = {
    ours: meter(workload, ours, 'native'),
    theirs: meter(workload, theirs, 'distwalk'),
    oursPolling: meter(workload, oursPolling, 'native'),
    theirsPolling: meter(workload, theirsPolling, 'distwalk'),
  };
  const samples = await interleave(meters, SHORT_ROUNDS);
  const row = (our: number[], their: number[]): string[] => [
    workload.work,
    spread(our),
    spread(their),
    spread(ratios(our, their), 2),
  ];
  const overSleeping = spread(ratios(samples.oursPolling, samples.theirs), 2);
  return {
    usual: row(samples.ours, samples.theirs),
    polling: [...row(samples.oursPolling, samples.theirsPolling), overSleeping],
  };
}

type ChainCost = Record<'latency' | 'cpu', number>;

function chainMeter(servers: Server[], wire: WireName, warmUp?: number[]): (() => ChainCost) | undefined {
  const probe = probeOf(CHAIN, servers, wire, warmUp);
  if (probe === undefined) return undefined;
  const { pid } = servers[0] as Server;
  return () => {
    const before = cpuSeconds(pid);
    const latency = CHAIN.measure(probe);
    return { latency, cpu: (1e6 * (cpuSeconds(pid) - before)) / (STEADY_RATE * ROUND_SECONDS) };
  };
}

async function compareChains(): Promise<string[][]> {
  const bare: Server[] = [];
  while (bare.length < 3) bare.unshift(await startBareRelay(bare[0]));
  const meters = {
    '`dw_node`': chainMeter(theirs, 'distwalk'),
    'a bare Node relay': chainMeter(bare, 'native', [1, 1, 1]),
    KubeWalk: chainMeter(ours, 'native', [1, 32, 1]),
  };
  const samples = await interleave(meters, SHORT_ROUNDS);
  const latencies = (costs: ChainCost[]): number[] => costs.map(({ latency }) => latency);
  return Object.entries(samples).map(([name, costs]) => [
    name,
    spread(latencies(costs)),
    spread(ratios(latencies(costs), latencies(samples['`dw_node`'])), 2),
    spread(costs.map(({ cpu }) => cpu)),
  ]);
}

pinThread(CLIENT_CORE);
const rows = [];
for (const workload of WORKLOADS.filter((one) => one !== CHAIN)) rows.push(await compare(workload));
printTable(
  'The node beside `dw_node`',
  ['Work', 'KubeWalk', '`dw_node`', 'Ratio'],
  rows.map(({ usual }) => usual),
);
printTable(
  'The same, with nodes that poll',
  ['Work', 'KubeWalk `--busy-poll`', '`dw_node --wait-spin`', 'Ratio', 'Over a `dw_node` that sleeps'],
  rows.map(({ polling }) => polling),
);
const header = ['Through two FORWARDs', 'Median µs', 'Over `dw_node`', 'CPU µs of the first hop'];
printTable("How much of a chain's time is due to Node.js itself", header, await compareChains());
printStolenTime();
if (theirs.length === 0) console.log(`\n${NO_DISTWALK}.`);
await Promise.all(started.map((node) => node.kill()));
process.exit();
