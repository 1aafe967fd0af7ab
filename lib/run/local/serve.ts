import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { standInsOf, type Topology, WalkTopology } from '../../api/kinds/topology.ts';
import { InputError } from '../../base/errors.ts';
import { listed } from '../../base/wording.ts';
import { fieldError, type Manifest, ofKind, within } from '../../inputs/manifests/manifest.ts';
import type { TopologyFile } from '../../walk/node/topology-file.ts';
import { parseScript } from '../../walk/script/parse.ts';
import { destinationsOf } from '../../walk/script/script.ts';
import type { LoadRule } from '../../walk/transport/load-rule.ts';
import { formatHostPort } from '../../walk/wire/address.ts';
import { topologyFileOf, usesTls } from '../topology/addresses.ts';
import { checkTopology } from '../topology/check.ts';
import { checkLoadTargets } from '../topology/external.ts';
import { initialReplicas } from '../topology/running-node.ts';
import { BUNDLED_PROGRAM } from './kubewalk-process.ts';
import { LocalTopology } from './local-topology.ts';

export interface ServedTopology {
  topology: string;
  /** The address of each node that other programs can call. */
  nodes: { name: string; url: string }[];
  /** The file of the certificate authority that signed the certificates of TLS and HTTPS nodes. */
  caFile: string | undefined;
}

export interface ServeOptions {
  /** The name of the WalkTopology. It is needed only when the manifests hold more than one. */
  topology?: string | undefined;
  allowedHosts: string[];
  exposeOn: string;
  maxProcesses: number;
  /** Aborting it stops the stand-ins. */
  signal: AbortSignal;
  onReady(served: ServedTopology): void;
  warn(message: string): void;
}

function chooseTopology(manifests: Manifest[], name: string | undefined): Manifest<Topology> {
  const named = ofKind(manifests, WalkTopology).filter(({ object }) => !name || object.metadata.name === name);
  const [first, ...others] = named;
  if (!first) throw new InputError(`the files hold no WalkTopology${name ? ` named ${name}` : ''}`);
  if (others.length === 0) return first;
  const names = listed(named.map(({ object }) => object.metadata.name));
  throw new InputError(`the files hold several WalkTopologies (${names}): name one with --topology`);
}

const isCallable = ({ expose, localPort, transport }: Topology['spec']['nodes'][number]): boolean =>
  transport !== 'UDP' && (expose || localPort !== undefined);

function checkServable({ object, source }: Manifest<Topology>, maxProcesses: number): void {
  const standIns = standInsOf(object.spec);
  const processes = standIns.reduce((sum, node) => sum + initialReplicas(node), 0);
  const refuse = (message: string): never => {
    throw fieldError(source, ['spec', 'nodes'], message);
  };
  if (!standIns.some(isCallable)) refuse('nothing could call these nodes: give one a localPort, or expose: true');
  if (processes > maxProcesses)
    refuse(`they take ${processes} processes, and the limit is ${maxProcesses}: raise --max-processes`);
}

/** The topology file, without the real services that no stand-in calls. Those need no address, and no permission. */
function servedFile(topology: Topology, rule: LoadRule): TopologyFile {
  const { spec } = topology;
  const scripts = [...(spec.scripts ?? []), ...standInsOf(spec).flatMap(({ routes = [] }) => routes)];
  const called = scripts.flatMap(({ script = '' }) => destinationsOf(parseScript(script)));
  const unused = spec.nodes.filter(({ name, external }) => external && !called.some((use) => use.destination === name));
  // They keep their places in the list until the file is made, so that an error names the right node.
  const nodes = spec.nodes.map((node) => (unused.includes(node) ? { ...node, external: undefined } : node));
  const file = topologyFileOf({ ...topology, spec: { ...spec, nodes } }, undefined, rule);
  for (const { name } of unused) delete file.nodes[name];
  checkLoadTargets(topology, file);
  return file;
}

/** Keeps a topology's stand-ins running on this machine until `signal` aborts. No process or file is left then. */
export async function serveTopology(manifests: Manifest[], options: ServeOptions): Promise<void> {
  const { allowedHosts: hosts, exposeOn: host, signal, warn } = options;
  const manifest = chooseTopology(manifests, options.topology);
  const topology = manifest.object;
  within(manifest, () => checkTopology(topology.spec));
  checkServable(manifest, options.maxProcesses);
  const file = within(manifest, () => servedFile(topology, { place: 'machine', hosts }));

  const stopped = signal.aborted ? Promise.resolve() : once(signal, 'abort');
  const folder = mkdtempSync(join(tmpdir(), 'kubewalk-'));
  const local = new LocalTopology(topology, file, { folder, program: BUNDLED_PROGRAM, onChange: () => {}, warn });
  const removeFolder = (): void => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.on('exit', removeFolder);
  try {
    await local.checkExternals();
    const nodes: ServedTopology['nodes'] = [];
    for (const node of local.nodes.filter(({ spec }) => isCallable(spec))) {
      const place = await local.expose(node, { host, port: node.spec.localPort ?? 0 });
      // The certificate holds the name localhost, and no address.
      const named = place.host === '127.0.0.1' ? { ...place, host: 'localhost' } : place;
      const url = usesTls(node.spec) ? `https://${formatHostPort(named)}` : `http://${formatHostPort(place)}`;
      nodes.push({ name: node.spec.name, url });
    }
    await local.launch();
    const ready = Promise.all(local.nodes.flatMap(({ replicas }) => replicas.map((replica) => replica.ready)));
    await Promise.race([ready, stopped]);
    const caFile = local.tlsFolder && join(local.tlsFolder, 'ca.crt');
    if (!signal.aborted) options.onReady({ topology: topology.metadata.name, nodes, caFile });
    await stopped;
  } finally {
    await local.stop();
    removeFolder();
    process.off('exit', removeFolder);
  }
}
