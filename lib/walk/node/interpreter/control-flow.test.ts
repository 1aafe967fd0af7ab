import { afterAll, describe, expect, test } from 'vitest';
import { parseAddress } from '../../wire/address.ts';
import { Answer, Status } from '../../wire/message.ts';
import { logOf, NodeFixture, served } from '../testing/node-fixture.testing.ts';

const fixture = new NodeFixture();
// Longer than any test: what sleeps for this long is never waited for.
const FOR_EVER = 'SLEEP 60s';
const threaded = ['--threads', '2', '--log', 'compute'];
const [a, b, c, d] = await Promise.all([fixture.node(), fixture.node(), fixture.node(), fixture.node(threaded)]);
const session = fixture.session(a.address);
afterAll(() => fixture.close());

const send = (script, options) => session.send(script, { timeout: 30, ...options });

/** How many more requests each node has served after `act`. */
async function servedBy(nodes, act) {
  const before = await Promise.all(nodes.map((node) => served(node)));
  await act();
  return Promise.all(nodes.map(async (node, index) => (await served(node)) - before[index]));
}

describe('simple commands', () => {
  test('REPLY gives the size asked for', async () => {
    expect(await send('REPLY 2KB')).toMatchObject({ status: Status.ok, size: 2000 });
    expect(await send('')).toMatchObject({ status: Status.ok, size: 512 });
  });

  test('SLEEP takes its time', async () => {
    const start = performance.now();
    await send('SLEEP 50ms');
    expect(performance.now() - start).toBeGreaterThanOrEqual(50);
  });

  test('FAIL fails its share of requests', async () => {
    const failed = (await session.sendMany(1000, 'FAIL prob=0.2')).filter((reply) => reply.status === Status.error);
    expect(failed.length).toBeGreaterThan(160);
    expect(failed.length).toBeLessThan(240);
  });

  test('SKIP passes over a whole block', async () => {
    const script = `SKIP 1\nFORWARD ${b.address}\nFAIL\nREPLY\nFORWARD ${c.address}\nREPLY`;
    expect(await servedBy([b, c], () => send(script))).toEqual([0, 1]);
  });

  test('a request that waits holds up no other, unless the session asks for order', async () => {
    const order = async (caller) => {
      const ended = [];
      const slow = `FORWARD ${b.address}\nSLEEP 300ms\nREPLY`;
      await Promise.all([slow, 'REPLY'].map((script, index) => caller.send(script).then(() => ended.push(index))));
      return ended;
    };
    expect(await order(session)).toEqual([1, 0]);
    expect(await order(fixture.session(a.address, { ordered: true }))).toEqual([0, 1]);
  });
});

describe('FORWARD', () => {
  test('runs its body on each destination, and nests', async () => {
    const script = `FORWARD ${b.address},${c.address}\nFORWARD ${d.address}\nREPLY\nREPLY`;
    expect(await servedBy([a, b, c, d], () => send(script))).toEqual([1, 1, 1, 2]);
  });

  test("its payload shows in the callee's byte counter", async () => {
    const received = () => b.metric('kubewalk_node_received_bytes_total');
    await send(`FORWARD ${b.address}\nREPLY`);
    const before = await received();
    await send(`FORWARD ${b.address} size=1MiB\nREPLY`);
    expect((await received()) - before).toBe(1 << 20);
  });

  test("a failure comes back with the way to it, and is not the forwarder's own time", async () => {
    const times = () =>
      Promise.all(['request', 'own'].map((kind) => a.metric(`kubewalk_node_${kind}_duration_seconds_sum`)));
    const before = await times();
    const reply = await send(`FORWARD ${b.address}\nSLEEP 200ms\nFAIL\nREPLY`);
    expect(reply).toMatchObject({ status: Status.error, reason: `${b.address}: FAIL` });
    const [total, own] = (await times()).map((seconds, index) => seconds - before[index]);
    expect(total - own).toBeGreaterThanOrEqual(0.2);
  });

  test('a timeout is retried, and the late replies are ignored', async () => {
    const before = await served(b);
    expect((await send(`FORWARD ${b.address} timeout=20ms retry=2\nSLEEP 500ms\nREPLY`)).status).toBe(Status.timeout);
    await expect.poll(() => served(b)).toBe(before + 3);
    expect(await send(`FORWARD ${b.address}\nREPLY\nREPLY 100`)).toMatchObject({ status: Status.ok, size: 100 });
  });

  test('each retry draws a new time', async () => {
    const callee = await fixture.node();
    // A SLEEP is either far below the timeout or far above it, so a busy machine does not change the outcome.
    const script = (retry) => `FORWARD ${callee.address} timeout=700ms retry=${retry}\nSLEEP pmf:0@65:5s@35\nREPLY`;
    const timeouts = async (retry) =>
      (await session.sendMany(400, script(retry))).filter((reply) => reply.status === Status.timeout).length;
    const [without, withThree] = await Promise.all([timeouts(0), timeouts(3)]);
    expect(without).toBeGreaterThan(110);
    expect(withThree).toBeLessThan(16);
  });

  test('each retry of a FAIL has its own draw', async () => {
    const replies = await session.sendMany(1000, `FORWARD ${b.address} retry=2\nFAIL prob=0.5\nREPLY`);
    const failed = replies.filter((reply) => reply.status !== Status.ok).length;
    expect(failed).toBeGreaterThan(90);
    expect(failed).toBeLessThan(160);
  });

  test.each([
    ['all', Status.refused],
    ['quorum', Status.ok],
    ['1', Status.ok],
    ['3', Status.refused],
  ])('with one of three destinations unknown, wait=%s gives status %d', async (wait, status) => {
    const before = await served(b);
    expect(
      (
        await send(`FORWARD ${b.address},${b.address},nowhere wait=${wait}
REPLY`)
      ).status,
    ).toBe(status);
    await expect.poll(() => served(b)).toBe(before + 2);
  });

  test('skip_on_fail reaches a fallback that success passes over', async () => {
    const script = (cache) =>
      `FORWARD ${b.address} skip_on_fail=1\n${cache}\nREPLY\nSKIP 1\nFORWARD ${c.address}\nREPLY`;
    const run = (cache) => servedBy([b, c], async () => expect((await send(script(cache))).status).toBe(Status.ok));
    expect(await run('')).toEqual([1, 0]);
    expect(await run('FAIL')).toEqual([1, 1]);
  });
});

describe('with real threads and sockets', () => {
  const edge = (name, to) => d.metric(`kubewalk_node_${name}_total`, `destination="${to.address}"`);
  // The kernel spreads these connections over the node's two threads.
  const overBothThreads = (script) =>
    Promise.all(Array.from({ length: 12 }, () => fixture.session(d.address).send(script)));

  test('a pool is shared by the threads of a pod', async () => {
    const start = performance.now();
    const replies = await overBothThreads(`FORWARD ${b.address} pool=1 timeout=60s\nSLEEP 20ms`);
    expect(performance.now() - start).toBeGreaterThanOrEqual(12 * 20);
    expect(replies.map(({ status }) => status)).toEqual(Array(12).fill(Status.ok));
    expect(await edge('calls', b)).toBe(12);
    expect(await edge('pool_waits', b)).toBeGreaterThan(0);
  });

  test('so is a breaker', async () => {
    const script = `FORWARD ${c.address} breaker=2:600s retry=1\nFAIL`;
    await fixture.session(d.address).send(script);
    expect(await servedBy([c], () => overBothThreads(script))).toEqual([0]);
    expect([await edge('breaker_openings', c), await edge('breaker_rejections', c)]).toEqual([1, 12]);
  });

  test('a TIMEOUT stops the COMPUTEs of both threads', async () => {
    const script = 'TIMEOUT 20ms\nASYNC x\nCOMPUTE 59s\nEND\nCOMPUTE 59s\nEND';
    expect((await fixture.session(d.address).send(script)).status).toBe(Status.timeout);
    const dropped = () => logOf(d, 'compute').filter((line) => line.seconds === 59 && line.msg === 'dropped');
    await expect.poll(dropped).toHaveLength(2);
  });

  test("the STATS line counts a node's outgoing connections", async () => {
    const forwarder = await fixture.node();
    await fixture.session(forwarder.address).send(`FORWARD ${b.address},${c.address}`);
    forwarder.child.kill('SIGUSR1');
    await expect.poll(() => forwarder.stdout.at(-1)).toMatch(/STATS total-active-conns: 3,/);
  });
});

describe('branches', () => {
  const branch = (body, index) => `FORWARD ${b.address} async=x${index} timeout=60s
${body}
REPLY
`;
  const three = (first, second, third, wait) =>
    `${[first, second, third].map(branch).join('')}JOIN x0,x1,x2 wait=${wait}`;

  test('JOIN goes on as soon as enough have succeeded, or too many have failed', async () => {
    expect((await send(three('', FOR_EVER, '', 'quorum'))).status).toBe(Status.ok);
    expect((await send(three('FAIL', FOR_EVER, '', '1'))).status).toBe(Status.ok);
    expect((await send(three('FAIL', FOR_EVER, 'FAIL', 'quorum'))).status).toBe(Status.error);
    expect((await send(three('', FOR_EVER, '', 'all'), { timeout: 0.2 })).status).toBe(Status.timeout);
  });

  test('JOIN sees branches that ended before it, and not those that were skipped', async () => {
    expect((await send('ASYNC x\nEND\nSKIP 1\nASYNC y\nFAIL\nEND\nJOIN x,y')).status).toBe(Status.ok);
    expect((await send('ASYNC x\nFAIL\nEND\nJOIN x')).reason).toBe('FAIL');
  });

  test('an ASYNC block that nobody joins goes on after the reply', async () => {
    const before = await served(c);
    await send(`ASYNC x\nSLEEP 100ms\nFORWARD ${c.address}\nREPLY\n${FOR_EVER}\nEND`);
    await expect.poll(() => served(c)).toBe(before + 1);
  });

  test('two COMPUTEs run on two threads', async () => {
    await fixture.session(d.address).send('ASYNC x\nCOMPUTE 21ms\nEND\nASYNC y\nCOMPUTE 21ms\nEND\nJOIN x,y');
    const threads = () =>
      logOf(d, 'compute')
        .filter((line) => line.seconds === 0.021)
        .map((line) => line.thread);
    await expect.poll(() => threads().sort()).toEqual([0, 1]);
  });
});

describe('SEND', () => {
  const chain = (last) => `SEND ${b.address}\nSEND ${d.address}\n${last}\nREPLY 300KB to=client\nEND\nEND`;
  const diamond = (count, left = '') =>
    [b, c]
      .map(
        (node, index) =>
          `SEND ${node.address}\n${index === 0 ? left : ''}\nSEND ${d.address} join=j:${count}\nCOMPUTE 7us\nREPLY 777 to=client\nEND\nEND\n`,
      )
      .join('');
  const joinsRun = () => logOf(d, 'compute').filter((line) => line.seconds === 7e-6).length;

  test('does not wait', async () => {
    expect((await send(`SEND ${b.address}\n${FOR_EVER}\nEND`)).status).toBe(Status.ok);
  });

  test('the last node answers a listening client directly', async () => {
    const listening = fixture.session(a.address);
    await listening.caller.listenAt(() => parseAddress(d.address));
    await expect.poll(async () => (await listening.send(chain(''))).answer).toBe(Answer.direct);
    const sent = () => b.metric('kubewalk_node_sent_bytes_total');
    const before = await sent();
    const replies = await listening.sendMany(20, chain(''));
    expect(replies.map(({ status, size }) => [status, size])).toEqual(Array(20).fill([Status.ok, 300_000]));
    expect((await sent()) - before).toBeLessThan(300_000);
  });

  test('for any other client the answer, or a failure, comes back along the chain', async () => {
    expect(await send(chain(''))).toMatchObject({ status: Status.ok, size: 300_000, answer: Answer.relayed });
    expect(await send(chain('FAIL'))).toMatchObject({ status: Status.error, reason: expect.stringContaining('FAIL') });
  });

  test.each([2, 1])('a join of %d runs once for each request, whichever threads its messages reach', async (count) => {
    const [before, arrivals] = [joinsRun(), await served(d)];
    const replies = await session.sendMany(50, diamond(count));
    expect(replies.map((reply) => reply.size)).toEqual(Array(50).fill(777));
    await expect.poll(() => served(d)).toBe(arrivals + 100);
    await fixture.session(d.address).send(`COMPUTE ${count}ms`);
    await expect.poll(() => logOf(d, 'compute').at(-1).seconds).toBe(count / 1000);
    expect(joinsRun() - before).toBe(50);
  });

  test('a join that is never completed expires', async () => {
    const join = await fixture.node(['--join-timeout', '100ms']);
    const lonely = `SEND ${join.address} join=j:2\nREPLY to=client\nEND`;
    expect((await send(lonely, { timeout: 0.3 })).status).toBe(Status.timeout);
    await expect.poll(() => join.stderr.join()).toContain('a join expired');
  });
});
