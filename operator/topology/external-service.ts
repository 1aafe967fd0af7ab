import type { V1ServiceSpec } from '@kubernetes/client-node';
import type { AsJson } from '../../lib/api/built-in.ts';
import type { Topology } from '../../lib/api/kinds/topology.ts';
import { LABELS } from '../../lib/api/labels.ts';
import { labelValue, podsServiceName } from '../../lib/api/names.ts';
import { listed } from '../../lib/base/wording.ts';
import { LISTED_PORT } from '../../lib/walk/transport/service-pods.ts';
import type { DesiredObject } from '../kube/client.ts';
import { childMetadata } from '../shared/pods/ownership.ts';

/** Why an external node cannot take load. `reason` is that of the topology's condition. */
export interface ExternalProblem {
  reason: 'ServiceNotFound' | 'LoadRefused';
  message: string;
}

const USE_URL = "give its host as the node's url, and ask an administrator to add that host to allowedLoadHosts";

/**
 * The headless Service that lists the ready pods of a user's Service, or the reason why there can be none. Callers hold
 * no API token, and a cluster IP balances only connections, so they find the pods through this Service's DNS records.
 * It copies the selector, and so can lead only to pods of the namespace, whatever happens to the user's Service later.
 */
export function listingServiceOf(
  topology: Topology,
  node: string,
  wanted: { name: string; port: number },
  live: { spec?: AsJson<V1ServiceSpec> } | undefined,
): DesiredObject | ExternalProblem {
  const service = `the Service ${wanted.name}`;
  if (!live) return { reason: 'ServiceNotFound', message: `${service} does not exist in this namespace` };
  const { type, selector = {}, ports = [] } = live.spec ?? {};
  if (type === 'ExternalName' || Object.keys(selector).length === 0) {
    const kind = type === 'ExternalName' ? 'is of the type ExternalName' : 'has no selector';
    return { reason: 'LoadRefused', message: `${service} ${kind}, so it could lead out of the namespace: ${USE_URL}` };
  }
  const overTcp = ports.filter(({ protocol = 'TCP' }) => protocol === 'TCP');
  const found = overTcp.find(({ port }) => port === wanted.port);
  if (!found) {
    const others = listed(overTcp.map(({ port }) => String(port))) || 'none';
    return { reason: 'ServiceNotFound', message: `${service} has no TCP port ${wanted.port}; it has ${others}` };
  }
  const { targetPort = found.port, appProtocol } = found;
  const labels = {
    [LABELS.component]: 'external',
    [LABELS.topology]: labelValue(topology.metadata.name),
    [LABELS.node]: node,
  };
  // Service meshes expect the port of a headless Service to be the port of its pods.
  const port = typeof targetPort === 'number' ? targetPort : found.port;
  return {
    metadata: childMetadata(topology, podsServiceName(topology.metadata.name, node), labels),
    spec: {
      selector,
      clusterIP: 'None',
      ports: [{ name: LISTED_PORT, port, targetPort, protocol: 'TCP', appProtocol }],
    },
  };
}
