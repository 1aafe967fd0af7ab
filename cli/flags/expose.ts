import { isIP } from 'node:net';
import { InvalidArgumentError, Option } from 'commander';

export const exposeOnOption = (): Option =>
  new Option(
    '--expose-on <address>',
    "listen on this address of the machine for each node's localPort, such as 172.17.0.1 for containers (default: 127.0.0.1)",
  ).argParser((text) => {
    if (isIP(text) !== 0) return text;
    throw new InvalidArgumentError('Give an IP address of this machine, with no port.');
  });
