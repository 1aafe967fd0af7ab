import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { type FaultCommand, isSignedBy, MAX_COMMAND_BYTES, SIGNATURE_HEADER } from './commands.ts';
import type { FaultWindow } from './injector.ts';
import { type FaultReport, FaultSchedules } from './schedules.ts';

/** The exit status of a process that SIGKILL has ended. */
const KILLED_STATUS = 137;

/** What the endpoint needs from its node. */
export interface FaultHost {
  name: string | undefined;
  /** The key that commands must be signed with. A node without one takes no commands. */
  publicKey(): string | undefined;
  readyAtMs(): number | undefined;
  /** Hands the windows to every serving thread, and returns the time of the first request that any of them admitted. */
  setWindows(windows: FaultWindow[]): Promise<number | undefined>;
}

function crash(): void {
  process.kill(process.pid, 'SIGKILL');
  // The first process of a container cannot send itself this signal.
  process.exit(KILLED_STATUS);
}

/** Takes a run's signed commands on a node's admin port. */
export class FaultEndpoint {
  readonly #host: FaultHost;
  readonly #processId = randomBytes(8).toString('hex');
  readonly #schedules = new FaultSchedules();

  constructor(host: FaultHost) {
    this.#host = host;
  }

  async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const refuse = (status: number, reason: string): void =>
      void response.writeHead(status, { connection: 'close' }).end(`${reason}\n`);
    const [publicKey, signature] = [this.#host.publicKey(), request.headers[SIGNATURE_HEADER]];
    const unsigned = 'only the run that this node belongs to can set its faults';
    if (publicKey === undefined || typeof signature !== 'string') return refuse(403, unsigned);
    if (!(Number(request.headers['content-length']) <= MAX_COMMAND_BYTES)) {
      return refuse(413, `a command needs a Content-Length of at most ${MAX_COMMAND_BYTES}`);
    }
    const body = await buffer(request);
    if (!isSignedBy(publicKey, body, signature)) return refuse(403, unsigned);

    const command: FaultCommand = JSON.parse(body.toString());
    if (command.node !== this.#host.name) return refuse(409, 'the command is for another node');
    if ('crash' in command) {
      if (command.crash.processId !== this.#processId) return refuse(409, 'the command is for another process');
      response.once('close', crash).end('{}');
      return;
    }
    const nowMs = Date.now();
    const gaps = this.#schedules.receive(command.schedule, nowMs);
    const firstRequestMs = await this.#host.setWindows(this.#schedules.windowsAfter(nowMs));
    const report: FaultReport = { processId: this.#processId, readyAtMs: this.#host.readyAtMs(), firstRequestMs, gaps };
    response.end(JSON.stringify(report));
  }
}
