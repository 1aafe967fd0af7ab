import { statSync } from 'node:fs';
import { at, InputError, messageOf } from '../../base/errors.ts';
import { logger } from '../../base/log.ts';
import { readFileBytes } from '../../base/text-file.ts';
import type { SeriesLabels } from '../metrics/labels.ts';
import type { ExternalService } from '../transport/external-service.ts';
import { LOOPBACK_ONLY } from '../transport/load-rule.ts';
import type { Route } from '../transport/route.ts';
import { parseAddress, TRANSPORTS, type Transport, WIRES, type WireName } from '../wire/address.ts';
import { checkResponse, type HttpRoute } from './serve/routes.ts';

const MAX_BYTES = 16 << 20;
const REREAD_MS = 250;

export interface TopologyNode {
  transport: Transport;
  /**
   * A DNS name that has an address for each replica, such as the name of a headless Service. TLS certificates must
   * carry this name.
   */
  host: string;
  port: number;
  /** The `host:port` of each replica. If this list is given, `host` is not looked up in DNS. */
  addresses?: string[];
  wire?: WireName;
  /** This is set for a real service, whose transport is `http` or `https`. */
  external?: ExternalService;
}

/** What a node or client knows of its topology. Plain JSON. */
export interface TopologyFile {
  version: 1;
  nodes: Record<string, TopologyNode>;
  /** The scripts that `GET /<name>` runs, as text. */
  scripts?: Record<string, string>;
  /** The routes of each node that has any, in the order in which they are tried. */
  routes?: Record<string, HttpRoute[]>;
  /** The text of the files that those scripts' distributions name. */
  files?: Record<string, string>;
  series?: SeriesLabels;
  /** The public key with which a run's faults must be signed. Without it, the node takes no faults. */
  faultKey?: string;
}

export const EMPTY_TOPOLOGY: TopologyFile = { version: 1, nodes: {} };

export const routesOf = (topology: TopologyFile | undefined, name = ''): HttpRoute[] =>
  topology?.routes && Object.hasOwn(topology.routes, name) ? (topology.routes[name] as HttpRoute[]) : [];

/** The same topology, in which load may also go to these hosts. */
export function withAllowedHosts(topology: TopologyFile, hosts: string[]): TopologyFile {
  const nodes = Object.entries(topology.nodes).map(([name, node]) => {
    const { external } = node;
    const rule = external?.allowed ?? LOOPBACK_ONLY;
    const allowed = { ...rule, hosts: [...rule.hosts, ...hosts] };
    return [name, external ? { ...node, external: { ...external, allowed } } : node];
  });
  return { ...topology, nodes: Object.fromEntries(nodes) };
}

export function routeOf(topology: TopologyFile, name: string): Route {
  const node = Object.hasOwn(topology.nodes, name) ? topology.nodes[name] : undefined;
  if (node === undefined) throw new InputError(`the topology has no node ${JSON.stringify(name)}`);
  return { wire: 'native', ...node };
}

// The file is checked with plain code, because a schema library would add a tenth to a node's memory and start-up time.
function expectField(holds: boolean, field: string, rule: string): void {
  if (!holds) throw new InputError(`${field} must be ${rule}`);
}

const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);
const isText = (value: unknown): boolean => typeof value === 'string';

function checkNode(node: TopologyNode, field: string): void {
  expectField(isObject(node), field, 'an object');
  expectField(TRANSPORTS.includes(node.transport), `${field}.transport`, `one of ${TRANSPORTS.join(', ')}`);
  expectField(WIRES.includes(node.wire ?? 'native'), `${field}.wire`, `one of ${WIRES.join(', ')}`);
  expectField(isText(node.host) && node.host !== '', `${field}.host`, 'a name or an address');
  expectField(Number.isInteger(node.port) && node.port >= 0 && node.port <= 65_535, `${field}.port`, '0 to 65535');
  const addresses = node.addresses ?? [];
  expectField(Array.isArray(addresses) && addresses.every(isText), `${field}.addresses`, 'a list of host:port');
  for (const address of addresses) parseAddress(address);
  if (node.external === undefined) return;
  const { authority, basePath, tls, allowed } = node.external ?? {};
  const isComplete = isText(authority) && isText(basePath) && isObject(tls) && node.transport.startsWith('http');
  expectField(isComplete, `${field}.external`, 'an object with authority, basePath and tls, on an HTTP transport');
  const hosts = allowed === undefined ? [] : allowed?.hosts;
  expectField(Array.isArray(hosts) && hosts.every(isText), `${field}.external.allowed.hosts`, 'a list of hosts');
}

function checkRoutes(routes: HttpRoute[], field: string): void {
  expectField(Array.isArray(routes) && routes.every(isObject), field, 'a list of objects');
  for (const [index, { method = '', path, script = '', body = '', status = 200, headers = {} }] of routes.entries()) {
    const areTexts = isObject(headers) && [method, path, script, body, ...Object.values(headers)].every(isText);
    expectField(areTexts, `${field}[${index}]`, 'a route whose method, path, script, body and headers are texts');
    expectField(Number.isInteger(status) && status >= 200 && status <= 599, `${field}[${index}].status`, '200 to 599');
    at(`${field}[${index}]`, () => checkResponse({ path, status, headers, body }));
  }
}

function parseTopologyFile(text: string): TopologyFile {
  expectField(text.length <= MAX_BYTES, 'the file', `at most ${MAX_BYTES} bytes long`);
  const file: TopologyFile = JSON.parse(text.replace(/^\uFEFF/, ''));
  expectField(file?.version === 1, 'version', '1');
  expectField(isObject(file.nodes), 'nodes', 'an object');
  for (const [name, node] of Object.entries(file.nodes)) checkNode(node, `nodes.${name}`);
  for (const [name, routes] of Object.entries(file.routes ?? {})) checkRoutes(routes, `routes.${name}`);
  for (const field of ['scripts', 'files'] as const) {
    const texts = file[field] ?? {};
    expectField(isObject(texts) && Object.values(texts).every(isText), field, 'an object of texts');
  }
  const labels = file.series && [file.series.namespace, file.series.topology, file.series.retention];
  expectField(labels?.every(isText) ?? true, 'series', 'an object with a namespace, a topology and a retention');
  return file;
}

export function readTopologyFile(path: string): TopologyFile {
  const bytes = readFileBytes(path, MAX_BYTES);
  try {
    return parseTopologyFile(bytes.toString());
  } catch (error) {
    throw new InputError(`${path}: ${messageOf(error)}`);
  }
}

/**
 * Calls `changed` after each change to the file, and returns the function that stops watching. If the file cannot be
 * read, the error is logged and the last good topology stays in use.
 */
export function watchTopologyFile(path: string, changed: (topology: TopologyFile) => void): () => void {
  let seen = '';
  // Polled, because a ConfigMap changes by a swap of links that a watch on the file would miss.
  const timer = setInterval(() => {
    try {
      const stats = statSync(path, { throwIfNoEntry: false });
      const stamp = `${stats?.ino} ${stats?.mtimeMs} ${stats?.size}`;
      if (stamp === seen) return;
      seen = stamp;
      changed(readTopologyFile(path));
    } catch (error) {
      logger('lifecycle').warn(
        `the topology file cannot be read, so the earlier topology stays in use: ${messageOf(error)}`,
      );
    }
  }, REREAD_MS).unref();
  return () => clearInterval(timer);
}
