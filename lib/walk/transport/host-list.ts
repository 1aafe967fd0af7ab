import { BlockList, isIP } from 'node:net';
import { InputError } from '../../base/errors.ts';
import { globMatches } from '../../base/glob.ts';

/** Says whether `host`, which resolved to `address`, may be called on `port`. */
export type HostTest = (host: string, address: string, port: number) => boolean;

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

/** Returns the test of whether an address is in one of the ranges. */
export function subnets(ranges: string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const range of ranges) {
    const [network = '', bits] = range.split('/');
    if (bits === undefined) list.addAddress(network, familyOf(network));
    else list.addSubnet(network, Number.parseInt(bits, 10), familyOf(network));
  }
  return (address) => list.check(address.replace(/%.*/, ''), familyOf(address));
}

// Most clouds serve a machine's credentials on a link-local address. A few use the single addresses listed here.
const FORBIDDEN_V4 = [
  ...['169.254.0.0/16', '100.100.100.200/32', '168.63.129.16/32', '192.0.0.192/32'],
  ...['0.0.0.0/8', '224.0.0.0/3'],
];
const FORBIDDEN_V6 = ['fe80::/10', 'fd00:ec2::/32', 'fd20:ce::254', '::', 'ff00::/8'];

/** The IPv6 range through which a NAT64 gateway reaches an IPv4 range. */
function throughNat64(range: string): string {
  const [network, bits] = range.split('/');
  return `64:ff9b::${network}/${96 + Number(bits)}`;
}

/** Whether an address is link-local, a cloud's metadata service or multicast. No list of hosts can allow these. */
export const isForbidden = subnets([...FORBIDDEN_V4, ...FORBIDDEN_V4.map(throughNat64), ...FORBIDDEN_V6]);

/** Turns one entry of a list of allowed hosts into a test of whether it allows a call. */
export function parseAllowedHost(entry: string, flag = '--allow-host'): HostTest {
  if (isIP(entry.split('/')[0] ?? '')) {
    try {
      const contains = subnets([entry]);
      return (_host, address) => contains(address);
    } catch {
      throw new InputError(`${flag}: ${entry} is not an address range such as 10.0.0.0/8`);
    }
  }
  const [, name, onlyPort] = /^([-a-z0-9.*]+)(?::(\d+))?$/.exec(entry.toLowerCase()) ?? [];
  if (!name) throw new InputError(`${flag}: write ${entry} like *.example.org, store:9090 or 10.0.0.0/8`);
  return (host, _address, port) => globMatches(name, host) && (onlyPort === undefined || Number(onlyPort) === port);
}
