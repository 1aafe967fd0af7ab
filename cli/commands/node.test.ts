import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { afterAll, describe, expect, test } from 'vitest';
import { NodeFixture } from '../../lib/walk/node/testing/node-fixture.testing.ts';
import { allowedCores } from '../../lib/walk/system/scheduling.ts';
import { Status } from '../../lib/walk/wire/message.ts';
import { kubewalk } from '../../tools/kubewalk-process.ts';
import { addNodeFlags } from '../flags/node.ts';
import { settingsOf } from '../flags/node-settings.ts';

const fixture = new NodeFixture();
afterAll(() => fixture.close());

function read(line) {
  const notes = [];
  const note = (what) => notes.push(what);
  const command = new Command().exitOverride().configureOutput({ writeErr() {} });
  addNodeFlags(command, note);
  return { ...settingsOf(command.parse(line.split(' '), { from: 'user' }).opts(), note), notes };
}

test("dw_node's flags mean what they mean there, or get a note", () => {
  const line = '--bind-addr=udp::7892 -b ssl://host --nt=3 -a parent --bl 7 --no-delay 0 -c 0-1 --sched-policy=rr:5';
  const storage = '-m 1000000 --sync 500 --storage file=/a,size=4096,odirect,count=2 -s /b,sync=0,wait-spin';
  expect(read(`${line} ${storage} --ssl-cert c --ssl-key k --ssl-ca a --ssl-verify -p select --ws`)).toMatchObject({
    binds: [
      { transport: 'udp', host: '127.0.0.1', port: 7892 },
      { transport: 'tls', host: 'host', port: 7891 },
    ],
    threads: 3,
    listenerPerThread: false,
    backlog: 7,
    noDelay: false,
    cores: [0, 1],
    policy: { name: 'rr', priority: 5 },
    devices: [
      ...['/a_0', '/a_1'].map((path) => ({ path, size: 4096, sync: 0.5, direct: true })),
      { path: '/b', size: 1e6, sync: 'request' },
    ],
    tls: { cert: 'c', key: 'k', ca: 'a', verify: true },
    busyPoll: true,
    notes: ['--poll-mode', 'wait-spin in --storage'],
  });
  expect(['-1', '0'].map((loops) => read(`--loops-per-usec=${loops}`).fixedWorkScale)).toEqual([undefined, 1]);
});

test.each([
  ['--threads 0', /^--threads: "0" is not a whole number from 1 to 64/],
  ['--busy-poll --cpu-limit 0.5', /needs a whole core for each thread; raise --cpu-limit to 1/],
  ['--bind ftp://x', /^--bind: /],
  ['--bind tls://', /needs --tls-cert and --tls-key/],
  ['--tls-verify', /needs --tls-ca/],
  ['--admin 9090', /^--admin: "9090" has no port/],
  ['--peer db:7891', /^--peer: /],
  ['--storage /a,szie=1', /^--storage: "szie=1" is not an option/],
  ['--startup-delay 30', /^--startup-delay: /],
  ['--sched-policy idle', /^--sched-policy: /],
])('%s is refused by name', (line, message) => expect(() => read(line)).toThrow(message));

describe.concurrent('the process', () => {
  test('what stops it from starting is one line, with exit status 2', async ({ expect }) => {
    const taken = await fixture.node(['--threads', '2']);
    const faults = {
      EADDRINUSE: ['--bind', taken.address, '--threads', '2'],
      ENOENT: ['--storage', join(fixture.folder, 'no/such/folder')],
      'nodes.db.port': [
        '--topology-file',
        fixture.write('bad.json', '{"version":1,"nodes":{"db":{"transport":"tcp","host":"db"}}}'),
      ],
      'cannot use the TLS files': ['--tls-ca', fixture.write('ca.crt', 'no certificate')],
    };
    for (const [cause, flags] of Object.entries(faults)) {
      const { status, stderr } = await kubewalk(['node', '--bind', ':0', ...flags]);
      expect([status, stderr.trim().split('\n')]).toEqual([2, [expect.stringContaining(cause)]]);
    }
  });

  test('during its startup delay it is alive and measured, but takes no request', async ({ expect }) => {
    const node = await fixture.node(['--startup-delay', '1h', '--name', 'web'], { until: 'listening' });
    const probes = await Promise.all(['/healthz', '/readyz'].map((path) => fetch(node.adminUrl + path)));
    expect(probes.map((response) => response.status)).toEqual([200, 503]);
    expect(await node.metric('kubewalk_node_ready', 'node="web"')).toBe(0);
    expect((await fixture.session(node.address).send('')).status).toBe(Status.overloaded);
    node.child.kill('SIGTERM');
    expect(await node.exited).toBe(0);
  });

  test.runIf(process.platform === 'linux')(
    'with --busy-poll a thread runs while idle, and it drains',
    async ({ expect }) => {
      const node = await fixture.node(['--busy-poll']);
      const session = fixture.session(node.address);
      await session.send('');
      // These arrive in one long read, whose replies are written in two parts.
      const replies = await session.sendMany(40, 'REPLY', { size: 1024 });
      expect(replies.map(({ status }) => status)).toEqual(Array(40).fill(Status.ok));
      const tasks = `/proc/${node.child.pid}/task`;
      const isRunning = (task) => /\) R /.test(readFileSync(`${tasks}/${task}/stat`, 'utf8'));
      const runsOnAndOn = async () => {
        let running = readdirSync(tasks);
        for (let look = 0; look < 10; look++) running = await sleep(20, running.filter(isRunning));
        return running.length > 0;
      };
      await expect.poll(runsOnAndOn).toBe(true);
      node.child.kill('SIGTERM');
      expect(await node.exited).toBe(0);
    },
  );

  test.runIf(process.platform === 'linux')(
    'its threads are pinned and niced, and each has a listener',
    async ({ expect }) => {
      const cores = allowedCores();
      const node = await fixture.node(['--threads', '2', '--thread-affinity', 'auto', '--sched-policy', 'other:19']);
      const tasks = `/proc/${node.child.pid}/task`;
      const niced = readdirSync(tasks).filter(
        (task) => readFileSync(`${tasks}/${task}/stat`, 'utf8').split(') ')[1].split(' ')[16] === '19',
      );
      const pins = niced.map(
        (task) => /Cpus_allowed_list:\s*(.*)/.exec(readFileSync(`${tasks}/${task}/status`, 'utf8'))[1],
      );
      expect(pins).toEqual(expect.arrayContaining([`${cores[0]}`, `${cores[1] ?? cores[0]}`]));

      await Promise.all(Array.from({ length: 30 }, () => fixture.session(node.address).send('')));
      node.child.kill('SIGUSR1');
      await expect.poll(() => node.stdout.at(-1)).toMatch(/STATS total-active-conns: 30, total-active-reqs: 0$/);
      expect(node.stdout.filter((line) => /worker-id: \d, active-conns: [1-9]/.test(line))).toHaveLength(2);
    },
  );
});
