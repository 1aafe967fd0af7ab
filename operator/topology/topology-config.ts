import type { Topology } from '../../lib/api/kinds/topology.ts';
import { LABELS } from '../../lib/api/labels.ts';
import { childName, labelValue, shortHash } from '../../lib/api/names.ts';
import { InputError } from '../../lib/base/errors.ts';
import type { TopologyFile } from '../../lib/walk/node/topology-file.ts';
import type { DesiredObject } from '../kube/client.ts';
import { childMetadata, type Labels } from '../shared/pods/ownership.ts';

export const TOPOLOGY_FILE = 'topology.json';
const CONFIG_MAP_LIMIT = 1_000_000;

export const topologyConfigName = (topology: Topology): string => childName([topology.metadata.name, 'topology']);

/** The labels of the objects that belong to a whole topology, and not to one of its nodes. */
export const topologyIdentity = (topology: Topology): Labels => ({
  [LABELS.component]: 'topology',
  [LABELS.topology]: labelValue(topology.metadata.name),
});

/** The ConfigMap from which every pod reads the nodes' addresses and the named scripts. */
export function configMapOf(topology: Topology, file: TopologyFile): DesiredObject {
  const text = JSON.stringify(file);
  const size = Buffer.byteLength(text);
  if (size > CONFIG_MAP_LIMIT) {
    throw new InputError(
      file.routes
        ? `spec.nodes: the routes, the scripts and the nodes' addresses take ${size} bytes, and the limit is ${CONFIG_MAP_LIMIT}. Shorten the routes' bodies; a script's REPLY can give a body of any size`
        : `spec.scripts: the scripts and the nodes' addresses take ${size} bytes, and the limit is ${CONFIG_MAP_LIMIT}. Shorten or remove some scripts`,
    );
  }
  const metadata = childMetadata(topology, topologyConfigName(topology), topologyIdentity(topology));
  return { metadata, data: { [TOPOLOGY_FILE]: text } };
}

/**
 * A hash that replaces the pods when routes or certificates change. A mounted ConfigMap is updated a minute or two
 * late, so without a rollout a Ready topology could have pods with old routes. The labels for series are left out,
 * because they can wait.
 */
export function configHashOf({ series: _, ...routes }: TopologyFile, certificate = ''): string {
  return shortHash(JSON.stringify(routes) + certificate);
}
