import { isIP } from 'node:net';
import { formatHostPort } from '../wire/address.ts';
import { isForbidden, parseAllowedHost, subnets } from './host-list.ts';

/**
 * Where load may be sent, apart from a topology's stand-ins and the Services of its namespace. It is plain JSON, so it
 * can be part of a topology file.
 */
export interface LoadRule {
  /** On one machine, loopback is allowed too. On a cluster it is the sender's own pod, and needs an entry. */
  place: 'machine' | 'cluster';
  /** Each entry is a name that may contain `*`, `name:port`, an address, or a range such as `10.0.0.0/8`. */
  hosts: string[];
}

export const LOOPBACK_ONLY: LoadRule = { place: 'machine', hosts: [] };

const isLoopback = subnets(['127.0.0.0/8', '::1']);
const isRange = (entry: string): boolean => isIP(entry.split('/')[0] ?? '') !== 0;
const plainName = (host: string): string => host.toLowerCase().replace(/\.$/, '');

function howToAllow({ place }: LoadRule, host: string): string {
  return place === 'machine'
    ? `it is not a loopback address. If you may send load there, add --allow-host ${host}`
    : `it is not a Service that the topology names. Make a Service of this namespace an external node, or ask an administrator to add ${host} to the chart's value allowedLoadHosts`;
}

/**
 * Returns the reason why load may not go to `host`, or undefined if it may. `addresses` are all that the host resolves
 * to, and each must be allowed. With no addresses, only an entry that matches the name allows the host. Ask again
 * after every look-up, and connect only to those addresses, so that a change in DNS cannot get around the rule.
 */
export function loadRefusal(rule: LoadRule, host: string, port: number, addresses: string[]): string | undefined {
  const name = plainName(host);
  const refuse = (why: string): string => `load may not go to ${formatHostPort({ host, port })}: ${why}`;
  const isListed = (entries: string[], address: string): boolean =>
    entries.some((entry) => parseAllowedHost(entry)(name, address, port));
  const forbidden = addresses.find(isForbidden);
  if (forbidden) return refuse(`${forbidden} is a link-local, metadata or multicast address, which cannot be allowed`);
  const names = rule.hosts.filter((entry) => !isRange(entry));
  if (addresses.length === 0) return isListed(names, '') ? undefined : refuse(howToAllow(rule, name));
  const isAllowed = (address: string): boolean => {
    if (!isLoopback(address)) return isListed(rule.hosts, address);
    // Whoever controls an allowed name must not be able to point it at the sidecars of the sender's pod.
    return rule.place === 'machine' || isListed(rule.hosts.filter(isRange), address);
  };
  const refused = addresses.find((address) => !isAllowed(address));
  if (refused === undefined) return undefined;
  return refuse(isLoopback(refused) ? `${refused} is the sender's own pod` : howToAllow(rule, name));
}

/** Returns the reason why load may not go to `host`, if that is certain whatever its name resolves to. */
export function refusalBeforeLookUp(rule: LoadRule, host: string, port: number): string | undefined {
  if (isIP(host) !== 0) return loadRefusal(rule, host, port, [host]);
  return rule.place === 'machine' || rule.hosts.some(isRange) ? undefined : loadRefusal(rule, host, port, []);
}
