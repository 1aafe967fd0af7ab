import { globSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { configureLog } from '../../base/log.ts';
import { constant } from '../random/distribution.ts';
import { Random } from '../random/random.ts';
import { sleepUntil } from '../system/time/clock.ts';
import { EventHeap } from './event-heap.ts';
import { poisson, VirtualServices } from './virtual.testing.ts';
import { VirtualClock } from './virtual-clock.ts';

configureLog({ level: 'silent', categories: [] });

function services(names, seed = 1, networkDelay = 0) {
  const all = new VirtualServices(seed, networkDelay);
  return Object.assign(all, { replicas: [...names].map((name) => all.add(name)) });
}

const oneUser = (duration, thinkTime = 0) => ({ kind: 'closed', users: 1, thinkTime: constant(thinkTime), duration });
const CHAIN = 'COMPUTE exp:2ms\nFORWARD b\nCOMPUTE exp:2ms';

// Each stage serves 500 requests a second and receives 250, so a request spends 1 / (500 - 250) s in each.
test.each([1, 2])('a chain of two M/M/1 queues takes the 8 ms that theory predicts, with seed %d', async (seed) => {
  const { mean, counts } = await services('ab', seed).run(CHAIN, poisson(250, 400));
  expect(counts.succeeded).toBe(counts.planned);
  expect(Math.abs(counts.planned - 100_000)).toBeLessThan(1500);
  expect(Math.abs(mean / 0.008 - 1)).toBeLessThan(0.03);
});

test('two threads are an M/M/2 queue', async () => {
  const all = new VirtualServices();
  all.add('a', 2);
  const { mean } = await all.run('COMPUTE exp:2ms', poisson(500, 200));
  expect(Math.abs(mean / (0.002 / (1 - 0.5 ** 2)) - 1)).toBeLessThan(0.03);
});

test('one seed gives the same result every time, and another seed gives another', async () => {
  const script = 'FORWARD b timeout=4ms retry=2\nCOMPUTE exp:2ms\nFAIL prob=0.1';
  const run = async (seed) => (await services('aabbb', seed, 50e-6).run(script, poisson(500, 5))).result;
  const [first, again, other] = await Promise.all([run(7), run(7), run(8)]);
  expect(again).toEqual(first);
  expect(other).not.toEqual(first);
});

test.each([
  ['SLEEP 3ms\nSTORE 2KB', 0.007],
  ['FORWARD b,c\nCOMPUTE 3ms', 0.007],
  ['ASYNC x\nCOMPUTE 3ms kind=gpu\nEND\nCOMPUTE 3ms\nJOIN x', 0.005],
  ['ASYNC x\nCOMPUTE 3ms kind=gpu\nEND\nCOMPUTE 3ms kind=gpu\nJOIN x', 0.008],
  ['ASYNC x\nCOMPUTE 3ms\nEND\nCOMPUTE 3ms\nJOIN x', 0.008],
  ['FORWARD b timeout=5ms skip_on_fail=0\nSLEEP 1s', 0.007],
  ['SEND b\nSEND c\nREPLY to=client\nEND\nEND', 0.004],
  ['SEND c join=j:2\nEND\nSEND b\nSEND c join=j:2\nREPLY to=client\nEND\nEND', 0.004],
])('with 1 ms for each message, %j takes %d s once the connections are open', async (script, seconds) => {
  expect((await services('abc', 1, 0.001).run(script, oneUser(1, 0.1))).lastLatency).toBeCloseTo(seconds, 9);
});

test('the callers of a service do not all pick the same replica at once', async () => {
  // If the 20 callers took their turns in step, each replica would get its requests in bursts of 20.
  const { mean } = await services('ab'.repeat(20), 1, 50e-6).run('FORWARD b\nCOMPUTE 2ms', poisson(2500, 2));
  expect(mean).toBeLessThan(0.004);
});

test('the first requests of new callers do not all go to one replica', async () => {
  const all = services('ab'.repeat(20), 1, 50e-6);
  await all.run('FORWARD b', { kind: 'open', arrivals: 'Constant', stages: [{ from: 20, to: 20, duration: 1 }] });
  // Each of the 20 callers picks at random, so a few meet at one replica.
  expect(Math.max(...all.replicas.map(({ counts }) => counts.served))).toBeLessThan(7);
});

test("the messages of a caller's first quorum go to different replicas", async () => {
  const all = services('abbb', 1, 50e-6);
  await all.run('FORWARD b,b,b', oneUser(1e-4));
  expect(all.replicas.map(({ counts }) => counts.served)).toEqual([1, 1, 1, 1]);
});

test('a replica whose connection never opens delays only the first request, and only briefly', async () => {
  const all = services('abb', 1, 0.001);
  const { network } = all.runtime;
  const open = network.open.bind(network);
  network.open = (settings, events, caller) =>
    open(settings, settings.address.host === 'b-1' ? { ...events, opened: () => {} } : events, caller);
  const { counts, mean, lastLatency } = await all.run('FORWARD b', oneUser(1, 0.1));
  expect([counts.succeeded, lastLatency]).toEqual([counts.planned, expect.closeTo(0.004, 9)]);
  expect(counts.planned * (mean - 0.004)).toBeCloseTo(0.021, 3);
});

test('a saturated replica serves what it can and sheds the rest', async () => {
  const all = services('a');
  const { counts } = await all.run('COMPUTE 10ms', poisson(200, 60));
  expect(counts.succeeded).toBeCloseTo(6500, -1.5);
  expect(all.replicas[0].counts).toEqual({ served: counts.succeeded, shed: counts.failed });
});

test('a new replica takes load, a draining one fails no request, and a killed one fails those that it holds', async () => {
  const run = async (stop) => {
    const all = services('ab', 1, 50e-6);
    const added = sleepUntil(all.runtime.clock, 2).then(() => all.add('b'));
    void sleepUntil(all.runtime.clock, 4).then(all.replicas[1][stop]);
    const { counts } = await all.run('FORWARD b\nSLEEP 100ms', poisson(200, 10));
    expect((await added).counts.served / counts.planned).toBeCloseTo(0.675, 1);
    return counts.planned - counts.succeeded;
  };
  expect(await run('drain')).toBe(0);
  expect(await run('kill')).toBeCloseTo(10, -1.3);
});

test('a user who gets an instant failure and never thinks does not stop the clock', async () => {
  const { counts } = await services('a').run('FORWARD b', oneUser(0.05));
  expect([counts.succeeded, counts.failed > 100]).toEqual([0, true]);
});

test('events come out by their time, and those of one time in the order in which they were added', () => {
  const [heap, random, expected] = [new EventHeap(), new Random(1), []];
  for (let number = 0; number < 2000 || expected.length > 0; number++) {
    if (number < 2000 && (expected.length === 0 || random.next() < 0.6)) {
      const event = { due: Math.floor(20 * random.next()) };
      heap.add(event.due, event);
      expected.splice(expected.findLastIndex(({ due }) => due <= event.due) + 1, 0, event);
    } else expect(heap.takeFirst()).toBe(expected.shift());
  }
  expect(heap.firstDue).toBe(Infinity);
});

test('work that waits for no event is an error, not a hang', async () => {
  await expect(new VirtualClock().run(new Promise(() => {}))).rejects.toThrow(/no event is scheduled/);
});

test('code that runs in virtual time uses no real clock, timer or randomness', () => {
  const shared = ['node/interpreter/*', 'node/cpu/cpu-queue', 'transport/{caller,pool,replicas}', 'client/{*,load/*}'];
  const files = globSync(shared.map((pattern) => `lib/walk/${pattern}.ts`)).filter((file) => !file.includes('.test'));
  const real =
    /time\/now\.ts|Date\.now|performance\.|process\.|set(Timeout|Interval|Immediate)|Math\.random|node:crypto/;
  expect(files.length).toBeGreaterThan(20);
  expect(files.filter((file) => real.test(readFileSync(file, 'utf8')))).toEqual([]);
});

test.each([
  [50e-6, 1000],
  [200e-6, 1000 / 1.3],
])(
  'a busy replica counts messages of %d s towards a COMPUTE of 1 ms, up to a tenth of it',
  async (messageCpu, rate) => {
    const all = new VirtualServices();
    all.add('a', 1, { messageCpu });
    const { counts } = await all.run('COMPUTE 1ms', { ...oneUser(2), users: 4 });
    expect(counts.succeeded / 2 / rate).toBeCloseTo(1, 1.7);
  },
);
