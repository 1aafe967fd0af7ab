import { InputError } from '../base/errors.ts';

export interface FileReference {
  configMap: string;
  key?: string | undefined;
}

export interface ConfigMapContent {
  data?: Record<string, string> | undefined;
  binaryData?: Record<string, string> | undefined;
}

/**
 * Returns the content of the file that `reference` names. Pass undefined for `configMap` if the ConfigMap does not
 * exist.
 */
export function fileInConfigMap(configMap: ConfigMapContent | undefined, reference: FileReference): Buffer {
  const name = `ConfigMap "${reference.configMap}"`;
  if (!configMap) {
    throw new InputError(
      `${name} does not exist in this namespace. Make it with kubectl create configmap ${reference.configMap} --from-file=FILE. Without a cluster, add --dry-run=client -o yaml, and pass the output with the other manifests`,
    );
  }
  const { data = {}, binaryData = {} } = configMap;
  const keys = [...Object.keys(data), ...Object.keys(binaryData)];
  const key = reference.key ?? (keys.length === 1 ? keys[0] : undefined);
  if (key === undefined || !keys.includes(key)) {
    const problem =
      key === undefined ? `set \`key\` to the file of ${name} that should be read` : `${name} has no key "${key}"`;
    throw new InputError(`${problem}; it has ${keys.slice(0, 10).join(', ') || 'no keys'}`);
  }
  return Object.hasOwn(data, key) ? Buffer.from(data[key] ?? '') : Buffer.from(binaryData[key] ?? '', 'base64');
}
