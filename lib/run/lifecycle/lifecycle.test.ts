// These tests play faults and long waits in virtual time. The real drivers are tested with the table in cases.testing.ts.
import { expect, test } from 'vitest';
import { Conditions, findCondition } from '../../api/conditions.ts';
import { scenario } from '../../api/manifest.testing.ts';
import { noCounts } from '../../walk/results/counts.ts';
import { clientResult } from '../../walk/results/result.testing.ts';
import { ResultRefusedError } from './driver.ts';
import { advanceRun, isFinished } from './lifecycle.ts';
import { RunTracker } from './run-tracker.ts';

const BEGINNING = 1_000_000;

/** Plays a ten-second run of one client. `faults` replaces methods of the driver or of the client. */
async function play({ faults = () => ({}), abortAt = Infinity, restarts = false, spec = {}, losesWrite } = {}) {
  const world = { time: BEGINNING, starts: [], stored: undefined };
  const isDone = () => world.time >= world.starts[0] / 1000 + 10;
  const { control: controlFaults, phase, ...driverFaults } = faults(world);
  const control = {
    start: async (atMs) => world.starts.push(atMs),
    abort: async () => {},
    result: async () => clientResult([{ count: 100, latency: 0.01 }], { startedAtMs: world.starts[0] }),
    ...controlFaults,
  };
  const elapsed = () => Math.max(0, world.time - (world.starts[0] / 1000 || world.time));
  const state = () => ({
    phase: world.starts.length === 0 ? (phase ?? 'Ready') : (phase ?? (isDone() ? 'Finished' : 'Running')),
    startAtMs: world.starts[0],
    elapsed: elapsed(),
    counts: { ...noCounts(), succeeded: 9 * elapsed(), timedOut: elapsed() },
  });
  const driver = {
    source: 'Simulated',
    activeSince: BEGINNING,
    timing: {
      ...{ topologyPoll: 1, clientPoll: 1, runPoll: 1, startNotice: () => 1 },
      silence: { duringLoad: Infinity, afterLoad: 30 },
    },
    now: () => world.time,
    abortRequest: () => (world.time - BEGINNING >= abortAt ? { by: 'WalkAlarm slow-checkout' } : undefined),
    launch: async () => ({ state: 'Launched', plan: { duration: 10, notes: [] } }),
    clients: async () => [{ index: 0, state: state(), control }],
    replicaCounts: () => [{ node: 'web', ready: 1 }],
    commitStart: async () => {},
    saveResult: async (details) => {
      world.stored = details;
      return { name: 'result' };
    },
    loadResult: async () => world.stored,
    readNodes: async () => ({ final: true, nodes: [{ name: 'web' }], warnings: [] }),
    ...driverFaults,
  };
  const status = {};
  const run = { scenario: scenario({ thresholds: ['p99 < 1s'], ...spec }), status, tracker: new RunTracker(), driver };
  const [seen, steps] = [new Map(), []];
  while (!isFinished(status) && world.time < BEGINNING + 3600) {
    if (restarts) run.tracker = new RunTracker();
    const before = losesWrite && structuredClone(status);
    world.time += await advanceRun({ ...run, conditions: new Conditions(status, 1) }).catch(() => 1);
    if (losesWrite?.(status)) {
      for (const field of Object.keys(status)) status[field] = before[field];
      losesWrite = undefined;
    }
    seen.set(findCondition(status, 'Reconciling')?.reason, structuredClone(status));
    steps.push(structuredClone(status));
  }
  return { status, ending: findCondition(status, 'Finished'), seconds: world.time - BEGINNING, seen, steps, ...world };
}

const failing = (error) => () => Promise.reject(error);
const quota = () => ({ saveResult: failing(new ResultRefusedError('exceeded quota')) });

test('a run reaches the same status when all memory is lost between its steps, and is started once', async () => {
  const [plain, restarted] = [await play(), await play({ restarts: true })];
  expect(plain.ending.reason).toBe('ThresholdsMet');
  expect({ ...restarted.status, conditions: [] }).toEqual({ ...plain.status, conditions: [] });
  expect(restarted.starts).toEqual([Date.parse(restarted.status.startTime)]);
});

test('a result that is refused still gives its figures at once, and its verdict after 30 s', async () => {
  const { status, ending, seconds, seen } = await play({ faults: quota });
  expect(seen.get('StoringResult').results.succeeded).toBe(100);
  expect([ending.reason, status.resultRef, status.results.nodes]).toEqual([
    'ThresholdsMet',
    undefined,
    [{ name: 'web' }],
  ]);
  expect(status.results.warnings).toEqual([expect.stringMatching(/could not be stored.*exceeded quota/)]);
  expect(seconds).toBeCloseTo(42, -1);
});

test('abort ends the wait for a refused result, without waiting for metrics', async () => {
  const faults = () => ({ ...quota(), readNodes: async () => ({ final: false, warnings: [] }) });
  const { status, seconds } = await play({ faults, abortAt: 20 });
  expect([status.results.succeeded, seconds < 22]).toEqual([100, true]);
});

test('an outage of the API server that is shorter than five minutes loses nothing', async () => {
  const faults = (world) => ({
    saveResult: async (details) => {
      if (world.time < BEGINNING + 200) throw new Error('500');
      world.stored = details;
      return { name: 'result' };
    },
  });
  const { status } = await play({ faults });
  expect([status.phase, status.resultRef, status.results.warnings]).toEqual([
    'Succeeded',
    { name: 'result' },
    undefined,
  ]);
});

test.each([
  ['the clients cannot be created', { launch: failing(new Error('refused')) }, 'ClientsRefused', 300],
  ['a client never connects', { phase: 'Connecting' }, 'ClientsNotReady', 300],
  ['the clients cannot be listed', { clients: failing(new Error('forbidden')) }, 'RunError', 300],
  ['a client never starts', { control: { start: failing(new Error('400')) } }, 'ClientLost', 140],
  ['a client never stops', { phase: 'Ready' }, 'ClientLost', 140],
  ['a client never gives its result', { control: { result: failing(new Error('timeout')) } }, 'ClientLost', 40],
  ['the result can never be stored', { saveResult: failing(new Error('500')) }, 'ThresholdsMet', 310],
  ['the result is deleted', { loadResult: async () => undefined }, 'ResultDeleted', 10],
])('the run ends when %s', async (_, faults, reason, deadline) => {
  const { ending, seconds } = await play({ faults: () => faults });
  expect(ending?.reason).toBe(reason);
  expect(seconds).toBeCloseTo(deadline, -1);
});

test('an aborted run names what aborted it, before the load and during it', async () => {
  const result = async () => clientResult([{ count: 5, latency: 0.01 }], { aborted: true });
  const [before, during] = [
    await play({ abortAt: 0 }),
    await play({ abortAt: 5, faults: () => ({ control: { result } }) }),
  ];
  expect(before.ending.message).toBe('the run was aborted by WalkAlarm slow-checkout before any load was sent');
  expect(during.ending).toMatchObject({ reason: 'Aborted', message: 'the run was aborted by WalkAlarm slow-checkout' });
});

test('clients that cannot connect name the node that has no replica', async () => {
  const faults = () => ({ phase: 'Connecting', replicaCounts: () => [{ node: 'web', ready: 0 }] });
  expect((await play({ faults })).ending.message).toMatch(/; the node web has no ready replica$/);
});

test('the status shows the progress and the counts while the load is being sent', async () => {
  const progress = (await play()).steps.flatMap(({ progress, results }) => (progress && !results ? progress : []));
  expect(progress).toContainEqual({ text: '40%', succeeded: 36, errors: 4 });
  expect(progress).toContainEqual({ text: '70%', succeeded: 63, errors: 7 });
});

/** Plays a kill at 4 s on two replicas. `saveStatus` stands for a write to the API server. */
async function playKill(saveStatus, more = {}) {
  const processes = { a: 0, b: 0 };
  const faults = (world) => ({
    saveStatus: () => saveStatus(world),
    sendFaults: async () =>
      Object.entries(processes).map(([name, restarts]) => ({
        name,
        isReady: true,
        report: { processId: `${name}${restarts}`, readyAtMs: restarts && 1000 * world.time, gaps: [] },
        crash: async () => void processes[name]++,
      })),
  });
  return { ...(await play({ faults, spec: { faults: [{ node: 'web', at: '4s', kill: 1 }] }, ...more })), processes };
}

test('a kill is made once, on time, although the operator loses its memory after every step', async () => {
  const { status, processes } = await playKill(async () => {}, { restarts: true });
  expect(processes).toEqual({ a: 1, b: 0 });
  expect(status.results.faults).toMatchObject([{ startSeconds: 4, endSeconds: 5, killedReplicas: 1 }]);
});

test('no replica is killed until the choice is stored, and a kill that comes late says so', async () => {
  const saveStatus = async ({ time, starts }) => {
    if (time < starts[0] / 1000 + 7) throw new Error('500');
  };
  const { status, processes } = await playKill(saveStatus);
  expect(processes).toEqual({ a: 1, b: 0 });
  expect(status.results.faults[0].startSeconds).toBe(7);
  expect(status.results.warnings).toEqual(['fault 1 (kill 1 on web) differed from the spec: it came 3s late']);
});

const DELAY = { faults: [{ node: 'web', at: '2s', duration: '6s', delay: '1s' }] };

test('no load is sent if a replica cannot be told of its faults', async () => {
  const faults = () => ({ sendFaults: async () => [{ name: 'web-1', isReady: true, problem: 'no answer' }] });
  const { ending, starts } = await play({ faults, spec: DELAY });
  expect([ending.reason, starts]).toEqual(['FaultNotApplied', []]);
  expect(ending.message).toContain('the replica web-1 cannot be reached (no answer)');
});

test('a fault has the times at which its replica really knew of it', async () => {
  const faults = ({ starts }) => ({
    sendFaults: async () => {
      const gaps = [[0, starts[0] + 3500]];
      return [{ name: 'web-1', isReady: true, report: { processId: 'one', firstRequestMs: 0, gaps } }];
    },
  });
  const { results } = (await play({ faults, spec: DELAY })).status;
  expect(results.faults).toMatchObject([{ startSeconds: 3.5, endSeconds: 8 }]);
  expect(results.warnings).toEqual([expect.stringContaining('the replica web-1 served without it for 1.5s')]);
});

test('a fault gets its end even if the status is lost in the step that collects the result', async () => {
  const faults = () => ({ sendFaults: async () => [{ name: 'web-1', report: { processId: 'one', gaps: [] } }] });
  const spec = { faults: [{ node: 'web', at: '2s', delay: '1s' }] };
  const { status } = await play({ faults, spec, losesWrite: ({ results }) => results });
  expect(status.results.faults).toMatchObject([{ startSeconds: 2, endSeconds: 10 }]);
});
