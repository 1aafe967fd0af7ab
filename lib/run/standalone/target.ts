import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { at, InputError } from '../../base/errors.ts';
import { readTextFile } from '../../base/text-file.ts';
import { checkTimeout, parseRequestSize } from '../../walk/client/check-request.ts';
import { redirectRoute } from '../../walk/client/http/redirects.ts';
import { contentOfHttp, type RequestKind } from '../../walk/client/load/mix.ts';
import type { ClientNetwork } from '../../walk/client/session.ts';
import { dpdkDeviceOf } from '../../walk/dpdk/device.ts';
import {
  EMPTY_TOPOLOGY,
  readTopologyFile,
  routeOf,
  type TopologyFile,
  watchTopologyFile,
} from '../../walk/node/topology-file.ts';
import type { Files } from '../../walk/random/distribution.ts';
import { checkFitsTransports } from '../../walk/transport/check-script.ts';
import { allowedAddresses } from '../../walk/transport/external-service.ts';
import { LOOPBACK_ONLY, type LoadRule } from '../../walk/transport/load-rule.ts';
import type { Route } from '../../walk/transport/route.ts';
import { Credentials } from '../../walk/transport/sockets/tls.ts';
import { isNodeName, parseAddress } from '../../walk/wire/address.ts';
import type { ClientSettings, HttpTarget, NamedScript } from './settings.ts';

export const localFiles: Files = (path) => readTextFile(path);

function localAddressOf(text: string | undefined): { localAddress?: string; localPort?: number } {
  if (text === undefined) return {};
  const device = dpdkDeviceOf(text);
  if (device !== undefined) return { localAddress: device };
  const { host, port } = parseAddress(/:\d+$/.test(text) ? text : `${text}:0`, '');
  const localAddress = host === 'localhost' ? '127.0.0.1' : host;
  if (host !== '' && isIP(localAddress) === 0) throw new InputError(`${JSON.stringify(host)} is not an IP address`);
  return { localAddress: localAddress || undefined, localPort: port || undefined };
}

/**
 * Works out how the client reaches its destinations. A topology file takes the place of the plan's topology, and is
 * reloaded when it changes. `rule` says where redirects may lead.
 */
export function networkOf(
  options: ClientSettings,
  planned: TopologyFile = EMPTY_TOPOLOGY,
  rule?: LoadRule,
): ClientNetwork {
  const { topologyFile, wire, http } = options;
  let topology = topologyFile === undefined ? planned : readTopologyFile(topologyFile);
  if (topologyFile !== undefined) {
    watchTopologyFile(topologyFile, (changed) => {
      topology = changed;
    });
  }
  const routeTo = (destination: string): Route => {
    if (http) return http.route;
    const named = topology !== EMPTY_TOPOLOGY && isNodeName(destination);
    const route = named ? routeOf(topology, destination) : parseAddress(destination);
    if ((route.transport === 'dpdk') !== (dpdkDeviceOf(options.bindAddr ?? '') !== undefined)) {
      throw new InputError('a dpdk://MAC destination and --bind-addr dpdk://DEVICE go together');
    }
    if (wire === 'distwalk' && route.transport.startsWith('http')) throw new InputError('DistWalk does not speak HTTP');
    return wire === 'distwalk' ? { ...route, wire } : route;
  };
  const local = at('--bind-addr', () => localAddressOf(options.bindAddr));
  const credentials = new Credentials(options.tls);
  return {
    routeTo,
    redirectTo: (url) => redirectRoute(url, topology, http?.route.external?.allowed ?? rule),
    serviceCredentials: http && credentials,
    options: {
      credentials,
      ordered: options.ordered,
      noDelay: options.noDelay,
      ...local,
    },
  };
}

/**
 * Builds the single request that a standalone client sends. `defaultTimeout` applies except over UDP and DPDK, which
 * can lose requests and so default to 10 seconds.
 */
export function requestOf(
  { name, script }: NamedScript,
  options: ClientSettings,
  network: ClientNetwork,
  defaultTimeout = 10,
): RequestKind {
  const route = at('--to', () => network.routeTo(options.to));
  checkFitsTransports(script, route, (to) => (isNodeName(to) ? undefined : parseAddress(to)));
  const lossy = route.transport === 'udp' || route.transport === 'dpdk';
  return {
    name,
    weight: 1,
    to: options.to,
    timeout: at('--timeout', () => checkTimeout(options.timeout ?? (lossy ? 10 : defaultTimeout))),
    size: at('--ps', () => parseRequestSize(options.ps, route.transport, localFiles)),
    script,
    ...(options.http && contentOfHttp(options.http.kind)),
  };
}

/** Refuses a real server that load may not go to. A name that does not resolve is reported later, when connecting. */
export async function checkHttpTarget({ route }: HttpTarget): Promise<void> {
  await allowedAddresses(route.external?.allowed ?? LOOPBACK_ONLY, route).catch((error: unknown) => {
    if (error instanceof InputError) throw error;
  });
}

export async function connectWithRetries(
  target: { connect(): Promise<void> },
  { retryNum, retryPeriod }: ClientSettings,
  signal: AbortSignal,
): Promise<void> {
  for (let left = retryNum; ; left--) {
    try {
      return await target.connect();
    } catch (error) {
      if (left === 0 || signal.aborted) throw error;
      await sleep(retryPeriod);
    }
  }
}
