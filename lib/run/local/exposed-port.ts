import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { InputError, messageOf } from '../../base/errors.ts';
import { formatHostPort, type HostPort, parseAddress } from '../../walk/wire/address.ts';

const MAX_CONNECTIONS = 8192;
const BACKLOG = 4096;

/**
 * One fixed address in front of a local node's replicas, which come and go. Like a Service's cluster IP, it gives each
 * new connection to the next ready replica.
 */
export class ExposedPort {
  readonly #server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => this.#relay(socket));
  readonly #sockets = new Set<Socket>();
  readonly #replicas: () => string[];
  #turn = 0;

  /** `replicas` returns the `host:port` of each replica that is ready now. */
  constructor(replicas: () => string[]) {
    this.#replicas = replicas;
    this.#server.maxConnections = MAX_CONNECTIONS;
  }

  /** Starts to listen, and returns the address. With the port 0, the system chooses a free one. */
  async listen(place: HostPort): Promise<HostPort> {
    await once(this.#server.listen({ ...place, backlog: BACKLOG }), 'listening').catch((error) => {
      const why =
        error.code === 'EADDRINUSE'
          ? 'the port is in use: stop the program that has it, which may be kubewalk serve, or choose another localPort'
          : messageOf(error);
      throw new InputError(`cannot listen on ${formatHostPort(place)}: ${why}`);
    });
    // A failure to accept one connection, as when file descriptors run out, must not end the run.
    this.#server.on('error', () => {});
    return { host: place.host, port: (this.#server.address() as AddressInfo).port };
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #relay(caller: Socket): void {
    const replicas = this.#replicas();
    const address = replicas[this.#turn++ % replicas.length];
    if (address === undefined) {
      caller.on('error', () => {}).resetAndDestroy();
      return;
    }
    const { host, port } = parseAddress(address);
    const replica = connect({ host, port, allowHalfOpen: true, noDelay: true });
    for (const [from, to] of [
      [caller, replica],
      [replica, caller],
    ] as const) {
      this.#sockets.add(from);
      from.pipe(to);
      from.on('error', () => to.destroy()).on('close', () => this.#sockets.delete(from));
    }
  }
}
