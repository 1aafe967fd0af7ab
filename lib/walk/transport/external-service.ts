import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { InputError } from '../../base/errors.ts';
import type { HostPort } from '../wire/address.ts';
import { type LoadRule, loadRefusal } from './load-rule.ts';

/** How to speak to a real service. It takes plain HTTP requests, and never a script. Plain JSON. */
export interface ExternalService {
  /** The value of the Host header, or of `:authority` in HTTP/2. */
  authority: string;
  /** This goes before the path of every request. It is empty, or begins with `/` and does not end with one. */
  basePath: string;
  /** If true, requests use HTTP/2, which without TLS means h2c with prior knowledge. Otherwise they use HTTP/1.1. */
  http2: boolean;
  /** The settings for `https`. The certificates of the topology's stand-ins play no part in it. */
  tls: {
    /** The name to ask for, and to check the certificate against. Without one, it is checked against the address. */
    serverName?: string | undefined;
    /** The certificate authorities to trust in place of the system's, as PEM text. */
    ca?: string | undefined;
    insecureSkipVerify?: boolean | undefined;
  };
  /**
   * If true, the route's host is a headless Service of this pod's namespace, whose SRV records give each pod and its
   * port. Otherwise the host is looked up as usual, and `allowed` must allow it.
   */
  headless?: boolean;
  /** The default is loopback only. */
  allowed?: LoadRule;
}

/**
 * A look-up has shown that a real service must get no load now: it has no ready pod, or its addresses are not allowed.
 * Unlike after a failure of DNS, the addresses that are known are then not used either.
 */
export class NoTargetError extends InputError {}

/** Looks a host up, and returns its addresses. Throws an InputError if the rule does not allow load to all of them. */
export async function allowedAddresses(rule: LoadRule, { host, port }: HostPort): Promise<string[]> {
  const found =
    isIP(host) !== 0
      ? [{ address: host }]
      : await lookup(host, { all: true }).catch((error: unknown) => {
          // A name that a range allows must keep its known addresses while DNS is down, so this is no NoTargetError.
          const refusal = host === 'localhost' ? undefined : loadRefusal(rule, host, port, []);
          throw refusal === undefined ? error : new InputError(`${refusal} (its name cannot be looked up now)`);
        });
  const addresses = found.map(({ address }) => address);
  const refusal = loadRefusal(rule, host, port, addresses);
  if (refusal !== undefined) throw new NoTargetError(refusal);
  // A server that has both an IPv4 and an IPv6 address must not count as two replicas. A server on this machine often
  // listens on only one of the two, so both are tried.
  const version4 = addresses.filter((address) => isIP(address) === 4);
  return version4.length > 0 && host !== 'localhost' ? version4 : addresses;
}
