import { describe, expect, test } from 'vitest';
import { readManifests } from '../../inputs/manifests/read.ts';
import { savedJson } from '../finished-run.ts';
import { checkCase, LIFECYCLE_CASES } from '../lifecycle/cases.testing.ts';
import { runScenario } from '../run-scenario.ts';
import { manifestsOf, simulatedResults } from './simulated.testing.ts';

const loadOf = (script, rate, duration, arrivals = 'Poisson', request = {}) => ({
  load: { arrivals, stages: [{ rate, duration }] },
  requests: [{ name: 'get', to: 'web', script, ...request }],
});
const web = (fields = {}) => [{ name: 'web', ...fields }];
const limited = (cpu, fields = {}) => web({ resources: { limits: { cpu } }, ...fields });

// A simulated client has no process that could be killed or frozen.
test.each(LIFECYCLE_CASES.filter(({ reason }) => reason !== 'ClientLost'))('$name', async (lifecycleCase) => {
  const aborter = new AbortController();
  const sending = Promise.withResolvers();
  const run = runScenario(manifestsOf(lifecycleCase.nodes ?? web(), lifecycleCase.spec), {
    simulate: true,
    signal: aborter.signal,
    observer: { progress: (_elapsed, _duration, { succeeded }) => succeeded > 0 && sending.resolve() },
  });
  const underTest = {
    sending: () => sending.promise,
    abort: async () => aborter.abort(),
    finished: async () => (await run).scenario.status,
  };
  expect((await checkCase(lifecycleCase, underTest, expect)).source).toBe('Simulated');
});

test('an abort ends a heavy simulation without waiting for the next look at its clients', async () => {
  const aborter = new AbortController();
  const observer = { progress: (elapsed) => elapsed > 0 && setImmediate(() => setImmediate(() => aborter.abort())) };
  // The clients are looked at every five seconds. The load is heavy only after the first look.
  const stages = [
    { rate: 1, duration: '5s' },
    { rate: 100_000, duration: '1h' },
  ];
  const spec = { ...loadOf('REPLY'), load: { stages } };
  const { partial, durationSeconds } = await simulatedResults(web(), spec, { signal: aborter.signal, observer });
  expect([partial, durationSeconds < 7]).toEqual([true, true]);
});

test('one seed gives identical output, forecasts included, and the floor is raised before the load', async () => {
  const demo = (seed) => {
    const manifests = readManifests(['examples/demo']);
    manifests.find(({ object }) => object.kind === 'WalkScenario').object.spec.seed = seed;
    return runScenario(manifests, { simulate: true });
  };
  const [first, again, other] = await Promise.all([demo(1), demo(1), demo(2)]);
  expect(savedJson([again])).toBe(savedJson([first]));
  expect(other.scenario.status.results).not.toEqual(first.scenario.status.results);
  expect(first.scenario.status.startTime).toMatch(/^2024-01-01T00:00:00/);
  const [{ times, floor }] = first.stored.pods;
  const { points } = first.stored.result.timeline;
  // One pod serves 35 requests a second.
  expect(times[floor.findIndex((pods) => pods > 1)]).toBeLessThan(points.findIndex(({ planned }) => planned > 35));
});

test('each message takes the network delay', async () => {
  const nodes = [...web(), { name: 'db' }];
  const { latencyMs } = await simulatedResults(nodes, loadOf('FORWARD db', 10, '60s'), {
    simulation: { networkDelay: 0.005 },
  });
  expect(latencyMs.p50).toBeCloseTo(20, 1);
});

describe("the stand-ins' overheads", () => {
  const waking = { simulation: { wakeUp: 100e-6 } };

  test('an idle process pays for each message, more while it is young, and most for its first', async () => {
    const spec = loadOf('REPLY', 100, '3s', 'Constant', { size: '0B' });
    spec.load.stages.push({ rate: 20_000, duration: '2s' }, { rate: 100, duration: '10s' });
    const [young, busy, old] = (await simulatedResults(web(), spec, waking)).stages.map(({ latencyMs }) => latencyMs);
    // The client and the node each send one message and receive one.
    expect(old.mean).toBeCloseTo(0.4, 1.5);
    expect(young.p50 / old.p50).toBeGreaterThan(2);
    expect(young.max).toBeGreaterThan(6);
    expect(busy.p50).toBeLessThan(0.05);
  });

  test('wake-ups do not lower the rate that a saturated node serves', async () => {
    const spec = loadOf('COMPUTE 2ms', 600, '20s', 'Constant');
    expect((await simulatedResults(web(), spec, waking)).throughput).toBeCloseTo(500, -0.5);
  });

  test('stalls lengthen the tail and use no CPU, and probes use CPU without any request', async () => {
    const simulation = { stall: 0.002, idleCpu: 0.01 };
    const { latencyMs, nodes } = await simulatedResults(web(), loadOf('REPLY', 20, '500s'), { simulation });
    // A request is received twice, and one receipt in twenty stalls.
    expect([latencyMs.p50, latencyMs.mean]).toEqual([expect.closeTo(0, 3), expect.closeTo(0.2, 1.2)]);
    expect(nodes[0].cpuSeconds).toBeCloseTo(5, 0);
  });

  test('are part of the defaults, but not of a stated network delay', async () => {
    const p50With = async (networkDelay) =>
      (await simulatedResults(web(), loadOf('REPLY', 20, '5s'), { simulation: { networkDelay } })).latencyMs.p50;
    expect(await p50With(undefined)).toBeGreaterThan(0.4);
    expect(await p50With(44e-6)).toBeCloseTo(0.088, 3);
  });
});

describe('a CPU limit', () => {
  test('spreads a COMPUTE of two and a half quotas over several periods', async () => {
    const { latencyMs } = await simulatedResults(limited('100m'), loadOf('COMPUTE 25ms', 0.997, '1000s', 'Constant'));
    // The requests arrive at every point of a period in turn, and take from 115 to 205 ms.
    expect(latencyMs.max).toBeCloseTo(205, 0);
    expect(latencyMs.p50).toBeCloseTo(160, 0);
  });

  test.each(['9ms', '10ms'])('does not delay a COMPUTE of %s, which fits the quota', async (time) => {
    const { latencyMs } = await simulatedResults(limited('100m'), loadOf(`COMPUTE ${time}`, 0.997, '300s', 'Constant'));
    expect(latencyMs.max).toBeCloseTo(Number.parseInt(time, 10), 1);
  });

  test.each([
    ['250m', undefined, 25],
    ['1', 4, 100],
    ['2500m', undefined, 250],
    ['4', 2, 200],
  ])('of %s with %s threads serves %d COMPUTEs of 10 ms a second', async (cpu, threads, rate) => {
    const nodes = limited(cpu, { threads, maxQueueTime: '200ms' });
    const {
      throughput,
      nodes: [node],
    } = await simulatedResults(nodes, loadOf('COMPUTE 10ms', 2 * rate, '60s'));
    expect(throughput / rate).toBeCloseTo(1, 1.7);
    expect(node.cpuSeconds / (0.6 * rate)).toBeCloseTo(1, 1.7);
  });

  test('also holds up the requests that compute nothing', async () => {
    const spec = loadOf('COMPUTE 10ms', 200, '60s');
    spec.requests.push({ name: 'empty', to: 'web', script: 'REPLY' });
    const { requests } = await simulatedResults(limited('200m'), spec);
    // The replica is throttled for 80 ms in each 100, so a request that arrives at random waits 0.8 × 40 ms.
    expect(requests[1].latencyMs.mean / 32).toBeCloseTo(1, 1);
  });
});

test('messages cost CPU time only if that is asked for, and a warning says when it would matter', async () => {
  const spec = loadOf('COMPUTE 100us', 8000, '3s', 'Constant');
  const free = await simulatedResults(web(), spec);
  expect([free.throughput, free.warnings]).toEqual([8000, [expect.stringMatching(/at web: .*--message-cpu/)]]);
  const costly = await simulatedResults(web({ maxQueueTime: '1h' }), spec, { simulation: { messageCpu: 20e-6 } });
  // Each request has two messages, and 10 µs of them count as its COMPUTE.
  expect(costly.nodes[0].cpuSeconds).toBeCloseTo(24_000 * 130e-6, 3);
  // Receiving takes 16% of the core, and the rest serves 7,636 requests a second, so the queue grows to 3 s / 22.
  expect(costly.latencyMs.max).toBeCloseTo(136, -1);
  expect((await simulatedResults(web(), loadOf('COMPUTE 1ms', 900, '3s', 'Constant'))).warnings).toBeUndefined();
});

test('messages count towards a CPU limit', async () => {
  const options = { simulation: { messageCpu: 0.001 } };
  const { latencyMs } = await simulatedResults(limited('100m'), loadOf('REPLY', 100, '5s', 'Constant'), options);
  // The 500 requests need one second of CPU time, which takes ten seconds.
  expect(latencyMs.max).toBeCloseTo(5000, -2.5);
});

test('a node that sheds is named, and its rate counts only the requests that it served', async () => {
  const { nodes, succeeded, failed, warnings } = await simulatedResults(
    web(),
    loadOf('COMPUTE 20ms', 100, '60s', 'Constant'),
  );
  expect(failed).toBeGreaterThan(2000);
  expect(nodes).toMatchObject([{ requests: succeeded, shed: failed, rate: expect.closeTo(50, 0) }]);
  expect(warnings).toContainEqual(expect.stringMatching(/^the node web shed [\d,]+ requests/));
});

test('a caller is not blamed for the requests that the node behind it shed', async () => {
  const spec = loadOf('FORWARD db\n  COMPUTE 20ms\n  REPLY\nREPLY', 100, '20s', 'Constant');
  const { nodes, failed } = await simulatedResults([{ name: 'web' }, { name: 'db', maxQueueTime: '1s' }], spec);
  expect(failed).toBeGreaterThan(500);
  expect(nodes.map(({ shed }) => shed)).toEqual([undefined, failed]);
});

test("maxInFlight sheds as many requests as Erlang's loss formula predicts", async () => {
  const { errorRate } = await simulatedResults(web({ maxInFlight: 2, threads: 4 }), loadOf('SLEEP 20ms', 100, '300s'));
  expect(errorRate).toBeCloseTo(2 / (1 + 2 + 2), 1.7);
});

test('maxQueueTime bounds the latency of a saturated node', async () => {
  const { latencyMs, errorRate } = await simulatedResults(
    web({ maxQueueTime: '300ms' }),
    loadOf('COMPUTE 10ms', 200, '60s'),
  );
  expect(latencyMs.max).toBeCloseTo(310, 0);
  expect(errorRate).toBeCloseTo(0.5, 1);
});

test('a request that has timed out is dropped over HTTP, and still computed over TCP', async () => {
  const spec = loadOf('COMPUTE 10ms', 200, '10s', 'Constant', { timeout: '100ms' });
  const ownMsOver = async (transport) =>
    (await simulatedResults(web({ transport, maxQueueTime: '1h' }), spec)).nodes[0].ownMs;
  expect(await ownMsOver('HTTP')).toBeLessThan(120);
  expect(await ownMsOver('TCP')).toBeGreaterThan(2000);
});

test.each([
  [{}, 'STORE 1MB', 5],
  [{}, 'LOAD 1MB', 0.55],
  [{}, 'STORE 1MB sync=false', 0.55],
  [{ direct: true }, 'LOAD 1MB', 5],
  [{ type: 'Memory' }, 'STORE 1MB', 0.55],
  [{ syncPeriod: '1s' }, 'STORE 1MB', 0.55],
  [{ size: '4Ki' }, 'STORE 1MB', undefined],
])('on the device %j, %s takes %s ms', async (device, script, expected) => {
  const nodes = web({ storage: [{ size: '1Gi', ...device }] });
  const { latencyMs } = await simulatedResults(nodes, loadOf(script, 10, '10s', 'Constant'));
  expect(latencyMs?.p50).toEqual(expected && expect.closeTo(expected, 1.7));
});

test("accesses share their disk's bandwidth", async () => {
  const nodes = web({ storage: [{ size: '1Gi' }] });
  expect((await simulatedResults(nodes, loadOf('STORE 1MB', 500, '20s'))).throughput).toBeCloseTo(250, -1);
});

describe('the HPA', () => {
  /** The load needs eight pods for five minutes, and then one. */
  async function scaled(behavior, simulation) {
    const autoscaling = { maxReplicas: 20, targetCPUUtilization: 50, behavior };
    const spec = loadOf('COMPUTE 10ms', 39, '5m', 'Constant');
    spec.load.stages.push({ rate: 1, duration: '10m' });
    const { scenario, stored } = await runScenario(manifestsOf(web({ autoscaling, startupDelay: '10s' }), spec), {
      simulate: true,
      simulation: { messageCpu: 0, ...simulation },
    });
    return { ...stored.pods[0], results: scenario.status.results };
  }

  test('adds pods that serve after their start-up time, and removes them without a failure', async () => {
    const { times, ready, results } = await scaled();
    expect(ready).toEqual([1, 4, 8, 1]);
    // Pods take 12.5 s to start. The first sync is at 15 s, and the scale-down window lasts five minutes.
    expect([times[1], times[2]]).toEqual([27.5, 42.5]);
    expect(times[3]).toBeCloseTo(607.5, -1.3);
    // A pod's process starts 2 s after its creation, and drains for 5 s.
    const extraPods = 3 * (times[3] + 5 - 17) + 4 * (times[3] + 5 - 32);
    expect(results.nodes[0]).toMatchObject({
      requests: results.planned,
      replicaSeconds: expect.closeTo(900 + extraPods, 0),
    });
    expect([results.errorRate, results.nodes[0].cpuSeconds]).toEqual([0, expect.closeTo(results.planned / 100, 1)]);
  });

  test('follows its behavior', async () => {
    const scaleUp = { policies: [{ type: 'Pods', value: 1, periodSeconds: 30 }] };
    const { times, ready } = await scaled({ scaleUp, scaleDown: { stabilizationWindowSeconds: 0 } });
    // Seven pods are at 55%, which is within the HPA's tolerance.
    expect(ready).toEqual([1, 2, 3, 4, 5, 6, 7, 1]);
    expect(times.at(-1)).toBe(315);
  });

  test('acts later when CPU use is sampled less often', async () => {
    expect((await scaled(undefined, { metricPeriod: 60 })).times[1]).toBe(72.5);
  });
});

test('users who never pause do not stop the clock when messages take no time', async () => {
  const spec = { ...loadOf('REPLY'), load: { closedLoop: { users: 1, duration: '10ms' } } };
  expect((await simulatedResults(web(), spec)).succeeded).toBeGreaterThan(100);
});

test('more replicas than a local run allows are simulated, and sizes past the limits are refused', async () => {
  expect((await simulatedResults(web({ replicas: 200 }), loadOf('REPLY', 100, '1s'))).errorRate).toBe(0);
  const huge = ['web', 'b', 'c'].map((name) => ({ name, replicas: 10_000 }));
  await expect(simulatedResults(huge, loadOf('REPLY', 1, '1s'))).rejects.toThrow(/spec\.nodes: .*limit is 20000/);
  await expect(simulatedResults(web(), loadOf('REPLY', 1e6, '1d'))).rejects.toThrow(/86400000000 requests/);
  await expect(simulatedResults(web({ maxQueueTime: '2d' }), loadOf('REPLY', 1, '1s'))).rejects.toThrow(
    /\[0\]\.maxQueueTime: must be/,
  );
});

test("the nodes' figures leave out the warm-up", async () => {
  const stages = [100, 10].map((rate) => ({ rate, duration: '5s' }));
  const requests = [{ name: 'get', to: 'web', script: 'COMPUTE 2ms' }];
  const spec = { warmUp: '5s', load: { arrivals: 'Constant', stages }, requests };
  const results = await simulatedResults([{ name: 'web', replicas: 2 }], spec);
  expect(results.nodes).toMatchObject([{ requests: 50, rate: 10, cpuSeconds: 0.1, replicaSeconds: 10 }]);
  expect([results.succeeded, results.warmUp.leftOutOfNodes]).toEqual([50, true]);
});
