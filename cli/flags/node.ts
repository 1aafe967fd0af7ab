import type { EventEmitter } from 'node:events';
import { type Command, Option } from 'commander';
import { NODE_DEFAULTS } from '../../lib/walk/node/settings.ts';
import { acceptAbbreviations } from './abbreviations.ts';
import { allowHostOption } from './allow-host.ts';
import { addLogOptions, type LogOptions } from './log.ts';
import type { TlsFlags } from './tls.ts';
import { repeated } from './values.ts';

/** The flags of `kubewalk node`, as commander parses them. */
export interface NodeFlags extends LogOptions, TlsFlags {
  bind?: string[];
  name?: string;
  topologyFile?: string;
  peer?: string[];
  allowHost?: string[];
  admin?: string;
  startupDelay: string;
  drainDelay: string;
  drainTimeout: string;
  threads?: string;
  acceptMode: 'child' | 'shared' | 'parent';
  threadAffinity?: string;
  schedPolicy?: string;
  busyPoll?: boolean;
  loopsPerUsec?: string;
  storage?: string[];
  maxStorageSize: string;
  sync: string;
  odirect?: boolean;
  backlog: string;
  nd: string;
  maxInFlight: string;
  sharedInFlight?: boolean;
  cpuLimit?: string;
  maxQueueTime: string;
  maxConnections: string;
  joinTimeout: string;
  seed?: string;
}

/** Maps dw_node's flag names to KubeWalk's. */
const ALIASES = {
  'bind-addr': 'bind',
  nt: 'threads',
  'num-threads': 'threads',
  bl: 'backlog',
  'backlog-length': 'backlog',
  'no-delay': 'nd',
  'wait-spin': 'busy-poll',
  ws: 'busy-poll',
  'ssl-cert': 'tls-cert',
  'ssl-key': 'tls-key',
  'ssl-ca': 'tls-ca',
  'ssl-ca-path': 'tls-ca-path',
  'ssl-ciphers': 'tls-ciphers',
  'ssl-verify': 'tls-verify',
};

/**
 * These flags tune dw_node's own event loop. They are accepted but ignored, because KubeWalk uses the event loop of
 * Node.js.
 */
const IGNORED = ['-p, --poll-mode <mode>', '--no-defrag', '--wait-spin-storage', '--wss'];

function addDistwalkFlags(command: Command, note: (what: string) => void): void {
  for (const [alias, name] of Object.entries(ALIASES)) {
    const takesValue = command.options.some((option) => option.long === `--${name}` && option.required);
    command.addOption(new Option(`--${alias}${takesValue ? ' <value>' : ''}`).hideHelp());
    command.on(`option:${alias}`, (value) => (command as unknown as EventEmitter).emit(`option:${name}`, value));
  }
  for (const flags of IGNORED) {
    const option = new Option(flags).hideHelp();
    command.addOption(option).on(`option:${option.name()}`, () => note(`--${option.name()}`));
  }
  command.addOption(new Option('--usage').hideHelp()).on('option:usage', () => command.help());
  const names = (flags: string[]): string => flags.map((flag) => /--[\w-]+/.exec(flag)?.[0]).join(', ');
  const aliases = names(Object.keys(ALIASES).map((alias) => `--${alias}`));
  command.addHelpText(
    'after',
    `\ndw_node's names for these flags work too: ${aliases}.\nThese have no effect here: ${names(IGNORED)}.`,
  );
}

export function addNodeFlags(command: Command, note: (what: string) => void): void {
  command
    .option(
      '-b, --bind <address>',
      'listen at [tcp|udp|tls|http|https://][host][:port] or dpdk://DEVICE; repeatable (default: tcp://127.0.0.1:7891; the host [::] is every interface)',
      repeated,
    )
    .option('--name <name>', "this node's name in the topology file, and the value of the `node` label on its metrics")
    .option('--topology-file <file>', 'the nodes to which this node may forward, and the scripts that GET runs')
    .option('--peer <host>', 'also forward to this name, address or subnet; repeatable', repeated)
    .addOption(allowHostOption())
    .option('--admin <[host]:port>', 'serve /metrics, /readyz and /healthz there')
    .option('--startup-delay <duration>', 'stay unready for this long', '0s')
    .option('--drain-delay <duration>', 'after SIGTERM, take new connections for this long', '0s')
    .option(
      '--drain-timeout <duration>',
      'after the drain delay, wait this long for requests to end',
      `${NODE_DEFAULTS.drainTimeout}s`,
    )
    .option('--threads <count>', 'how many threads serve requests (default: the CPU limit rounded up, or 1)')
    .option(
      '--cpu-limit <cores>',
      'use at most this much CPU, such as 0.5 or 500m, by pausing as a throttled container does',
    )
    .addOption(
      new Option(
        '-a, --accept-mode <mode>',
        'with "child", each thread has a listener; with "shared" or "parent", the first thread accepts all connections',
      )
        .choices(['child', 'shared', 'parent'])
        .default('child'),
    )
    .option('-c, --thread-affinity <cores>', 'pin the threads: auto, or a list like 0,2,4-10:2')
    .option(
      '--busy-poll',
      'never sleep while waiting for messages, which lowers latency but uses a core for each thread',
    )
    .option('--sched-policy <policy>', 'other[:NICE], rr:PRIORITY, fifo:PRIORITY or dl:RUNTIME_US,DEADLINE_US')
    .option(
      '--loops-per-usec <count>',
      'make COMPUTE do a fixed amount of work, this many dw_node loops for each microsecond; 0 uses the reference core, and -1 uses CPU time',
    )
    .option(
      '-s, --storage <device>',
      'add a device: PATH[,size=N][,sync=MS|never][,odirect][,fill][,count=N]; repeatable (default without a topology: a temporary file)',
      repeated,
    )
    .option('-m, --max-storage-size <size>', 'the default size of a storage device', '1GiB')
    .option(
      '--sync <when>',
      'when a device syncs by default: request, never, or an interval in milliseconds',
      'request',
    )
    .option('--odirect', 'bypass the page cache on every device')
    .option('--tls-cert <file>', 'the certificate that the node presents, as a server and as a caller')
    .option('--tls-key <file>', "that certificate's key")
    .option('--tls-ca <file>', 'the authority for verifying other nodes, and also callers if --tls-verify is given')
    .option('--tls-ca-path <folder>', 'a folder of certificate authorities, each used like --tls-ca')
    .option('--tls-ciphers <list>', "the ciphers to allow, in OpenSSL's syntax")
    .option('--tls-verify', 'require a certificate from every caller')
    .option('--backlog <count>', 'connections that may wait to be accepted', '1024')
    .addOption(new Option('--nd <0|1>', 'TCP_NODELAY').choices(['0', '1']).default('1'))
    .option(
      '--max-in-flight <count>',
      'reject new requests while a thread has this many in progress',
      `${NODE_DEFAULTS.maxInFlight}`,
    )
    .option('--shared-in-flight', 'apply --max-in-flight to all threads together')
    .option(
      '--max-queue-time <duration>',
      'reject a request that has waited this long for the CPU or a disk',
      `${NODE_DEFAULTS.maxQueueTime}s`,
    )
    .option('--max-connections <count>', 'the most connections that one thread accepts on one port', '8192')
    .option(
      '--join-timeout <duration>',
      'forget a join this long after its first message',
      `${NODE_DEFAULTS.joinTimeout}s`,
    )
    .option(
      '--seed <number>',
      'the seed for the random values of scripts that arrive over HTTP as text (default: random)',
    );
  addDistwalkFlags(addLogOptions(command), note);
  acceptAbbreviations(command, 'node');
}
