import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Caches } from './cache.ts';
import type { KubeClient } from './client.ts';
import type { EventRecorder } from './event-recorder.ts';

export interface OperatorSettings {
  /** The namespace in which the operator keeps its Lease and the Secret with its key. */
  namespace: string;
  /** The namespaces that the operator watches. An empty list means all of them. */
  watchNamespaces: string[];
  image: string;
  imagePullPolicy: string;
  imagePullSecrets: string[];
  /** If this is false, pods with a claimed volume get no `fsGroup`, because the cluster assigns the group itself. */
  fsGroup?: boolean;
  /** The URL of the store that is read when a namespace has no WalkDatasource. */
  prometheusUrl?: string | undefined;
  /** Labels that select this cluster's series in that Prometheus. */
  prometheusLabels?: Record<string, string>;
  /** The namespaces whose datasources may sign requests with the operator's own AWS identity. */
  awsIdentityNamespaces?: string[];
  grafanaUrl?: string | undefined;
  /**
   * The hosts that resources may make the operator call. An empty list allows every host that is not always forbidden.
   */
  allowedHosts?: string[];
  /** The hosts to which any topology may send load, besides the Services of its namespace. */
  allowedLoadHosts?: string[] | undefined;
}

/** The dependencies that all controllers share. */
export interface OperatorContext {
  settings: OperatorSettings;
  client: KubeClient;
  caches: Caches;
  events: EventRecorder;
  log: Logger;
  registry: Registry;
  /** This signal is aborted when the operator stops. */
  signal: AbortSignal;
}

/** Wraps `make` so that it runs once for each operator, on first use. Tests run several operators in one process. */
export function perOperator<State extends object>(make: (context: OperatorContext) => State): typeof make {
  const made = new WeakMap<OperatorContext, State>();
  return (context) => {
    const state = made.get(context) ?? make(context);
    made.set(context, state);
    return state;
  };
}
