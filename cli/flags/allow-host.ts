import { Option } from 'commander';
import { parseAllowedHost } from '../../lib/walk/transport/host-list.ts';
import { repeatedList } from './values.ts';

/** A flag that collects allowed hosts, and refuses an entry that is not one. */
export function allowedHostsOption(flag: string, description: string): Option {
  return new Option(`${flag} <host>`, description).argParser((text, earlier: string[] | undefined) => {
    const hosts = repeatedList(text, earlier);
    for (const entry of hosts) parseAllowedHost(entry, flag);
    return hosts;
  });
}

export const allowHostOption = (): Option =>
  allowedHostsOption(
    '--allow-host',
    'let load go to a real service that is not on loopback: a name such as *.example.org, name:port, an address or a range; repeatable',
  );
