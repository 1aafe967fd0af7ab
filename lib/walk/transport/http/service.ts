import { isIP } from 'node:net';
import { type ConnectionOptions, checkServerIdentity, createSecureContext, type SecureContext } from 'node:tls';
import { formatHostPort } from '../../wire/address.ts';
import type { ExternalService } from '../external-service.ts';
import type { Route } from '../route.ts';
import type { Credentials } from '../sockets/tls.ts';
import type { HttpOrigin } from './request.ts';

/** The route for HTTP requests to a node. A stand-in's TCP or TLS port serves HTTP too. */
export function httpRouteOf(route: Route): Route {
  const transport = route.transport === 'tls' || route.transport === 'https' ? 'https' : 'http';
  return { ...route, transport, wire: 'native' };
}

/** What all the connections of one pool share when they carry plain HTTP requests. */
export class HttpService implements HttpOrigin {
  readonly authority: string;
  readonly basePath: string;
  /** This is undefined for a stand-in. */
  readonly external: ExternalService | undefined;
  /** For how many seconds the server has been seen to keep an idle connection open. */
  idleSeconds = Number.POSITIVE_INFINITY;
  readonly #host: string;
  readonly #credentials: Credentials | undefined;
  #context: SecureContext | undefined;

  /** `credentials` are the user's own files for this service. The certificates of a topology are never used for it. */
  constructor(route: Route, credentials?: Credentials) {
    this.external = route.external;
    this.#host = route.host.replace(/\.$/, '');
    this.authority = route.external?.authority ?? formatHostPort({ host: this.#host, port: route.port });
    this.basePath = route.external?.basePath ?? '';
    this.#credentials = credentials;
  }

  /**
   * The TLS options for a real service. The connection goes to a pod's address, so the name to ask for and to check is
   * given apart from it.
   */
  tlsOptions(): ConnectionOptions | undefined {
    if (this.external === undefined) return undefined;
    const { ca, serverName = this.#host, insecureSkipVerify } = this.external.tls;
    if (this.#credentials === undefined) this.#context ??= createSecureContext({ ca });
    return {
      secureContext: this.#credentials?.context ?? this.#context,
      servername: isIP(serverName) === 0 ? serverName : undefined,
      rejectUnauthorized: insecureSkipVerify !== true,
      checkServerIdentity: (_address, certificate) => checkServerIdentity(serverName, certificate),
      ALPNProtocols: [this.external.http2 ? 'h2' : 'http/1.1'],
    };
  }
}
