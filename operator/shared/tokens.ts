import { createHmac, randomBytes } from 'node:crypto';
import { SECRETS } from '../../lib/api/built-in.ts';
import { isApiError } from '../kube/api-error.ts';
import type { KubeClient } from '../kube/client.ts';

/**
 * Returns the secret of a resource: for a scenario, the token that controls its clients, and for a topology, the key
 * that signs its faults. It is derived from a key in the operator's own namespace, so it need not be stored anywhere
 * that the resource's author could read.
 */
export type RunTokens = (uid: string) => Promise<string>;

export function runTokens(client: KubeClient, namespace: string): RunTokens {
  const metadata = { namespace, name: 'kubewalk-key' };
  let key: Promise<string> | undefined;

  async function readOrCreateKey(): Promise<string> {
    const stored = await client.get(SECRETS, metadata);
    if (stored?.data?.key) return stored.data.key;
    if (stored)
      throw new Error(
        `the Secret ${namespace}/${metadata.name} has no key: delete it, and the operator creates a new one`,
      );
    const data = { key: randomBytes(32).toString('base64') };
    return client.create(SECRETS, { metadata, immutable: true, data }).then(
      () => data.key,
      (error: unknown) => (isApiError(error, 409) ? readOrCreateKey() : Promise.reject(error)),
    );
  }

  return async (uid) => {
    // Concurrent reconciles share one read, and a read that failed is made again.
    key ??= readOrCreateKey().catch((error: unknown) => {
      key = undefined;
      throw error;
    });
    return createHmac('sha256', await key)
      .update(uid)
      .digest('hex');
  };
}
