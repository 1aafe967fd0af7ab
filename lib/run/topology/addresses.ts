import type { Topology, TopologyNode } from '../../api/kinds/topology.ts';
import { childName, podsServiceName } from '../../api/names.ts';
import { at } from '../../base/errors.ts';
import type { SeriesLabels } from '../../walk/metrics/labels.ts';
import type { TopologyFile } from '../../walk/node/topology-file.ts';
import type { LoadRule } from '../../walk/transport/load-rule.ts';
import { externalEntry } from './external.ts';

export const DATA_PORT = 7891;
export const ADMIN_PORT = 9090;

/**
 * The file that tells nodes and clients where each node is. A stand-in's host is a headless Service in the same
 * namespace. `rule` says where load may go. Without one, as in a simulation, external nodes lead to stand-ins too.
 */
export function topologyFileOf(topology: Topology, series?: SeriesLabels, rule?: LoadRule): TopologyFile {
  const { metadata, spec } = topology;
  const nodes = spec.nodes.map(({ name, transport, external }, index) => [
    name,
    external
      ? at(`spec.nodes[${index}].external`, () => externalEntry(topology, name, external, rule))
      : { transport: transport.toLowerCase(), host: podsServiceName(metadata.name, name), port: DATA_PORT },
  ]);
  const scripts = spec.scripts && Object.fromEntries(spec.scripts.map(({ name, script }) => [name, script]));
  const routes = spec.nodes.flatMap(({ name, routes = [], external }) => {
    const all = !external ? routes : rule ? [] : [...routes, { path: '*', script: external.script }];
    return all.length > 0 ? [[name, all]] : [];
  });
  return {
    version: 1,
    nodes: Object.fromEntries(nodes),
    ...(scripts && { scripts }),
    ...(routes.length > 0 && { routes: Object.fromEntries(routes) }),
    ...(series && { series }),
  };
}

export const usesTls = ({ transport }: TopologyNode): boolean => transport === 'TLS' || transport === 'HTTPS';

/** The name of the TLS Secret that a topology's pods mount, or undefined if no node uses TLS. */
export function tlsSecretName({ metadata, spec }: Topology): string | undefined {
  return spec.nodes.some(usesTls) ? (spec.tls?.secretName ?? childName([metadata.name, 'tls'])) : undefined;
}

/** The flags that point a node or a client at the files of a TLS Secret. */
export function tlsArguments(folder: string): string[] {
  return ['--tls-cert', `${folder}/tls.crt`, '--tls-key', `${folder}/tls.key`, '--tls-ca', `${folder}/ca.crt`];
}
