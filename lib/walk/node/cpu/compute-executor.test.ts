import { afterEach, expect, test, vi } from 'vitest';
import { parseScript } from '../../script/parse.ts';
import { threadCpuClock } from '../../system/cpu-clock.ts';
import { ComputeExecutor, overheadAllowanceOf } from './compute-executor.ts';
import { KERNELS } from './kernels.ts';
import { WorkingSet } from './working-set.ts';

const step = (kind, fixed = false) => ({ op: 'compute', time: 0, kind, fixed, workingSet: 32 << 20 });
afterEach(() => vi.restoreAllMocks());

/** Counts the runs of a kind's real kernel and their wall time. Each run is made `slowness` times as long. */
function countRuns(kind, slowness = 1) {
  const kernel = KERNELS[kind]();
  const counter = { runs: 0, ms: 0 };
  const run = (workingSet) => {
    counter.runs++;
    const start = performance.now();
    for (let again = 0; again < slowness; again++) kernel.run(workingSet);
    counter.ms += performance.now() - start;
  };
  vi.spyOn(KERNELS, kind).mockReturnValue({ ...kernel, run });
  return counter;
}

test.each(Object.keys(KERNELS))(
  'kind=%s uses the CPU time asked for and no more, and spends it on its own work',
  (kind) => {
    const counter = countRuns(kind);
    const clock = threadCpuClock();
    const executor = new ComputeExecutor(undefined);
    // Compilation, page faults and garbage collection can lengthen one round, so the best of several is judged.
    const rounds = Array.from({ length: 5 }, () => {
      const [start, wallStart, msBefore] = [clock(), performance.now(), counter.ms];
      executor.execute(step(kind), 0.01);
      return { used: clock() - start, kernelShare: (counter.ms - msBefore) / (performance.now() - wallStart) };
    });
    const least = Math.min(...rounds.map(({ used }) => used));
    expect(least).toBeGreaterThanOrEqual(0.01);
    expect(least).toBeLessThan(0.0105);
    // The share is measured within each round, because a kernel's speed changes with the state of the CPU's caches.
    expect(Math.max(...rounds.map(({ kernelShare }) => kernelShare))).toBeGreaterThan(0.3);
  },
);

test('time in which the thread is off the CPU does not count', () => {
  const kernel = KERNELS.cpu();
  let pauses = 3;
  const run = () => (pauses-- > 0 ? Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20) : kernel.run(0));
  vi.spyOn(KERNELS, 'cpu').mockReturnValue({ ...kernel, run });
  const clock = threadCpuClock();
  const start = clock();
  new ComputeExecutor(undefined).execute(step('cpu'), 0.02);
  expect(clock() - start).toBeGreaterThanOrEqual(0.02);
});

test("a busy thread's other CPU time counts towards a COMPUTE, but only within the allowance", () => {
  const clock = threadCpuClock();
  const executor = new ComputeExecutor(undefined);
  const usedAfter = (otherSeconds, allowance) => {
    executor.execute(step('cpu'), 1e-5);
    for (const end = clock() + otherSeconds; clock() < end; );
    const start = clock();
    executor.execute(step('cpu'), 0.004, allowance);
    return clock() - start;
  };
  const leastOf = (measure) => Math.min(...Array.from({ length: 5 }, measure));
  const allowance = () => ({ overheadLeft: overheadAllowanceOf(0.004) });
  expect(leastOf(() => usedAfter(0.002, allowance()))).toBeCloseTo(0.0036, 4);
  expect(leastOf(() => usedAfter(0.002, undefined))).toBeGreaterThanOrEqual(0.004);
  const shared = allowance();
  usedAfter(0.002, shared);
  expect(shared.overheadLeft).toBe(0);
});

test.each([1, 5])('fixed work is the same on a core %d times as slow', (slowness) => {
  const counter = countRuns('work', slowness);
  new ComputeExecutor(undefined).execute(step('work', true), 0.001);
  expect(counter.runs).toBe(Math.round(0.001 / KERNELS.cpu().referenceSeconds));
});

test('a sweep touches the whole of its working set', () => {
  const kernel = KERNELS.memory();
  const before = process.memoryUsage.rss();
  for (let run = 0; run < 4096; run++) kernel.run(128 << 20);
  expect(process.memoryUsage.rss() - before).toBeGreaterThan(64 << 20);
});

test.each([
  ['gzip', 2048],
  ['encrypt', 4096],
  ['matrix', 3456],
])('kind=%s goes through the whole of its size, and otherwise stays in one piece', (kind, piece) => {
  const offsets = vi.spyOn(WorkingSet.prototype, 'nextOffset');
  const piecesUsedBy = (options) => {
    const [command] = parseScript(`COMPUTE 1 kind=${kind} fixed=true ${options}`).commands;
    offsets.mockClear();
    new ComputeExecutor(undefined).execute(command, 100 * KERNELS[kind]().referenceSeconds);
    return new Set(offsets.mock.results.map(({ value }) => value / piece));
  };
  expect(piecesUsedBy('size=64KiB')).toEqual(new Set(Array(Math.floor(65_536 / piece)).keys()));
  expect(piecesUsedBy('')).toEqual(new Set([0]));
});

test('every piece of a working set holds the pattern, also when the size changes', () => {
  const workingSet = new WorkingSet(Uint8Array.of(1, 2));
  for (const size of [4, 4, 4, 9, 9, 9, 0, 9, 9, 9, 9]) expect([...workingSet.nextPiece(size)]).toEqual([1, 2]);
  expect([...workingSet.bytes]).toEqual([1, 2, 1, 2, 1, 2, 1, 2]);
});
