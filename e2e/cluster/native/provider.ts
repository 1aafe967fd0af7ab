import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { basename, join } from 'node:path';
import { Api } from '../../support/api.ts';
import { selfSign } from '../../support/certificates.ts';
import { debianPackages } from '../../support/debian.ts';
import { run, waitFor } from '../../support/process.ts';
import { makeCredentials, writeKubeconfig } from '../control-plane.ts';
import { installPrograms, PROGRAMS, programFolder, programPath } from '../programs.ts';
import { CLUSTER_NAME, IMAGE_REPOSITORY, KUBECONFIG, type Provider, STATE } from '../provider.ts';
import { cgroupsBelowOurs, moveInto, removeCgroups } from './cgroups.ts';
import { NODE_KUBECONFIG, PAUSE_IMAGE, PORTS } from './components.ts';
import { buildImage, programImage, withArchive } from './images.ts';

const PACKAGES = 'runc containernetworking-plugins buildah nftables iproute2 openssl'.split(' ');
const PROMETHEUS = { repository: 'localhost/prometheus', tag: basename(programFolder()) };
const PROCESSES_FILE = join(STATE, 'processes.json');

interface Processes {
  /** The process that made the namespaces. */
  pid: number;
  cgroups: string[];
}

const readProcesses = (): Processes => JSON.parse(readFileSync(PROCESSES_FILE, 'utf8'));

/** The cluster does not inherit the machine's environment, because a setting such as a proxy would be wrong inside it. */
const environment = (): NodeJS.ProcessEnv => ({
  PATH: `${programFolder()}:/usr/sbin:/usr/bin:/sbin:/bin`,
  HOME: process.env.HOME,
  KUBEWALK_CACHE: process.env.KUBEWALK_CACHE,
  KUBEWALK_CLUSTER: CLUSTER_NAME,
});

/** The flag that makes nsenter join one of the cluster's namespaces. */
function joinFlag(flag: 'net' | 'mount' | 'pid'): string {
  const { pid, cgroups } = readProcesses();
  const members = readFileSync(join(cgroups[0] ?? '', 'cgroup.procs'), 'utf8').split('\n');
  if (!members.includes(String(pid))) throw new Error('the test cluster has stopped: run make cluster-up');
  return `--${flag}=/proc/${pid}/ns/${{ net: 'net', mount: 'mnt', pid: 'pid_for_children' }[flag]}`;
}

function onNode(words: string[], input?: string): Promise<string> {
  return run('nsenter', [joinFlag('net'), joinFlag('mount'), joinFlag('pid'), ...words], { input, env: environment() });
}

function firstMessage(child: ChildProcess, failure: string): Promise<Server> {
  return new Promise((resolve, reject) => {
    child.once('message', (_message, handle) => resolve(handle as Server));
    child.once('error', reject).once('close', () => reject(new Error(failure)));
  });
}

async function launch(apiListener: Server): Promise<void> {
  const cgroups = cgroupsBelowOurs(`${CLUSTER_NAME}-cluster`);
  const logPath = join(STATE, 'logs/init.log');
  const log = openSync(logPath, 'a');
  const namespaces = '--net --mount --pid --uts --ipc --cgroup --fork --kill-child --mount-proc'.split(' ');
  // The outer shell waits until it has been moved into the cgroups. The inner shell is process 1, and reaps orphans.
  const init = ['sh', '-c', '"$@" & wait $!', 'init', process.execPath, join(import.meta.dirname, 'init.ts')];
  const child = spawn('sh', ['-c', 'read -r go && exec "$@"', 'gate', 'unshare', ...namespaces, ...init], {
    cwd: STATE,
    detached: true,
    env: environment(),
    stdio: ['pipe', log, log, 'ipc'],
  });
  await once(child, 'spawn');
  writeFileSync(PROCESSES_FILE, JSON.stringify({ pid: child.pid, cgroups }));
  moveInto(cgroups, Number(child.pid));
  child.stdin?.end('go\n');
  child.send('apiListener', apiListener);
  await firstMessage(child, `the cluster's namespaces could not be set up: see ${logPath}`);
  child.disconnect();
  child.unref();
}

async function load(image: string): Promise<void> {
  const ctr = (...words: string[]): Promise<string> => onNode(['ctr', '--namespace=k8s.io', 'images', ...words]);
  if ((await waitFor('containerd', async () => `\n${await ctr('list', '--quiet')}`)).includes(`\n${image}\n`)) return;
  await withArchive(image, (archive) => ctr('import', '--local', archive));
}

/** metrics-server runs on the node and not in a pod, so the API server reaches it through an ExternalName Service. */
async function registerMetricsServer(api: Api): Promise<void> {
  const service = { namespace: 'kube-system', name: 'metrics-server' };
  await api.apply({
    apiVersion: 'v1',
    kind: 'Service',
    metadata: service,
    spec: { type: 'ExternalName', externalName: 'localhost' },
  });
  await api.request('POST', '/apis/apiregistration.k8s.io/v1/apiservices', {
    metadata: { name: 'v1beta1.metrics.k8s.io' },
    spec: {
      service: { ...service, port: PORTS.metrics },
      group: 'metrics.k8s.io',
      version: 'v1beta1',
      insecureSkipTLSVerify: true,
      groupPriorityMinimum: 100,
      versionPriority: 100,
    },
  });
}

async function start(): Promise<void> {
  if (process.getuid?.() !== 0) throw new Error('without Docker the test cluster needs root on Debian');
  await Promise.all([debianPackages(PACKAGES), installPrograms(PROGRAMS.filter((name) => name !== 'kind'))]);
  mkdirSync(join(STATE, 'logs'), { recursive: true });
  await Promise.all([makeCredentials(STATE), selfSign(STATE, 'aggregator', '/CN=aggregator')]);
  const apiListener = createServer().listen(0, '127.0.0.1');
  await once(apiListener, 'listening');
  writeKubeconfig(KUBECONFIG, STATE, (apiListener.address() as AddressInfo).port);
  writeKubeconfig(NODE_KUBECONFIG, STATE, PORTS.api);
  await launch(apiListener).finally(() => apiListener.close());

  await programImage(PAUSE_IMAGE, programPath('pause'), 'pause');
  await load(PAUSE_IMAGE);
  const api = new Api(KUBECONFIG);
  await waitFor(`the API server (see ${STATE}/logs)`, () => api.request('GET', '/readyz'), 300);
  await waitFor('metrics-server', () => onNode(['ss', '-Hltn', `sport = ${PORTS.metrics}`]), 300);
  await registerMetricsServer(api);
}

/** Runs the test cluster without Docker: the real Kubernetes programs, compiled here, in their own Linux namespaces. */
export const native: Provider = {
  start,
  onNode,
  buildImage: async () => {
    await debianPackages(['buildah']);
    return buildImage(IMAGE_REPOSITORY);
  },
  async stop() {
    if (existsSync(PROCESSES_FILE)) await removeCgroups(readProcesses().cgroups);
  },
  async loadImages(tag) {
    const prometheus = `${PROMETHEUS.repository}:${PROMETHEUS.tag}`;
    await programImage(prometheus, programPath('prometheus'), 'prometheus');
    await Promise.all([load(`${IMAGE_REPOSITORY}:${tag}`), load(prometheus)]);
    return { 'prometheus.image.repository': PROMETHEUS.repository, 'prometheus.image.tag': PROMETHEUS.tag };
  },
  async loadProgram(path, published) {
    const image = `localhost/${published}`;
    await programImage(image, path, basename(path));
    await load(image);
    return image;
  },
  async killApiServer() {
    await onNode(['sh', '-c', 'kill -KILL "$(cat /run/kube-apiserver.pid)"']);
  },
  listenForPods() {
    const words = [joinFlag('net'), process.execPath, join(import.meta.dirname, 'listen.ts')];
    const child = spawn('nsenter', words, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
    return firstMessage(child, "no socket could be opened in the cluster's network");
  },
};
