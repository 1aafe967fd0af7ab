import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { decodeStoredRun } from '../../lib/walk/results/encoding.ts';
import { KUBEWALK, kubewalk } from '../../tools/kubewalk-process.ts';
import { nginxProgram } from '../support/nginx.ts';
import { freePorts, waitFor } from '../support/process.ts';
import { exampleFile, expectFaultAndRecovery, loggedStatuses } from './example.ts';

const folder = mkdtempSync(join(tmpdir(), 'kubewalk-real-proxy-'));
const accessLog = () => readFileSync(join(folder, 'access.log'), 'utf8');
let [nginx, proxyPort, paymentsPort] = [];

beforeAll(async () => {
  // The example's own ports may belong to other programs here.
  [proxyPort, paymentsPort] = await freePorts(2);
  for (const name of ['1-topology.yaml', '2-nginx.yaml', '3-scenario.yaml', 'nginx.conf']) {
    writeFileSync(join(folder, name), exampleFile(name).replace('18080', proxyPort).replace('18081', paymentsPort));
  }
  // Under root, nginx would change to a group that not every system has. Under another user it ignores `user`.
  const settings = 'master_process off; user root;';
  const words = ['-e', 'stderr', '-p', folder, '-c', join(folder, 'nginx.conf'), '-g', settings];
  nginx = spawn('setpriv', ['--pdeathsig=KILL', await nginxProgram(), ...words], { stdio: 'inherit' });
  await waitFor('nginx', () => fetch(`http://127.0.0.1:${proxyPort}/started`));
});

afterAll(() => {
  nginx?.kill();
  rmSync(folder, { recursive: true, force: true });
});

test("the example shows a fault and its recovery, and nginx's own log agrees with every count", async () => {
  const { status, stdout, stderr } = await kubewalk(['run', folder, '-o', 'json']);
  expect(status, stderr).toBe(0);
  expect(stderr).toContain('These figures come from real services');
  const { results, source } = JSON.parse(stdout).status;
  expect(source).toBe('LocalRealServices');
  expect(loggedStatuses(accessLog(), '/charge/7')).toEqual({ 201: results.succeeded, 500: results.failed });
  expect(results.statusCodes).toEqual({ 201: results.succeeded, 500: results.failed });
  expect(results.succeeded + results.failed).toBe(1000);
  expect(results.nodes).toMatchObject([{ name: 'payments', requests: 1000 }]);
  const stored = JSON.parse(stdout).metadata.annotations['kubewalk.io/result'];
  expectFaultAndRecovery(results, decodeStoredRun(Buffer.from(stored, 'base64')).result);
});

test('serve keeps the stand-in up for nginx, keeps a run off its port, and leaves nothing behind', async () => {
  const serve = spawn(process.execPath, [KUBEWALK, 'serve', folder, '-o', 'json']);
  onTestFinished(() => void serve.kill('SIGKILL'));
  const [line] = await once(createInterface(serve.stdout), 'line');
  const url = `http://127.0.0.1:${paymentsPort}`;
  expect(JSON.parse(line)).toEqual({ version: 1, topology: 'checkout', nodes: [{ name: 'payments', url }] });
  const charge = () => fetch(`http://127.0.0.1:${proxyPort}/charge/8`, { method: 'POST', body: '{}' });
  expect(await (await charge()).json()).toEqual({ ok: true });
  const refused = await kubewalk(['run', folder]);
  expect([refused.status, refused.stderr]).toEqual([2, expect.stringMatching(/payments cannot listen .* in use/)]);

  serve.kill('SIGINT');
  expect(await once(serve, 'exit')).toEqual([0, null]);
  expect((await charge()).status).toBe(502);
});
