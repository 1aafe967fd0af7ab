import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CallLimiter, limiterCells } from './call-limiter.ts';
import { COUNTER, Edge } from './edge.ts';
import { MAX_EDGES, SharedEdgeTable, sharedEdgeMemory } from './edge-table.ts';
import { edgeCountsOf } from './edges.ts';

test('the threads of a pod share one pool: never above its size, in order, and no free place while a call waits', () => {
  const actions = fc.array(fc.tuple(fc.constantFrom('call', 'call', 'end', 'leave', 'deliver'), fc.nat(50)), {
    maxLength: 80,
    size: 'max',
  });
  const check = (limit, steps) => {
    const cells = new Int32Array(limiterCells(3));
    // The tickets wrap around during the test.
    cells[1] = 2 ** 31 - 10;
    const [wakes, running, waiting] = [[], [], []];
    const limiters = [0, 1, 2].map((thread) => new CallLimiter(cells, thread, (other) => wakes.push(other)));
    for (const [action, choice] of steps) {
      const limiter = limiters[choice % 3];
      if (action === 'end') running.splice(choice % running.length, 1)[0]?.release();
      else if (action === 'deliver') limiters[wakes.shift()]?.grant();
      else if (action === 'leave') waiting.splice(choice % waiting.length, 1)[0]?.leave();
      else if (limiter.tryAcquire(limit)) {
        expect(waiting).toEqual([]);
        running.push(limiter);
      } else {
        const granted = () => {
          expect(waiting.shift()).toBe(call);
          running.push(limiter);
        };
        const entry = limiter.enqueue({ limit, granted });
        const call = { leave: () => limiter.leave(entry) };
        waiting.push(call);
        limiter.grant();
      }
      expect(running.length).toBeLessThanOrEqual(limit);
    }
    while (wakes.length > 0) limiters[wakes.shift()].grant();
    expect(waiting.length === 0 || running.length === limit).toBe(true);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 4 }), actions, check), { seed: 1, numRuns: 100 });
});

test("another thread's failures open the same breaker, and its counts are added", async () => {
  const memory = sharedEdgeMemory(2);
  const table = new SharedEdgeTable(memory, 2);
  const policy = { breakerFailures: 2, breakerSeconds: 10 };
  const here = new Edge(table.open('db'), 0, () => {});
  here.count(COUNTER.calls);
  here.breaker.record(here.breaker.admit(0, 1), true, 0, policy);
  const url = (file) => JSON.stringify(new URL(file, import.meta.url));
  const source = `Promise.all([import(${url('./edge.ts')}), import(${url('./edge-table.ts')})]).then(([{ COUNTER, Edge }, { SharedEdgeTable }]) => {
    const { memory, policy } = require('node:worker_threads').workerData;
    const table = new SharedEdgeTable(memory, 2);
    table.open('cache');
    const edge = new Edge(table.open('db'), 1, () => {});
    edge.count(COUNTER.calls, 2);
    edge.breaker.record(edge.breaker.admit(0, 1), true, 1, policy);
  })`;
  await once(new Worker(source, { eval: true, workerData: { memory, policy } }), 'exit');
  expect([here.breaker.rejects(10.9), here.breaker.rejects(11)]).toEqual([true, false]);
  expect(Object.fromEntries(edgeCountsOf(table, 5))).toMatchObject({
    db: { calls: 3, breakerOpenSeconds: 4 },
    cache: { calls: 0 },
  });
});

test('a full table keeps its edges and takes no more', () => {
  const table = new SharedEdgeTable(sharedEdgeMemory(3), 3);
  const names = Array.from({ length: MAX_EDGES }, (_, index) => `${index}`.padEnd(255, 'x'));
  for (const [index, name] of names.entries())
    new Edge(table.open(name), 2, () => {}).count(COUNTER.poolTimedOut, index);
  expect(table.open('one-more')).toBeUndefined();
  expect([...edgeCountsOf(table, 0)].map(([name, { poolTimedOut }]) => [name, poolTimedOut])).toEqual(
    names.map((name, index) => [name, index]),
  );
});
