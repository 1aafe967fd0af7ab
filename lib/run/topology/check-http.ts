import { X509Certificate } from 'node:crypto';
import { METHODS } from 'node:http';
import type { External } from '../../api/fields/external.ts';
import type { TopologyNode } from '../../api/kinds/topology.ts';
import { at, InputError } from '../../base/errors.ts';
import { quoted } from '../../base/wording.ts';
import { checkResponse } from '../../walk/node/serve/routes.ts';
import { parseTarget } from './external.ts';

function checkExternal({ url, localUrl, scheme, tls }: External, field: string): void {
  const transports = Object.entries({ url, localUrl }).map(
    ([name, text]) => text && at(`${field}.${name}`, () => parseTarget(text)).transport,
  );
  if (tls && scheme !== 'HTTPS' && !transports.includes('https')) {
    throw new InputError(`${field}.tls: these settings need HTTPS: set scheme to HTTPS, or use an https:// URL`);
  }
  try {
    if (tls?.ca !== undefined) new X509Certificate(tls.ca);
  } catch {
    throw new InputError(`${field}.tls.ca: must be the text of a certificate, from -----BEGIN CERTIFICATE-----`);
  }
}

/** Checks a node's `external` and `routes`, apart from their scripts. */
export function checkHttpFields({ external, routes = [] }: TopologyNode, field: string): void {
  if (external) checkExternal(external, `${field}.external`);
  for (const [index, route] of routes.entries()) {
    const { method, path } = route;
    // Other tools write a path's variable parts like this. Here they would be plain text, and never match.
    const [variable] = /\{[^/]*\}|(?<=\/):\w+/.exec(path) ?? [];
    if (variable) throw new InputError(`${field}.routes[${index}].path: write * in place of ${quoted(variable)}`);
    if (method !== undefined && (!METHODS.includes(method) || method === 'CONNECT')) {
      throw new InputError(`${field}.routes[${index}].method: a node cannot take ${method}; leave it out to match any`);
    }
    at(`${field}.routes[${index}]`, () => checkResponse(route));
  }
}

/** Throws InputError if two nodes ask for the same port on this machine. */
export function checkLocalPorts(nodes: TopologyNode[]): void {
  const owners = new Map<number | undefined, string>();
  for (const [index, { name, localPort }] of nodes.entries()) {
    const owner = localPort && owners.get(localPort);
    if (owner) throw new InputError(`spec.nodes[${index}].localPort: the node ${owner} has ${localPort} already`);
    owners.set(localPort, name);
  }
}
