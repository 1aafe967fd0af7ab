import type { Server } from 'node:net';
import { join } from 'node:path';
import { cacheFolder } from '../support/cache.ts';

/** Clusters with different names run side by side. */
export const CLUSTER_NAME = process.env.KUBEWALK_CLUSTER ?? 'kubewalk';

if (!/^[a-z][a-z0-9-]{0,30}$/.test(CLUSTER_NAME)) {
  throw new Error('KUBEWALK_CLUSTER must be a short name of lower-case letters, digits and dashes');
}

/** The folder for everything that the cluster writes. `cluster-up` creates it, and `cluster-down` removes it. */
export const STATE = join(cacheFolder('clusters'), CLUSTER_NAME);

export const KUBECONFIG = join(STATE, 'kubeconfig');

export const IMAGE_REPOSITORY = 'localhost/kubewalk';

/** The HPA's periods are shortened, so that a test of scaling takes one minute instead of ten. */
export const HPA_TIMING = {
  'horizontal-pod-autoscaler-sync-period': '5s',
  'horizontal-pod-autoscaler-downscale-stabilization': '30s',
  'horizontal-pod-autoscaler-initial-readiness-delay': '5s',
  'horizontal-pod-autoscaler-cpu-initialization-period': '10s',
};

export const METRICS_SERVER_FLAGS = {
  'metric-resolution': '10s',
  'kubelet-request-timeout': '9s',
  'kubelet-insecure-tls': true,
  'kubelet-preferred-address-types': 'InternalIP',
};

/** A way to run a cluster of one node. */
export interface Provider {
  /** Starts the cluster and writes `KUBECONFIG`. */
  start(): Promise<void>;
  stop(): Promise<void>;
  /** Builds the image from the checkout, and returns its tag, which changes with its content. */
  buildImage(): Promise<string>;
  /** Puts the built image on the node, and returns the chart values that select what was loaded. */
  loadImages(tag: string): Promise<Record<string, string>>;
  /**
   * Puts an image on the node that holds a program of this machine, and returns the image's name. `published` is the
   * `name:tag` of the same program's public image, for a provider that can pull it.
   */
  loadProgram(path: string, published: string): Promise<string>;
  /** Runs a command as root on the node, where `ctr` and `nft` are installed. */
  onNode(words: string[], input?: string): Promise<string>;
  /** Kills the API server. The cluster restarts it. */
  killApiServer(): Promise<void>;
  /** Opens a listening socket at an address that pods can reach. */
  listenForPods(): Promise<Server>;
}
