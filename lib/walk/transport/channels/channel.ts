import type { Address } from '../../wire/address.ts';
import type { Notice, Reply, Request } from '../../wire/message.ts';
import type { HttpService } from '../http/service.ts';
import type { Credentials } from '../sockets/tls.ts';

/** Carries requests to one replica over one transport. A channel starts to connect as soon as it is created. */
export interface ReplicaChannel {
  /** While this is true, the channel takes no more requests. It reports `writable` when it can again. */
  readonly full: boolean;
  /**
   * Sends a request, and returns its size in bytes. Call it only after `opened`. Throws WireError if the wire cannot
   * carry the request.
   */
  send(request: Request): number;
  /** Tells the channel that the request has timed out, so its reply is no longer needed. */
  abandon?(id: number): void;
  /** Closes the channel, which reports no more events. */
  close(): void;
}

/** A channel never calls these from within its constructor or `send`. */
export interface ChannelEvents {
  opened(): void;
  writable(): void;
  /** Reports a reply. It also reports the failure of a single request, if the channel still works. */
  replied(reply: Reply): void;
  /** The request was not run, and may be sent again. */
  unsent(id: number): void;
  /** The replica is shutting down, and asks that new requests go to other replicas. */
  draining(): void;
  /**
   * This is the last event. If `orderly` is true, the requests that have no reply were not run, and may be sent again.
   */
  closed(reason: string, orderly: boolean): void;
}

export interface ChannelSettings {
  /** The replica's address. Its host is an IP or MAC address, never a name. */
  address: Address;
  /** The DNS name behind the address, for the Host header and the certificate. */
  serverName: string | undefined;
  credentials: Credentials;
  localAddress: string | undefined;
  localPort: number | undefined;
  noDelay: boolean;
  /** Requests must be served one after another. */
  ordered: boolean;
  /** The first message to send on the connection, in place of a plain hello. */
  greeting: Notice | undefined;
  /** If this is set, the channel carries the `http` part of each request, and not its program. */
  http?: HttpService | undefined;
}
