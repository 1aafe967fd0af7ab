// Compares the latency that the client reports with the latency that vegeta reports, at the same rate against nginx.
import { text } from 'node:stream/consumers';
import { startNginx } from '../../e2e/support/nginx.ts';
import { freePorts, run } from '../../e2e/support/process.ts';
import { Random } from '../../lib/walk/random/random.ts';
import { startNode } from '../../tools/node-process.ts';
import { pinnedTo, SERVER_CORE } from '../support/cores.ts';
import { interleave, ratios } from '../support/rounds.ts';
import { scratchFile } from '../support/scratch.ts';
import { printStolenTime } from '../support/stolen-time.ts';
import { printTable, spread } from '../support/table.ts';
import { peerProgram } from './peers.ts';
import { startPinned, startTimedClient } from './programs.ts';

const SECONDS = 3;
const FIGURES = ['mean', 'p50', 'p90', 'p99'] as const;
const CASES = [
  { name: 'compresses 50 KB', path: '/words', rate: 40 },
  { name: 'proxies to a service of 10 to 30 ms', path: '/slow', rate: 500 },
  { name: 'answers at once', path: '/empty', rate: 500 },
];
const HEADER = 'Accept-Encoding: gzip';

type Latency = Record<(typeof FIGURES)[number], number>;

const vegeta = await peerProgram('vegeta');
const topology = { version: 1, nodes: {}, scripts: { slow: 'SLEEP unif:min=10ms:max=30ms' } };
const topologyFile = scratchFile('topology.json', JSON.stringify(topology));
const node = await startNode(['--topology-file', topologyFile], { wrapper: pinnedTo(SERVER_CORE) });
const [port] = await freePorts(1);
const random = new Random(1);
const words = Array.from({ length: 10_000 }, () => (1000 + Math.floor(9000 * random.next())).toString()).join(' ');
const nginx = await startNginx(
  `access_log off;
  upstream slow { server 127.0.0.1:${node.port}; keepalive 64; }
  server {
    listen 127.0.0.1:${port};
    location = /words { root .; gzip on; gzip_types *; gzip_comp_level 6; }
    location = /slow { proxy_pass http://slow; proxy_http_version 1.1; proxy_set_header Connection ""; }
    location = /empty { return 200; }
  }`,
  { words },
  pinnedTo(SERVER_CORE),
);

async function ownLatency(url: string, rate: number): Promise<Latency> {
  const flags = ['-r', `${rate}`, '--arrivals', 'Constant', '-H', HEADER];
  const { planned, succeeded, latencyMs } = await startTimedClient(url, SECONDS, flags).summary;
  if (!latencyMs || succeeded < planned) throw new Error(`only ${succeeded} of ${planned} requests succeeded`);
  return latencyMs;
}

/** The figures are worked out from vegeta's single requests, because its own report only estimates percentiles. */
async function peerLatency(url: string, rate: number): Promise<Latency> {
  const [targets, output] = [scratchFile('targets', `GET ${url}\n${HEADER}\n`), scratchFile('results', '')];
  const flags = [
    '-targets',
    targets,
    '-rate',
    `${rate}`,
    '-duration',
    `${SECONDS}s`,
    '-max-body',
    '0',
    '-output',
    output,
  ];
  await text(startPinned([vegeta, 'attack', ...flags], SECONDS + 60, 'pipe').stdout as NodeJS.ReadableStream);
  const lines = (await run(vegeta, ['encode', '--to', 'json', output])).trim().split('\n');
  const results: { code: number; latency: number }[] = lines.map((line) => JSON.parse(line));
  if (results.some(({ code }) => code !== 200)) throw new Error("one of vegeta's requests failed");
  const sorted = Float64Array.from(results, ({ latency }) => latency / 1e6).sort();
  const percentile = (share: number): number => sorted[Math.ceil(share * sorted.length) - 1] as number;
  const mean = sorted.reduce((sum, latency) => sum + latency) / sorted.length;
  return { mean, p50: percentile(0.5), p90: percentile(0.9), p99: percentile(0.99) };
}

const rows: string[][] = [];
for (const { name, path, rate } of CASES) {
  const url = `http://127.0.0.1:${port}${path}`;
  const samples = await interleave({ own: () => ownLatency(url, rate), peer: () => peerLatency(url, rate) });
  for (const figure of FIGURES) {
    const [own = [], peer = []] = [samples.own, samples.peer].map((rounds) => rounds.map((round) => round[figure]));
    rows.push([`${name}, ${rate} a second`, figure, spread(own, 2), spread(peer, 2), spread(ratios(own, peer), 2)]);
  }
}
await Promise.all([nginx.stop(), node.kill()]);
printTable('Latency in ms', ['nginx', 'Figure', 'KubeWalk', '`vegeta`', 'Ratio'], rows);
printStolenTime();
