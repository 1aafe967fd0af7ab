import { InputError } from '../../../base/errors.ts';
import { debugging, logger } from '../../../base/log.ts';
import type { ForwardStep, HttpCall, Program } from '../../script/script.ts';
import { HttpRequest } from '../../transport/http/request.ts';
import { failure, type Reply, type Request, Status } from '../../wire/message.ts';
import { warnRateLimited } from '../warnings.ts';
import type { Job } from './job.ts';

const log = logger('forward');

/** The request that a job sends to the step's destination at `index`. */
export function outgoingRequest(job: Job, step: ForwardStep, index: number, salt: number): Request {
  const { client, serial, direct, trace } = job.request;
  if (debugging.forward) log.debug({ to: step.to[index], serial, size: step.size }, 'forwarding');
  return {
    type: 'request',
    id: 0,
    size: step.size,
    program: step.bodies[step.bodies.length === 1 ? 0 : index] as Program,
    nested: true,
    ordered: false,
    salt,
    token: 0,
    client,
    serial,
    direct,
    trace,
  };
}

function contentTypeOf(body: string): string {
  if (body === '') return 'application/octet-stream';
  return /^[[{]/.test(body) ? 'application/json' : 'application/x-www-form-urlencoded';
}

/** The HTTP request of a CALL. Without a `body`, it carries `size` zeros. */
export function httpRequestOf({ method, path, body }: HttpCall, size: number): HttpRequest {
  const bytes = body === '' ? Buffer.alloc(size) : Buffer.from(body);
  const headers = bytes.length > 0 ? [['Content-Type', contentTypeOf(body)] as const] : [];
  return new HttpRequest({ method, path, headers, body: bytes });
}

/** Turns the error about a destination that the node may not call into a reply. Any other error is thrown again. */
export function refusalOf(error: unknown): Reply {
  if (!(error instanceof InputError)) throw error;
  warnRateLimited('forward', 'a destination was refused', error.message);
  return failure(0, Status.refused, error.message);
}
