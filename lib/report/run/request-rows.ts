import { OutputFile } from '../../base/output-file.ts';
import { scenarioOf } from '../../run/runner.ts';
import type { Combination } from '../../run/sweep/sweep.ts';
import type { RequestListener } from '../../walk/client/request-log.ts';
import { csvLine } from '../csv-table.ts';

const COLUMNS = ['scenario', 'seed', 'client', 'request', 'plannedSeconds', 'latencyMs', 'status', 'warmUp'];
const BUFFERED_CHARACTERS = 1 << 16;

/** Writes a CSV file with one row for each request of one or more runs. It holds only a few rows in memory. */
export class RequestRows {
  readonly #file: OutputFile;
  readonly #columns: string[];
  #pending = '';
  /** Whether there is a last column for the status code. It is undefined until the header has been written. */
  #hasCodes: boolean | undefined;

  /** `paths` names the settings of a sweep, each of which gets a column. */
  constructor(path: string, paths: string[]) {
    this.#file = new OutputFile(path);
    this.#columns = [...COLUMNS, ...paths];
  }

  /**
   * Takes the requests of one run. The names of scenarios and requests cannot hold any character that needs escaping.
   */
  listenerFor({ manifests, values }: Combination): RequestListener {
    const { metadata, spec } = scenarioOf(manifests).object;
    const hasCodes = this.#begin(spec.requests.some(({ http }) => http));
    const settings = Object.values(values)
      .map((value) => `,${csvLine([value])}`)
      .join('');
    return ({ client, request, plannedAt, latency, outcome, isWarmUp, code = '' }) => {
      const latencyMs = outcome === 'dropped' ? '' : (1000 * latency).toFixed(4);
      const run = `${metadata.name},${spec.seed},${client},${spec.requests[request]?.name}`;
      this.#pending += `${run},${plannedAt.toFixed(6)},${latencyMs},${outcome},${isWarmUp}${settings}${hasCodes ? `,${code}` : ''}\n`;
      if (this.#pending.length >= BUFFERED_CHARACTERS) this.#flush();
    };
  }

  close(): void {
    this.#begin(false);
    this.#flush();
    this.#file.commit();
  }

  #begin(hasCodes: boolean): boolean {
    if (this.#hasCodes !== undefined) return this.#hasCodes;
    this.#hasCodes = hasCodes;
    this.#pending = `${csvLine([...this.#columns, ...(hasCodes ? ['statusCode'] : [])])}\n`;
    return hasCodes;
  }

  #flush(): void {
    this.#file.write(this.#pending);
    this.#pending = '';
  }
}
