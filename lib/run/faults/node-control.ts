import { callAdminPort } from '../../walk/client/control/admin-call.ts';
import { FAULTS_PATH, type FaultCommand, type FaultSigner, SIGNATURE_HEADER } from '../../walk/node/faults/commands.ts';
import type { FaultReport, FaultSchedule } from '../../walk/node/faults/schedules.ts';

const CALL_DEADLINE_MS = 3000;
const MAX_ANSWER_BYTES = 64 << 10;

/** Sets the faults of one `kubewalk node` over its admin port. Every call has a deadline and can safely be repeated. */
export class NodeControl {
  readonly #baseUrl: string;
  readonly #node: string;
  readonly #signer: FaultSigner;

  constructor(baseUrl: string, node: string, signer: FaultSigner) {
    this.#baseUrl = baseUrl;
    this.#node = node;
    this.#signer = signer;
  }

  async send(schedule: FaultSchedule): Promise<FaultReport> {
    const report: FaultReport = JSON.parse(await this.#call({ node: this.#node, schedule }));
    if (typeof report?.processId === 'string' && Array.isArray(report.gaps)) return report;
    throw new Error('something other than a stand-in answers at its address');
  }

  async crash(processId: string): Promise<void> {
    await this.#call({ node: this.#node, crash: { processId } });
  }

  async #call(command: FaultCommand): Promise<string> {
    const body = Buffer.from(JSON.stringify(command));
    const answer = await callAdminPort(new URL(FAULTS_PATH, this.#baseUrl), {
      method: 'POST',
      headers: { [SIGNATURE_HEADER]: this.#signer.sign(body) },
      body,
      maxBytes: MAX_ANSWER_BYTES,
      deadlineMs: CALL_DEADLINE_MS,
    });
    if (answer.status === 200) return answer.body.toString();
    if (answer.status === 404) throw new Error("its image is too old for faults: use the operator's version for it");
    throw new Error(`it refused: ${answer.body.toString('utf8', 0, 200).trim()}`);
  }
}
