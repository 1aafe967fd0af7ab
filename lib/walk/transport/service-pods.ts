import type { SrvRecord } from 'node:dns';
import { Resolver } from 'node:dns/promises';
import { readFileSync } from 'node:fs';
import type { HostPort } from '../wire/address.ts';

/** The name of the one port of the headless Service that lists the pods of a real service. */
export const LISTED_PORT = 'data';

const NO_SUCH_RECORD = ['ENOTFOUND', 'ENODATA'];

export type PodResolver = Pick<Resolver, 'resolveSrv' | 'resolve4' | 'resolve6'>;

/** The DNS domain of a pod's namespace, such as `shop.svc.cluster.local`, from the text of its resolv.conf. */
export function namespaceDomain(resolvConf: string): string {
  const [, domain] = /^search\s+([^.\s]+\.svc\.\S*[^.\s])/m.exec(resolvConf) ?? [];
  if (domain === undefined) throw new Error('a Service can be reached only from a pod, and this is not one');
  return domain;
}

function orNone<Entry>(answer: Promise<Entry[]>): Promise<Entry[]> {
  return answer.catch((error) => (NO_SUCH_RECORD.includes(error.code) ? [] : Promise.reject(error)));
}

async function addressesOf(resolver: PodResolver, name: string): Promise<string[]> {
  const version4 = await orNone(resolver.resolve4(name));
  return version4.length > 0 ? version4 : orNone(resolver.resolve6(name));
}

/**
 * Returns the ready pods behind a headless Service, whose full DNS name is `service`. SRV records are used, because a
 * named target port can have a different number in each pod.
 */
export async function podsOfService(resolver: PodResolver, service: string): Promise<HostPort[]> {
  const listed = await orNone(resolver.resolveSrv(`_${LISTED_PORT}._tcp.${service}`));
  // Only the records of a headless Service's pods have such names. Those of an ExternalName point elsewhere.
  const pods = listed.filter(({ name }) => name.toLowerCase().endsWith(`.${service}`));
  const [first] = pods;
  if (first === undefined) return [];
  // Usually all pods have the same port, and then one more question is enough.
  if (pods.every(({ port }) => port === first.port)) {
    const addresses = await addressesOf(resolver, service);
    if (addresses.length === pods.length) return addresses.map((host) => ({ host, port: first.port }));
  }
  const placesOf = async ({ name, port }: SrvRecord): Promise<HostPort[]> =>
    (await addressesOf(resolver, name)).map((host) => ({ host, port }));
  const places = (await Promise.all(pods.map(placesOf))).flat();
  // A pod that has both an IPv4 and an IPv6 address must not count as two replicas.
  const version4 = places.filter(({ host }) => !host.includes(':'));
  return version4.length > 0 ? version4 : places;
}

let own: { resolver: Resolver; domain: string } | undefined;

/**
 * Returns the ready pods behind a headless Service of this pod's namespace. It asks for the full name, because with the
 * search path a name that the cluster does not know could be answered by another domain.
 */
export function podsOfOwnService(name: string): Promise<HostPort[]> {
  own ??= {
    domain: namespaceDomain(readFileSync('/etc/resolv.conf', 'utf8')),
    resolver: new Resolver({ timeout: 1000, tries: 2 }),
  };
  return podsOfService(own.resolver, `${name}.${own.domain}`);
}
