import { createPrivateKey, createPublicKey, type KeyObject, sign, verify } from 'node:crypto';
import type { FaultSchedule } from './schedules.ts';

/** The path on a node's admin port that takes signed commands. */
export const FAULTS_PATH = '/v1/faults';
export const SIGNATURE_HEADER = 'kubewalk-signature';
export const MAX_COMMAND_BYTES = 64 << 10;

/** The bytes that precede the 32 bytes of an Ed25519 key in PKCS #8. */
const PKCS8_PREFIX = '302e020100300506032b657004220420';

/**
 * A captured command cannot be replayed to do anything new, because every command names its node, a schedule expires,
 * and a crash names the one process that it ends.
 */
export type FaultCommand = { node: string } & ({ schedule: FaultSchedule } | { crash: { processId: string } });

/**
 * Signs commands for the nodes of one topology. Nodes hold only the public key, so nothing that can be read in their
 * namespace, or that is sent to them, lets anyone switch a fault on.
 */
export class FaultSigner {
  /** The value of `faultKey` in the topology file. */
  readonly publicKey: string;
  readonly #key: KeyObject;

  /** `secret` is 32 bytes in hexadecimal. */
  constructor(secret: string) {
    this.#key = createPrivateKey({ key: Buffer.from(PKCS8_PREFIX + secret, 'hex'), format: 'der', type: 'pkcs8' });
    this.publicKey = createPublicKey(this.#key).export({ format: 'jwk' }).x as string;
  }

  sign(body: Buffer): string {
    return sign(null, body, this.#key).toString('base64url');
  }
}

export function isSignedBy(publicKey: string, body: Buffer, signature: string): boolean {
  try {
    const key = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x: publicKey }, format: 'jwk' });
    return verify(null, body, key, Buffer.from(signature, 'base64url'));
  } catch {
    // A malformed key accepts nothing.
    return false;
  }
}
