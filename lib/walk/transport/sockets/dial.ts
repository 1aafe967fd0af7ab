import { connect, type Socket } from 'node:net';
import { type ConnectionOptions, connect as connectTls } from 'node:tls';
import { type Receiver, readingInto } from '../../system/node-internals.ts';
import type { ChannelSettings } from '../channels/channel.ts';

export const CONNECT_SECONDS = 5;
/** The reason that is reported when the peer closes a connection without an error. */
export const CLOSED_BY_PEER = 'the connection was closed';
const KEEP_ALIVE_MS = 15_000;

export interface DialEvents {
  connected(): void;
  /** Without this, the socket is read as a stream. */
  received?: Receiver;
  closed(reason: string): void;
}

function tlsOptions({ credentials, serverName, http }: ChannelSettings): ConnectionOptions {
  const ofRealService = http?.tlsOptions();
  if (ofRealService) return ofRealService;
  const ownAuthority = credentials.options.ca !== undefined;
  return {
    secureContext: credentials.context,
    servername: serverName,
    rejectUnauthorized: ownAuthority || credentials.files.verify === true,
    // An IP address has no name to check. It is enough that the user's own certificate authority signed the peer's
    // certificate.
    ...(ownAuthority && serverName === undefined && { checkServerIdentity: () => undefined }),
  };
}

/** Opens a TCP connection, with TLS if the address asks for it. */
export function dial(settings: ChannelSettings, events: DialEvents): Socket {
  const { transport, host, port } = settings.address;
  const secure = transport === 'tls' || transport === 'https';
  const { localAddress, localPort } = settings;
  const options = { host, port, localAddress, localPort, onread: events.received && readingInto(events.received) };
  const socket = secure ? connectTls({ ...options, ...tlsOptions(settings) }) : connect(options);
  const timer = setTimeout(
    () => socket.destroy(new Error(`no connection after ${CONNECT_SECONDS} s`)),
    CONNECT_SECONDS * 1000,
  );
  let reason = CLOSED_BY_PEER;
  socket.setNoDelay(settings.noDelay).setKeepAlive(true, KEEP_ALIVE_MS);
  socket.once(secure ? 'secureConnect' : 'connect', () => {
    clearTimeout(timer);
    events.connected();
  });
  socket.on('error', (error: Error & { reason?: string }) => {
    reason = error.reason ?? error.message;
  });
  socket.on('end', () => socket.destroy());
  socket.on('close', () => {
    clearTimeout(timer);
    events.closed(reason);
  });
  return socket;
}
