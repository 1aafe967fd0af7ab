import { InputError } from '../../../base/errors.ts';
import { quoted } from '../../../base/wording.ts';
import { type Header, NOT_IN_HEADER, TOKEN } from '../../transport/http/request.ts';

export const MAX_REDIRECTS = 10;
const MAX_BODY_LIMIT = 2 ** 30;
/** These headers say where a message ends, or change the protocol. */
const SET_BY_CLIENT = ['content-length', 'transfer-encoding', 'upgrade'];

/** `readsBody` says whether the response's body must contain some text. */
export function checkMethod(method: string, readsBody: boolean): void {
  if (!TOKEN.test(method) || method !== method.toUpperCase())
    throw new InputError(`${quoted(method)} is not an HTTP method; write one in capital letters, such as POST`);
  if (method === 'CONNECT') throw new InputError('CONNECT opens a tunnel, which KubeWalk does not do');
  if (method === 'HEAD' && readsBody)
    throw new InputError('the response to HEAD has no body, so it cannot contain the expected text');
}

/** The messages never quote a header's value, which may be a credential. */
export function checkHeader([name, value]: Header, readsBody: boolean): void {
  if (!TOKEN.test(name)) throw new InputError("a header's name may have only letters, digits and marks such as -");
  if (SET_BY_CLIENT.includes(name.toLowerCase())) throw new InputError(`${name} cannot be set; remove that header`);
  if (NOT_IN_HEADER.test(value))
    throw new InputError(`${name} holds a line break or a control character, which a header cannot carry`);
  if (readsBody && name.toLowerCase() === 'accept-encoding' && value.trim() !== 'identity')
    throw new InputError(`the expected text cannot be found in a compressed body; remove ${name}`);
}

export function checkBodyLimit(bytes: number): number {
  if (bytes >= 1 && bytes <= MAX_BODY_LIMIT) return Math.floor(bytes);
  throw new InputError('the limit on a response must be from 1 byte to 1Gi');
}
