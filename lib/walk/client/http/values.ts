import { join } from 'node:path';
import { readFileBytes } from '../../../base/text-file.ts';

const MAX_SECRET_BYTES = 1 << 20;

export interface ValueTable {
  columns: string[];
  rows: string[][];
}

/** A plan names a Secret's keys, and never holds their values. */
export interface SecretKeys {
  secretName: string;
  keys: string[];
}

/** The sources that placeholders refer to, by their names in the scenario. */
export type PlannedValues = Record<string, ValueTable | SecretKeys>;

/** Gives the value of one key of the Secret that has the name `source` in the scenario. */
export type SecretLookUp = (source: string, key: string) => string;

export const secretsOf = (values: PlannedValues = {}): [string, SecretKeys][] =>
  Object.entries(values).filter((entry): entry is [string, SecretKeys] => 'secretName' in entry[1]);

/** Removes the byte-order mark and the final line break that a Secret made from a file may have. */
export const withoutFileMarks = (value: string): string => value.replace(/^\uFEFF|\r?\n$/g, '');

/** Reads Secrets from the files `FOLDER/SOURCE/KEY`, which is how a pod has them mounted. */
export function secretsInFolder(folder: string): SecretLookUp {
  return (source, key) => readFileBytes(join(folder, source, key), MAX_SECRET_BYTES).toString();
}

/** One client's share of a table. Client `i` of `n` has the rows `i`, `i + n` and so on, and starts again at their end. */
export class RowShare {
  readonly columns: string[];
  /** The row of the request that is being made. */
  row: string[] = [];
  readonly #rows: string[][];
  #next = 0;

  constructor({ columns, rows }: ValueTable, client: number, clients: number) {
    this.columns = columns;
    this.#rows = rows.filter((_, index) => index % clients === client);
  }

  advance(): void {
    this.row = this.#rows[this.#next] as string[];
    this.#next = (this.#next + 1) % this.#rows.length;
  }
}

/** The values that one client puts into its requests. All the requests of the mix take turns at the same rows. */
export class ClientValues {
  readonly tables = new Map<string, RowShare>();
  readonly #secrets = new Map<string, string>();

  constructor(planned: PlannedValues, lookUp: SecretLookUp, client: number, clients: number) {
    for (const [source, values] of Object.entries(planned)) {
      if ('rows' in values) this.tables.set(source, new RowShare(values, client, clients));
      else for (const key of values.keys) this.#secrets.set(`${source}.${key}`, withoutFileMarks(lookUp(source, key)));
    }
  }

  get(source: string, field: string): string {
    const table = this.tables.get(source);
    return (table ? table.row[table.columns.indexOf(field)] : this.#secrets.get(`${source}.${field}`)) ?? '';
  }

  /** Hides every secret in a text. It ignores case, because a server may have put a secret into a host name. */
  redact(text: string): string {
    let hidden = text;
    for (const secret of this.#secrets.values()) {
      if (secret === '' || !hidden.toLowerCase().includes(secret.toLowerCase())) continue;
      hidden = hidden.replace(new RegExp(secret.replace(/[^\w\s]/g, '\\$&'), 'gi'), '[secret]');
    }
    return hidden;
  }
}
