import { availableParallelism } from 'node:os';
import { parseDuration } from '../../lib/base/duration.ts';
import { at, InputError } from '../../lib/base/errors.ts';
import { quantityValue } from '../../lib/base/quantity.ts';
import { quoted } from '../../lib/base/wording.ts';
import { dpdkDeviceOf } from '../../lib/walk/dpdk/device.ts';
import { Peers } from '../../lib/walk/node/forward/peers.ts';
import type { NodeSettings } from '../../lib/walk/node/settings.ts';
import { parseCount } from '../../lib/walk/script/arguments.ts';
import { cpuLimit, SMALLEST_CPU_LIMIT } from '../../lib/walk/system/cpu-limit.ts';
import { allowedCores, parseCoreList, parseSchedulingPolicy } from '../../lib/walk/system/scheduling.ts';
import type { TlsFiles } from '../../lib/walk/transport/sockets/tls.ts';
import { type Address, parseAddress } from '../../lib/walk/wire/address.ts';
import type { NodeFlags } from './node.ts';
import { numbered, parseDeviceSize, parseStorage, parseSync } from './storage.ts';
import { tlsFilesOf } from './tls.ts';

const MAX_THREADS = 64;
const MAX_WAIT_SECONDS = 86_400;
/** The number of loops in a microsecond that dw_node's calibration measures on the reference core. */
const REFERENCE_LOOPS_PER_USEC = 0.6;

function seconds(flag: string, text: string): number {
  const value = at(flag, () => parseDuration(text === '0' ? '0s' : text));
  if (value > MAX_WAIT_SECONDS) throw new InputError(`${flag}: must be at most a day`);
  return value;
}

function count(flag: string, text: string, most: number): number {
  return at(flag, () => parseCount(text, 1, most));
}

function optional<T>(flag: string, text: string | undefined, read: (text: string) => T): T | undefined {
  return text === undefined ? undefined : at(flag, () => read(text));
}

function parseAdmin(text: string): NodeSettings['admin'] {
  if (!/:\d+$/.test(text)) throw new InputError(`${quoted(text)} has no port: write it like :9090`);
  const { host, port } = parseAddress(text, '');
  return { host: host || undefined, port };
}

function parseLoops(text: string): number | undefined {
  const loops = text.trim() === '' ? Number.NaN : Number(text);
  if (loops === -1) return undefined;
  if (!(loops >= 0 && loops <= 100)) throw new InputError(`${quoted(text)} is not -1, or a number from 0 to 100`);
  return loops / REFERENCE_LOOPS_PER_USEC || 1;
}

function parseCores(text: string): number {
  const cores = quantityValue(text);
  if (cores >= SMALLEST_CPU_LIMIT) return cores;
  throw new InputError(
    `${quoted(text)} is not a number of cores of at least ${SMALLEST_CPU_LIMIT}: write it like 0.5 or 500m`,
  );
}

function parseBind(text: string): Address {
  const device = dpdkDeviceOf(text);
  return device === undefined ? parseAddress(text) : { transport: 'dpdk', wire: 'distwalk', host: device, port: 0 };
}

function tlsFiles(flags: NodeFlags, binds: Address[]): TlsFiles {
  const secure = binds.find(({ transport }) => transport === 'tls' || transport === 'https');
  if (secure && !(flags.tlsCert && flags.tlsKey)) {
    throw new InputError(`--bind ${secure.transport}:// needs --tls-cert and --tls-key`);
  }
  if (flags.tlsVerify && !(flags.tlsCa ?? flags.tlsCaPath)) throw new InputError('--tls-verify needs --tls-ca');
  return tlsFilesOf(flags);
}

/**
 * Checks the flags of `kubewalk node` and converts them to a node's settings. `note` receives each option that has no
 * effect.
 */
export function settingsOf(flags: NodeFlags, note: (what: string) => void): NodeSettings {
  const binds = (flags.bind ?? ['tcp://']).map((text) => at('--bind', () => parseBind(text)));
  const peers = (flags.peer ?? []).flatMap((list) => list.split(','));
  at('--peer', () => new Peers(peers));
  const deviceDefaults = {
    size: at('--max-storage-size', () => parseDeviceSize(flags.maxStorageSize)),
    sync: at('--sync', () => parseSync(flags.sync)),
    direct: flags.odirect === true,
    fill: false,
  };
  // As in dw_node, a node that has no topology gets one storage device by default.
  const storage = flags.storage ?? (flags.topologyFile === undefined ? [''] : []);
  const ownLimit = optional('--cpu-limit', flags.cpuLimit, parseCores);
  const byLimit = Math.min(Math.ceil(ownLimit ?? cpuLimit() ?? 1), Math.max(availableParallelism(), 2), MAX_THREADS);
  const threads = flags.threads === undefined ? byLimit : count('--threads', flags.threads, MAX_THREADS);
  if (flags.busyPoll && (ownLimit ?? threads) < threads)
    throw new InputError(`--busy-poll needs a whole core for each thread; raise --cpu-limit to ${threads}`);
  return {
    name: flags.name,
    binds,
    admin: optional('--admin', flags.admin, parseAdmin),
    topologyPath: flags.topologyFile,
    peers,
    allowedHosts: flags.allowHost,
    devices: numbered(storage.flatMap((text) => at('--storage', () => parseStorage(text, deviceDefaults, note)))),
    tls: tlsFiles(flags, binds),
    threads,
    listenerPerThread: flags.acceptMode === 'child',
    cores: optional('--thread-affinity', flags.threadAffinity, (text) =>
      text === 'auto' ? allowedCores() : parseCoreList(text),
    ),
    policy: optional('--sched-policy', flags.schedPolicy, parseSchedulingPolicy),
    busyPoll: flags.busyPoll === true,
    backlog: count('--backlog', flags.backlog, 65_535),
    noDelay: flags.nd === '1',
    fixedWorkScale: optional('--loops-per-usec', flags.loopsPerUsec, parseLoops),
    seed: optional('--seed', flags.seed, (text) => parseCount(text, 0, Number.MAX_SAFE_INTEGER)),
    startupDelay: seconds('--startup-delay', flags.startupDelay),
    drainDelay: seconds('--drain-delay', flags.drainDelay),
    drainTimeout: seconds('--drain-timeout', flags.drainTimeout),
    joinTimeout: seconds('--join-timeout', flags.joinTimeout),
    maxQueueTime: seconds('--max-queue-time', flags.maxQueueTime),
    maxInFlight: count('--max-in-flight', flags.maxInFlight, 1_000_000),
    sharedInFlight: flags.sharedInFlight === true,
    cpuLimit: ownLimit,
    maxConnections: count('--max-connections', flags.maxConnections, 1_000_000),
  };
}
