import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { InputError, messageOf } from '../../base/errors.ts';
import { METRICS_CONTENT_TYPE } from '../metrics/exposition.ts';
import { PEEK_PATH } from '../metrics/last-scrape.ts';
import { FAULTS_PATH } from './faults/commands.ts';
import type { FaultEndpoint } from './faults/endpoint.ts';

const MAX_CONNECTIONS = 256;

export interface AdminPages {
  ready(): boolean;
  metrics(): string;
  scraped(): void;
  faults: Pick<FaultEndpoint, 'handle'>;
}

/** Starts the HTTP server for the probes, `/metrics` and a run's faults, and returns its port. */
export async function serveAdmin(
  place: { host: string | undefined; port: number },
  pages: AdminPages,
): Promise<number> {
  const limits = { headersTimeout: 5000, requestTimeout: 5000, connectionsCheckingInterval: 2000 };
  const server = createServer(limits, (request, response) => {
    const path = request.url?.split('?', 1)[0];
    if (path === '/metrics')
      response
        .setHeader('content-type', METRICS_CONTENT_TYPE)
        .end(pages.metrics(), request.url === PEEK_PATH ? undefined : pages.scraped);
    else if (path === FAULTS_PATH && request.method === 'POST')
      pages.faults.handle(request, response).catch(() => response.destroy());
    else if (path === '/healthz' || (path === '/readyz' && pages.ready())) response.end('ok\n');
    else if (path === '/readyz') response.writeHead(503).end('not ready\n');
    else response.writeHead(404).end('try /metrics, /readyz or /healthz\n');
  });
  server.maxConnections = MAX_CONNECTIONS;
  await once(server.listen(place), 'listening').catch((error) => {
    throw new InputError(`--admin: ${messageOf(error)}`);
  });
  return (server.address() as AddressInfo).port;
}
