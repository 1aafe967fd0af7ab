import { networkInterfaces } from 'node:os';
import { isForbidden, parseAllowedHost, subnets } from '../walk/transport/host-list.ts';

/** Returns the reason why `address`, which `host` resolved to, may not be called, or undefined if it may. */
export type AddressGuard = (host: string, address: string, port: number) => string | undefined;

const ownAddresses = (): string[] =>
  Object.values(networkInterfaces()).flatMap((entries = []) => entries.map(({ address }) => address));

/**
 * Decides which addresses a resource may make the operator call. If `allowedHosts` has entries, only those hosts are
 * allowed. In a pod, loopback and the pod's own addresses lead to the ports of the operator and its sidecars, so they
 * are refused unless an entry without a wildcard allows them.
 */
export function addressGuard(
  allowedHosts: string[] = [],
  inPod = process.env.KUBERNETES_SERVICE_HOST !== undefined,
  podAddresses = inPod ? ownAddresses() : [],
): AddressGuard {
  const isOwn = subnets(['127.0.0.0/8', '::1', ...podAddresses]);
  const allowed = allowedHosts.map((entry) => parseAllowedHost(entry));
  const explicit = allowedHosts.filter((entry) => !entry.includes('*')).map((entry) => parseAllowedHost(entry));
  return (host, address, port) => {
    if (isForbidden(address)) return `${address} is a link-local, metadata or multicast address`;
    if (inPod && isOwn(address) && !explicit.some((allows) => allows(host, address, port))) {
      return `${address} is the operator's own pod`;
    }
    if (allowed.length > 0 && !allowed.some((allows) => allows(host, address, port))) {
      return "it is not among the operator's allowed hosts (--allow-host)";
    }
    return undefined;
  };
}
