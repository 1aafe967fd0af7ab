import { join } from 'node:path';
import { condaPackage } from './conda.ts';
import { answers, type Daemon, startDaemon } from './daemon.ts';
import { freePorts } from './process.ts';

export const JAEGER_VERSION = '1.31.0';

export interface Jaeger extends Daemon {
  /** The address of the query service. */
  url: string;
  /** Where to send spans in Zipkin's format, and in Jaeger's own. */
  zipkinUrl: string;
  collectorUrl: string;
}

/** Starts a Jaeger that keeps its traces in memory, and listens only on free ports of loopback. */
export async function startJaeger(): Promise<Jaeger> {
  const program = join(await condaPackage('jaeger-all-in-one', JAEGER_VERSION), 'jaeger-all-in-one');
  const listeners = [
    ...['query.http-server.host-port', 'collector.zipkin.host-port', 'query.grpc-server.host-port'],
    ...['collector.grpc-server.host-port', 'collector.http-server.host-port', 'admin.http.host-port'],
    ...['http-server.host-port', 'processor.jaeger-binary.server-host-port'],
    ...['processor.jaeger-compact.server-host-port', 'processor.zipkin-compact.server-host-port'],
  ];
  const addresses = (await freePorts(listeners.length)).map((port) => `127.0.0.1:${port}`);
  const url = `http://${addresses[0]}`;
  const words = [
    ...listeners.map((name, index) => `--${name}=${addresses[index]}`),
    `--reporter.grpc.host-port=${addresses[3]}`,
  ];
  // Jaeger would otherwise trace its own queries, and send the spans to the default port of this machine.
  const daemon = await startDaemon(program, words, {
    env: { JAEGER_DISABLED: 'true' },
    ready: () => answers(`${url}/api/services`),
  });
  const [zipkinUrl, collectorUrl] = [`http://${addresses[1]}/api/v2/spans`, `http://${addresses[4]}/api/traces`];
  return { ...daemon, url, zipkinUrl, collectorUrl };
}
