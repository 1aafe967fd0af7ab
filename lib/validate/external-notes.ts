import { isIP } from 'node:net';
import { type Topology, WalkTopology } from '../api/kinds/topology.ts';
import { type Manifest, ofKind } from '../inputs/manifests/manifest.ts';
import { hasExternals, parseTarget, serviceOf } from '../run/topology/external.ts';
import { LOOPBACK_ONLY, loadRefusal } from '../walk/transport/load-rule.ts';

/** The URL's host, unless it is loopback. */
function remoteHostOf(url: string): string | undefined {
  const { host, port } = parseTarget(url);
  const isLoopback = host === 'localhost' || (isIP(host) !== 0 && !loadRefusal(LOOPBACK_ONLY, host, port, [host]));
  return isLoopback ? undefined : host;
}

function notesOn(topology: Topology): string[] {
  const { metadata, spec } = topology;
  return spec.nodes.flatMap(({ name, external, routes, expose }) => {
    if (!external) {
      const isClosed = routes && !expose && hasExternals(topology);
      return isClosed ? `on a cluster, a real service can reach the routes of ${name} only if it has expose: true` : [];
    }
    const { url, localUrl } = external;
    const host = url && !serviceOf(external, metadata.namespace) ? remoteHostOf(url) : undefined;
    const localHost = localUrl ? remoteHostOf(localUrl) : host;
    const note = (to: string | undefined, needs: string): string[] =>
      to ? [`the node ${name} sends load to ${to}, which needs ${needs}`] : [];
    return host === localHost
      ? note(host, '--allow-host on one machine, and allowedLoadHosts on a cluster')
      : [...note(localHost, '--allow-host on one machine'), ...note(host, 'allowedLoadHosts on a cluster')];
  });
}

/** What a topology's real services need from the place where it runs, which the files alone do not show. */
export function externalNotes(manifests: Manifest[]): string[] {
  return ofKind(manifests, WalkTopology).flatMap(({ object }) =>
    notesOn(object).map((note) => `${object.metadata.name}: ${note}`),
  );
}
