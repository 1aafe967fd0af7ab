import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { standInsOf, type Topology } from '../../api/kinds/topology.ts';
import { InputError } from '../../base/errors.ts';
import type { TopologyFile } from '../../walk/node/topology-file.ts';
import { allowedAddresses } from '../../walk/transport/external-service.ts';
import type { HostPort } from '../../walk/wire/address.ts';
import { tlsSecretName } from '../topology/addresses.ts';
import { certificateHosts, currentCertificates } from '../topology/certificates.ts';
import { ruledNodes } from '../topology/external.ts';
import { initialReplicas } from '../topology/running-node.ts';
import { ExposedPort } from './exposed-port.ts';
import { type LocalHost, LocalNode } from './local-node.ts';

/** Runs a topology's stand-ins as local processes. They listen only on loopback, and find each other through one file. */
export class LocalTopology {
  readonly nodes: LocalNode[];
  readonly filePath: string;
  readonly tlsFolder: string | undefined;
  readonly #topology: Topology;
  readonly #file: TopologyFile;
  readonly #exposed: ExposedPort[] = [];
  #written = '';

  constructor(topology: Topology, file: TopologyFile, host: LocalHost) {
    const { folder } = host;
    this.#topology = topology;
    this.#file = { ...file, faultKey: host.signer?.publicKey };
    this.filePath = join(folder, 'topology.json');
    this.tlsFolder = tlsSecretName(topology) && join(folder, 'tls');
    const settings = {
      ...host,
      topology: topology.spec,
      topologyFile: this.filePath,
      tlsFolder: this.tlsFolder,
      onChange: (): void => {
        this.#writeFile();
        host.onChange();
      },
    };
    this.nodes = standInsOf(topology.spec).map((spec) => new LocalNode(spec, settings));
  }

  /** Throws InputError if the name of a real service resolves to an address to which load may not go. */
  async checkExternals(): Promise<void> {
    for (const { field, rule, host, port } of ruledNodes(this.#topology, this.#file)) {
      // An allowed name that does not resolve yet is no mistake in the input. Its callers go on trying.
      await allowedAddresses(rule, { host, port }).catch((error: unknown) => {
        if (error instanceof InputError) throw new InputError(`${field}: ${error.message}`);
      });
    }
  }

  /** Lets other programs reach a node at one address, whichever replicas it has. */
  expose(node: LocalNode, place: HostPort): Promise<HostPort> {
    const port = new ExposedPort(() => node.serving.map(({ address }) => address as string));
    this.#exposed.push(port);
    return port.listen(place).catch((error: Error) => {
      throw new InputError(`the node ${node.spec.name} ${error.message}`);
    });
  }

  async launch(): Promise<void> {
    if (this.tlsFolder) {
      mkdirSync(this.tlsFolder);
      const files = await currentCertificates({}, [...certificateHosts(this.#topology), 'localhost']);
      for (const [name, text] of Object.entries(files))
        writeFileSync(join(this.tlsFolder, name), text, { mode: 0o600 });
    }
    this.#writeFile();
    for (const node of this.nodes) node.scaleTo(initialReplicas(node.spec));
  }

  async stop(): Promise<void> {
    for (const port of this.#exposed) port.close();
    await Promise.all(this.nodes.map((node) => node.stop()));
  }

  #writeFile(): void {
    const nodes = this.nodes.map(({ spec: { name }, serving }) => [
      name,
      { ...this.#file.nodes[name], addresses: serving.map(({ address }) => address) },
    ]);
    const text = JSON.stringify({ ...this.#file, nodes: { ...this.#file.nodes, ...Object.fromEntries(nodes) } });
    if (text === this.#written) return;
    this.#written = text;
    // The file is renamed into place, so that no process reads it while it is half written.
    writeFileSync(`${this.filePath}.new`, text);
    renameSync(`${this.filePath}.new`, this.filePath);
  }
}
