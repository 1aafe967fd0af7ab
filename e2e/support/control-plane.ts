import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, globSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../lib/base/errors.ts';
import { apiServerFlags, etcdFlags, flags, makeCredentials, writeKubeconfig } from '../cluster/control-plane.ts';
import { installPrograms, programPath } from '../cluster/programs.ts';
import { Api } from './api.ts';
import { REPOSITORY } from './cache.ts';
import { freePorts, waitFor } from './process.ts';

/**
 * The lease for an operator that runs inside a test's process. The test shares its event loop, and on a busy machine
 * it can block the loop for longer than the usual lease, which would stop the operator.
 */
export const LONG_LEASE = { leaseSeconds: 120, renewSeconds: 90, retrySeconds: 1 };

export interface ControlPlane {
  /** The path of an administrator's kubeconfig. */
  kubeconfig: string;
  api: Api;
  /** Creates a namespace, and returns an `Api` that is limited to it. */
  createNamespace(name: string): Promise<Api>;
  /** Kills the API server, runs `meanwhile`, and starts it again on the same port and data. */
  restartApiServer(meanwhile?: () => Promise<unknown>): Promise<void>;
  stop(): Promise<void>;
}

export interface ControlPlaneOptions {
  apiServerFlags?: string[];
  /** The path of another `kube-apiserver` than the test cluster's, such as an older release. */
  apiServerProgram?: string;
  /** Set this to false to leave the CRDs out, for a test that installs them itself. */
  crds?: boolean;
}

async function kill(child: ChildProcess): Promise<void> {
  if (child.exitCode === null && child.signalCode === null && child.kill('SIGKILL')) await once(child, 'exit');
}

async function installCrds(api: Api): Promise<void> {
  await api.apply(...globSync(join(REPOSITORY, 'crds/*.yaml')).map((file) => readFileSync(file, 'utf8')));
  for (const { metadata } of await api.list('customresourcedefinitions')) {
    await api.untilCondition('customresourcedefinitions', metadata.name, 'Established');
  }
}

/**
 * Starts a real etcd and API server on loopback, with KubeWalk's CRDs. None of Kubernetes' controllers run, so
 * Deployments get no pods, and the children of a deleted owner are not garbage-collected.
 */
export async function startControlPlane(options: ControlPlaneOptions = {}): Promise<ControlPlane> {
  await installPrograms(['etcd', 'kube-apiserver']);
  const folder = mkdtempSync(join(tmpdir(), 'kubewalk-control-plane-'));
  const [apiPort = 0, etcdPort = 0, etcdPeer = 0] = await freePorts(3);
  const ports = { api: apiPort, etcd: etcdPort, etcdPeer };
  const kubeconfig = join(folder, 'kubeconfig');
  await makeCredentials(folder);
  writeKubeconfig(kubeconfig, folder, ports.api);
  const api = new Api(kubeconfig);

  const children: ChildProcess[] = [];
  const start = (program: string, words: string[]): ChildProcess => {
    const log = openSync(join(folder, 'log'), 'a');
    // `--pdeathsig` makes the kernel end the program when this process dies, even if the test is killed.
    const child = spawn('setpriv', ['--pdeathsig=KILL', program, ...words], {
      stdio: ['ignore', log, log],
      // Collecting garbage less often saves CPU, of which the tests are shorter than of memory.
      env: { ...process.env, GOGC: '300' },
    });
    closeSync(log);
    children.push(child);
    return child;
  };
  const startApiServer = async (): Promise<ChildProcess> => {
    const child = start(options.apiServerProgram ?? programPath('kube-apiserver'), [
      ...apiServerFlags(folder, ports),
      ...flags({
        'bind-address': '127.0.0.1',
        'advertise-address': '127.0.0.1',
        'endpoint-reconciler-type': 'none',
        'disable-admission-plugins': 'ServiceAccount',
      }),
      ...(options.apiServerFlags ?? []),
    ]);
    await waitFor('the API server', () => api.request('GET', '/readyz'));
    return child;
  };
  const stop = async (): Promise<void> => {
    await Promise.all(children.map(kill));
    rmSync(folder, { recursive: true, force: true });
  };

  let apiServer: ChildProcess;
  try {
    start(programPath('etcd'), etcdFlags(folder, ports));
    apiServer = await startApiServer();
    if (options.crds !== false) await installCrds(api);
  } catch (error) {
    const log = readFileSync(join(folder, 'log'), 'utf8').slice(-2000);
    await stop();
    throw new Error(`${messageOf(error)}\n${log}`);
  }
  return {
    kubeconfig,
    api,
    stop,
    async createNamespace(name) {
      await api.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name } });
      return api.in(name);
    },
    async restartApiServer(meanwhile) {
      await kill(apiServer);
      await meanwhile?.();
      apiServer = await startApiServer();
    },
  };
}
