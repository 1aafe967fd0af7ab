import { InputError } from '../base/errors.ts';

/**
 * A ConfigMap or a Secret is missing, or its content is wrong. Unlike the spec, it can be corrected while the scenario
 * waits.
 */
export class FileError extends InputError {}

export function atFile<Read>(field: string, read: () => Read): Read {
  try {
    return read();
  } catch (error) {
    throw error instanceof InputError ? new FileError(`${field}: ${error.message}`) : error;
  }
}
