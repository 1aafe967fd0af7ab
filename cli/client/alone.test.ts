import { execFile, spawnSync } from 'node:child_process';
import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { currentCertificates } from '../../lib/run/topology/certificates.ts';
import { decodeStoredRun } from '../../lib/walk/results/encoding.ts';
import { idealLatenciesMs } from '../../tools/ideal-queue.ts';
import { KUBEWALK } from '../../tools/kubewalk-process.ts';
import { startNode } from '../../tools/node-process.ts';
import { ownNode, rawServer, scratchFolder, startClient } from './client.testing.ts';

let node: Awaited<ReturnType<typeof startNode>>;
beforeAll(async () => {
  node = await startNode();
});
afterAll(() => node.kill());

const served = (one) => one.metric('kubewalk_node_requests_total');
const measuring = (to, words, ...more) => startClient(['--to', to, '--summary=json', ...words.split(' '), ...more]);
const summaryOf = async (client) => JSON.parse((await client.finished).stdout);
const reasonsOf = (summary) => summary.warnings.map(({ reason }) => reason);
const rowsOf = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(',').map(Number));

describe("as DistWalk's client", () => {
  test.each(['native', 'distwalk'])('prints its lines for each sender and session, on the %s wire', async (wire) => {
    const flags = `--to :${node.port} --wire ${wire} -n 4 --nt 2 --ns 2 -p 1000 -C 2ms --conn-times --non-block`;
    const { status, stdout, stderr } = await startClient(flags.split(' ')).finished;
    const lines = [...stdout.matchAll(/^t: \d+ us, elapsed: (\d+) us, req_id: (\d), thr_id: (\d), sess_id: (\d)$/gm)];
    expect(lines.map((line) => line.slice(2).join(''))).toEqual('000 100 201 301 010 110 211 311'.split(' '));
    expect(Math.min(...lines.map((line) => Number(line[1])))).toBeGreaterThanOrEqual(1950);
    expect(stdout.match(/^conn_time: \d+ us, req_id: [02], thr_id: [01], sess_id: [01]$/gm)).toHaveLength(4);
    expect(stdout).toContain('\nSent pkts - success: 4, error: 0, timeout: 0, thr_id: 1\n');
    expect([status, stderr]).toEqual([0, expect.stringContaining('note: --non-block has no effect')]);
  });

  test('counts a forward that times out, and gives it no elapsed time', async () => {
    const silent = await rawServer(() => {});
    const { status, stdout } = await startClient(['--to', node.address, '-F', `:${silent},timeout=20ms`]).finished;
    expect(stdout).toMatch(/elapsed: 0 us.*\nSent pkts - success: 0, error: 0, timeout: 1, thr_id: 0/);
    expect(status).toBe(0);
  });

  test('tries to connect as often as it is told, and then says why it cannot', async () => {
    let attempts = 0;
    const port = await rawServer((socket) => {
      attempts++;
      socket.destroy();
    });
    const { status, stderr } = await startClient(`--to tls://:${port} --retry-num 2`.split(' ')).finished;
    expect([status, attempts, stderr]).toEqual([1, 3, expect.stringMatching(/^kubewalk: cannot connect to tls:.*\n$/)]);
  });
});

test("reaches a node over UDP, and over TLS and HTTPS with DistWalk's flags for its certificate", async () => {
  const folder = scratchFolder();
  const issued = await currentCertificates({}, ['localhost']);
  for (const [name, pem] of Object.entries(issued)) writeFileSync(join(folder, name), pem);
  const files = `--ssl-cert ${folder}/tls.crt --ssl-key ${folder}/tls.key --ssl-ca ${folder}/ca.crt`;
  const binds = ['udp', 'tls', 'https'].map((transport) => `-b ${transport}://127.0.0.1:0`).join(' ');
  const server = await ownNode(`${binds} ${files} --ssl-verify`.split(' '));
  const summaries = await Promise.all(server.addresses.map((to) => summaryOf(measuring(to, `-n 5 -r 100 ${files}`))));
  expect([summaries.map(({ succeeded }) => succeeded), await served(server)]).toEqual([[5, 5, 5], 15]);
});

test('a script with a shebang runs as a program, and takes more flags', async () => {
  const folder = scratchFolder();
  symlinkSync(KUBEWALK, join(folder, 'kubewalk'));
  const script = join(folder, 'buy.dw');
  writeFileSync(script, '#!/usr/bin/env -S kubewalk client -n 3 -r 100\nFAIL prob=1\n', { mode: 0o755 });
  const env = { PATH: [folder, dirname(process.execPath), process.env.PATH].join(delimiter) };
  const { stdout } = await promisify(execFile)(script, ['--to', node.address], { env });
  expect(stdout).toContain('success: 0, error: 3, timeout: 0');
});

test('a file of flags and a script runs as a program whose first line names kubewalk itself', async () => {
  const script = join(scratchFolder(), 'buy.dw');
  writeFileSync(script, `#!${KUBEWALK} client -f\n--num-p 2 -r 100\nFAIL prob=1\n`, { mode: 0o755 });
  const env = { PATH: [dirname(process.execPath), process.env.PATH].join(delimiter) };
  const { stdout, stderr } = await promisify(execFile)(script, ['--to', node.address, '-o', 'sep=;'], { env });
  expect(stdout).toMatch(/ us, elapsed: 0 us, req_id: 0.*success: 0, error: 2, timeout: 0/s);
  expect(stderr).toContain('--output sep=; has no effect, because it names no file');
});

test('one seed sends the same bytes every time', async () => {
  const sentWith = async (seed) => {
    const chunks = [];
    const received = Promise.withResolvers();
    const port = await rawServer((socket) => {
      socket.on('data', (chunk) => {
        chunks.push(chunk);
        if (Buffer.concat(chunks).length === 20 * 1024) received.resolve(Buffer.concat(chunks).toString('hex'));
      });
      socket.resume();
    });
    startClient(
      `--to :${port} --wire distwalk --seed ${seed} -n 20 -p exp:100 -s 1,prob=0.5 -L 9 -C exp:1ms`.split(' '),
    );
    return received.promise;
  };
  const [first, again, other] = await Promise.all([1, 1, 2].map(sentWith));
  expect([again === first, other === first]).toEqual([true, false]);
});

test('a trace sets the rate second by second, and a broken threshold fails the run', async () => {
  const [trace, result] = ['load.csv', 'result.json.gz'].map((name) => join(scratchFolder(), name));
  writeFileSync(trace, 'time,value\n2024-01-01T00:00:00Z,9\n2024-01-01T00:01:00Z,1\n2024-01-01T00:02:00Z,4\n');
  const flags = `--trace ${trace} --trace-from 1m --speedup 60 --peak-rate 80 --arrivals constant --result ${result}`;
  const client = startClient(['--to', node.address, ...flags.split(' '), '--threshold', 'p99 < 1us']);
  const { status, stdout } = await client.finished;
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/100 succeeded.*failed +p99 < 1us is not met: [\d.]+ms/s),
  ]);
  const { timeline } = decodeStoredRun(readFileSync(result)).result;
  expect(timeline.points.slice(0, 2).map(({ succeeded }) => succeeded)).toEqual([20, 80]);
});

test("a closed loop's user sends a think time after each reply, and reconnects for each session", async () => {
  const csv = join(scratchFolder(), 'lines.csv');
  const flags = `--users 1 --think-time 20ms -d 10m --requests-per-session 3 -o ${csv} --log connection`;
  const before = await served(node);
  const client = measuring(node.address, flags, '-e', 'SLEEP 10ms');
  await expect.poll(() => served(node)).toBeGreaterThan(before + 9);
  client.child.kill('SIGINT');
  const { planned, connectMs, partial } = await summaryOf(client);
  const rows = rowsOf(csv);
  const pauses = rows.slice(1).map(([time], index) => time - rows[index][0] - rows[index][1]);
  expect([rows.length, partial, connectMs.max > 0]).toEqual([planned, true, true]);
  expect(Math.min(...pauses)).toBeGreaterThanOrEqual(19_998);
  expect(Math.min(...pauses)).toBeLessThan(22_000);
  expect((await client.finished).stderr.match(/"connected"/g)).toHaveLength(Math.ceil(planned / 3));
});

test('against a server that never answers, requests in flight are bounded and every request is counted', async () => {
  const port = await rawServer(() => {});
  const flags = '-r 2000 -d 1s --arrivals Constant --max-in-flight 100 --timeout 2s --ps 16MB';
  const summary = await summaryOf(measuring(`:${port}`, flags));
  expect(summary).toMatchObject({ planned: 2000, succeeded: 0, failed: 0, passed: false });
  expect(summary.timedOut + summary.dropped).toBe(2000);
  // A client that was held up for a second can reach its limit of requests in flight twice.
  expect([summary.timedOut >= 100, summary.timedOut <= 200]).toEqual([true, true]);
  expect(summary.latencyMs.p50).toBeGreaterThan(1990);
  expect(reasonsOf(summary)).toContain('RequestsDropped');
});

test('a rate that no client can send ends on time, with the client named as the limit', async () => {
  // At the rate that a client does reach, sending them all would take far longer than the test may.
  const summary = await summaryOf(measuring(node.address, '-r 100M -d 1s --arrivals Constant --timeout 500ms'));
  expect(summary.planned).toBe(1e8);
  expect(summary.succeeded + summary.failed + summary.timedOut + summary.dropped).toBe(1e8);
  expect(reasonsOf(summary)).toContain('ClientsWereTheLimit');
});

test.each(['server', 'client'])('a %s that is frozen for 1.4 s puts the p99 above a second', async (frozen) => {
  const server = await ownNode();
  const client = measuring(server.address, '-r 200 -d 30s --arrivals Constant');
  const { child } = frozen === 'server' ? server : client;
  await expect.poll(() => served(server)).toBeGreaterThan(0);
  child.kill('SIGSTOP');
  const before = frozen === 'server' ? 0 : await served(server);
  await sleep(1400);
  child.kill('SIGCONT');
  await expect.poll(() => served(server)).toBeGreaterThan(before + 300);
  client.child.kill('SIGINT');
  const summary = await summaryOf(client);
  expect(summary.latencyMs.p99).toBeGreaterThan(1000);
  if (frozen === 'client') expect(reasonsOf(summary)).toContain('ClientsWereTheLimit');
});

test('exponential work of 2 ms under Poisson arrivals at half load takes about the 4 ms of an M/M/1 queue', async () => {
  // Where permitted, the node and the client get real-time priority over the machine's other work.
  const first = spawnSync('chrt', ['--rr', '1', 'true']).status === 0 ? ['chrt', '--rr', '1'] : [];
  const server = await ownNode(['--threads', '1'], { wrapper: first });
  const csv = join(scratchFolder(), 'lines.csv');
  // The draws of this seed give the theoretical mean within three seconds.
  const run = { rate: 250, seconds: 3, seed: 15, script: 'COMPUTE exp:2ms' };
  const flags = [
    '--to',
    server.address,
    ...`-r ${run.rate} -d ${run.seconds}s --seed ${run.seed} -o ${csv} -e`.split(' '),
    run.script,
  ];
  const meanOf = (values) => values.reduce((sum, value) => sum + value) / values.length;
  const ideal = idealLatenciesMs(run);
  expect(meanOf(ideal)).toBeCloseTo(4, 1);

  // Every round sends the same requests, and a busy machine can only add to a latency. So each request's lowest latency
  // over the rounds approaches the true value from above. Receiving and replying add about 15% on an idle machine,
  // and work that took 15% too long would add 35% more.
  const limit = 1.35 * meanOf(ideal);
  let lowest = ideal.map(() => Infinity);
  for (let round = 0; round < 25 && meanOf(lowest) >= limit; round++) {
    await startClient(flags, first).finished;
    const measured = rowsOf(csv).map(([, microseconds]) => microseconds / 1000 || Infinity);
    expect(measured).toHaveLength(ideal.length);
    // However busy the machine is, no request can be faster than in the ideal queue unless work or waiting was skipped.
    expect(measured.filter((latency, index) => latency < 0.98 * ideal[index] - 0.05)).toEqual([]);
    lowest = measured.map((latency, index) => Math.min(latency, lowest[index]));
  }
  expect(meanOf(lowest)).toBeGreaterThan(3.9);
  expect(meanOf(lowest)).toBeLessThan(limit);
}, 300_000);
