import type { AddressInfo } from 'node:net';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { pino } from 'pino';
import { collectDefaultMetrics } from 'prom-client';
import { trimAllocator } from '../../lib/walk/system/release-memory.ts';
import { keepHeapSteady } from '../../lib/walk/system/steady-heap.ts';
import { type AdminAddress, serveAdmin } from '../../operator/admin-server.ts';
import { allowedHostsOption } from '../flags/allow-host.ts';
import { matchLabels } from '../flags/store.ts';
import { repeatedList } from '../flags/values.ts';

const TRIM_INTERVAL_SECONDS = 5;

interface Flags {
  namespace: string;
  watchNamespace: string[];
  image: string;
  imagePullPolicy: string;
  imagePullSecret: string[];
  fsGroup: boolean;
  prometheusUrl?: string;
  prometheusMatchLabel?: Record<string, string>;
  awsIdentityNamespace: string[];
  grafanaUrl?: string;
  allowHost: string[];
  allowLoadHost?: string[];
  kubeconfig?: string;
  admin: AdminAddress;
  logLevel: string;
}

function parseAdminAddress(text: string): AdminAddress {
  const [, host, port] = /^\[?(.*?)\]?:(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new InvalidArgumentError('Write the address like :9090 or 127.0.0.1:9090.');
  return { host: host || undefined, port: Number(port) };
}

function parseHttpUrl(text: string): string {
  if (!/^https?:$/.test(URL.canParse(text) ? new URL(text).protocol : '')) {
    throw new InvalidArgumentError('The URL must begin with http:// or https://.');
  }
  return text;
}

async function run({ watchNamespace, imagePullSecret, allowHost, admin, logLevel, ...flags }: Flags): Promise<void> {
  // Loading the operator's code would grow V8's young heap to 32 MB, and V8 would keep that. So its size is fixed first.
  keepHeapSteady();
  const { addressGuard } = await import('../../lib/http/address-guard.ts');
  const { startOperator } = await import('../../operator/start.ts');
  // Check the allowed hosts now, so that a bad entry stops the start instead of failing the first outgoing call.
  addressGuard(allowHost);
  // Return free memory to the system regularly. Otherwise each thread's allocator stays at its peak size.
  setInterval(trimAllocator, TRIM_INTERVAL_SECONDS * 1000).unref();
  const log = pino({ level: logLevel, base: null, formatters: { level: (level) => ({ level }) } });
  const operator = startOperator({
    ...flags,
    watchNamespaces: watchNamespace,
    imagePullSecrets: imagePullSecret,
    allowedHosts: allowHost,
    allowedLoadHosts: flags.allowLoadHost,
    prometheusLabels: flags.prometheusMatchLabel,
    awsIdentityNamespaces: flags.awsIdentityNamespace,
    log,
  });
  collectDefaultMetrics({ register: operator.context.registry });
  const server = await serveAdmin(admin, operator.context.registry, operator.healthProblem);
  log.info({ port: (server.address() as AddressInfo).port }, 'waiting for the leader election');
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => void operator.stop());
  const [, ending] = await Promise.all([operator.leading, operator.ended]);
  log.info(ending);
  process.exit(ending === 'stopped' ? 0 : 1);
}

export function define(command: Command): void {
  command
    .description('Run the Kubernetes operator. The Helm chart starts this for you.')
    .requiredOption('--image <image>', 'the container image that node and client pods run')
    .requiredOption('--namespace <name>', 'the namespace in which the operator keeps its Lease and its secret key')
    .addOption(
      new Option('--image-pull-policy <policy>', 'the image pull policy of node and client pods')
        .choices(['Always', 'IfNotPresent', 'Never'])
        .default('IfNotPresent'),
    )
    .option(
      '--image-pull-secret <name>',
      "an image pull Secret, which must exist in each pod's namespace; may be repeated",
      repeatedList,
      [],
    )
    .option(
      '--no-fs-group',
      'set no fsGroup on pods that claim a volume, for clusters such as OpenShift that assign it',
    )
    .option('--watch-namespace <name>', 'watch only this namespace; may be repeated', repeatedList, [])
    .option('--prometheus-url <url>', 'the Prometheus to read when a resource names no WalkDatasource', parseHttpUrl)
    .option(
      '--prometheus-match-label <name=value>',
      'read only series with this label from that Prometheus; may be repeated',
      matchLabels,
    )
    .option(
      '--aws-identity-namespace <name>',
      "let this namespace's datasources use the operator's AWS identity; may be repeated",
      repeatedList,
      [],
    )
    .option(
      '--grafana-url <url>',
      "the URL of Grafana, for the dashboard link in a finished scenario's status",
      parseHttpUrl,
    )
    .option(
      '--allow-host <host>',
      'let resources make the operator call only this host or address range; may be repeated',
      repeatedList,
      [],
    )
    .addOption(
      allowedHostsOption(
        '--allow-load-host',
        "let every topology send load to this host or address range, besides its namespace's Services; may be repeated",
      ),
    )
    .option('--kubeconfig <file>', "connect to the cluster with this file instead of the pod's service account")
    .addOption(
      new Option('--admin <address>', 'the address that serves /metrics, /healthz and /readyz')
        .argParser(parseAdminAddress)
        .default(parseAdminAddress(':9090'), ':9090'),
    )
    .addOption(
      new Option('--log-level <level>', 'the lowest level of message to log')
        .choices(['debug', 'info', 'warn', 'error'])
        .default('info'),
    )
    .action(run);
}
