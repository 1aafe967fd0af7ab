import { describe, expect, test } from 'vitest';
import { configureLog } from '../../../base/log.ts';
import { Random } from '../../random/random.ts';
import { programSampler } from '../../script/draw.ts';
import { parseScript } from '../../script/parse.ts';
import { sleepUntil } from '../../system/time/clock.ts';
import { Caller } from '../../transport/caller.ts';
import { VirtualCpu } from '../../virtual/virtual-cpu.ts';
import { VirtualRuntime } from '../../virtual/virtual-runtime.ts';
import { Status } from '../../wire/message.ts';
import { PrivateEdgeTable } from '../edges/edge-table.ts';
import { edgeCountsOf } from '../edges/edges.ts';
import { routeOf } from '../topology-file.ts';

configureLog({ level: 'silent', categories: [] });

const { ok, timeout, error, refused } = Status;
const nodes = Object.fromEntries(['a', 'b', 'down'].map((host) => [host, { transport: 'tcp', host, port: 1 }]));
const topology = { version: 1, nodes };

/**
 * Sends each script to the node `a` at its time, in milliseconds of virtual time. Lines are separated by `;`. Returns
 * each request's status and latency, and what the nodes did.
 */
async function play(requests, seed = 1) {
  const runtime = new VirtualRuntime(seed, 0);
  const { clock } = runtime;
  const [a, b] = ['a', 'b'].map((name) => {
    const node = {
      cpu: new VirtualCpu(clock, { threads: 1, maxQueueTime: 5 }),
      edgeTable: new PrivateEdgeTable(),
      own: [],
    };
    const meter = { served: (_ok, _total, own) => node.own.push(own), shed() {}, sent() {}, received() {} };
    const settings = { maxInFlight: 100_000, joinTimeout: 30 };
    runtime.addReplica(name, { ...node, devices: [], meter, topology, settings });
    return node;
  });
  const caller = new Caller({ runtime });
  const pool = caller.pool(() => routeOf(topology, 'a'));
  const random = new Random(seed);
  const send = async ([at, script]) => {
    await sleepUntil(clock, 1 + at / 1000);
    const program = programSampler(parseScript(script.replaceAll(';', '\n')), random)(0);
    return new Promise((resolve) => {
      const onReply = (_tag, { status, reason }) =>
        clock.resolve(() => resolve({ status, reason, ms: Math.round(1000 * (clock.now() - 1) - at) }));
      caller.send(pool, program, 0, 3600, { onReply }, 0);
    });
  };
  const replies = await clock.run(Promise.all(requests.map(send)));
  await clock.run(sleepUntil(clock, clock.now() + 100));
  const edges = edgeCountsOf(a.edgeTable, clock.now());
  return { replies, outcomes: replies.map(({ status, ms }) => [status, ms]), edge: edges.get('b'), edges, a, b };
}

const once = (script, seed) => play([[0, script]], seed);
const atOnce = (count, script) => Array.from({ length: count }, () => [0, script]);

describe('backoff', () => {
  const script = 'FORWARD b retry=3 backoff=100ms;FAIL';

  test('doubles, and spreads each wait from half to one and a half times its mean', async () => {
    const { replies, edge } = await play(atOnce(400, script));
    const times = replies.map(({ ms }) => ms);
    expect(times.reduce((sum, ms) => sum + ms) / 400 / 700).toBeCloseTo(1, 1);
    expect(Math.min(...times)).toBeGreaterThanOrEqual(350);
    expect(Math.min(...times)).toBeLessThan(450);
    expect(Math.max(...times)).toBeLessThanOrEqual(1050);
    expect(edge).toMatchObject({ calls: 1600, retries: 1200, failed: 1600, timedOut: 0 });
  });

  test('repeats for a seed, and differs between seeds', async () => {
    const [first, again, other] = await Promise.all([1, 1, 2].map(async (seed) => (await once(script, seed)).outcomes));
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });

  test('stops doubling at a minute', async () => {
    const [{ ms }] = (await once('FORWARD b retry=20 backoff=30s;FAIL')).replies;
    expect(ms).toBeLessThan(20 * 90_000);
  });

  test('makes no retry once the other destinations have decided the outcome', async () => {
    const { outcomes, edges } = await once('FORWARD b,down wait=1 retry=5 backoff=1s;SLEEP 10ms');
    expect(outcomes).toEqual([[ok, 10]]);
    expect(edges.get('down')).toMatchObject({ calls: 1, retries: 0 });
  });
});

describe('breaker', () => {
  const call = (body) => `FORWARD b breaker=3:1s timeout=100ms;${body}`;
  const [good, bad, slow] = ['SLEEP 10ms', 'FAIL', 'SLEEP 1s'].map(call);
  const opening = [
    [0, bad],
    [1, bad],
    [2, bad],
  ];

  test('opens after failures in a row, rejects at once, and closes after a trial that succeeds', async () => {
    const { replies, outcomes, edge } = await play([
      ...opening,
      [500, good],
      [2000, good],
      [2005, good],
      [2020, good],
      [2021, good],
    ]);
    expect(outcomes.slice(3)).toEqual([
      [error, 0],
      [ok, 10],
      [error, 0],
      [ok, 10],
      [ok, 10],
    ]);
    expect(replies[3].reason).toBe('b: the breaker is open');
    expect(edge).toMatchObject({ calls: 6, failed: 3, breakerOpened: 1, breakerRejected: 2 });
    expect(edge.breakerOpenSeconds).toBeCloseTo(1.01, 4);
  });

  test('opens again after one failed trial', async () => {
    const { outcomes, edge } = await play([...opening, [1100, slow], [2100, good], [2300, good]]);
    expect(outcomes.slice(3)).toEqual([
      [timeout, 100],
      [error, 0],
      [ok, 10],
    ]);
    expect(edge).toMatchObject({ breakerOpened: 2, timedOut: 1 });
  });

  test('a success, or a refusal of an invalid request, starts the count again', async () => {
    const scripts = [bad, bad, good, bad, bad, call('LOAD 1KB'), bad, bad];
    const { edge } = await play(scripts.map((script, index) => [20 * index, script]));
    expect(edge).toMatchObject({ calls: 8, failed: 7, breakerOpened: 0 });
  });

  test('calls from before it opened neither close it nor keep it open', async () => {
    const late = (body) => `FORWARD b breaker=3:1s;SLEEP 900ms;${body}`;
    const early = [[0, late('')], ...atOnce(3, late('FAIL'))];
    const { outcomes, edge } = await play([...early, ...opening, [950, good], [1010, good]]);
    expect(outcomes.slice(-2)).toEqual([
      [error, 0],
      [ok, 10],
    ]);
    expect(edge.breakerOpened).toBe(1);
  });

  test('counts each retry, ends the retries, and lets skip_on_fail reach a fallback', async () => {
    const { outcomes, edge } = await once('FORWARD b retry=9 breaker=3:1s skip_on_fail=0;FAIL;REPLY;SLEEP 5ms');
    expect(outcomes).toEqual([[ok, 5]]);
    expect(edge).toMatchObject({ calls: 3, retries: 2, breakerRejected: 1 });
  });

  test('is not asked by a call without the option', async () => {
    expect((await play([...opening, [10, 'FORWARD b']])).outcomes[3]).toEqual([ok, 0]);
  });
});

describe('pool', () => {
  test('lets that many calls run at once, first come, first served', async () => {
    const { outcomes, edge, a } = await play([0, 1, 2, 3, 4].map((at) => [at, 'FORWARD b pool=2;SLEEP 100ms']));
    expect(outcomes).toEqual([100, 100, 198, 198, 296].map((ms) => [ok, ms]));
    expect(edge).toMatchObject({ calls: 5, poolWaits: 3, poolTimedOut: 0 });
    expect(edge.poolWaitSeconds).toBeCloseTo(0.392, 3);
    expect(Math.max(...a.own)).toBeCloseTo(0, 6);
  });

  test('the timeout covers the wait, and a call that never starts is no failure of the destination', async () => {
    const call = (ms) => `FORWARD b pool=1 breaker=1:1s timeout=${ms}ms;SLEEP 100ms`;
    const { outcomes, edge } = await play([
      [0, call(500)],
      [1, call(50)],
      [2, call(500)],
      [3, call(250)],
    ]);
    expect(outcomes).toEqual([
      [ok, 100],
      [timeout, 50],
      [ok, 198],
      [timeout, 250],
    ]);
    expect(edge).toMatchObject({ calls: 3, timedOut: 1, poolWaits: 3, poolTimedOut: 1, breakerOpened: 1 });
  });

  test('a limit on the wait keeps the calls that do start from running out of time', async () => {
    const overload = (pool) =>
      play(Array.from({ length: 200 }, (_, n) => [10 * n, `FORWARD b pool=${pool} timeout=100ms;COMPUTE 25ms`]));
    const succeeded = async (pool) => (await overload(pool)).replies.filter(({ status }) => status === ok).length;
    expect(await succeeded('1')).toBeLessThan(10);
    expect(await succeeded('1:20ms')).toBeGreaterThanOrEqual(80);
    expect((await overload('1:0')).edge).toMatchObject({
      calls: 67,
      timedOut: 0,
      poolTimedOut: 133,
      poolWaitSeconds: 0,
    });
  });

  test('a long queue is rejected when the breaker opens, and every place is free afterwards', async () => {
    const call = (body) => `FORWARD b,b,b,b,b,b,b,b,b,b pool=1 breaker=1:1s wait=1;${body}`;
    const { outcomes, edge } = await play([...atOnce(1500, call('SLEEP 10ms;FAIL')), [2000, call('SLEEP 10ms')]]);
    expect(outcomes.at(-1)).toEqual([ok, 10]);
    expect(edge).toMatchObject({ calls: 2, breakerRejected: 14_999 + 9 });
  });
});

describe('TIMEOUT', () => {
  test.each([
    ['TIMEOUT 50ms;SLEEP 20ms;COMPUTE 20ms;END;SLEEP 100ms', ok, 140],
    ['TIMEOUT 50ms;SLEEP 30ms;FORWARD b;SLEEP 30ms;REPLY;END', timeout, 50],
    ['TIMEOUT 50ms;END', ok, 0],
    ['TIMEOUT 50ms retry=2;SLEEP 1s;END', timeout, 150],
    ['TIMEOUT 50ms retry=2;SLEEP 10ms;FAIL;END', error, 30],
    ['TIMEOUT 50ms retry=2;SLEEP 10ms;LOAD 1KB;END', refused, 10],
    ['TIMEOUT 50ms skip_on_fail=1;SLEEP 1s;END;SKIP 1;SLEEP 7ms', ok, 57],
    ['TIMEOUT 50ms skip_on_fail=1;SLEEP 1ms;END;SKIP 1;SLEEP 7ms', ok, 1],
    ['TIMEOUT 50ms;TIMEOUT 1s retry=9 skip_on_fail=0;SLEEP 2s;END;END', timeout, 50],
    ['TIMEOUT 50ms;TIMEOUT 20ms skip_on_fail=0;SLEEP 2s;END;SLEEP 10ms;END', ok, 30],
    ['TIMEOUT 50ms;TIMEOUT 20ms retry=9;SLEEP 2s;END;END', timeout, 50],
    ['TIMEOUT 50ms;TIMEOUT 20ms retry=1 backoff=1s;FAIL;END;END', timeout, 50],
    ['TIMEOUT 50ms;FORWARD b retry=1 backoff=1s;FAIL;REPLY;END', timeout, 50],
    ['TIMEOUT 50ms;ASYNC x;SLEEP 1s;END;JOIN x;END', timeout, 50],
    ['TIMEOUT 50ms;ASYNC x;SLEEP 1s;END;END', ok, 0],
    ['FORWARD b;TIMEOUT 50ms;SLEEP 1s;END;REPLY', timeout, 50],
  ])('%s gives status %d after %d ms', async (script, status, ms) => {
    expect((await once(script)).outcomes).toEqual([[status, ms]]);
  });

  test('stops the work on this node at the deadline, but not the work that was forwarded', async () => {
    const branches = 'ASYNC x;COMPUTE 1s;END;ASYNC y;COMPUTE 1s;FORWARD b;REPLY;END';
    const { a, b, edge } = await once(
      `TIMEOUT 50ms;${branches};FORWARD b retry=5;COMPUTE 2s;REPLY;FORWARD b;REPLY;END`,
    );
    expect(a.cpu.usedSeconds).toBeCloseTo(0.05, 6);
    expect(b.cpu.usedSeconds).toBeCloseTo(2, 6);
    expect(edge).toMatchObject({ calls: 1, timedOut: 1 });
  });

  test("a retry finds the earlier call's place free and its failure counted", async () => {
    const { edge } = await once('TIMEOUT 50ms retry=5;FORWARD b pool=1 breaker=2:1s;SLEEP 1s;REPLY;END');
    expect(edge).toMatchObject({ calls: 2, retries: 1, timedOut: 2, poolWaits: 0, breakerRejected: 4 });
  });

  test('ends a wait for the pool', async () => {
    const call = 'FORWARD b pool=1;SLEEP 1s;REPLY';
    const { outcomes, edge } = await play([
      [0, call],
      [1, `TIMEOUT 50ms;${call};END`],
    ]);
    expect(outcomes[1]).toEqual([timeout, 50]);
    expect(edge).toMatchObject({ calls: 1, poolTimedOut: 1 });
  });
});

test.each([
  ['FORWARD down timeout=100ms retry=2', error, 0],
  ['FORWARD down timeout=100ms retry=2 unreachable=wait', timeout, 300],
  ['FORWARD b,down timeout=100ms unreachable=wait_except_first', timeout, 100],
  ['FORWARD down,b timeout=100ms unreachable=wait_except_first', error, 0],
  ['FORWARD b timeout=100ms unreachable=wait;FAIL', error, 0],
])('%s gives status %d after %d ms', async (script, status, ms) => {
  expect((await once(script)).outcomes).toEqual([[status, ms]]);
});
