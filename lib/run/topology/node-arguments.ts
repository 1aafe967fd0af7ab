import type { TopologyNode, TopologySpec } from '../../api/kinds/topology.ts';
import { parseDuration } from '../../base/duration.ts';
import { quantityValue } from '../../base/quantity.ts';
import { tlsArguments } from './addresses.ts';

/** The seconds that a terminating pod keeps serving, so that DNS and kube-proxy have time to stop sending it requests. */
export const POD_DRAIN_DELAY = 5;

/** The addresses and paths that differ between a node in a pod and a node that is a local process. */
export interface Placement {
  /** The `host:port` for requests. */
  bind: string;
  /** The `host:port` for probes and metrics. */
  admin: string;
  topologyFile: string;
  /** This folder holds one subfolder for each storage device, named by the device's number. */
  storageFolder: string;
  /** This folder holds `tls.crt`, `tls.key` and `ca.crt`. */
  tlsFolder: string | undefined;
}

/** The command line of one of a node's replicas. */
export function nodeArguments({ tls }: TopologySpec, node: TopologyNode, placement: Placement): string[] {
  const optional = (flag: string, value: string | number | undefined): string[] =>
    value === undefined ? [] : [flag, String(value)];
  const devices = (node.storage ?? []).map(({ size, syncPeriod, direct }, index) =>
    [
      `${placement.storageFolder}/${index}`,
      `size=${Math.floor(quantityValue(size))}`,
      ...(syncPeriod === undefined ? [] : [`sync=${Math.ceil(parseDuration(syncPeriod) * 1000)}`]),
      ...(direct ? ['odirect'] : []),
    ].join(','),
  );
  return [
    'node',
    ...['--name', node.name],
    ...['--bind', `${node.transport.toLowerCase()}://${placement.bind}`],
    ...['--admin', placement.admin],
    ...['--topology-file', placement.topologyFile],
    ...optional('--startup-delay', node.startupDelay),
    ...optional('--threads', node.threads),
    ...(node.busyPoll ? ['--busy-poll'] : []),
    ...optional('--max-queue-time', node.maxQueueTime),
    ...optional('--max-in-flight', node.maxInFlight),
    ...(node.maxInFlight === undefined ? [] : ['--shared-in-flight']),
    ...optional('--log', node.log?.join(',')),
    ...devices.flatMap((device) => ['--storage', device]),
    ...(placement.tlsFolder ? tlsArguments(placement.tlsFolder) : []),
    ...(placement.tlsFolder && tls?.clientCertificates ? ['--tls-verify'] : []),
  ];
}
