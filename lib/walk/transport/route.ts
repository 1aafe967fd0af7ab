import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { type Address, parseAddress } from '../wire/address.ts';
import { allowedAddresses, type ExternalService, NoTargetError } from './external-service.ts';
import { LOOPBACK_ONLY } from './load-rule.ts';
import { podsOfOwnService } from './service-pods.ts';

/** Where a service's replicas are: at every address of `host`, or at `addresses` if those are given. */
export interface Route extends Address {
  /** Each address has the form `host:port`. */
  addresses?: string[];
  /** This is set for a real service. */
  external?: ExternalService;
}

export function serverNameOf(route: Route): string | undefined {
  if (route.external) return route.external.tls.serverName;
  return route.transport === 'dpdk' || isIP(route.host) !== 0 ? undefined : route.host.replace(/\.$/, '');
}

async function resolveOne({ transport, wire, host, port }: Address): Promise<Address[]> {
  if (transport === 'dpdk' || isIP(host) !== 0) return [{ transport, wire, host, port }];
  const found = await lookup(host, { all: true });
  // A pod that has both an IPv4 and an IPv6 address must not count as two replicas.
  const family = found.some((entry) => entry.family === 4) ? 4 : 6;
  const usable = found.filter((entry) => entry.family === family || (host === 'localhost' && wire === 'native'));
  return usable.map(({ address }) => ({ transport, wire, host: address, port }));
}

async function resolveExternal(route: Route, { headless, allowed, authority }: ExternalService): Promise<Address[]> {
  const { transport, wire, port } = route;
  const places = headless
    ? await podsOfOwnService(route.host)
    : (await allowedAddresses(allowed ?? LOOPBACK_ONLY, route)).map((host) => ({ host, port }));
  if (places.length === 0) throw new NoTargetError(`the Service ${authority} has no ready pod`);
  return places.map((place) => ({ transport, wire, ...place }));
}

/**
 * Returns the address of each replica. DNS answers are not cached. For a real service, it throws InputError if load may
 * not go to those addresses.
 */
export async function resolveRoute(route: Route): Promise<Address[]> {
  if (route.external) return resolveExternal(route, route.external);
  const places = route.addresses?.map((text) => {
    const { host, port } = parseAddress(text);
    return { ...route, host, port };
  });
  return (await Promise.all((places ?? [route]).map(resolveOne))).flat();
}
