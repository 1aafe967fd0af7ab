import { once } from 'node:events';
import { createServer } from 'node:net';
import { Api, toolPath } from '../support/api.ts';
import { REPOSITORY } from '../support/cache.ts';
import { findProgram, run } from '../support/process.ts';
import { flags } from './control-plane.ts';
import { installPrograms } from './programs.ts';
import type { Provider } from './provider.ts';
import { CLUSTER_NAME, HPA_TIMING, IMAGE_REPOSITORY, KUBECONFIG, METRICS_SERVER_FLAGS } from './provider.ts';

const NODE = `${CLUSTER_NAME}-control-plane`;
const METRICS_SERVER = 'https://github.com/kubernetes-sigs/metrics-server/releases/download/v0.9.0/components.yaml';

const KIND_CONFIG = {
  apiVersion: 'kind.x-k8s.io/v1alpha4',
  kind: 'Cluster',
  kubeadmConfigPatches: [
    JSON.stringify({ kind: 'ClusterConfiguration', controllerManager: { extraArgs: HPA_TIMING } }),
  ],
};

const docker = (...words: string[]): Promise<string> => run('docker', words, { timeoutSeconds: 1800 });

function kindCommand(words: string[], input?: string): Promise<string> {
  return run(toolPath('kind'), [...words, `--name=${CLUSTER_NAME}`], { input, env: { KUBECONFIG } });
}

function onNode(words: string[], input?: string): Promise<string> {
  return run('docker', ['exec', '--interactive', NODE, ...words], { input });
}

/** Runs the test cluster in Docker, with kind. */
export const kind: Provider = {
  onNode,
  async start() {
    await installPrograms((['kind', 'kubectl', 'helm'] as const).filter((name) => !findProgram(name)));
    await kindCommand(['create', 'cluster', '--config=-'], JSON.stringify(KIND_CONFIG));
    const system = new Api(KUBECONFIG, 'kube-system');
    await system.kubectl(['apply', '--filename', METRICS_SERVER]);
    const additions = flags(METRICS_SERVER_FLAGS).map((value) => ({
      op: 'add',
      path: '/spec/template/spec/containers/0/args/-',
      value,
    }));
    await system.kubectl(['patch', 'deployment/metrics-server', '--type=json', '--patch', JSON.stringify(additions)]);
  },
  async stop() {
    await kindCommand(['delete', 'cluster']);
  },
  async buildImage() {
    const id = (await docker('build', '--quiet', `--file=${REPOSITORY}/images/Dockerfile`, REPOSITORY)).trim();
    const tag = id.replace('sha256:', '').slice(0, 12);
    await docker('tag', id, `${IMAGE_REPOSITORY}:${tag}`);
    return tag;
  },
  async loadImages(tag) {
    await kindCommand(['load', 'docker-image', `${IMAGE_REPOSITORY}:${tag}`]);
    return {};
  },
  loadProgram: async (_path, published) => published,
  async killApiServer() {
    await onNode(['sh', '-c', 'crictl stop --timeout=0 "$(crictl ps --quiet --name=kube-apiserver)"']);
  },
  async listenForPods() {
    const gateway = await docker('inspect', '--format={{.NetworkSettings.Networks.kind.Gateway}}', NODE);
    const server = createServer().listen(0, gateway.trim());
    await once(server, 'listening');
    return server;
  },
};
